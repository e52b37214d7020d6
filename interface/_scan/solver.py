"""Solving one chunk of a scan. A solver is plain data, so that it can be sent to a worker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._pipeline.batch import CONSTANT_INPUTS, Batch
from .._pipeline.cells import numbers, walls_of
from .._pipeline.quantities import columns
from .._pipeline.stages import NUCLEATING, SOLVING, count_caveats, run
from .._signal.prediction import Observation, predicted_columns
from .._sources.setup import Setup
from ..numeric.arrays import Columns
from ..numeric.errors import InputError
from ..symbolic.language.keys import symbol

_WALL_SPELLINGS = dict.fromkeys(("vwall", "vw", "xiw", "wallspeed", "wallvelocity"), "v_wall")
_MODEL_SPELLINGS = dict.fromkeys(("tn", "tnuc", "tnucl"), "T_n")
_CONSTANT_SPELLINGS = {"alpha": "alpha_bar", **{n.replace("_", ""): n for n in CONSTANT_INPUTS}}
# Each warning, with the number of points that it concerns.
Caveats = dict[str, int]


def input_name(setup: Setup | None, column: str) -> str | None:
    """The input that a column sets, if any. Only parameters are case-sensitive."""
    try:
        name = symbol(
            column if "\\" in column else "_".join(column.split()),
            setup.source.parameters if setup else (),
        ).name
    except InputError:
        return None
    if setup and name in setup.source.parameters:
        return name
    spellings = _WALL_SPELLINGS | (_MODEL_SPELLINGS if setup else _CONSTANT_SPELLINGS)
    return spellings.get(name.lower().replace("_", ""))


@dataclass(frozen=True)
class ChunkSolver:
    """`fixed` holds the inputs that are the same for all points. No setup means constant speeds."""

    setup: Setup | None
    fixed: Mapping[str, float | str]
    results: Sequence[str]
    rtol: float
    compiled: bool
    step: int | None = None
    seen: Observation | None = None

    def __call__(self, varied: Columns) -> tuple[Columns, Caveats]:
        count = len(next(iter(varied.values())))
        given = {name: np.full(count, value) for name, value in self.fixed.items()} | varied
        walls = walls_of(given.pop("v_wall"))
        inputs = {name: numbers(column) for name, column in given.items()}
        batch = Batch(self.setup, inputs, walls, self.rtol, self.compiled)
        batch.step = self.step or 1
        if self.seen:
            found, caveats = predicted_columns(batch, self.seen)
            return {name: found[name] for name in self.results}, caveats
        run(batch, SOLVING if self.step is None else NUCLEATING)
        return columns(batch, self.results), count_caveats(batch)
