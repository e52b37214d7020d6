"""The one protocol for whatever offers phases."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from ..numeric.arrays import Array, Values
from ..numeric.history.survey import Limits
from ..numeric.thermo.following import Track
from ..numeric.thermo.phases import PhasePair
from .formulas import Formulas


class Source(Protocol):
    """Shared by models that differ only in their `values`, which follow `parameters`."""

    parameters: tuple[str, ...]
    fields: tuple[str, ...]

    @property
    def formulas(self) -> Formulas | None:
        """The formulas behind the phases, for symbolic work. A table has none."""

    @property
    def variants(self) -> Sequence[Source]:
        """Other fair readings of the same input. Their spread adds to the error."""

    @property
    def searches(self) -> bool:
        """Whether minima must be searched for, which makes a point costly."""

    @property
    def compiled(self) -> Source:
        """The same on the compiled machine, if that pays for many evaluations."""

    def prepare(self) -> None:
        """Derive now, before several threads each start to."""

    def phases(self, values: Values, T: float) -> list[Track]:
        """Every phase that exists at one temperature, to be followed from there."""

    def pair(self, values: Values, T_n: Array, limits: Limits | None) -> PhasePair:
        """Both phases of many points. In doubt, the history within the `limits` chooses them."""

    def search_grids(self, values: Values, near: float | None) -> Iterable[Array]:
        """Temperatures among which to look for a transition, the likeliest first."""

    def why_no_pair(self, values: Values, pair: PhasePair) -> str:
        """The end of a sentence that says why the first point lacks exactly two phases."""

    def is_doubtful(self, pair: PhasePair) -> Array:
        """Where the two phases may not be those that the user has in mind."""

    def description(self) -> dict[str, Any]:
        """The input, under the keys of a model file."""
