"""What the parts of a derivation share: F, its partial derivatives, and the names in use."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from ..language.limits import size, substitute
from ..language.parser import Relation
from ..language.spectral import EigenSum
from ..language.vocabulary import T
from ..model.calculus import Calculus, at_point
from ..model.folded_calculus import FoldedCalculus
from ..model.theory import Theory, written_out
from ..model.tidy import length, tidy
from .reduction import polished, spread, with_two_bessels
from .sample import Numbers, Signs

# In signs. About one line, and about three.
ONE_LINE, FEW_LINES = 45, 130


def fits(formula: sp.Expr, longest: int = ONE_LINE) -> bool:
    return size(formula) < 400 and length(formula) <= longest and not formula.has(EigenSum)


class Work:
    def __init__(self, theory: Theory, sample: Numbers) -> None:
        self.theory, self.calculus = theory, Calculus(theory)
        self.signs = Signs(theory, sample, self.calculus.named)
        # Each field value that has a name, with its field and the mark of its phase.
        self.minima: dict[sp.Symbol, tuple[sp.Symbol, str]] = {}
        # The other names that were made here, with their LaTeX if it is unusual.
        self.names: dict[sp.Symbol, str | None] = {}
        self._printed: set[sp.Symbol] = set()
        self._opened: dict[sp.Symbol, sp.Expr] = {}
        self._with_fields = self._opened
        self._known = 0
        if theory.fields:
            self.F = self.calculus.define("F", theory.formulas[0])
        # It gives the derivatives of F the same names, and is only printed.
        self._folded = self.calculus
        if theory.fields and theory.written:
            self._folded = FoldedCalculus(theory)
            self._folded.define("F", theory.written.formulas[0])

    def name(self, wanted: str, latex: str | None = None) -> sp.Symbol:
        symbol = self.calculus.fresh(wanted)
        self.names[symbol] = latex if symbol.name == wanted else None
        return symbol

    def minimum(self, variable: sp.Symbol, mark: str) -> sp.Symbol:
        if (variable, mark) not in self.minima.values():
            name = self.calculus.fresh(f"{variable}_{mark.replace(',', '_')}")
            self.minima[name] = variable, mark
        return next(name for name, owner in self.minima.items() if owner == (variable, mark))

    def partial(self, *variables: sp.Symbol) -> sp.Expr:
        for calculus in (self._folded, self.calculus):
            name = self.F
            for variable in variables:
                name = name if name == 0 else calculus.of_name(name, variable, inline=False)
        return name

    @property
    def origins(self) -> Mapping[sp.Symbol, tuple[sp.Symbol, tuple[sp.Symbol, ...]]]:
        return {**self.calculus.origins, **self._folded.origins}

    @property
    def of_F(self) -> list[sp.Symbol]:
        """F and its named derivatives."""
        return [self.F, *(name for name, (base, _) in self.origins.items() if base == self.F)]

    def opened(self, formula: sp.Expr) -> sp.Expr:
        """With only the constants left by name."""
        self._refresh()
        return substitute(formula, self._opened)

    def _refresh(self) -> None:
        named = self.calculus.named
        if self._known == len(named):
            return
        self._known, self._opened = len(named), self.calculus.varying()
        self._with_fields = self._opened
        if self.theory.fields and not self.theory.written:
            # A function of T alone, such as a thermal mass, reads better by name.
            moving = {self.F, *(n for n in self.theory.definitions if self._has_fields(n))}
            origins = self.calculus.origins
            self._with_fields = written_out(
                {k: v for k, v in named.items() if origins.get(k, (k,))[0] in moving}
            )

    def _has_fields(self, name: sp.Symbol) -> bool:
        return bool(self.theory.symbols_in([name]) & {*self.theory.fields})

    def at(self, formula: sp.Expr, position: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
        self._refresh()
        value = at_point(substitute(formula, self._with_fields), position)
        return None if value is None else with_two_bessels(value)

    def used(self, formula: sp.Expr) -> sp.Expr:
        self._printed |= formula.free_symbols
        return formula

    def equation(
        self, name: sp.Expr, value: sp.Expr, named: sp.Expr | None, longest: int = ONE_LINE
    ) -> Relation:
        """With the value if it is short enough, and otherwise with the form in named pieces."""
        shown = self.neat(value) if named is None or fits(value, longest) else named
        return Relation(name, "==", self.used(shown))

    def neat(self, formula: sp.Expr) -> sp.Expr:
        return self.signs.oriented(spread(polished(formula), (T, *self.minima)))

    def derivatives(self, printed: bool) -> list[Relation]:
        """All that have a name, or those that the printed equations use, also through others."""
        named = self._folded.named
        wanted = set(self._printed if printed else named)
        for name in reversed(named):
            wanted |= named[name].free_symbols if name in wanted else set()
        chosen = [name for name in self._folded.origins if name in wanted]
        return [
            Relation(name, "==", polished(tidy(named[name], self.theory.fields))) for name in chosen
        ]
