"""Random points of a two-field one-loop model, against a grid of its separately written potential.

For a tally of many points: python tests/numeric/history/test_against_a_grid.py 1000
"""

import sys
import warnings
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.interpolate import CubicSpline
from scipy.ndimage import minimum_filter
from scipy.optimize import minimize

import pseudotrace as pt

MODEL = pt.load(Path(__file__).parents[2] / "reference/models/singlet_written_out.toml")
AXIS = np.linspace(0, 420, 85)


@cache
def table(J):
    y, roots = sp.Symbol("y"), np.linspace(-40, 40, 32001)
    spline = CubicSpline(roots, sp.lambdify(y, J(y))(roots * abs(roots)))
    return lambda y: spline(np.clip(np.sign(y) * np.sqrt(abs(y)), -40, 40))


def free_energy(h, s, T, lhs, ms, ls):
    lh = 125**2 / (2 * 246**2)
    mu_h, mu_s = -lh * 246**2, ms**2 - lhs * 246**2 / 2
    a, b = mu_h + lhs * s**2 / 2 + 3 * lh * h**2, mu_s + lhs * h**2 / 2 + 3 * ls * s**2
    split, x = np.hypot(a - b, 2 * lhs * h * s), (h / 246) ** 2
    F = mu_h * h**2 / 2 + lh * h**4 / 4 + mu_s * s**2 / 2 + ls * s**4 / 4 + lhs * (h * s) ** 2 / 4
    for count, m2, c in (
        (1, (a + b - split) / 2, 1.5),
        (1, (a + b + split) / 2, 1.5),
        (3, a - 2 * lh * h**2, 1.5),
        (6, 80.379**2 * x, 5 / 6),
        (3, 91.1876**2 * x, 5 / 6),
        (-12, 173**2 * x, 1.5),
    ):
        loop = m2**2 * (np.log(abs(m2) / 125**2 + 1e-99) - c) / (64 * np.pi**2)
        F = F + count * (
            loop + T**4 / (2 * np.pi**2) * table(pt.Jb if count > 0 else pt.Jf)(m2 / T**2)
        )
    return F


def minima(T, values):
    """Each as (F, fields), the deepest first. Of two within a kink's reach, the deeper counts."""
    heights = free_energy(AXIS[:, None], AXIS, T, **values)
    found = []
    for start in AXIS[np.argwhere(heights == minimum_filter(heights, 3, mode="mirror"))]:
        options = {
            "xatol": 0.02,
            "fatol": 0.05,
            "initial_simplex": start + np.array([[0, 0], [2, 0], [0, 2]]),
        }
        best = minimize(
            lambda x: free_energy(*x, T, **values), start, method="Nelder-Mead", options=options
        )
        found.append((best.fun, abs(best.x)))
    found.sort(key=lambda each: each[0])
    return [a for n, a in enumerate(found) if not any(is_beside(a[1], b[1]) for b in found[:n])]


def is_beside(one, other):
    return np.linalg.norm(one - other) < 1 / 3 * max(np.linalg.norm(one), np.linalg.norm(other)) + 4


def outcome(seed):
    """The orders of the steps and the status of a bubble, once both agree with the grid."""
    random = np.random.default_rng(seed)
    values = {
        "lhs": random.uniform(0.5, 1.2),
        "ms": random.uniform(60, 160),
        "ls": random.uniform(0.5, 1.5),
    }
    model = MODEL.with_parameters(values)
    steps = [step for step in model.history().transitions if step.T_c > 40]
    for step in (step for step in steps if step.order == 1):
        places = [np.array(list(each.fields.values())) for each in (step.symmetric, step.broken)]
        before, after = (free_energy(*place, step.T_c, **values) for place in places)
        deepest = minima(step.T_c, values)[0]
        assert abs(before - after) < 1e-7 * step.T_c**4, "the phases differ at T_c"
        assert before < deepest[0] + 1e-7 * step.T_c**4 or any(
            is_beside(deepest[1], p) for p in places
        ), "a deeper phase"
    for T in (45, 70, 100, 130, 170, 230):
        passed = [step for step in steps if step.T_c > T]
        later = next((step for step in steps if step.T_c < T), None)
        if all(abs(T / step.T_c - 1) > 0.01 for step in steps):
            phase = (
                later.symmetric
                if later and later.order == 1
                else passed[-1].broken
                if passed and passed[-1].order == 1
                else None
            )
            if phase:
                wanted = [abs(value) > 1 for value in phase.fields.values()]
                assert list(minima(T, values)[0][1] > 1) == wanted, f"another phase at T = {T}"
            elif not passed:
                assert (minima(T, values)[0][1] < 1).all(), f"a missed step above T = {T}"
    last = next((step for step in reversed(steps) if step.order == 1), None)
    T_n = 0.95 * last.T_c if last else 100
    # So many rows run compiled, and share their phases.
    status = pt.scan(model, {"T_n": [T_n] * 30, "v_wall": [0.9] * 30})["status"][0]
    found = minima(T_n, values)
    if status == "missing_phase":
        assert len(found) == 1, "a missed minimum"
    elif status == "ambiguous_phases":
        assert len(found) > 1, "a spurious minimum"
    elif status == "above_critical":
        assert not last or not last.symmetric.T_min < T_n, "swapped phases"
    assert len(steps) < 5, "a kink as a step"
    return "".join(str(step.order) for step in steps), status


@pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 48, 179, 315, 324, 355, 789, 825])
def test_the_history_agrees_with_the_grid(seed):
    orders, status = outcome(seed)
    assert orders
    assert status != "not_converged"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tally = Counter()
    for seed in range(int(sys.argv[1])):
        try:
            tally[outcome(seed)] += 1
        except AssertionError as error:
            tally["disagrees"] += 1
            print(seed, error, flush=True)
        if seed % 50 == 49:
            print(seed + 1, dict(tally), flush=True)
