"""Points on their way through the stages."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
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
    from ..numeric.history.thermal_history import ThermalHistories
    from ..numeric.nucleation.outcome import Outcomes as StepOutcomes
    from ..numeric.nucleation.sequence import Sequences
    from ..numeric.thermo.phases import PhasePair

# The inputs of a batch without a model.
CONSTANT_INPUTS = ("alpha_bar", "cs2_b", "cs2_s", "psi")
# From this many points on, loading the cached compiled kernel is quicker than interpreting.
_COMPILE_FROM = 400
_WALLS_PER_EQUILIBRIUM = 20


class Caveat(NamedTuple):
    """What the answers at `points` rest on.

    `detail` says it with the numbers of the first point. A warning given `once` is not repeated
    for the same model. Most concern only points with an answer, and some those that `failed_too`.
    """

    points: Array
    summary: str
    detail: Callable[[], str] | None = None
    once: bool = False
    failed_too: bool = False


class Universes(NamedTuple):
    """What nucleation finds for all steps at once. There is a universe for each valid point.

    `rows` says which point of the batch each is, and `point` whose history it has. `walls` are the
    batch's own, and `final_vacuum` is the energy of the deepest phase at T = 0.
    """

    rows: Array
    point: Array
    walls: Walls
    histories: ThermalHistories
    final_vacuum: Array
    sequences: Sequences

    def by_row(self, values: Array, otherwise: float) -> Array:
        """From an entry for each universe to one for each point of the batch."""
        spread = np.full(
            (len(self.walls.speed), *values.shape[1:]), otherwise, np.result_type(values, otherwise)
        )
        spread[self.rows] = values
        return spread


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
    # Both phases, if nucleation has found them.
    pair: PhasePair | None = field(init=False, default=None)
    transitions: Transitions = field(init=False)
    index: Array = field(init=False)
    outcomes: Outcomes = field(init=False)
    # The status of the bubble alone.
    solved: Array = field(init=False)
    # Of nucleation: which step is wanted, all steps, and the outcome of the wanted one.
    step: int = field(init=False, default=1)
    is_one_of_all_steps: bool = field(init=False, default=False)
    universes: Universes | None = field(init=False, default=None)
    nucleated: StepOutcomes | None = field(init=False, default=None)
    signal: Columns = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.status = np.full(len(self.walls.speed), Status.OK)

    @classmethod
    def of_one(
        cls, setup: Setup | None, inputs: dict[str, float], wall: Wall, rtol: float
    ) -> Batch:
        columns = {name: np.array([value]) for name, value in inputs.items()}
        return cls(setup, columns, Walls.all(wall), rtol)

    def for_step(self, number: int) -> Batch:
        """The same points before any stage, with the steps that nucleation has already found."""
        assert self.universes
        batch = replace(self, walls=self.universes.walls)
        batch.step, batch.is_one_of_all_steps, batch.universes = number, True, self.universes
        return batch

    def add_status(self, status: Array) -> None:
        """A point keeps the status of the first stage in which it failed."""
        is_going = np.isin(self.status, (Status.OK, Status.FALSE_VACUUM_GROWS))
        self.status = np.where(is_going & (status != Status.OK), status, self.status)


class Stage(NamedTuple):
    """`run` adds its results to a batch. `explain` says why the first point failed in it.

    A point whose status is among the `answered` has an answer, if not a whole one.
    """

    run: Callable[[Batch], None]
    explain: Callable[[Batch], NoSolution]
    answered: tuple[Status, ...] = (Status.OK,)


def is_worth_compiling(points: int, any_in_equilibrium: bool) -> bool:
    return (points * _WALLS_PER_EQUILIBRIUM if any_in_equilibrium else points) >= _COMPILE_FROM
