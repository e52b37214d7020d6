"""A model with numbers in place of some of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from ..language.limits import size, substitute
from ..model.theory import Theory

_DIGITS = 6


def with_values(theory: Theory, values: Mapping[sp.Symbol, sp.Expr]) -> Theory:
    """Definitions that become numbers are put in as well."""
    known = dict(values)
    for name, body in theory.definitions.items():
        if (number := substitute(body, known)).is_number:
            known[name] = number

    def put(formulas: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
        return tuple(substitute(each, known) for each in formulas)

    written = theory.written
    if written:
        bodies = {}
        for name, body in written.definitions.items():
            own = {k: v for k, v in known.items() if k not in written.arguments.get(name, ())}
            bodies[name] = substitute(body, own)
        kept = {name: body for name, body in bodies.items() if name not in known}
        written = replace(written, formulas=put(written.formulas), definitions=kept)
    return replace(
        theory,
        formulas=put(theory.formulas),
        definitions={
            k: substitute(v, known) for k, v in theory.definitions.items() if k not in known
        },
        phases=theory.phases and (put(theory.phases[0]), put(theory.phases[1])),
        written=written,
    )


def in_decimals(formula: sp.Expr) -> sp.Expr:
    """For printing. Exponents and plain fractions stay exact."""
    if formula.is_number:
        is_plain = formula.is_Rational and abs(formula.p) < 1000 and formula.q < 10
        return formula if is_plain else formula.evalf(_DIGITS)
    if formula.is_Atom or size(formula) > 2000:
        return formula
    if formula.is_Pow and formula.exp.is_Rational:
        return sp.Pow(in_decimals(formula.base), formula.exp, evaluate=False)
    if formula.is_Add or formula.is_Mul:
        number, rest = formula.as_independent(*formula.free_symbols, as_Add=formula.is_Add)
        return formula.func(in_decimals(number), *map(in_decimals, formula.func.make_args(rest)))
    return formula.func(*map(in_decimals, formula.args))
