"""Checks on an outcome of nucleation that share no search with it: a grid, and single bounces.

Only the values of the free energy, and the bounce at one temperature, come from the package.
"""

import itertools
import math
import re

import numpy as np
from scipy.optimize import minimize
from scipy.special import roots_genlaguerre

import pseudotrace as pt
from pseudotrace._model.model import setup_of

PLANCK_MASS = 1.22089e19
# The deepest minimum has jumped if it moves by this share of the scale within a negligible dT.
JUMP = 0.05


class Landscape:
    """The free energy of a model whose fields and transitions lie below about twice the `scale`."""

    def __init__(self, model, scale):
        setup = setup_of(model).compiled
        self.model, self.scale, self.unit = model, scale, float(setup.defaults["unit"])
        self._potential = setup.free_energy("A test").potential(setup.float_values())
        count = {1: 200, 2: 40, 3: 14}[self._potential.field_count]
        axes = (
            np.linspace(0, 2, count) if is_even else np.linspace(-2, 2, 2 * count - 1)
            for is_even in self._potential.even
        )
        self._grid = scale * np.array(list(itertools.product(*axes)))

    def at(self, fields, T):
        fields = np.atleast_2d(np.array(fields, dtype=float))
        with np.errstate(all="ignore"):
            return self._potential.derivatives(
                np.zeros(len(fields), int), np.full(len(fields), T), fields
            )

    def deepest(self, T):
        """The lowest of the minima below the best places of the grid, near the origin or not."""
        heights = np.nan_to_num(self.at(self._grid, T).own[0], nan=np.inf)
        # One start for each set of fields that are small.
        kinds = (abs(self._grid) > self.scale / 5) @ 2 ** np.arange(self._grid.shape[1])
        starts = [self._grid[np.where(kinds == k, heights, np.inf).argmin()] for k in set(kinds)]

        def height(x):
            found = self.at(x * self.scale, T)
            return found.own[0, 0] / self.scale**4, found.gradient[:, 0] / self.scale**3

        options = {"gtol": 1e-11, "ftol": 1e-15}
        bounds = [(-3, 3)] * self._grid.shape[1]
        ends = [
            minimize(height, start / self.scale + 1e-3, jac=True, bounds=bounds, options=options)
            for start in starts
        ]
        return self.scale * min(ends, key=lambda end: np.nan_to_num(end.fun, nan=np.inf)).x

    def jumps(self):
        """The temperatures at which the deepest minimum jumps, up to signs and rotations.

        Each comes with whether a mass changes sign in a jump too small to count as a step.
        """

        def place(T):
            fields = self.deepest(T)
            sizes = np.array([abs(fields[0]), np.linalg.norm(fields[1:])]) / self.scale
            return T, sizes, self.at(fields, T).signs[0]

        found, places = [], [place(T) for T in self.scale * np.geomspace(0.03, 3, 16)]
        gaps = list(itertools.pairwise(places))
        while gaps:
            cold, hot = gaps.pop()
            if np.linalg.norm(cold[1] - hot[1]) < JUMP:
                continue
            if hot[0] < cold[0] * (1 + 1e-7):
                is_slight = np.linalg.norm(cold[1] - hot[1]) < np.maximum(cold[1], hot[1]).max() / 3
                found.append((hot[0], is_slight and cold[2] != hot[2]))
            else:
                middle = place(math.sqrt(cold[0] * hot[0]))
                gaps += [(cold, middle), (middle, hot)]
        return found

    def log_rate(self, false_vacuum, T, s):
        """ln(Gamma/H^4), with the energy counted from the deepest minimum when it is cold."""
        cold = 0.01 * self.scale
        false, vacuum = self.at(list(false_vacuum.values()), T), self.at(self.deepest(cold), cold)
        energy, zero = (
            (each.own + each.common)[:2, 0] @ [1, -at] for each, at in ((false, T), (vacuum, cold))
        )
        zero -= 0.75 * -cold * (vacuum.own + vacuum.common)[1, 0]
        H2 = 8 * math.pi * (energy - zero) / (3 * (PLANCK_MASS / self.unit) ** 2)
        return 4 * math.log(T) + 1.5 * math.log(s / (2 * math.pi)) - s - 2 * math.log(H2)


def check_step(landscape, found):
    """A fast step percolates where I = (4 pi/3) v^3 int dt Gamma (t_p - t)^3 = -ln 0.71."""
    assert found.T_f < found.T_p < found.T_c
    assert 0 < found.HR_star <= found.HR_percolation * (1 + 1e-6)
    depths = [
        landscape.at(list(each.values()), found.T_p).own[0, 0]
        for each in (found.symmetric, found.broken)
    ]
    assert depths[1] < depths[0], "the new phase is not the deeper"
    # Across a kink the rate is no exponential.
    false = list(found.symmetric.values())
    signs = {landscape.at(false, T).signs[0] for T in (found.T_f, found.T_n or found.T_p)}
    if found.beta_over_H > 300 and len(signs) == 1 and found.S3_over_T_error < 1e-3:
        # For an exponential rate, I = 8 pi v^3 Gamma/beta^4.
        rate = landscape.log_rate(found.symmetric, found.T_p, found.S3_over_T)
        excess = math.log(8 * math.pi * found.v_wall**3 / found.beta_over_H**4 / -math.log(0.71))
        assert abs(excess + rate) < 0.5 or abs(excess + mean_log_rate(landscape, found)) < 0.1, (
            "no percolation at T_p"
        )


def mean_log_rate(landscape, found):
    """The rate at T_p of the exponential that gives the same I, from bounces before T_p."""
    x, weights = roots_genlaguerre(4, 3)
    rates = [
        landscape.log_rate(found.symmetric, T, landscape.model.bounce(T).action / T)
        for T in found.T_p * np.exp(x / found.beta_over_H)
    ]
    return math.log(weights @ np.exp(rates + x) / 6)


def check_jump(landscape, found):
    """Within 0.3% of T_p, the bubbles go from too few to plenty, and the action is not smooth."""
    T = found.T_p * (1 + np.array([-3e-3, -1e-4, 1e-4, 3e-3]))
    T = T[found.T_c > T]
    bounces = [landscape.model.bounce(each) for each in T]
    action, slope = np.transpose([(each.action, each.action_slope) for each in bounces])
    rates = [landscape.log_rate(found.symmetric, *each) for each in zip(T, action / T, strict=True)]
    assert min(rates) < 30 < max(rates), "no percolation near T_p"
    chords = np.diff(action) / np.diff(T)
    assert abs(2 * chords / (slope[1:] + slope[:-1]) - 1).max() > 0.1, "a smooth action"


def check_no_fluid(landscape, message):
    """Just below the temperature that is named, the first phase lacks w > 0 or 0 < cs2 < 1."""
    T = 0.98 * float(re.match(r"Near T = ([^,]+),", message)[1])
    start = np.array(list(landscape.model.history().phases[0].fields.values()))
    fields = minimize(lambda x: landscape.at(x, T).own[0, 0], start, method="Nelder-Mead").x
    found = landscape.at(fields, T)
    _, slope, curvature = (found.own + found.common)[:, 0]
    assert not 0 < -slope < -T * curvature, "the false phase is a fluid"


def highest_log_rate(landscape):
    """Of the first step that the deepest minimum takes, at a dozen temperatures."""
    model, rates = landscape.model, []
    step = next(step for step in model.history().transitions if step.order == 1)
    for T in np.geomspace(step.symmetric.T_min or 1e-3 * step.T_c, step.T_c, 14)[1:-1]:
        try:
            bounce = model.bounce(T)
        except pt.NoSolution:
            continue
        rates.append(landscape.log_rate(bounce.false_vacuum, T, bounce.action / T))
    assert rates, "no bounce to judge by"
    return max(rates)


def check_cusp(landscape):
    """Just below the end of the first phase, the fields roll to where the force jumps."""
    first = landscape.model.history().phases[0]
    T, start = 0.999 * first.T_min, np.array(list(first.fields.values())) + 1e-3 * landscape.scale
    options = {"xatol": 1e-10 * landscape.scale, "fatol": np.inf}
    end = minimize(
        lambda x: landscape.at(x, T).own[0, 0], start, method="Nelder-Mead", options=options
    ).x
    near, far = (
        np.ptp(landscape.at([end * (1 - step), end * (1 + step)], T).gradient, axis=1).max()
        for step in (1e-4, 1e-3)
    )
    assert near > far / 2, "a smooth minimum was missed"


def checked_status(model, scale, v_wall):
    """The status of `nucleate`. An AssertionError says that it is untrue or unexplained."""
    landscape = Landscape(model, scale)
    try:
        found = model.nucleate(v_wall)
    except pt.NoSolution as error:
        if error.status == "no_first_order_step":
            for T, is_kink in landscape.jumps():
                assert is_kink and "artefact" in str(error), f"a missed step at {T}"
        elif error.status == "missing_phase":
            check_cusp(landscape)
        elif error.status == "unphysical_phase":
            check_no_fluid(landscape, str(error))
        elif error.status == "trapped":
            assert (rate := highest_log_rate(landscape)) < 2, f"bubbles do form: {rate:.3g}"
        else:
            assert error.status == "incomplete", f"{error.status}: {error}"
            assert -30 < highest_log_rate(landscape) < 12, "a rate that decides the matter"
        return error.status
    if found.status == "uncertain_action":
        check_jump(landscape, found)
    elif found.status != "too_weak":
        check_step(landscape, found)
    return found.status
