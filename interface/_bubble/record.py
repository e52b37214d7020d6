"""The record of one solved bubble."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._display.report import Name, Report, Reported
from .._pipeline.batch import Batch
from .._pipeline.quantities import OF_BUBBLE, BubbleQuantities, first_row
from .._pipeline.stages import run_single
from ..numeric.hydro.profile import Solution
from .profile import Profile, profile_of


@dataclass(frozen=True)
class Bubble(BubbleQuantities, Reported):
    """Speeds at the wall are wall-frame and positive; plus is ahead of the wall.

    A quantity that does not exist, such as the shock of a detonation, is None.
    """

    _title: str = field(repr=False, compare=False)
    _solution: Solution = field(repr=False, compare=False)

    @cached_property
    def profile(self) -> Profile:
        """The fluid's speed, enthalpy and temperature from xi = 0 to 1."""
        return profile_of(self._solution)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in OF_BUBBLE}

    def _report(self) -> Report:
        rows = [
            (Name(name), format(value, quantity.format), quantity.meaning)
            for name, quantity in OF_BUBBLE.items()
            if quantity.latex and (value := getattr(self, name)) is not None
        ]
        headline = "" if self.K is None else f", K = {self.K:.6g}"
        return Report(heading_of(self) + headline, ("quantity", "value", "meaning"), rows)


def solve_bubble(batch: Batch) -> Bubble:
    """The bubble of a batch of one, or NoSolution."""
    return bubble_of(run_single(batch))


def bubble_of(batch: Batch) -> Bubble:
    """That of the first point, once it is solved."""
    return bubble_at(batch, 0, first_row(batch, OF_BUBBLE))


def bubble_at(batch: Batch, point: int, row: dict[str, Any]) -> Bubble:
    """`row` holds that point's quantities."""
    transitions, own = batch.transitions, batch.index[point]
    [(symmetric, broken)] = transitions.kernel_input(np.array([own])).equations_of_state()
    solution = Solution(
        symmetric,
        broken,
        batch.outcomes.of_point(point),
        T_n=row["T_n"],
        w_s=float(transitions.w_s[own]),
        shift=float(transitions.shift[own]),
    )
    title = batch.setup.name if batch.setup else "Constant sound speeds"
    return Bubble(**row, _title=title, _solution=solution)


def heading_of(bubble: Bubble) -> str:
    return f"{bubble._title}: {bubble.mode}"


def solution_of(bubble: Bubble) -> Solution:
    return bubble._solution
