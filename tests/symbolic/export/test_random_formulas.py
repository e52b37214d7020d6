"""Random formulas, exported and run beside the solver's own evaluation."""

import os
import random
import shutil
import warnings

import numpy as np
import pytest
import sympy as sp
from test_export import imported, in_mathematica, run_c

import pseudotrace as pt
from pseudotrace._model.model import setup_of

SEEDS = int(os.environ.get("EXPORT_SEEDS", "12"))
CONSTANTS = [
    "-2", "3", "-1/3", "0.37", "-1.5e-3", "log(0.8)", "log(0.37)", "-log(3)", "cos(2)", "-pi",
    "EulerGamma", "-zeta(3)", "Jb(1)", "sqrt(2)", "exp(-1)", "(1 - sqrt(3))", "(3^40 + 1)/(-3)^39",
]  # fmt: skip
EXPONENTS = ["2", "3", "5", "-1", "-2", "1/2", "-1/2", "1/3", "3/2", "-4/3", "log(0.5)", "a", "-b"]
FUNCTIONS = [
    "exp(-({})^2)", "log({})", "sqrt({})", "abs({})", "tanh({})", "sin({})", "atan({})", "erf({})",
    "Jb({})", "Jf({})", "-({})", "1/({})", "2^({})", "max({}, a, 1/2)", "step({})",
    "besselk(2, sqrt(1 + {}))",
]  # fmt: skip
VALUES = {"a": 0.73, "b": -1.3}
POINTS = [(0.6, 1.1), (-0.9, 0.8), (1.7, 0.45)]
DERIVATIVES = ["F", "dF_dT", "d2F_dT_dT", "dF_dx", "d2F_dT_dx", "d2F_dx_dx"]


def formula(draw, depth):
    if depth == 0:
        return draw.choice(
            ["x", "T", "x", "T", "a", "b", *(f"({c})" for c in draw.sample(CONSTANTS, 4))]
        )
    one, other, third = (formula(draw, each) for each in (depth - 1, draw.randrange(depth), 0))
    return draw.choice(
        [
            f"({one} {draw.choice('+-*/')} {other})",
            f"({one} {draw.choice('+-*/')} {other})",
            f"({one})^({draw.choice(EXPONENTS)})",
            f"(({one})^({draw.choice(EXPONENTS)}) - {other})^({draw.choice(EXPONENTS)})",
            f"({draw.choice(FUNCTIONS).format(one)})",
            f"({draw.choice(FUNCTIONS).format(one)})",
            f"where({third} > x/2, {one}, {other})",
        ]
    )


def random_terms(seed, count):
    """Those that the reader refuses, as it does 1/0, are drawn again."""
    draw, terms = random.Random(seed), []
    while len(terms) < count:
        try:
            terms.append(pt.parse(formula(draw, 3)))
        except pt.InputError:
            continue
    return terms


def solvers_values(model):
    """F and its derivatives, by point, as the solver gets them."""
    setup = setup_of(model)
    x, T = np.transpose(POINTS)
    at = setup.source.potential(setup.float_values()).derivatives(np.zeros(3, int), T, x[:, None])
    return np.array([*(at.own + at.common), at.gradient[0], at.mixed[0], at.upper_hessian[0]]).T


def assert_agrees(found, expected, text):
    """Where the solver has a value. Terms may cancel, so the scale is the largest derivative."""
    has_value = np.isfinite(expected).all(1)
    scale = 1 + abs(expected[has_value]).max(1, keepdims=True, initial=0)
    assert (abs(np.array(found)[has_value] - expected[has_value]) <= 1e-8 * scale).all(), text
    return has_value.sum()


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
def test_the_python_and_the_c_give_the_solvers_derivatives(seed, capfd):
    compared = 0
    for term in random_terms(seed, 4):
        # No values: a search for the phases of such a formula would be slow, and beside the point.
        x, T, a, b = sp.symbols("x T a b")
        model = pt.Model.from_free_energy(term + sp.sin(a * b * x * T), ["x"])
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            expected = solvers_values(model.with_parameters(VALUES))
            module = imported(model.export("python"))
            values = module["Parameters"](**VALUES)
            found = [[module[name](*point, values) for name in DERIVATIVES] for point in POINTS]
        compared += assert_agrees(found, expected, term)
        if shutil.which("cc"):
            given = "&(Parameters){.a = 0.73, .b = -1.3}"
            calls = [f"{name}({x}, {T}, {given})" for x, T in POINTS for name in DERIVATIVES]
            found = np.reshape(run_c(model.export("c"), calls), (3, -1))
            if term.has(sp.erf, sp.besselk) and "so the result is NaN" in capfd.readouterr().err:
                # C has these two for real arguments only, and has said so.
                expected = np.where(np.isnan(found), np.nan, expected)
            assert_agrees(found, expected, term)
    assert compared >= 4


@pytest.mark.parametrize("seed", range(SEEDS // 3))
@pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
@pytest.mark.slow
def test_pressures_give_the_solvers_sound_speed_in_all_three_languages(seed):
    draw = random.Random(seed)
    for _ in range(3):
        first, second, third = draw.choices(CONSTANTS, k=3)
        power, root = draw.choice([2, 3, -1, -2]), draw.choice(EXPONENTS[:-2])
        term = f"(({first})^({power}) - T*({second}))^2 + ((({third})^2 + T)^({root}))^({power})"
        model = pt.Model.from_pressures("T^4 - 1/9", f"T^4*(0.9 + tanh({term})/100)")
        model = model.with_transition(T_n=0.7)
        expected = model.solve(v_wall=0.95).cs2_b
        found = [imported(model.export("python"))["cs2_b"](0.7)]
        found += [in_mathematica(model.export("mathematica"), "cs2B", 0.7)]
        if shutil.which("cc"):
            found += run_c(model.export("c"), ["cs2_b(0.7, &DEFAULTS)"])
        assert found == pytest.approx([expected] * len(found), rel=1e-11), term
