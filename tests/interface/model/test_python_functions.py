import math

import numpy as np
import pytest
import sympy as sp
from scipy import special
from support import SM_KAPPA, SM_VALUES, close

import pseudotrace as pt
from pseudotrace._model.model import setup_of


def sm_like(T, phi, a, lambda_, E, c, T_c, quarter=0.25):
    V = -a / 3 * T**4
    V += lambda_ * (phi**4 - 2 * E * phi**3 * T + phi**2 * (E**2 * T_c**2 + c * (T**2 - T_c**2)))
    return V + lambda_ * quarter * np.square(c - E**2) * T_c**4


def formula_of(function):
    return setup_of(pt.Model.from_free_energy(function, ["x"])).theory.formulas[0]


def test_a_function_is_called_once_by_name():
    calls = []

    def counted(phi, T, a, lambda_, E, c, T_c):
        calls.append(phi)
        return sm_like(T, phi, a, lambda_, E, c, T_c)

    model = pt.Model.from_free_energy(counted, ["phi"], SM_VALUES)
    assert model.solve(0.9, 0.9).kappa == close(SM_KAPPA, 1e-9)
    assert model.derive().symmetric.p == pt.load("sm_like").derive().symmetric.p
    assert len(calls) == 1
    varied = pt.Model.from_free_energy(sm_like, ["phi"], SM_VALUES | {"quarter": 1})
    assert varied.parameters["quarter"] == 1


COUNTS = np.array([6, 3])
FUNCTIONS = [
    lambda x, T: np.sqrt(x) * np.log(T) + np.exp(-x / T) - np.log1p(x) * np.log10(T),
    lambda x, T: np.tanh(x) ** T + np.arctan(x / T) + 2**x + np.cbrt(x - T) + abs(x - 1),
    lambda x, T: (
        np.maximum(x, T) + np.clip(x, 0.5, None) + np.heaviside(x - 1, 0.2) + np.sign(x - T)
    ),
    lambda x, T: np.where((x > 1) & ~(T > 1), x, T) + (x <= 1) * T + np.zeros_like(x),
    lambda x, T: np.select([x < 0.5, x < 1.5], [T, T**2], default=-1),
    lambda x, T: (np.log(x - T + 0j) * (x - T) ** 2).real + np.real(np.power(x - T + 0j, 1.5)),
    lambda x, T: np.sum(COUNTS * np.log(np.array([x**2, x**2 + T]))) + sum(COUNTS * x),
    lambda x, T: np.dot(COUNTS, np.sqrt(np.array([1.0, 2.0]) * x + T)) + np.float64(2) * T,
    lambda x, T: special.kv(2, x / T) + special.erf(x) * special.gamma(T) + special.zeta(3),
    sp.lambdify(sp.symbols("x T"), pt.parse("x^2*log(T) + Jb(1)").evalf()),
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_formula_has_the_values_of_the_function(function):
    model = pt.Model.from_free_energy(function, ["x"])
    for x, T in ((0.3, 0.8), (1.0, 0.7), (1.9, 0.6), (1.2, 1.7)):
        assert model.free_energy(x, T) == close(function(np.float64(x), np.float64(T)), 1e-13)


def test_thermal_functions_and_exact_constants():
    def loop(x, T):
        masses = np.array([x**2 / 3, x**2 / 4])
        return T**4 / (2 * np.pi**2) * np.sum(COUNTS * pt.Jb(masses / T**2)) - pt.Jf(x) * T

    expected = "T^4/(2*pi^2)*(6*Jb(x^2/(3*T^2)) + 3*Jb(x^2/(4*T^2))) - T*Jf(x)"
    assert formula_of(loop) == pt.parse(expected)
    radiation = formula_of(lambda x, T: -(np.pi**2) / 90 * 106.75 * T**4 + x ** (4 / 3) + 0.1234)
    assert radiation == pt.parse("-pi^2/90*106.75*T^4 + x^(4/3) + 0.1234")


def with_an_if(x, T):
    if x**2 > T:
        return x
    return T


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (with_an_if, r"(?s)branches on x\*\*2 > T.*np\.where.*line \d+: if x\*\*2 > T:"),
        (lambda x, T: max(x, T), "branches on"),
        (lambda x, T: T if x == 0 else x * T, "branches on"),
        (lambda x, T: x and T, "branches on"),
        (lambda x, T: np.maximum(np.array([x, T]), 0).sum(), "branches on"),
        (lambda x, T: math.sqrt(x) * T, "not math.sqrt"),
        (lambda x, T: np.asarray(x, dtype=float) * T, "leave out float"),
        (lambda x, T: x[..., 0] * T, "an argument of its own"),
        (lambda x, T: np.floor(x) * T, "floor cannot stand"),
        (lambda x, T: np.linalg.eigvalsh([[x, T], [T, x]]).sum(), "write it as text"),
        (lambda x, T: np.array([x, T]), "returns an array"),
        (lambda x, T: None, "not a formula"),
        (np.vectorize(lambda x, T: x * T), "with symbols|asks for|by the names"),
        (lambda *arguments: 1, "by the names"),
    ],
)
def test_what_needs_a_value_is_refused(function, message):
    with pytest.raises(pt.InputError, match=message):
        pt.Model.from_free_energy(function, ["x"])


def test_pressures_and_bare_potentials_may_be_functions():
    bag = pt.Model.from_pressures(lambda T, B: T**4 / 3 - B, lambda T: 0.8 * T**4 / 3, {"B": 0.1})
    assert bag.solve(1, 0.9).kappa == close(pt.load("bag").solve(1, 0.9).kappa, 1e-12)
    as_text = pt.bounce("(x^2 - x^3)/2 + x^4/10", "x", 0, 3).action
    assert pt.bounce(lambda x: (x**2 - x**3) / 2 + x**4 / 10, "x", 0, 3).action == as_text
