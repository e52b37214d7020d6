"""Derivatives that keep a model's definitions by name, and values where a mass vanishes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from ..language.folded import Listed
from ..language.functions import ThermalFunction
from ..language.limits import build, size
from ..language.piecewise import where
from ..language.spectral import EIGENVALUE, EigenSum
from ..language.vocabulary import T
from .derivatives import real_derivative
from .theory import Theory, written_out

_SHORT_ENOUGH_TO_INLINE = 12


class Calculus:
    """`named` grows by the derivatives of definitions; `origins` says what each is of."""

    def __init__(
        self, theory: Theory, definitions: Mapping[sp.Symbol, sp.Expr] | None = None
    ) -> None:
        self._theory = theory
        self._taken = {
            str(s) for s in (*theory.variables, *theory.parameters, *theory.as_written.definitions)
        }
        self.named: dict[sp.Symbol, sp.Expr] = dict(
            theory.definitions if definitions is None else definitions
        )
        self.origins: dict[sp.Symbol, tuple[sp.Symbol, tuple[sp.Symbol, ...]]] = {}
        self._derivatives: dict[Any, sp.Expr] = {}

    def fresh(self, name: str) -> sp.Symbol:
        """A symbol that clashes with none of the user's."""
        while name in self._taken:
            name += "_prime"
        self._taken.add(name)
        return sp.Symbol(name)

    def define(self, name: str, formula: sp.Expr) -> sp.Symbol:
        symbol = self.fresh(name)
        self.named[symbol] = formula
        return symbol

    def derivative(self, formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        terms = []
        for term in sp.Add.make_args(formula):
            for symbol in sorted(term.free_symbols, key=str):
                if (rate := self._rate(symbol, variable)) != 0:
                    terms.append(real_derivative(term, symbol) * rate)
        return sp.Add(*terms)

    def _rate(self, symbol: sp.Symbol, variable: sp.Symbol) -> sp.Expr:
        if symbol in self.named:
            return self.of_name(symbol, variable)
        return sp.S.One if symbol == variable else sp.S.Zero

    def of_name(self, name: sp.Symbol, variable: sp.Symbol, inline: bool = True) -> sp.Expr:
        """The derivative of a named quantity: itself named, unless it is short."""
        base, earlier = self.origins.get(name, (name, ()))
        variables = tuple(sorted((*earlier, variable), key=self._theory.variables.index))
        if (base, variables) not in self._derivatives:
            formula = self.named[name]
            if formula.is_Pow and formula.exp == sp.S.Half:
                formula = self.derivative(formula.base, variable) / (2 * name)
            else:
                formula = self.derivative(formula, variable)
            if formula != 0 and not (inline and size(formula) <= _SHORT_ENOUGH_TO_INLINE):
                order = "2" if len(variables) > 1 else ""
                formula = self.define(f"d{order}{base}_d" + "_d".join(map(str, variables)), formula)
                self.origins[formula] = base, variables
            self._derivatives[base, variables] = formula
        return self._derivatives[base, variables]

    def varying(self) -> dict[sp.Symbol, sp.Expr]:
        """The named quantities that depend on T or a field, written out down to the constants."""
        moving = set(self._theory.variables)
        for name, formula in self.named.items():
            if formula.free_symbols & moving or self.origins.get(name, (None,))[0] in moving:
                moving.add(name)
        return written_out({k: v for k, v in self.named.items() if k in moving})


def at_point(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
    """Substitute, with 0*log(0) = 0. None if the result is not plainly finite."""
    done: dict[sp.Expr, sp.Expr] = dict(values)
    # Any power of the mass beats these divergences; `pole` stands for all stronger ones.
    mild, pole = sp.Dummy(), sp.Dummy()

    def applying(cases: where) -> sp.Expr | None:
        """If it is known. As in the solver, a field at zero is approached from above."""
        nudged = {name: value or sp.Dummy(positive=True) for name, value in values.items()}
        for margin in (visit(cases.args[0]), cases.args[0].xreplace(nudged)):
            if margin.is_positive or margin.is_negative:
                return cases.args[1 if margin.is_positive else 2]
        return None

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done and isinstance(node, where) and (branch := applying(node)) is not None:
            done[node] = visit(branch)
        if node not in done:
            arguments = [visit(argument) for argument in node.args]
            if (isinstance(node, sp.log) and arguments[0] == 0) or (
                isinstance(node, ThermalFunction) and node.order == 2 and arguments[0] == 0
            ):
                done[node] = mild
            elif pole in arguments or _is_pole(node, arguments):
                done[node] = pole
            elif isinstance(node, EigenSum):
                limit = _limit_of_sum(*arguments)
                done[node] = pole if limit is None else limit
            elif node.is_Pow and not node.exp.is_Integer and size(arguments[0]) < 200:
                done[node] = _with_temperature_outside(*arguments)
            else:
                done[node] = build(node.func, *arguments) if arguments else node
        return done[node]

    result = visit(formula)
    return None if result.has(mild, pole) else result


def _limit_of_sum(term: sp.Expr, matrix: Listed, *directions: Listed) -> sp.Expr | None:
    """A matrix that has become diagonal may put a zero into the term."""
    diagonal = [row.args[n] for n, row in enumerate(matrix.args)]
    if directions or any(e != 0 for n, row in enumerate(matrix.args) for e in row.args[:n]):
        return EigenSum(term, matrix, *directions)
    values = [at_point(term, {EIGENVALUE: entry}) for entry in diagonal]
    return None if None in values else sp.Add(*values)


@lru_cache(maxsize=1024)
def _with_temperature_outside(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """(g^2 T^2)^(3/2) is T^3 (g^2)^(3/2), since T is positive."""
    # Factoring is slow, and finds no T where a term lacks it.
    if all(term.has(T) for term in sp.Add.make_args(base)):
        rest, power = sp.factor_terms(base).as_coeff_exponent(T)
        if power != 0 and not rest.has(T):
            return T ** (power * exponent) * build(sp.Pow, rest, exponent)
    return build(sp.Pow, base, exponent)


def _is_pole(node: sp.Expr, arguments: list[sp.Expr]) -> bool:
    if isinstance(node, sp.besselk):
        return bool(arguments[1] == 0)
    if isinstance(node, sp.polylog):
        return bool(arguments[1] == 1 and arguments[0] <= 1)
    return bool(node.is_Pow and arguments[0] == 0 and not arguments[1].is_positive)
