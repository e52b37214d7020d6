import contextlib
import warnings

import mpmath as mp
import numpy as np
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import close, sm_like_plus

import pseudotrace as pt
from pseudotrace.symbolic.language.parser import Relation
from pseudotrace.symbolic.printing.text import to_text
from pseudotrace.symbolic.proof.claims import Problem, prepared
from pseudotrace.symbolic.proof.probing import UNDEFINED, evaluate
from pseudotrace.symbolic.proof.prover import verdicts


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
    if again != formula:
        # SymPy multiplies a number into a sum in some orders of building and not in others.
        point = {symbol: mp.mpf(n + 3) / 7 for n, symbol in enumerate(formula.free_symbols)}
        assert again.free_symbols == formula.free_symbols
        with mp.workdps(40), contextlib.suppress(*UNDEFINED):
            assert mp.almosteq(*evaluate([formula, again], point), 1e-30)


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
            [*"xT2.^*/-+()[]{}_|,'² \n\\", r"\frac", r"\sqrt", "log", "1e9", r"\[Mu]", r"\bar", "λ"]
        ),
        max_size=12,
    )
)
@settings(max_examples=1000)
def test_any_text_gives_a_formula_or_an_input_error(pieces):
    with warnings.catch_warnings(), contextlib.suppress(pt.InputError):
        warnings.simplefilter("ignore", pt.PseudotraceWarning)
        assert isinstance(pt.parse("".join(pieces)), sp.Expr)
