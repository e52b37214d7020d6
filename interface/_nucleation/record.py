"""A model's nucleation and percolation, from its formula, its unit and a wall speed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._display.report import Name, Report, Reported
from .._inputs import DEFAULT_RTOL
from .._pipeline.batch import Batch
from .._pipeline.caveats import tell_of
from .._pipeline.nucleation import checked_step
from .._pipeline.quantities import OF_NUCLEATION, NucleationQuantities, first_row
from .._pipeline.stages import NUCLEATING, run_single
from .._sources.setup import Setup
from ..numeric.arrays import Array
from ..numeric.history.thermal_history import kinks_along
from ..numeric.hydro.walls import Wall
from ..numeric.status import Status


@dataclass(frozen=True)
class Nucleation(NucleationQuantities, Reported):
    """One first-order step. Temperatures are in the model's unit, which is `unit` GeV.

    `symmetric` and `broken` hold the fields at `T_p`. This is number `step` of the
    `first_order_steps` that complete. The universe ends with the fields `final_phase`, or None if
    a failure hides them; `final_status` is "ok" if that is the deepest phase, or else says why not.
    """

    unit: float
    symmetric: Mapping[str, float]
    broken: Mapping[str, float]
    step: int
    first_order_steps: int
    final_status: str
    final_phase: Mapping[str, float] | None
    _title: str = field(repr=False, compare=False)
    _curves: tuple[Array, Array, Array] = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _report(self) -> Report:
        rows = [
            (Name(name), format(value, quantity.format), quantity.meaning)
            for name, quantity in OF_NUCLEATION.items()
            if quantity.latex and (value := getattr(self, name)) is not None
        ]
        return Report(
            f"{self._title}: nucleation{which_step(self)}, in units of {self.unit:g} GeV",
            ("quantity", "value", "meaning"),
            rows,
        )


def which_step(found: Nucleation) -> str:
    """For a title, if there are several."""
    return f" in step {found.step} of {found.first_order_steps}" * (found.first_order_steps > 1)


def cooling_of(found: Nucleation) -> tuple[Array, Array, Array]:
    """Temperatures, and S_3/T and the share of false vacuum at each."""
    return found._curves


def batch_for_step(setup: Setup, wall: Wall, step: int) -> Batch:
    batch = Batch.of_one(setup, {}, wall, DEFAULT_RTOL)
    batch.step = checked_step(setup, step)
    return batch


def nucleation_of(batch: Batch) -> Nucleation:
    """That of a batch of one, or NoSolution."""
    return nucleation_from(run_single(batch, NUCLEATING))


def nucleation_from(batch: Batch) -> Nucleation:
    """That of a batch of one, once it has run."""
    step, setup, universes = batch.nucleated, batch.setup, batch.universes
    assert setup
    assert step
    assert universes
    row, found = first_row(batch, OF_NUCLEATION), universes.sequences
    _, route = found.step(batch.step)
    for side in (route.before, route.after):
        kinks = kinks_along(universes.histories.potential, found.lineages[side])
        tell_of([kink for kink in kinks if row["T_f"] < kink.T < row["T_c"]], setup)
    T, action, left = step.history[0]
    return Nucleation(
        **row,
        unit=float(setup.defaults["unit"]),
        symmetric=setup.named_fields(step.symmetric[0]) or {},
        broken=setup.named_fields(step.broken[0]) or {},
        step=batch.step,
        first_order_steps=int(found.completed[0]),
        final_status=Status(found.final_status[0]).word,
        final_phase=setup.named_fields(found.final_fields[0]),
        _title=setup.name,
        _curves=(T, action, left),
    )
