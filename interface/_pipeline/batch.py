"""Points on their way through the stages."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..numeric.arrays import Array, Columns
from ..numeric.errors import NoSolution
from ..numeric.hydro.runner import Outcomes
from ..numeric.hydro.transitions import Transitions
from ..numeric.hydro.walls import Wall, Walls
from ..numeric.status import Status

if TYPE_CHECKING:
    # Constant sound speeds are solved without importing SymPy.
    from .._sources.setup import Setup
    from ..numeric.nucleation.sequence import Completed, Fault
    from ..numeric.thermo.phases import PhasePair

# The inputs of a batch without a model.
CONSTANT_INPUTS = ("alpha_bar", "cs2_b", "cs2_s", "psi")
# From this many points on, loading the cached compiled kernel is quicker than interpreting.
_COMPILE_FROM = 400
_WALLS_PER_EQUILIBRIUM = 20


class Caveat(NamedTuple):
    """What the answers at `points` rest on.

    `detail` says it with the numbers of the first point. A warning given `once` is not repeated
    for the same model.
    """

    points: Array
    summary: str
    detail: Callable[[], str] | None = None
    once: bool = False


@dataclass
class Batch:
    """`inputs` holds T_n and any varied parameters or, with no `setup`, the CONSTANT_INPUTS.

    The stages fill in the rest. Points that differ only in the wall share a transition, and `index`
    says which. `status` is each point's so far.
    """

    setup: Setup | None
    inputs: Columns
    walls: Walls
    rtol: float
    compiled: bool = False
    status: Array = field(init=False)
    caveats: list[Caveat] = field(init=False, default_factory=list)
    # Both phases, if they are known beforehand.
    pair: PhasePair | None = field(init=False, default=None)
    transitions: Transitions = field(init=False)
    index: Array = field(init=False)
    outcomes: Outcomes = field(init=False)
    # Of nucleation: which step is wanted, the columns found, and each point's details. The
    # pair is then that at T_p, of the points that complete.
    step: int = field(init=False, default=1)
    nucleated: Columns = field(init=False, default_factory=dict)
    steps: dict[int, Completed | Fault] = field(init=False, default_factory=dict)

    @classmethod
    def of_one(
        cls, setup: Setup | None, inputs: dict[str, float], wall: Wall, rtol: float
    ) -> Batch:
        columns = {name: np.array([value]) for name, value in inputs.items()}
        return cls(setup, columns, Walls.all(wall), rtol)


class Stage(NamedTuple):
    """`run` adds its results to a batch. `explain` says why the first point failed in it.

    A point whose status is among the `answered` has an answer, if not a whole one.
    """

    run: Callable[[Batch], None]
    explain: Callable[[Batch], NoSolution]
    answered: tuple[Status, ...] = (Status.OK,)


def is_worth_compiling(points: int, any_in_equilibrium: bool) -> bool:
    return (points * _WALLS_PER_EQUILIBRIUM if any_in_equilibrium else points) >= _COMPILE_FROM
