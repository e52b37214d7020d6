import numpy as np
import pytest
import sympy as sp
from support import SM_VALUES, close

import pseudotrace as pt


def sm_like_pressures(T):
    thermo = pt.load("sm_like").derive()
    return [
        sp.lambdify(sp.Symbol("T"), phase.p.subs(SM_VALUES))(T)
        for phase in (thermo.symmetric, thermo.broken)
    ]


@pytest.mark.parametrize(
    ("count", "noise", "most_error"),
    [(12, 0, 1e-1), (60, 0, 1e-4), (400, 0, 1e-6), (400, 1e-8, 1e-3), (100, 1e-5, 0.3)],
)
def test_the_error_estimate_reflects_the_table(count, noise, most_error):
    T = np.linspace(0.76, 1.05, count)
    scatter = 1 + noise * np.random.default_rng(0).normal(size=(2, count))
    model = pt.Model.from_table(T, *(scatter * sm_like_pressures(T)))
    for v_wall in (0.4, 0.9):
        bubble, exact = model.solve(0.9, v_wall), pt.load("sm_like").solve(0.9, v_wall)
        assert abs(bubble.kappa / exact.kappa - 1) < bubble.kappa_error < most_error


def test_each_phase_may_have_its_own_range_and_order():
    T = np.linspace(1.3, 0.5, 40)
    model = pt.Model.from_table(T, T**4 / 3 - 0.1, np.where(T < 1.2, 0.8 * T**4 / 3, np.nan))
    assert close(pt.load("bag").solve().K, 1e-9) == model.solve(1, 0.9).K
    assert model.critical_temperature() == close(1.5**0.25, 1e-10)
    assert pt.scan(model, {"T_n": [1, 2], "v_wall": 0.9})["status"].tolist() == [
        "ok",
        "missing_phase",
    ]
    with pytest.raises(pt.NoSolution, match="broken phase ends"):
        model.solve(1.1, 0.77)


@pytest.mark.parametrize(
    ("T", "sign", "cause"),
    [
        (np.arange(1.0, 5), 1, "8 or more"),
        (np.arange(1.0, 12), -1, "free energy"),
        (np.arange(-3.0, 9), 1, "negative T"),
    ],
)
def test_bad_tables_are_named(T, sign, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.Model.from_table(T, sign * T**4, sign * T**4)
