import pytest
import sympy as sp
from support import python, toml

import pseudotrace as pt

CASES = toml("formulas.toml")
MORE = [
    (r"\[Lambda]VL[1] \[Mu]3US^2 + Subscript[m, h]", "lambdaVL_1*mu3US^2 + m_h"),
    (r"m^2_h g'^2 + \bar\mu^2 T_{\rm cr}", "m_h^2*g_prime^2 + mu_bar^2*T_cr"),
    (r"\frac13 a_+ T^4 - g_* \Pi", "a_plus*T^4/3 - g_star*CapitalPi"),
    (
        r"\ln\frac{m^2}{\mu^2} + \left|x\right|^{3/2} + \sqrt[3]{x}",
        "log(m^2/mu^2) + abs(x)^(3/2) + x^(1/3)",
    ),
    (r"\lambda\left(a + b\right) J_B\left(\frac{y}{2}\right)", "lambda*(a + b)*Jb(y/2)"),
    ("Log[2, x] + BesselK[2, x] + PolyLog[3, x] (* note *)", "log(x)/log(2) + K_2(x) + Li_3(x)"),
    ("lambda_*x + 1.5d-3 + ½ m² + x⁻¹", "lambda*x + 3/2000 + m^2/2 + 1/x"),
    ("zeta (a + b) + zeta(3)", "(a + b)*zeta + Zeta[3]"),
    (r"\lambda/4! + g^{\prime 2} + \mathrm{Re}\,J_B(x)", "lambda/24 + g_prime^2 + re(Jb(x))"),
    ("ln|x|", "log(abs(x))"),
    ("3/(64 pi^2) m^4", "3*m^4/(64*pi^2)"),
]


@pytest.mark.parametrize(("typed", "plain"), CASES["same"] + MORE)
def test_spellings(typed, plain):
    assert pt.parse(typed) == pt.parse(plain)


def test_meaning_against_sympy():
    a, b, c = sp.symbols("a b c")
    assert pt.parse("-a^b^c/2*c - 0.1 b/c/a") == -(a ** (b**c)) * c / 2 - b / (10 * c * a)


@pytest.mark.parametrize(("typed", "names"), CASES["symbols"])
def test_symbols(typed, names):
    assert {symbol.name for symbol in pt.parse(typed).free_symbols} == set(names)


@pytest.mark.parametrize(
    "typed",
    [
        *CASES["refused"],
        "m^2(phi)",
        "log(1,5)",
        "V + 1 = x",
        "1/0",
        "2 3",
        "2.5!",
        "999!",
        "np.cbrt(x)",
        "log x",
        r"\ln x y",
        "(a]",
        "a)",
        "\frac{1}{2}",
        r"\input{x}",
        "__import__",
        "1d3",
        "1e9999",
        "exp(1e9*log(9))",
        "(2*x)^1e9",
        "(" * 65 + "x" + ")" * 65,
        "x^" * 5000 + "x",
        "pi^pi^pi^pi^pi",
        "diff(x, x)",
        "besselk(n, x)",
    ],
    ids=lambda typed: typed[:20],
)
def test_refusals_point_at_the_place(typed):
    with pytest.raises(pt.InputError, match=r"\n +\^$"):
        pt.parse(typed)


def test_refusals_give_both_readings_or_the_right_name():
    with pytest.raises(
        pt.InputError, match=r"m\^2/\(2\*T\) or m\^2\*T/2.*\n    m\^2/2T\n         \^"
    ):
        pt.parse("m^2/2T")
    with pytest.raises(pt.InputError, match="Did you mean sqrt"):
        pt.parse("sqr(x)")


@pytest.mark.parametrize(
    ("typed", "plain"),
    [("a/16 pi^2", "a*pi^2/16"), ("a/b c", "a*c/b"), ("x^1/2", "x/2"), ("a\n b", "a*b")],
)
def test_a_doubtful_reading_warns(typed, plain):
    with pytest.warns(pt.PseudotraceWarning):
        assert pt.parse(typed) == pt.parse(plain)


def test_mathematicas_exponential_is_pointed_out():
    with pytest.warns(pt.PseudotraceWarning, match="write exp"):
        assert sp.Symbol("E") in pt.parse("E^(-x)").free_symbols


@pytest.mark.parametrize(
    "value", [sp.Function("f")(sp.Symbol("x")), sp.Symbol("a b"), sp.oo, None, [1], True]
)
def test_other_objects_are_refused(value):
    with pytest.raises(pt.InputError):
        pt.parse(value)


def test_a_long_pasted_potential_parses():
    text = " + ".join(
        rf"({n}*\[Lambda]VL[{n}]*g1^2*Log[\[Mu]/T]*T^2)/(16*Pi^2)" for n in range(1, 3800)
    )
    assert len(text) > 200_000
    assert len(pt.parse(text).args) == 3799


def test_circular_definitions_are_named():
    with pytest.raises(pt.InputError, match=r"circular: (a -> b -> a|b -> a -> b)"):
        pt.Model.from_pressures("a*T^4", "T^4", definitions={"a": "b + 1", "b": "2*a"})


def test_past_each_limit_the_refusal_needs_little_memory_and_time():
    pytest.importorskip("resource")
    code = """
import resource, pseudotrace as pt
from pseudotrace._scan.points import grid_axis
model = pt.load("bag")
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
doubling = {f"d{n}": f"d{n + 1}*(d{n + 1} + T)" for n in range(200)}
tower = {"d0": "d1^999", "d1": "d2^999", "d2": "9^999"}
for attempt in (
    lambda: pt.parse("x+" * 1_000_001),
    lambda: pt.parse("9" * 1001),
    lambda: pt.parse("9^999*" * 50 + "1"),
    lambda: pt.Model.from_pressures("d0", "T^4", definitions=doubling),
    lambda: pt.Model.from_pressures("d0*T^4", "T^4", definitions=tower).derive(),
    lambda: pt.precise_kappa(0.1, 0.9, digits=10**6),
    lambda: grid_axis("a=0:1:1e12"),
):
    try:
        attempt()
    except pt.InputError:
        print("refused")
"""
    assert python(code, timeout=120).split() == ["refused"] * 7
