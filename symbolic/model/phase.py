"""One phase in exact terms: its minimum, the motion of that minimum, and its thermodynamics."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import sympy as sp

from ...numeric.thermo.phase_state import enthalpy_slope
from ..language.vocabulary import T
from .calculus import at_point
from .derivatives import real_derivative

# A field's value in a phase: a closed form, or None if only its condition is known.
Location = Sequence[sp.Expr | None]


class ExactPhase:
    """A field that vanishes is 0 here. Any other is its symbol in `minima`, even if it is `closed`.

    Without fields, the free energy is minus the pressure.
    """

    def __init__(
        self,
        free_energy: sp.Expr,
        names: Mapping[sp.Symbol, sp.Symbol],
        location: Location,
        derivative: Callable[[sp.Expr, sp.Symbol], sp.Expr] = real_derivative,
    ) -> None:
        """`names` maps each field to the symbol of its minimum."""
        self._derivative, self._names = derivative, names
        self._partials: dict[tuple[sp.Symbol, ...], sp.Expr] = {(): free_energy}
        places = dict(zip(names, location, strict=True))
        self.minima = {field: name for field, name in names.items() if places[field] != 0}
        self.position = {field: self.minima.get(field, sp.S.Zero) for field in names}
        self.closed = {names[f]: place for f, place in places.items() if place not in (None, 0)}

    def partial(self, *variables: sp.Symbol) -> sp.Expr:
        """A partial derivative of the free energy, at the minimum."""
        for count in range(1, len(variables) + 1):
            if variables[:count] not in self._partials:
                earlier = self._partials[variables[: count - 1]]
                self._partials[variables[:count]] = self._derivative(earlier, variables[count - 1])
        return self.at(self._partials[variables])

    def at(self, formula: sp.Expr) -> sp.Expr:
        """If a vanishing field makes a term singular, it is left as its symbol."""
        if not self.position:
            return formula
        value = at_point(formula, self.position)
        return formula.xreplace(self._names) if value is None else value

    @cached_property
    def stationary(self) -> list[sp.Expr]:
        return [self.partial(field) for field in self.minima]

    @cached_property
    def hessian(self) -> list[list[sp.Expr]]:
        """In the fields that do not vanish."""
        return self._hessian(list(self.minima))

    def _hessian(self, fields: Sequence[sp.Symbol]) -> list[list[sp.Expr]]:
        count = range(len(fields))
        upper = {(i, j): self.partial(fields[i], fields[j]) for i in count for j in count if j >= i}
        return [[upper[min(i, j), max(i, j)] for j in count] for i in count]

    @cached_property
    def stable_if(self) -> list[sp.Expr]:
        """Each must be positive."""
        fields = list(self._names)
        return eliminated(self._hessian(fields), [sp.S.Zero] * len(fields))[0]

    def drift(self, variable: sp.Symbol) -> list[sp.Expr]:
        """The derivative of each of the `minima`."""
        force = sp.Matrix([-self.partial(variable, field) for field in self.minima])
        return list(sp.Matrix(self.hessian).LUsolve(force, iszerofunc=lambda entry: entry == 0))

    @cached_property
    def p(self) -> sp.Expr:
        return -self.partial()

    @cached_property
    def w(self) -> sp.Expr:
        return -T * self.partial(T)

    @cached_property
    def cs2(self) -> sp.Expr:
        _, coupling = eliminated(self.hessian, [self.partial(T, field) for field in self.minima])
        slope = enthalpy_slope(T, self.partial(T), self.partial(T, T), -T * coupling)
        return self.w / (slope - self.w)


def eliminated(hessian: list[list[sp.Expr]], mixed: list[sp.Expr]) -> tuple[list[sp.Expr], sp.Expr]:
    """The pivots of H, and mixed . H^-1 . mixed, by elimination that simplifies nothing."""
    if not hessian:
        return [], sp.S.Zero
    (pivot, *column), *rows = hessian
    if pivot == 0:
        return eliminated([row[1:] for row in rows], mixed[1:])
    rest = [[h - row[0] * c / pivot for h, c in zip(row[1:], column, strict=True)] for row in rows]
    reduced = [m - mixed[0] * c / pivot for m, c in zip(mixed[1:], column, strict=True)]
    pivots, coupling = eliminated(rest, reduced)
    return [pivot, *pivots], mixed[0] ** 2 / pivot + coupling
