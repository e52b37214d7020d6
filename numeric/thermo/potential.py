"""A free energy F(fields, T) with exact derivatives, for many parameter points at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, Values
from .evaluation import Derivatives, Evaluator
from .limits import Fragility, fragility


@dataclass(frozen=True)
class Potential:
    """F(fields, T), bound to parameter `values` that are scalars or have one entry per point.

    Wherever a function takes an `index`, it says which point each evaluation belongs to.
    """

    evaluator: Evaluator
    # For each field, whether its sign makes no difference.
    even: tuple[bool, ...]
    # A function of (values, T) that gives all stationary points, if they have closed forms.
    stationary: Callable[..., Array] | None = None
    # The squared mass, or other radicand, that each bit of the signs belongs to.
    radicands: tuple[str, ...] = ()
    # Whether the sign of all fields together makes no difference.
    is_even: bool = False
    # The sizes of the numbers that are typed into the formula, any of which may be its scale.
    literals: tuple[float, ...] = ()
    # The bits of the signs that belong to arguments of abs, which leave F real.
    harmless_signs: int = 0
    values: Values = ()
    # Holds the one result of probing for 0/0, which copies with these values or a part share.
    _fragility: list[Fragility | None] = field(default_factory=list)

    def bound(self, values: Values) -> Potential:
        return replace(self, values=tuple(values), _fragility=[])

    def take(self, index: Array | int) -> Potential:
        return replace(self, values=tuple(self.values_at(index)))

    @property
    def field_count(self) -> int:
        return len(self.even)

    @property
    def has_kinks(self) -> bool:
        """Whether a squared mass could change sign, where F is not smooth."""
        return bool(self.radicands and self.even)

    def is_fragile(self, T: Array) -> bool:
        """Whether it has a 0/0, judged at a temperature for each point."""
        return fragility(self.evaluator, self.values, T, self.field_count) is not None

    def values_at(self, index: Array | int) -> Values:
        return [value[index] if isinstance(value, np.ndarray) else value for value in self.values]

    def folded(self, fields: Array) -> Array:
        """The image of each point in which every even field is positive."""
        return np.where(self.even, abs(fields), fields)

    @property
    def mirror(self) -> Array:
        """The signs that turn a folded point into its other folded image, if it has one."""
        return np.where(self.even, 1.0, -1.0 if self.is_even else 1.0)

    def stationary_points(self, index: Array, T: Array) -> Array:
        """Shape (points, candidates, fields): NaN if not real, infinite if the formula fails."""
        if self.stationary is None:
            return np.empty((len(T), 0, self.field_count))
        known = self.stationary(self.values_at(index), T)
        if self.radicands:
            # The closed forms are not those of the real part of a complex free energy.
            known[self.derivatives(index, T, np.zeros_like(known[:, 0])).signs != 0] = np.inf
        return known

    def derivatives(
        self, index: Array, T: Array, fields: Array, static: bool = False
    ) -> Derivatives:
        """At `fields`, which has a row for each T, or a leading axis of several such arrays.

        `static` is for searches. It may leave the derivatives in T at 0, and where the formula has
        no value it gives that of `GuidingFloats`.
        """
        values = self.values_at(index)
        if not self._fragility and len(T):
            self._fragility.append(fragility(self.evaluator, values, T, self.field_count))
        rows, signs = self.evaluator.rows(values, T, fields, static)
        if self._fragility and self._fragility[0]:
            self._fragility[0].repair(rows, values, T, fields, static)
        return Derivatives(rows, signs)
