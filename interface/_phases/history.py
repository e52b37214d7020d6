"""The thermal history of a model: all its phases, and the steps between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from .._display.report import Report, Reported
from .._pipeline.caveats import RANGE_IS_CUT, SCALES_FAR_APART, tell_of
from .._sources.setup import Setup
from ..numeric.arrays import Array, quiet
from ..numeric.errors import NoSolution
from ..numeric.history.survey import FOLLOWED, Limits
from ..numeric.history.thermal_history import ThermalHistories, kinks_along
from ..numeric.history.tracing import MOST_TRACES
from ..numeric.status import Status
from ..numeric.thermo.traces import Pieces
from ..symbolic.warning import warn

# A history is shown up to this many times the hottest temperature at which anything happens.
_HEADROOM = 10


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
    found = source.history(tuple(map(float, values)), setup.limits)
    T_low, T_high = _range_shown(found, setup.limits)
    if (T := found.unevaluable_at(np.zeros(1, int))[0]) > 0:
        fault = f"At T = {T:.6g} {source.why_unevaluable(values, T)}"
        if not len(found.steps.T_c):
            raise NoSolution(fault, Status.NOT_EVALUABLE.word)
        warn(f"{fault} Phases there would be missed.")
    if not len(found.phases):
        raise NoSolution(
            f"The free energy has no minimum from T = {T_low:.3g} to {T_high:.3g}. Check that it "
            "is bounded from below.",
            Status.MISSING_PHASE.word,
        )
    if found.is_crowded[0]:
        warn(f"Only {MOST_TRACES} minima were followed; there may be more.")
    if found.span.is_cut[0]:
        warn(RANGE_IS_CUT)
    if found.span.is_unresolved[0]:
        warn(SCALES_FAR_APART)
    number = np.arange(len(found.phases))
    phases = found.phases.spliced(Pieces(number, number, 0 * number + T_low, 0 * number + T_high))
    tell_of(kinks_along(found.potential, phases), setup)

    def described(number: Array, T: Array) -> list[HistoryPhase]:
        own = phases[number]
        return [
            HistoryPhase(
                chr(ord("A") + n),
                T.item(k),
                setup.named_fields(fields) or {},
                own.low.item(k) if own.extent.has_cold_end[k] else None,
                own.high.item(k) if own.extent.has_hot_end[k] else None,
            )
            for k, (n, fields) in enumerate(zip(number.tolist(), own.near(T).fields, strict=True))
        ]

    steps = found.steps
    sides = (described(side, steps.T_c) for side in (steps.before, steps.after))
    nodes = (
        slice(first, last + 1)
        for first, last in zip(phases.extent.first, phases.extent.last, strict=True)
    )
    return History(
        tuple(described(number, phases.low)),
        tuple(map(_transition, steps.T_c.tolist(), steps.order.tolist(), *sides)),
        T_low,
        T_high,
        setup.name,
        tuple((phases.nodes.T[own], phases.states.fields[own]) for own in nodes),
    )


def _range_shown(found: ThermalHistories, limits: Limits) -> tuple[float, float]:
    """The user's limits, or else enough of the search to hold every phase and every step."""
    phases, low, high = found.phases, found.span.low.item(), found.span.high.item()
    ends = [phases.low[phases.extent.has_cold_end], phases.high[phases.extent.has_hot_end]]
    events = np.concatenate([found.steps.T_c, *ends])
    if not limits.T_max:
        high = min(
            high, _HEADROOM * (events.max() if len(events) else _HEADROOM * found.span.scale.item())
        )
    if not limits.T_min and len(events):
        low = max(low, FOLLOWED * min(found.steps.T_c.min(initial=high), phases.high.min()))
    return low, high


def _transition(
    T_c: float, order: int, symmetric: HistoryPhase, broken: HistoryPhase
) -> Transition:
    if order == 2:
        # The two are one there, and the zeros of either are exact.
        met = {n: v if broken.fields[n] else 0.0 for n, v in symmetric.fields.items()}
        symmetric, broken = replace(symmetric, fields=met), replace(broken, fields=met)
    return Transition(T_c, order, symmetric, broken)
