"""The caller's own SymPy symbols.

To SymPy, T and a positive T are different symbols that print alike. All our work is done in plain
ones, so that a name is enough to find its symbol, and so that a positive field may still be set to
zero. The caller's symbols are noted on the way in, and put back into every result.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.assumptions import check_assumptions

from ...numeric.errors import InputError
from . import keys
from .limits import size, substitute
from .spectral import EIGENVALUE
from .vocabulary import T

# Each assumption about a sign as a relation to zero, the strongest first.
_SIGNS = {
    "positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!=",
}  # fmt: skip
# The assumptions that a model file can hold. Each implies some of those after it.
ASSUMPTIONS = (
    "prime", "composite", "even", "odd", *_SIGNS, "zero", "integer", "noninteger", "rational",
    "irrational", "algebraic", "transcendental", "real", "complex", "finite",
)  # fmt: skip
# SymPy takes long to find the sign of a formula with more parts.
_MOST_NODES = 400


@dataclass(frozen=True)
class OwnSymbols:
    """`by_plain` maps our plain symbol to the caller's, wherever the caller gave one."""

    by_plain: Mapping[sp.Symbol, sp.Symbol] = field(default_factory=dict)

    @classmethod
    def found_in(cls, formulas: object) -> OwnSymbols:
        """Those of SymPy expressions, which may be nested in lists or be a mapping's values."""
        found: dict[sp.Symbol, sp.Symbol] = {}
        for symbol in sorted(set(_symbols_in(formulas)) - {EIGENVALUE}, key=sp.srepr):
            plain = keys.symbol(symbol)
            _check_is_real(plain, symbol)
            if found.setdefault(plain, symbol) != symbol:
                raise InputError(
                    f"Two different symbols are both called {plain}: {sp.srepr(found[plain])} and "
                    f"{sp.srepr(symbol)}. Use one of them throughout, or rename one. A model's "
                    "are in model.symbols."
                )
        return cls(found)

    def with_names(self, names: Iterable[object]) -> OwnSymbols:
        """With the symbols among some keys. A key only names a thing, so the formulas' own win."""
        symbols = [name for name in names if isinstance(name, sp.Symbol)]
        return self.over(OwnSymbols.found_in(symbols))

    def over(self, others: OwnSymbols) -> OwnSymbols:
        """Both sets, with these where both have a name."""
        return OwnSymbols({**others.by_plain, **self.by_plain})

    def restored(self, formula: sp.Expr) -> sp.Expr:
        """A formula of ours in the caller's symbols, where SymPy acts on their assumptions."""
        changed = {plain: own for plain, own in self.by_plain.items() if plain != own}
        return substitute(formula, changed) if changed else formula

    def simplified(self, formula: sp.Expr) -> sp.Expr:
        """Still in plain symbols, but with g for sqrt(g^2) if g was declared positive."""
        if not self.by_plain or size(formula) > _MOST_NODES:
            return formula
        plain = {own: plain for plain, own in self.by_plain.items()}
        return min(formula, self.restored(formula).xreplace(plain), key=sp.count_ops)

    def sign(self, formula: sp.Expr) -> int:
        """1 or -1 if the assumptions fix it, and otherwise 0."""
        if not self.by_plain or size(formula) > _MOST_NODES:
            return 0
        own = self.restored(formula)
        return 1 if own.is_positive else -1 if own.is_negative else 0

    def declared_signs(self) -> dict[sp.Symbol, str]:
        """For each symbol that has one, its relation to zero. That of T goes without saying."""
        found = {}
        for plain, own in self.by_plain.items():
            signs = [sign for word, sign in _SIGNS.items() if own.assumptions0.get(word)]
            if signs and plain != T:
                found[plain] = signs[0]
        return found

    def contradicted_by(self, values: Mapping[str, sp.Expr]) -> list[str]:
        """The names whose values do not meet their assumptions."""
        return [
            plain.name
            for plain, own in self.by_plain.items()
            if plain.name in values and check_assumptions(values[plain.name], own) is False
        ]


def assumptions_of(symbol: sp.Symbol) -> list[str]:
    """The few words of `ASSUMPTIONS` from which its others follow."""
    words: list[str] = []
    for word in ASSUMPTIONS:
        implied = sp.Symbol("x", **dict.fromkeys(words, True)).assumptions0
        if symbol.assumptions0.get(word) and not implied.get(word):
            words.append(word)
    return words


def _symbols_in(formulas: object) -> Iterator[sp.Symbol]:
    if isinstance(formulas, Mapping | list | tuple):
        for each in formulas.values() if isinstance(formulas, Mapping) else formulas:
            yield from _symbols_in(each)
    elif isinstance(formulas, sp.Basic | sp.MatrixBase):
        yield from formulas.atoms(sp.Symbol)


def _check_is_real(plain: sp.Symbol, symbol: sp.Symbol) -> None:
    if symbol.is_real is False or (plain == T and symbol.is_positive is False):
        kind = "positive" if plain == T else "a real number"
        raise InputError(
            f"{plain} must be {kind}, which {sp.srepr(symbol)} is not. Change its assumptions."
        )
