import warnings

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import close, sm_like_plus

import pseudotrace as pt
from pseudotrace.symbolic.language.parser import Relation
from pseudotrace.symbolic.printing.text import to_text
from pseudotrace.symbolic.proof.claims import Problem
from pseudotrace.symbolic.proof.decision import verdicts
from pseudotrace.symbolic.proof.meaning import prepared


def formulas(names, patterns, leaves=8):
    def combined(parts):
        return st.builds(str.format, st.sampled_from(patterns), parts, parts)

    return st.recursive(st.sampled_from(names), combined, max_leaves=leaves)


ARITHMETIC = ["({}) + ({})", "({}) - ({})", "({})*({})"]
ANY = formulas(
    ["T", "E", "lambda_hs", "x", "pi", "2", "0.25", "EulerGamma"],
    [
        *ARITHMETIC,
        "({})/({})",
        "({})^({})",
        "({})^3/({})",
        "sqrt({})",
        "({})^(-3/2)",
        "log({})",
        "exp({})",
        "Jb({})",
        "abs({})",
        "re({})",
    ],
)


def assert_same(again, formula):
    """SymPy multiplies a number into a sum in some orders of building and not in others."""
    if again != formula:
        assert again.free_symbols == formula.free_symbols
        symbols = sorted(formula.free_symbols, key=str)
        point = {symbol: sp.Float(n + 3, 40) / 7 for n, symbol in enumerate(symbols)}
        one, other = (complex(each.xreplace(point).evalf(30)) for each in (again, formula))
        assert one == pytest.approx(other, rel=1e-14, nan_ok=True)


@given(ANY)
@settings(max_examples=300)
def test_printing_and_parsing_again_is_the_identity(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pt.PseudotraceWarning)
        try:
            formula = pt.parse(text)
        except pt.InputError:
            assume(False)
        again = pt.parse(to_text(formula))
    assert_same(again, formula)


DECLARED = [
    "E",
    "e",
    "d",
    "m2",
    "m_2",
    "lambdaVL",
    "g_prime",
    "Tc",
    "theta",
    "Delta",
    "f",
    "cs2",
    "mu_bar",
    "vev",
]
MODEL_WITH_ALL_NAMES = pt.Model.from_free_energy(
    " + ".join(["T*phi", *DECLARED]),
    ["phi"],
    dict.fromkeys(DECLARED, 1),
    definitions={"m_W^2(phi)": "phi^2", "twice(x)": "2*x"},
)


@given(
    formulas(
        [*DECLARED, "T", "phi", "m_W^2", "m_W", "pi", "2", "0.25", "EulerGamma", "Glaisher"],
        [
            *ARITHMETIC,
            *("({})/({})", "({})^({})", "({})^2", "({})^(-3/2)", "({})^(1/3)", "max({}, {})"),
            *(
                f"{name}({{}})"
                for name in [
                    "sqrt",
                    "log",
                    "exp",
                    "Jb",
                    "Jf",
                    "abs",
                    "re",
                    "erf",
                    "Gamma",
                    "step",
                    "coth",
                    "atan",
                    "zeta",
                    "K_2",
                ]
            ),
            *("log({})^2", "Jb({})^2", "polylog(4, {})", "twice({})", "sum({{{}, {}}}^2)"),
            "sum(Jb(eigenvalues({{{{{0}, {1}}}, {{{1}, T}}}})))",
        ],
    )
)
@settings(max_examples=400)
def test_the_latex_of_a_formula_reads_back_without_a_doubt(text):
    model = MODEL_WITH_ALL_NAMES
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pt.PseudotraceWarning)
            formula, printed = pt.parse(text, model), pt.latex(text, model=model)
    except pt.InputError:
        assume(False)
    assert_same(pt.parse(printed, model), formula)


@given(
    formulas(
        ["T", "phi", "s", "0.7"],
        [*ARITHMETIC, "sqrt(1 + ({})^2)", "log(2 + ({})^2)", "sin({})", "({})/(2 + ({})^2)"],
        6,
    )
)
@settings(max_examples=25)
def test_derivatives_equal_high_precision_numerical_ones(term):
    model = sm_like_plus(f"s^2 + s*phi*T/9 + phi^2*tanh({term})/300", ["phi", "s"])
    pair = model._source.pair(model._setup.float_values(), np.array([0.9]))
    F = sp.lambdify(
        sp.symbols("phi s T"), model._setup.theory.formulas[0].subs(model._setup.values), "mpmath"
    )

    def pressure(T):
        def gradient(phi, s):
            return [mp.diff(F, (phi, s, T), order) for order in ((1, 0, 0), (0, 1, 0))]

        return -F(*mp.findroot(gradient, pair.broken.start.fields[0].tolist()), T)

    with mp.workdps(40):
        T, h = mp.mpf(0.9), mp.mpf(1e-9)
        below, here, above = (pressure(T + n * h) for n in (-1, 0, 1))
        slope, curvature = (above - below) / (2 * h), (above - 2 * here + below) / h**2
        assert pair.broken.start.w[0] == close(float(T * slope), 1e-13)
        assert pair.broken.start.cs2[0] == close(float(slope / (T * curvature)), 1e-12)


@given(
    formulas(
        ["x", "y", "3", "sqrt(x^2 + 1)", "exp(y)"], [*ARITHMETIC, "({})^2", "({})/(1 + ({})^2)"], 5
    ),
    st.sampled_from(
        [
            "1e-60",
            "1e-400*x",
            "1e-900*(x - y)",
            "exp(-900 - x^2)",
            "abs(x - 1e70) + x - 1e70",
            "max(0, -1e99 - y)",
        ]
    ),
)
@settings(max_examples=30)
def test_a_perturbed_identity_is_never_proved(text, flaw):
    def final(right, sign="=="):
        return [*verdicts(prepared(Problem([Relation(formula, sign, right)])), points=12)][
            -1
        ].verdict

    formula = pt.parse(text)
    assert final(sp.expand(formula)) == "proved"
    assert final(sp.expand(formula) + pt.parse(flaw)) != "proved"
    assert final(sp.expand(formula) + pt.parse(flaw), ">=") != "proved"


@given(
    st.lists(
        st.sampled_from(
            [
                *"xTdE2.^*/-+()[]{}_|,'² \n\\=&;",
                *(
                    r"\frac",
                    r"\sqrt",
                    "log",
                    "1e9",
                    r"\[Mu]",
                    r"\bar",
                    "λ",
                    r"\over",
                    r"\sum",
                    r"\Delta",
                ),
                *(
                    "_{i=1}^2",
                    "_{i=W,Z}",
                    "_i",
                    "^{(0)}",
                    r"\rm ",
                    r"\mathcal",
                    r"\partial",
                    "/.",
                    "->",
                ),
                *(
                    "sum(",
                    "eigenvalues(",
                    "hessian(",
                    "D[",
                    "{{x,T},{T,1}}",
                    "f(",
                    "m^2",
                    r"\left",
                    "\\\\",
                ),
                *(
                    r"\begin{pmatrix}",
                    r"\end{pmatrix}",
                    r"\sin",
                    r"\ln",
                    "diff(",
                    r"\langle",
                    "f''",
                ),
            ]
        ),
        max_size=12,
    )
)
@settings(max_examples=4000)
def test_any_text_gives_a_formula_or_an_input_error(pieces):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pt.PseudotraceWarning)
        try:
            outcome = pt.parse("".join(pieces), ["E", "f(x)", "m^2(x)"])
        except pt.InputError as error:
            outcome = error
    assert isinstance(outcome, sp.Basic | pt.InputError)
