"""The thermal history of a model: all its phases, and the steps between them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from .. import _inputs
from .._display.report import Report, Reported
from .._pipeline.caveats import tell_of
from .._sources.setup import Setup
from ..numeric.arrays import Array, quiet
from ..numeric.errors import NoSolution
from ..numeric.history.steps import unevaluable_at
from ..numeric.status import Status


@dataclass(frozen=True)
class HistoryPhase:
    """`fields` holds at `T`. A limit is None if the minimum goes on to the end of the search."""

    label: str
    T: float
    fields: Mapping[str, float]
    T_min: float | None
    T_max: float | None


@dataclass(frozen=True)
class Transition:
    """One step, with both phases at `T_c`. The universe is in `symmetric` before it."""

    T_c: float
    order: int
    symmetric: HistoryPhase
    broken: HistoryPhase


@dataclass(frozen=True)
class History(Reported):
    """`phases` holds each minimum at its coldest, and `transitions` the steps of the deepest one.

    The search ran from `T_high` down to `T_low`.
    """

    phases: tuple[HistoryPhase, ...]
    transitions: tuple[Transition, ...]
    T_low: float
    T_high: float
    _title: str = field(repr=False, compare=False)
    _curves: tuple[tuple[Array, Array], ...] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "T_low": self.T_low,
            "T_high": self.T_high,
            "phases": list(map(asdict, self.phases)),
            "transitions": list(map(asdict, self.transitions)),
        }

    def _report(self) -> Report:
        def placed(phase: HistoryPhase) -> str:
            listed = ", ".join(f"{name} = {value:.6g}" for name, value in phase.fields.items())
            return f"{phase.label}: {listed}"

        rows: list[tuple[str, float | None, str, str | None]] = [
            (
                f"{('first', 'second')[step.order - 1]} order",
                step.T_c,
                placed(step.symmetric),
                placed(step.broken),
            )
            for step in self.transitions
        ]
        visited = {self.phases[0].label, *(step.broken.label for step in self.transitions)}
        rows += [
            ("never deepest", None, f"{placed(phase)} at T = {phase.T:.4g}", None)
            for phase in self.phases
            if phase.label not in visited
        ]
        title = (
            f"{self._title}: {len(self.transitions) or 'no'} "
            f"step{'s' * (len(self.transitions) != 1)}"
        )
        title += f" from T = {self.T_high:.3g} down to {self.T_low:.3g}"
        return Report(title, ("step", "T_c", "from", "to"), rows)


def curves_of(history: History) -> tuple[tuple[Array, Array], ...]:
    """For each phase, temperatures and the fields at each."""
    return history._curves


@quiet
def history_from(setup: Setup) -> History:
    source, values = setup.free_energy("history"), setup.float_values()
    found = source.history(tuple(map(float, values)), math.inf)
    if (T := unevaluable_at(source.potential(values), [found])[0]) > 0:
        fault = f"At T = {T:.6g} {source.why_unevaluable(values, T)}"
        if not found.steps:
            raise NoSolution(fault, Status.NOT_EVALUABLE.word)
        _inputs.warn(f"{fault} Phases there would be missed.")
    if not found.branches:
        raise NoSolution(
            f"The free energy has no minimum from T = {found.lowest:.3g} to {found.highest:.3g}. "
            "Check that it is bounded from below.",
            Status.MISSING_PHASE.word,
        )
    if not found.is_whole:
        _inputs.warn(
            f"Only the hottest {len(found.branches)} minima were followed; there are more."
        )
    tell_of([kink for branch in found.branches for kink in branch.kinks], setup)

    def phase(number: int, T: float) -> HistoryPhase:
        branch = found.branches[number]
        fields = branch.at(np.clip([T], branch.T[0], branch.T[-1])).fields[0]
        if np.isnan(fields).any():
            fields = branch.trace.fields[abs(branch.T - T).argmin()]
        return HistoryPhase(
            chr(ord("A") + number),
            T,
            dict(zip(setup.source.fields, (fields + 0).tolist(), strict=True)),
            float(branch.T[0]) if branch.trace.has_cold_end else None,
            float(branch.T[-1]) if branch.trace.has_hot_end else None,
        )

    steps = []
    for T_c, order, before, after in found.steps:
        symmetric, broken = phase(before, T_c), phase(after, T_c)
        if order == 2:
            # The two are one there, and the zeros of either are exact.
            met = {n: v if broken.fields[n] else 0.0 for n, v in symmetric.fields.items()}
            symmetric, broken = replace(symmetric, fields=met), replace(broken, fields=met)
        steps.append(Transition(T_c, order, symmetric, broken))
    return History(
        tuple(phase(n, float(branch.T[0])) for n, branch in enumerate(found.branches)),
        tuple(steps),
        found.lowest,
        found.highest,
        setup.name,
        tuple((branch.T, branch.trace.fields) for branch in found.branches),
    )
