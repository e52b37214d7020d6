"""One first-order step, from its critical temperature to its end."""

from __future__ import annotations

import math
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import NoSolution
from ..status import Status
from ..thermo.phases import is_fluid
from .actions import Actions
from .expansion import FINISHED, PERCOLATED, Expansion, Gravity

# Rates this many e-folds below the largest one that matters are left out.
_NEGLIGIBLE = 26.0
_ROUGH_POINTS, _POINTS, _MOST_STEPS = 600, 1500, 120


class Percolation(NamedTuple):
    """A temperature is None if it is never reached. `error` is that of S_3/T, relative."""

    status: Status
    T_n: float | None = None
    T_p: float | None = None
    T_f: float | None = None
    S3_over_T: float = math.nan
    beta_over_H: float = math.nan
    HR_star: float = math.nan
    HR_percolation: float = math.nan
    error: float = math.nan
    curves: tuple[Array, Array, Array] | None = None


class Cooling:
    """The bounces that it has solved serve for any wall speed.

    `is_cut_short` says that the rate was still rising where the phases were last known.
    """

    def __init__(self, actions: Actions, gravity: Gravity) -> None:
        self.actions, self._gravity, self.is_cut_short = actions, gravity, False
        self._last, self._ending = self._range()
        self._nodes = self._hot_start()
        self._exact: tuple[Expansion, float] | None = None

    @property
    def quiet_until(self) -> float:
        """The temperature down to which it is known that no bubbles form."""
        quiet = takewhile(lambda u: self._log_rate(u) < -_NEGLIGIBLE / 3, self._nodes)
        return float(self.actions.T(max(quiet, default=-math.inf)))

    def _range(self) -> tuple[float, Status]:
        """The largest u with two vacua and a fluid, and what it means to get there."""
        actions = self.actions
        before, after, T_c = actions.before, actions.after, actions.T_c
        low = max(before.T[0], after.T[0])
        T = np.unique(np.clip([*before.T, *np.linspace(low, T_c, 200)], low, T_c))[-2::-1]
        false, true = before.at(T), after.at(T)
        faults = {
            Status.UNPHYSICAL_PHASE: np.isfinite(false.p) & ~is_fluid(false) & (low * 1.000001 < T),
            Status.UNDEFINED_ENERGY: false.w - false.p <= self._gravity.vacuum,
            Status.TRAPPED: (true.own_p < false.own_p) & (T_c * (1 - 1e-6) > T),
        }
        first, ending = min(
            ((int(f.argmax()), s) for s, f in faults.items() if f.any()),
            default=(len(T), Status.TRAPPED),
        )
        if not first:
            raise _failure(ending, T_c)
        if first == len(T) and low == before.T[0] and before.has_cold_end:
            ending = Status.NOT_CONVERGED
        return actions.u(T[first - 1]) - 1e-7, ending

    def _log_rate(self, u: float) -> float:
        """ln(Gamma/H^4)."""
        T, s = self.actions.T(u), math.exp(self.actions.logarithm(u)[0])
        fluid, _ = self.actions.phases(float(T))
        H2 = (
            8
            * np.pi
            * (fluid.w - fluid.p - self._gravity.vacuum)[0]
            / (3 * self._gravity.planck_mass**2)
        )
        return float(2 * np.log(T**2 / H2) + 1.5 * math.log(s / (2 * np.pi)) - s)

    def _hot_start(self) -> list[float]:
        """A point in the thin-wall regime, so hot that nothing has happened yet."""
        u = min(self._last - 1.0, -1.0)
        for _ in range(_MOST_STEPS):
            logarithm, slope = self.actions.logarithm(u)
            if self._log_rate(u) < -2 * _NEGLIGIBLE and slope < -0.8:
                self.actions.forget_all_but(u)
                return [u]
            u -= float(np.clip((math.log(330) - logarithm) / 2, 0.3, 1.0))
        raise _failure(Status.NOT_CONVERGED, float(self.actions.T(u)))

    def _step_down(self) -> bool:
        u = self._nodes[-1]
        logarithm, slope = self.actions.logarithm(u)
        if self._last - u < 1e-5 or len(self._nodes) > _MOST_STEPS:
            return False
        # Far from any bubbles ln s may fall faster.
        fall = min(
            1.5, max(0.12, math.log(1 + max(-self._log_rate(u), 0) / math.exp(logarithm) * 1.5))
        )
        u += min(0.7, fall / max(abs(slope), 1e-9), 0.7 * (self._last - u))
        self.actions.solution(u)
        self._nodes.append(u)
        return True

    def _rough(self, v_wall: float) -> tuple[Expansion, float | None]:
        """Cool until the false vacuum is well gone, if it goes. With the u at which it is."""
        while True:
            can_go_on = self._step_down() if len(self._nodes) < 2 else True
            if self._log_rate(self._nodes[-1]) < -_NEGLIGIBLE / 3 and self._step_down():
                continue
            if not can_go_on:
                raise _failure(self._ending, self.actions.T_c)
            ends = self._nodes[0], self._nodes[-1]
            rough = Expansion(
                self.actions, self.actions.rough(), self._gravity, *ends, _ROUGH_POINTS
            )
            end = rough.reaching(v_wall**3 * rough.depth, 3 * FINISHED)
            if end is not None or not self._step_down():
                return rough, end

    def percolation(self, v_wall: float) -> Percolation:
        if self._exact is None or v_wall**3 * self._exact[0].depth[-1] < 1.1 * FINISHED:
            rough, end = self._rough(v_wall)
            is_rising = rough.log_rate[-1] > rough.log_rate[-2]
            if end is None and v_wall**3 * rough.depth[-1] < FINISHED:
                self.is_cut_short = is_rising and self._ending == Status.TRAPPED
                if is_rising and self._ending != Status.TRAPPED:
                    raise _failure(self._ending, float(rough.T[-1]))
                if rough.per_hubble[-1] < 0.1:
                    return Percolation(Status.TRAPPED, curves=_curves(rough, v_wall))
            end = rough.u[-1] if end is None else end
            if self._has_better_path(end):
                return self.percolation(v_wall)
            start = rough.reaching(rough.log_rate, min(rough.log_rate.max(), 0) - _NEGLIGIBLE)
            low = rough.u[0] if start is None or start > end else start
            curve, error = self.actions.exact(low, end)
            self._exact = Expansion(self.actions, curve, self._gravity, low, end, _POINTS), error
        return _percolation(*self._exact, self.actions, v_wall)

    def _has_better_path(self, end: float) -> bool:
        """With several fields, another path may have overtaken the one that was followed."""
        if len(self.actions.before.potential.even) == 1:
            return False
        u = min(self._nodes, key=lambda each: abs(each - end))
        followed = self.actions.solution(u)
        if self.actions.solution(u, afresh=True).action > followed.action * (1 - 1e-5):
            return False
        self.actions.forget_all_but(u)
        for node in sorted(self._nodes, key=lambda each: abs(each - u)):
            self.actions.solution(node)
        return True


def _curves(expansion: Expansion, v_wall: float) -> tuple[Array, Array, Array]:
    return expansion.T, expansion.s, np.exp(-(v_wall**3) * np.maximum(expansion.depth, 0))


def _percolation(
    expansion: Expansion, error: float, actions: Actions, v_wall: float
) -> Percolation:
    depth = v_wall**3 * expansion.depth
    places = [
        expansion.reaching(*each)
        for each in ((expansion.per_hubble, 1.0), (depth, PERCOLATED), (depth, FINISHED))
    ]
    T_n, T_p, T_f = (None if u is None else float(actions.T(u)) for u in places)
    _, u, end = places
    if u is None or end is None:
        status = Status.TRAPPED if T_n is None else Status.INCOMPLETE
        return Percolation(status, T_n, T_p, curves=_curves(expansion, v_wall))
    return Percolation(
        Status.OK if expansion.is_shrinking(v_wall, u) else Status.FALSE_VACUUM_GROWS,
        T_n,
        T_p,
        T_f,
        expansion.at(expansion.s, u),
        expansion.at(expansion.beta_over_H, u),
        expansion.spacing(v_wall, u, end),
        expansion.spacing(v_wall, u, u),
        error,
        _curves(expansion, v_wall),
    )


def _failure(status: Status, T: float) -> NoSolution:
    causes = {
        Status.UNPHYSICAL_PHASE: "stops being a fluid, with w > 0 and 0 < cs2 < 1, before the "
        "transition ends. Check the T^4 term of the light species.",
        Status.UNDEFINED_ENERGY: "has no positive energy density, so there is no Hubble rate. "
        "Subtract the vacuum energy (--subtract-vacuum), or add a constant to the free energy.",
    }
    cause = causes.get(status, "could not be followed further. That is a numerical failure.")
    status = status if status in causes else Status.NOT_CONVERGED
    return NoSolution(f"Near T = {T:.6g} the false phase {cause}", status.word)
