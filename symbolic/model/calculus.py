"""Derivatives that keep a model's definitions by name, and values where a mass vanishes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp

from ..language.functions import ThermalFunction
from ..language.limits import build, size
from ..language.vocabulary import T
from .theory import Theory, written_out

_SHORT_ENOUGH_TO_INLINE = 12


def real_derivative(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative for real symbols, which matters for abs, min and max."""
    if not formula.has(sp.Abs, sp.Max, sp.Min):
        return formula.diff(variable)
    smooth = formula.replace(lambda node: isinstance(node, sp.Max | sp.Min), _through_abs)
    return smooth.replace(sp.Abs, _RealAbs).diff(variable).replace(_RealAbs, sp.Abs)


def _through_abs(extreme: sp.Expr) -> sp.Expr:
    sign = 1 if isinstance(extreme, sp.Max) else -1
    return reduce(lambda a, b: (a + b + sign * _RealAbs(a - b)) / 2, extreme.args)


class _RealAbs(sp.Function):
    """SymPy would differentiate abs of a symbol without assumptions as if it were complex."""

    is_real = True

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.args[0].diff(symbol) * self / self.args[0]


class Calculus:
    """`named` grows by the derivatives of definitions; `origins` says what each is of."""

    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._taken = {str(s) for s in (*theory.variables, *theory.parameters, *theory.definitions)}
        self.named: dict[sp.Symbol, sp.Expr] = dict(theory.definitions)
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
                rate = (
                    self.of_name(symbol, variable) if symbol in self.named else symbol == variable
                )
                if rate != 0 and rate is not False:
                    slope = real_derivative(term, symbol)
                    terms.append(slope if rate is True else slope * rate)
        return sp.Add(*terms)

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

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done:
            arguments = [visit(argument) for argument in node.args]
            if (isinstance(node, sp.log) and arguments[0] == 0) or (
                isinstance(node, ThermalFunction) and node.order == 2 and arguments[0] == 0
            ):
                done[node] = mild
            elif pole in arguments or _is_pole(node, arguments):
                done[node] = pole
            elif node.is_Pow and not node.exp.is_Integer and size(arguments[0]) < 200:
                done[node] = _with_temperature_outside(*arguments)
            else:
                done[node] = build(node.func, *arguments) if arguments else node
        return done[node]

    result = visit(formula)
    return None if result.has(mild, pole) else result


def _with_temperature_outside(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """(g^2 T^2)^(3/2) is T^3 (g^2)^(3/2), since T is positive."""
    rest, power = sp.factor_terms(base).as_coeff_exponent(T)
    if rest.has(T) or power == 0:
        return build(sp.Pow, base, exponent)
    return T ** (power * exponent) * build(sp.Pow, rest, exponent)


def _is_pole(node: sp.Expr, arguments: list[sp.Expr]) -> bool:
    if isinstance(node, sp.besselk):
        return bool(arguments[1] == 0)
    if isinstance(node, sp.polylog):
        return bool(arguments[1] == 1 and arguments[0] <= 1)
    return bool(node.is_Pow and arguments[0] == 0 and not arguments[1].is_positive)
