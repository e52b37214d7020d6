"""Every first-order step of a model, and the phase in which the universe ends."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._display.report import Name, Report, Reported
from .._nucleation.record import Nucleation, batch_for_step, nucleation_of
from .._pipeline.batch import Batch
from .._pipeline.nucleation import NUCLEATION
from .._pipeline.stages import run, warn_of
from .._sources.setup import Setup
from ..numeric.errors import NoSolution
from ..numeric.hydro.walls import Wall
from ..numeric.status import Status
from ..symbolic.warning import warn
from .prediction import Prediction, prediction_of
from .stage import Observation

_SHOWN = ("T_c", "T_p", "beta_over_H")


@dataclass(frozen=True)
class AllSteps(Reported):
    """The first-order steps that complete, in their order. There may be none.

    `predictions` is empty unless they were asked for, and holds None for a step without a signal.
    The universe ends with the fields `final_phase`, or None if a failure hides them.
    `final_status` is "ok" if that is the deepest phase. Otherwise `reason` says what stops it.
    """

    nucleations: tuple[Nucleation, ...]
    predictions: tuple[Prediction | None, ...]
    final_phase: Mapping[str, float] | None
    final_status: str
    reason: str | None
    _title: str = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "nucleations": [each.to_dict() for each in self.nucleations],
            "predictions": [each and each.to_dict() for each in self.predictions],
            **{name: getattr(self, name) for name in ("final_phase", "final_status", "reason")},
        }

    def _report(self) -> Report:
        def placed(fields: Mapping[str, float] | None) -> str:
            return ", ".join(f"{name} = {value:.6g}" for name, value in (fields or {}).items())

        header: list[Any] = ["step", *map(Name, _SHOWN), "from", "to"]
        rows: list[list[Any]] = [
            [
                str(n.step),
                *(getattr(n, name) for name in _SHOWN),
                placed(n.symmetric),
                placed(n.broken),
            ]
            for n in self.nucleations
        ]
        if self.predictions:
            header += [Name("K"), "SNR"]
            for row, each in zip(rows, self.predictions, strict=True):
                row += [each.bubble.K, f"{each.snr:.3g}"] if each else [None, None]
        ending = (
            f"ends at {placed(self.final_phase)}"
            if self.final_phase
            else "ends in an unknown phase"
        )
        count = f"{len(rows) or 'no'} first-order step{'s' * (len(rows) != 1)}"
        title = f"{self._title}: {count}; the universe {ending}"
        return Report(
            title + (f" ({self.final_status}). {self.reason}" if self.reason else ""), header, rows
        )


def all_steps_of(setup: Setup, wall: Wall, seen: Observation | None) -> AllSteps:
    whole = run(batch_for_step(setup, wall, 1), [NUCLEATION])
    assert whole.universes
    found = whole.universes.sequences
    numbers = range(1, int(found.completed[0]) + 1)
    nucleations = tuple(nucleation_of(whole.for_step(n)) for n in numbers)
    predictions = tuple(_prediction(whole.for_step(n), seen) for n in numbers) if seen else ()
    beyond = run(whole.for_step(len(numbers) + 1), [NUCLEATION])
    if not nucleations:
        warn_of(beyond, has_failed=True)
    status = Status(found.final_status[0])
    reason = None if status == Status.OK else str(NUCLEATION.explain(beyond))
    final = setup.named_fields(found.final_fields[0])
    return AllSteps(nucleations, predictions, final, status.word, reason, setup.name)


def _prediction(batch: Batch, seen: Observation) -> Prediction | None:
    try:
        return prediction_of(batch, seen)
    except NoSolution as outcome:
        warn(f"Step {batch.step} has no signal. {outcome}")
        return None
