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
from ..numeric.hydro.walls import Wall
from ..numeric.nucleation.sequence import Completed


@dataclass(frozen=True)
class Nucleation(NucleationQuantities, Reported):
    """Temperatures are in the model's unit. `symmetric` and `broken` hold the fields at `T_p`."""

    unit: float
    symmetric: Mapping[str, float]
    broken: Mapping[str, float]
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
            f"{self._title}: nucleation, in units of {self.unit:g} GeV",
            ("quantity", "value", "meaning"),
            rows,
        )


def cooling_of(found: Nucleation) -> tuple[Array, Array, Array]:
    """Temperatures, and S_3/T and the share of false vacuum at each."""
    return found._curves


def nucleation_of(setup: Setup, wall: Wall, step: int) -> Nucleation:
    batch = Batch.of_one(setup, {}, wall, DEFAULT_RTOL)
    batch.step = checked_step(setup, step)
    return nucleation_from(run_single(batch, NUCLEATING))


def nucleation_from(batch: Batch) -> Nucleation:
    """That of a batch of one, once it has run."""
    done, setup, row = batch.steps[0], batch.setup, first_row(batch, OF_NUCLEATION)
    assert setup
    assert isinstance(done, Completed)
    kinks = (kink for branch in (done.before, done.after) for kink in branch.kinks)
    tell_of([kink for kink in kinks if row["T_f"] < kink.T < row["T_c"]], setup)
    symmetric, broken = (
        dict(zip(setup.source.fields, (fields + 0).tolist(), strict=True))
        for fields in (done.found.symmetric, done.found.broken)
    )
    unit = float(setup.defaults["unit"])
    return Nucleation(
        **row,
        unit=unit,
        symmetric=symmetric,
        broken=broken,
        _title=setup.name,
        _curves=done.curves,
    )
