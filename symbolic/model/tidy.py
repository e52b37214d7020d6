"""Shortening expressions. Only small ones are tried, so tidying cannot hang."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from ..language.limits import expanded_terms, size
from ..language.vocabulary import T

_MOST_NODES, _MOST_TERMS, _MOST_SYMBOLS, _HIGHEST_DEGREE = 400, 300, 14, 24


@lru_cache(maxsize=1024)
def tidy(formula: sp.Expr, fields: tuple[sp.Symbol, ...] = ()) -> sp.Expr:
    """The shortest of a few equal forms, with sums in powers of T and the fields."""
    if formula.is_Atom or size(formula) > _MOST_NODES:
        return formula
    hidden: dict[sp.Expr, sp.Dummy] = {}
    rational = with_names(formula, hidden)
    above, below = rational.as_numer_denom()
    if not all(map(_is_small, (above, below))):
        return formula
    variables = [T, *fields, *(name for part, name in hidden.items() if part.has(T, *fields))]
    above, below = sp.cancel(above / below).as_numer_denom()
    forms = [sp.factor_terms(_in_powers(above, variables) / _in_powers(below, variables))]
    if below.is_Mul or not below.has(*variables) or below.is_Pow or below.is_Symbol:
        forms.insert(0, _in_powers(sp.expand(above / below), variables))
    shown = {name: part for part, name in hidden.items()}
    return min([form.xreplace(shown) for form in forms] + [formula], key=length)


def length(formula: sp.Expr) -> int:
    """Roughly the signs that it takes to write."""
    return size(formula) if size(formula) > _MOST_NODES else int(sp.count_ops(formula))


def with_names(node: sp.Expr, hidden: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    """A rational function, with a name for each part that is not one."""
    if node.is_Symbol or node.is_Rational:
        return node
    if node.is_Add or node.is_Mul:
        return node.func(*(with_names(argument, hidden) for argument in node.args))
    if node.is_Pow and node.exp.is_Integer:
        return with_names(node.base, hidden) ** node.exp
    if (
        node.is_Pow
        and node.base == T
        and (whole := node.exp.as_coeff_Add()[0]).is_Integer
        and whole
    ):
        return T**whole * with_names(T ** (node.exp - whole), hidden)
    # SymPy orders terms by these names, and its own would depend on how many were made before.
    return hidden.setdefault(node, sp.Dummy(f"Dummy_{len(hidden):04}"))


def _is_small(polynomial: sp.Expr) -> bool:
    return (
        expanded_terms(polynomial) <= _MOST_TERMS
        and len(polynomial.free_symbols) <= _MOST_SYMBOLS
        and _degree(polynomial) <= _HIGHEST_DEGREE
    )


def _degree(node: sp.Expr) -> int:
    if node.is_Pow:
        return _degree(node.base) * abs(int(node.exp))
    degrees = [_degree(argument) for argument in node.args]
    return sum(degrees) if node.is_Mul else max(degrees, default=int(node.is_Symbol))


def _in_powers(expanded: sp.Expr, variables: list[sp.Symbol]) -> sp.Expr:
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(expanded):
        coefficient, power = term.as_independent(*variables, as_Add=False)
        groups.setdefault(power, []).append(coefficient)
    return sp.Add(*(_factored(sp.Add(*terms)) * power for power, terms in groups.items()))


def _factored(coefficient: sp.Expr) -> sp.Expr:
    if not coefficient.is_Add:
        return coefficient
    few = len(coefficient.args) <= 12 and len(coefficient.free_symbols) <= 8
    # Factoring searches for a prime above the numbers, which takes minutes if they are long.
    few = few and all(max(abs(n.p), n.q) < 1e20 for n in coefficient.atoms(sp.Rational))
    return min([(sp.factor if few else sp.factor_terms)(coefficient), coefficient], key=length)
