"""The record of one solved bubble."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from ._report import Quantity, Report, Reported
from .numeric.hydro.explain import no_solution
from .numeric.hydro.kernel.outcome import Outcome
from .numeric.hydro.profile import Profile, Solution, profile_of
from .numeric.hydro.transitions import Transitions
from .numeric.hydro.walls import columns, solve_walls
from .numeric.status import Status

MEANINGS = {
    "K": "kinetic energy fraction",
    "kappa": "efficiency, relative to the pseudotrace",
    "ubarf2": "mean square fluid velocity",
    "T_n": "nucleation temperature",
    "v_wall": "wall speed",
    "v_jouguet": "slowest detonation",
    "v_plus": "fluid speed into the wall",
    "v_minus": "fluid speed out of the wall",
    "T_plus": "temperature ahead of the wall",
    "T_minus": "temperature behind the wall",
    "xi_shock": "speed of the shock",
    "alpha_bar": "strength from the pseudotrace",
    "alpha_theta": "strength from the trace",
    "alpha_p": "strength from the pressure",
    "alpha_e": "strength from the energy",
    "cs2_b": "sound speed squared, broken phase",
    "cs2_s": "sound speed squared, symmetric phase",
    "psi": "enthalpy ratio, broken over symmetric",
    "kappa_error": "estimated relative error of kappa and K",
    "energy_residual": "relative violation of energy conservation",
}


@dataclass(frozen=True)
class Bubble(Reported):
    """Speeds at the wall are wall-frame and positive; plus is ahead of the wall.

    A quantity that does not exist, such as the shock of a detonation, is None.
    """

    status: str
    mode: str
    K: float | None
    kappa: float
    ubarf2: float
    T_n: float
    v_wall: float
    v_jouguet: float | None
    v_plus: float
    v_minus: float
    T_plus: float
    T_minus: float | None
    xi_shock: float | None
    alpha_bar: float
    alpha_theta: float | None
    alpha_p: float | None
    alpha_e: float | None
    cs2_b: float
    cs2_s: float
    psi: float | None
    kappa_error: float
    energy_residual: float
    _title: str = field(repr=False, compare=False)
    _solution: Solution = field(repr=False, compare=False)

    @cached_property
    def profile(self) -> Profile:
        """The fluid's speed, enthalpy and temperature from xi = 0 to 1."""
        return profile_of(self._solution)

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}

    def _report(self) -> Report:
        rows = [
            (
                Quantity(name),
                f"{value:.1e}" if "_error" in name or "_resid" in name else value,
                meaning,
            )
            for name, meaning in MEANINGS.items()
            if (value := getattr(self, name)) is not None
        ]
        headline = "" if self.K is None else f", K = {self.K:.6g}"
        return Report(
            f"{self._title}: {self.mode}{headline}", ("quantity", "value", "meaning"), rows
        )


def solve_one(transitions: Transitions, wall: float, rtol: float) -> Any:
    """The kernel's row for the first point of a batch, or NoSolution."""
    out = solve_walls(transitions, np.zeros(1, dtype=int), np.array([wall]), rtol)
    if out[0, 0] != Status.OK:
        raise no_solution(transitions, wall, Status(int(out[0, 0])))
    return out


def bubble_of(transitions: Transitions, wall: float, rtol: float, title: str) -> Bubble:
    out = solve_one(transitions, wall, rtol)
    row = {
        name: column.tolist()[0]
        for name, column in columns(transitions, np.zeros(1, int), out).items()
    }
    scales = row["T_n"], float(transitions.w_s[0]), float(transitions.shift[0])
    solution = Solution(*transitions.kernel_phases(0), Outcome(*out[0].tolist()), *scales)
    known: dict[str, Any] = {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in row.items()
    }
    return Bubble(**known, _title=title, _solution=solution)
