"""Running the kernel on a batch: interpreted for a few points, compiled for many."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import jit
from ..arrays import Array
from ..thermo.equation_of_state import NO_PANEL, PressureLaw
from .kernel import batch
from .kernel.outcome import FAILED, Outcome, failure
from .kernel.solver import solve
from .walls import Walls

_LISTED = 5000


class Outcomes:
    """An `Outcome` for each point. Its fields are attributes here, as views of `rows`."""

    def __init__(self, count: int) -> None:
        self.rows = np.full((count, len(Outcome._fields)), np.nan)

    def __getattr__(self, name: str) -> Array:
        if name not in Outcome._fields:
            raise AttributeError(name)
        return self.rows[:, Outcome._fields.index(name)]

    def of_point(self, point: int) -> Outcome:
        return Outcome(*self.rows[point].tolist())


class KernelInput(NamedTuple):
    """For each point a row from `rows_of`, for both phases, and the panels that they refer to."""

    symmetric: Array
    broken: Array
    panels: Array

    def equations_of_state(self) -> list[tuple[PressureLaw, PressureLaw]]:
        # A list is faster to index, but not worth making of a whole scan's panels for one point.
        panels = (
            self.panels.tolist() if len(self.panels) < _LISTED * len(self.broken) else self.panels
        )
        return [
            (batch.equation_of_state(ahead, panels), batch.equation_of_state(behind, panels))
            for ahead, behind in zip(self.symmetric.tolist(), self.broken.tolist(), strict=True)
        ]


def rows_of(
    cs2: Array,
    pressure: Array | float = 0.0,
    low: Array | float = -math.inf,
    high: Array | float = math.inf,
    hot: Array | int = NO_PANEL,
    cold: Array | int = NO_PANEL,
) -> Array:
    """The fields of an `PressureLaw` for each point. The defaults make a power law."""
    columns = (cs2, pressure, low, high, hot, cold)
    rows = np.empty((len(cs2), len(columns)))
    for place, column in enumerate(columns):
        rows[:, place] = column
    return rows


def run(phases: KernelInput, walls: Walls, rtol: float, compiled: bool) -> Outcomes:
    outcomes = Outcomes(len(walls.speed))
    if compiled:
        solve_rows = jit.compiled(batch.solve_rows, batch.SIGNATURE)
        solve_rows(*phases, walls.speed, walls.at_jouguet, rtol, outcomes.rows)
        return outcomes
    points = zip(
        phases.equations_of_state(), walls.speed.tolist(), walls.at_jouguet.tolist(), strict=True
    )
    for point, ((symmetric, broken), speed, at_jouguet) in enumerate(points):
        try:
            outcomes.rows[point] = solve(symmetric, broken, speed, at_jouguet, rtol)
        except (ArithmeticError, ValueError):
            # Python raises where compiled code carries a NaN to the same verdict.
            outcomes.rows[point] = failure(FAILED, math.nan)
    return outcomes
