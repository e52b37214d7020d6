"""Derivatives that keep a model's definitions by name, and values where a mass vanishes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from .functions import ThermalFunction
from .limits import build, size
from .theory import Theory, written_out

_SHORT_ENOUGH_TO_INLINE = 12


def real_derivative(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative for real symbols, which matters for abs, min and max."""
    if not formula.has(sp.Abs, sp.sign, sp.Max, sp.Min, sp.Heaviside):
        return formula.diff(variable)
    real = {symbol: sp.Dummy(real=True) for symbol in formula.free_symbols | {variable}}
    # SymPy cannot always tell that the argument of abs is real, so the rule is given here.
    derivative = formula.replace(sp.Abs, _RealAbs).replace(sp.sign, _RealSign)
    derivative = derivative.xreplace(real).diff(real[variable])
    derivative = derivative.xreplace({dummy: symbol for symbol, dummy in real.items()})
    return derivative.replace(_RealAbs, sp.Abs).replace(_RealSign, sp.sign)


class _RealSign(sp.Function):
    is_real = True

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sp.S.Zero


class _RealAbs(sp.Function):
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
                rate = self.of_name(symbol, variable) if symbol in self.named else symbol == variable
                if rate != 0 and rate is not False:
                    slope = real_derivative(term, symbol)
                    terms.append(slope if rate is True else slope * rate)
        return sp.Add(*terms)

    def of_name(self, name: sp.Symbol, variable: sp.Symbol, inline: bool = True) -> sp.Expr:
        """The derivative of a named quantity: itself named, unless it is short."""
        base, earlier = self.origins.get(name, (name, ()))
        variables = tuple(sorted((*earlier, variable), key=self._theory.variables.index))
        if (base, variables) not in self._derivatives:
            formula = self.derivative(self.named[name], variable)
            if formula != 0 and not (inline and size(formula) <= _SHORT_ENOUGH_TO_INLINE):
                order = "2" if len(variables) > 1 else ""
                formula = self.define(f"d{order}{base}_d" + "_d".join(map(str, variables)), formula)
                self.origins[formula] = base, variables
            self._derivatives[base, variables] = formula
        return self._derivatives[base, variables]

    def depending_on_fields(self) -> dict[sp.Symbol, sp.Expr]:
        """Those named quantities, written out down to the ones that hold no field."""
        moving = set(self._theory.fields)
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
            if isinstance(node, sp.log) and arguments[0] == 0:
                done[node] = mild
            elif isinstance(node, ThermalFunction) and node.order == 2 and arguments[0] == 0:
                done[node] = mild
            elif pole in arguments or _is_pole(node, arguments):
                done[node] = pole
            else:
                done[node] = build(node.func, *arguments) if arguments else node
        return done[node]

    result = visit(formula)
    return None if result.has(mild, pole) else result


def _is_pole(node: sp.Expr, arguments: list[sp.Expr]) -> bool:
    if isinstance(node, sp.besselk):
        return bool(arguments[1] == 0)
    if isinstance(node, sp.polylog):
        return bool(arguments[1] == 1 and arguments[0] <= 1)
    return bool(node.is_Pow and arguments[0] == 0 and not arguments[1].is_positive)
