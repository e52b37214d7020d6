"""Running routines on each point of a batch: compiled if that can be, else as they stand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..jit import compiled
from ..machine.runner import LANES
from ..machine.thermal import thermal_table
from .potential import Potential
from .single_loops import Machine

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Point:
    """The points of a `batch` share their `machine`, and so belong to one thread."""

    batch: Potential
    index: int
    machine: Machine | None = None

    @cached_property
    def potential(self) -> Potential:
        return self.batch.take(self.index)

    @cached_property
    def _values(self) -> Array:
        return np.array(self.batch.values_at(self.index), float)[:, None]

    def run(self, routine: Callable[..., _Result], *given: Any) -> _Result:
        """The routine gets the potential, and then what is `given`."""
        if machine := self.machine:
            end = machine.first_variable
            machine.registers[end - len(self._values) : end] = self._values
            machine.gave_up[0] = False
            result = compiled(routine, (machine, *given))(machine, *given)
            if not machine.gave_up[0]:
                return result
        return routine(self.potential, *given)


def machine_for(potential: Potential, T: Array) -> Machine | None:
    """None if it lacks one of the functions, or if doubles do not suffice near the `T`."""
    code = potential.evaluator.code(False)
    if code is None or potential.is_fragile(T):
        return None
    registers = np.empty((code.registers, LANES))
    registers[: len(code.constants)] = code.constants[:, None]
    return Machine(
        code.instructions,
        code.outputs,
        registers,
        len(code.constants) + len(potential.values),
        np.zeros(LANES, np.int64),
        thermal_table(),
        np.array(potential.even, bool),
        bool(potential.is_even),
        potential.has_kinks,
        np.zeros(1, bool),
    )
