"""The formulas that define a model, without the values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

T = sp.Symbol("T")


@dataclass(frozen=True, eq=False)
class Theory:
    """Either `fields` with a `free_energy`, or two `pressures` (symmetric, broken).

    Formulas are kept as they were read, with definitions by name. Symbols carry no assumptions.
    `definitions` is ordered so that each uses only earlier ones. `phases` holds the field values
    that the user named for the symmetric and the broken phase.
    """

    fields: tuple[sp.Symbol, ...] = ()
    free_energy: sp.Expr | None = None
    pressures: tuple[sp.Expr, sp.Expr] | None = None
    definitions: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    phases: tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]] | None = None

    def expand(self, formula: sp.Expr) -> sp.Expr:
        """The formula with every definition written out."""
        return formula.xreplace(self._written_out)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Every symbol that needs a value, sorted by name."""
        formulas = list(self.pressures or [self.free_energy])
        formulas += [value for phase in self.phases or () for value in phase]
        symbols = set().union(*(self.expand(formula).free_symbols for formula in formulas))
        return tuple(sorted(symbols - {T, *self.fields}, key=str))

    @cached_property
    def _written_out(self) -> dict[sp.Symbol, sp.Expr]:
        written_out: dict[sp.Symbol, sp.Expr] = {}
        for name, formula in self.definitions.items():
            written_out[name] = formula.xreplace(written_out)
        return written_out
