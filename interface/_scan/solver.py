"""Solving one chunk of a scan. A solver is plain data, so that it can be sent to a worker."""

from __future__ import annotations

import pickle
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._pipeline.batch import CONSTANT_INPUTS, Batch
from .._pipeline.cells import numbers, walls_of
from .._pipeline.quantities import (
    OF_BUBBLE,
    OF_NUCLEATION,
    OF_PREDICTION,
    Quantity,
    columns,
    of_the_ending,
)
from .._pipeline.stages import NUCLEATING, SOLVING, count_caveats, run
from .._signal.stage import Observation
from .._sources.setup import Setup
from ..numeric.arrays import Columns
from ..numeric.errors import InputError
from ..symbolic.language.keys import symbol
from ..symbolic.language.limits import deep_recursion

_WALL_SPELLINGS = dict.fromkeys(("vwall", "vw", "xiw", "wallspeed", "wallvelocity"), "v_wall")
_MODEL_SPELLINGS = dict.fromkeys(("tn", "tnuc", "tnucl"), "T_n")
_CONSTANT_SPELLINGS = {"alpha": "alpha_bar", **{n.replace("_", ""): n for n in CONSTANT_INPUTS}}
# Each warning, with the number of points that it concerns.
Caveats = dict[str, int]
# A scan of all steps has columns for these too, with the step's number after each name.
LATER_STEPS = (2, 3)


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


def _quantities(step: int | None, seen: Observation | None) -> dict[str, Quantity]:
    return OF_BUBBLE if step is None else OF_PREDICTION if seen else OF_NUCLEATION


def result_names(
    setup: Setup | None, step: int | None, seen: Observation | None, all_steps: bool
) -> list[str]:
    names = list(_quantities(step, seen))
    ending = of_the_ending(setup.source.fields) if setup and step else ()
    later = [f"{name}_{number}" for number in LATER_STEPS if all_steps for name in names]
    return [*names, *ending, *later]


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
    all_steps: bool = False

    def __call__(self, varied: Columns) -> tuple[Columns, Caveats]:
        count = len(next(iter(varied.values())))
        given = {name: np.full(count, value) for name, value in self.fixed.items()} | varied
        walls = walls_of(given.pop("v_wall"))
        inputs = {name: numbers(column) for name, column in given.items()}
        batch = Batch(self.setup, inputs, walls, self.rtol, self.compiled)
        batch.step, batch.is_one_of_all_steps = self.step or 1, self.all_steps
        stages = SOLVING if self.step is None else self.seen.stages if self.seen else NUCLEATING
        table = _quantities(self.step, self.seen)
        found = columns(run(batch, stages), table)
        caveats = Counter(count_caveats(batch))
        if self.setup and self.step:
            found |= columns(batch, of_the_ending(self.setup.source.fields))
        for number in LATER_STEPS if self.all_steps else ():
            later = run(batch.for_step(number), stages)
            found |= {f"{name}_{number}": values for name, values in columns(later, table).items()}
            caveats |= Counter(count_caveats(later))
        return {name: found[name] for name in self.results}, dict(caveats)


@lru_cache(maxsize=2)
@deep_recursion()
def unpickled(pickled_solver: bytes) -> ChunkSolver:
    """A worker derives the model once, however many chunks it gets."""
    return pickle.loads(pickled_solver)
