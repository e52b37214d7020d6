import random

import numpy as np
import pytest
import sympy as sp
from support import SM_KAPPA, cli, close, compiled_log, needs_tex, sm_like_plus

import pseudotrace as pt
from pseudotrace._model.model import setup_of

x, a, b = sp.symbols("x a b")
SIGNS = ["<", "<=", ">", ">=", "==", "!="]
RANGES = "".join(f"({n}, {n} <= x < {n + 1})," for n in range(9))
SPELLINGS = [
    sp.Piecewise((a * x, x < 1), (b, True)),
    sp.Piecewise((b, x >= 1), (a * x, x < 1)),
    "Piecewise((a*x, x < 1), (b, True))",
    "np.where(x < 1, a*x, b)",
    "Piecewise[{{a x, x < 1}}, b]",
    "If[x < 1, a x, b]",
    r"f(x) = \begin{cases} a x & x < 1 \\ b & \text{otherwise} \end{cases}",
    r"\begin{cases} a x\,, & \text{for } x < 1, \\[2mm] b\,, & {\rm for}\ x \geq 1. \end{cases}",
    r"\begin{dcases} a x & \mbox{if $x<1$} \\ b & \mbox{if $x>1$} \\ \end{dcases}",
    r"\left\{ \begin{array}{lcl} a x & \mathrm{for} & x<1 \\ b & & (x>1) \end{array} \right. ,",
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling(spelling):
    formula = pt.parse(spelling)
    assert [formula.subs(x, value) for value in (0.5, 1, 2)] == [0.5 * a, b, b]
    assert pt.parse(str(formula)) == pt.parse(pt.latex(formula)) == formula
    assert formula.rewrite(sp.Piecewise).subs(x, 2) == b
    assert sp.lambdify((x, a, b), formula.diff(x))(np.array([0, 2]), 3, 4).tolist() == [3, 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("where(1 <= x < 3, 1, 0)", [0, 1, 1, 0]),
        ("where((x > 0) & (x != 2), 1, 0)", [0, 1, 0, 1]),
        ("where((x < 1) | (x == 3), 1, 0)", [1, 0, 0, 1]),
        ("Piecewise((1, x < 1), (2, 1 < x < 2), (3, x > 2))", [1, 2, 3, 3]),
        ("Piecewise((1, x < 1), (2, x > 1), (3, True))", [1, 3, 2, 2]),
        (f"Piecewise((-1, x < 0), {RANGES} (9, True))", [0, 1, 2, 3]),
        ("Piecewise[{{5, x > 2 || x < 1}}]", [5, 0, 0, 5]),
        (
            r"\begin{cases} 1 & |x| \le 1 \\ 2 & 1 < |x| < 3 \\ 3 & |x| \ge 3\end{cases}",
            [1, 1, 2, 3],
        ),
        (
            r"2\begin{cases} 1 & x > 0 \text{ and } x < 2 \\ 3 & \text{else}\end{cases}",
            [6, 2, 6, 6],
        ),
    ],
)
def test_boundaries_and_logic(text, expected):
    assert [pt.parse(text).subs(x, value) for value in range(4)] == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (r"\begin{cases} a & x < 1 \\ b & x > 2 \end{cases}", "leave a gap"),
        (sp.Piecewise((a, x < 1)), "leave a gap"),
        (r"\begin{cases} a & \text{bosons} \\ b & \text{fermions} \end{cases}", "no condition"),
        (r"\begin{cases} a & x \ll 1 \\ b & x \gg 1 \end{cases}", "not a known"),
        (r"\begin{cases} a \\ b \end{cases}", "then its condition"),
        (r"\begin{cases} a & x < 1", "never end"),
        (r"\sum_{n=1}^{2} \begin{cases} n & x<1 \\ 0 & x>1 \end{cases}", "in a sum"),
        (f"Piecewise({RANGES} (9, True))", "in order"),
        (r"\begin{cases} a & x < 1, b > 2 \\ b & \text{else} \end{cases}", "'and' or 'or'"),
        ("where(x < 1, a)", "two values"),
        ("where(x < 1, a, " * 30 + "b" + ")" * 30, "nest 20 deep"),
        ("Piecewise(" + "".join(f"({n}, x < {n}), " for n in range(30)) + "(0, True))", "20 cases"),
    ],
)
def test_what_is_refused(formula, message):
    with pytest.raises(pt.InputError, match=message):
        pt.parse(formula)


def test_random_cases_agree_with_sympys_on_and_off_the_boundaries():
    draw = random.Random(0)

    def comparison():
        return sp.Rel(draw.choice([x, a, x - a]), draw.randrange(2), draw.choice(SIGNS))

    def condition():
        return draw.choice([sp.And, sp.Or])(*(comparison() for _ in range(draw.choice([1, 1, 2]))))

    for _ in range(40):
        theirs = sp.Piecewise(*((n * b, condition()) for n in (1, 2, 3)), (b / 2, True))
        ours = pt.parse(theirs)
        for point in ({x: m, a: n} for m in range(-1, 3) for n in range(-1, 3)):
            assert ours.xreplace(point) == theirs.subs(point), (theirs, point)


def test_a_case_that_does_not_apply_needs_no_value():
    """It is complex and overflows, yet there is no NaN and no warning of a negative mass."""
    model = sm_like_plus("where(T > 5, sqrt(T - 5 - phi^2) + exp(900/T), 0)")
    assert model.solve().kappa == close(SM_KAPPA, 1e-9)
    gas = pt.Model.from_pressures("T^4/3 - 0.1", "0.8*T^4/3 + where(T > 5, (T - 5)^(7/2), 0)")
    assert gas.solve(1, 0.9).kappa == close(pt.load("bag").solve(1, 0.9).kappa, 1e-9)
    assert float(gas.solve_precisely(1, 0.9, digits=15).kappa) == close(
        gas.solve(1, 0.9).kappa, 1e-9
    )


@pytest.mark.filterwarnings("ignore:A squared mass")
def test_a_cut_off_cubic_is_the_real_part_through_the_whole_chain():
    loops = " + ".join(f"T^4*Jb({n}*phi^2/T^2)/1000" for n in (1, 2, 3))
    cases, real_part = (
        sm_like_plus(f"{loops} - T*{term}/100", definitions={"m2": "phi^2 + T^2 - 0.9"})
        for term in ("where(m2 > 0, m2^(3/2), 0)", "m2^(3/2)")
    )
    assert setup_of(cases).compiled is not setup_of(cases), "It runs on the machine."
    assert cases.critical_temperature() == close(real_part.critical_temperature(), 1e-12)
    assert cases.solve().kappa == close(real_part.solve().kappa, 1e-7)
    assert cases.bounce(0.9).action == close(real_part.bounce(0.9).action, 1e-7)


def test_cases_in_claims():
    assert pt.verify("where(x > 0, x, -x) == abs(x)").verdict in ("proved", "supported")
    assert pt.verify("where(x > 0, 1/x, 0) > 0", assume="x >= 0").counterexample == {"x": "0"}
    with pytest.raises(pt.InputError, match="across cases"):
        pt.verify("limit(where(x > 0, 1, 0), x, 0) == 0")


@needs_tex
def test_a_derivation_with_cases_is_typeset(tmp_path):
    long = " + ".join(f"b*phi^{n}/T^{n - 4}" for n in range(5, 16))
    model = sm_like_plus(f"where(T > 2, {long}, 0) + where(phi > 1, phi^4, 0)", values={"b": 1})
    model.save("cases.toml")
    cli("derive", "cases.toml", "-o", "cases.tex")
    assert r"\begin{cases}" in (tmp_path / "cases.tex").read_text()
    assert "Overfull" not in compiled_log(tmp_path / "cases.tex")
    assert pt.verify("w_b == T*diff(p_b, T)", model)
