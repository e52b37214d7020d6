"""A derived quantity as a series, in a small parameter or at high temperature."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy as sp

from ...numeric.errors import InputError
from ..language.analysis import OrderOf
from ..language.limits import size, substitute
from ..language.spectral import EigenSum
from ..language.vocabulary import T
from ..model.tidy import length, tidy
from ..printing.sheet import Sheet
from ..proof.expansions import SMALL, has_rest, with_series
from .budget import NotFound, within_budget
from .reduction import factored, polished

_HIGHEST_ORDER, _MOST_NODES = 12, 5000
# Calls of Python functions, which take about a minute.
_MOST_CALLS = 100_000_000


@dataclass(frozen=True, repr=False)
class Series:
    """`formula` is the sum of the terms, without the O(...) that is printed after them."""

    formula: sp.Expr
    _sheet: Sheet

    def latex(self, document: bool = False) -> str:
        return self._sheet.latex(document)

    def __repr__(self) -> str:
        return self._sheet.text()

    def _repr_html_(self) -> str:
        return self._sheet.html()


def expansion(
    formula: sp.Expr,
    variable: sp.Expr,
    order: int,
    meanings: Mapping[sp.Symbol, sp.Expr],
    implicit: Collection[sp.Symbol],
    signs: Mapping[sp.Symbol, int],
) -> tuple[list[sp.Expr], sp.Expr]:
    """The terms and the rest, which is 0 for a series that ends. `variable` is x or 1/x."""
    name = next(iter(variable.free_symbols), None)
    if name is None or variable not in (name, 1 / name):
        raise InputError("Expand in one name, or in its inverse, as in E or 1/T.")
    if not isinstance(order, int) or isinstance(order, bool) or not 0 <= order <= _HIGHEST_ORDER:
        raise InputError(f"The order must be a whole number from 0 to {_HIGHEST_ORDER}.")
    opened: dict[sp.Symbol, sp.Expr] = {}
    for each, meaning in meanings.items():
        written = substitute(meaning, opened)
        if each != name and (
            written.has(name, T, *implicit) or each not in signs or written.is_number
        ):
            opened[each] = written
    formula = substitute(formula, opened)
    if moving := sorted(formula.free_symbols & set(implicit), key=str):
        raise InputError(
            f"This holds the minimum {moving[0]}, which moves with {name} and has no closed form. "
            "Expand F, or a quantity of the other phase."
        )
    found, reason = None, ""
    if size(formula) < _MOST_NODES and not formula.has(EigenSum):
        side = signs.get(name) or 1
        known = {each: _with_sign(each, signs.get(each, 0)) for each in formula.free_symbols}
        known[name] = side * (SMALL if variable == name else 1 / SMALL)
        try:
            found = within_budget(lambda: _powers(formula.xreplace(known), order), _MOST_CALLS)
        except NotFound as error:
            reason = f": {error}"
    if found is None:
        raise InputError(
            f"No series in {variable} was found{reason}. Lower the order, put in some values, or "
            "expand a part of this quantity."
        )
    back = {v: k for k, v in known.items() if k != name} | {SMALL: side * variable}
    powers, rest = found
    terms = []
    for power, coefficient in powers.items():
        plain = coefficient.xreplace(
            {sp.log(SMALL): -sp.log(side * name)} if variable != name else {}
        )
        plain = plain.xreplace(back)
        best = min(factored(tidy(plain)), tidy(plain), key=length)
        terms.append(polished(best * (side * variable) ** power))
    tail = sp.S.Zero if rest is None else OrderOf(variable**rest)
    return [each for term in terms for each in sp.Add.make_args(term)], tail


def _with_sign(name: sp.Symbol, sign: int) -> sp.Dummy:
    if name == T or sign:
        return sp.Dummy(name.name, positive=sign >= 0, negative=sign < 0, nonzero=True)
    return sp.Dummy(name.name, real=True)


def _powers(formula: sp.Expr, order: int) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr | None] | None:
    """The coefficient of each power of SMALL, and the first power that is left out."""
    written = with_series(formula, order + 3)
    logarithm = sp.Dummy(real=True)
    for reach in range(order + 3, order + 16, 4):
        series = written.nseries(SMALL, n=reach, logx=logarithm)
        known = series.getn() if series.getO() else sp.oo
        groups: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(sp.expand(series.removeO())):
            coefficient, power = term.as_coeff_exponent(SMALL)
            if coefficient.has(SMALL) or not power.is_Rational:
                return None
            groups[power] = groups.get(power, sp.S.Zero) + coefficient
        powers = sorted(power for power, each in groups.items() if sp.cancel(each) != 0)
        last = powers[0] + order if powers else sp.oo
        if known > last or known is sp.oo:
            kept = {p: groups[p].xreplace({logarithm: sp.log(SMALL)}) for p in powers if p <= last}
            rest = min([known, *(power for power in powers if power > last)])
            return (
                None
                if any(map(has_rest, kept.values()))
                else (kept, None if rest is sp.oo else rest)
            )
    return None
