"""Functions about which nothing is known, except that they are smooth."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import sympy as sp

from .claims import Problem

# Starts the name of a symbol that a counterexample does not show.
HIDDEN = "·"


class Unknown(sp.Function):
    """A function called `label`, differentiated `orders[n]` times by its n-th argument."""

    is_real = True
    is_number = False
    label: ClassVar[str]
    orders: ClassVar[tuple[int, ...]]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        orders = list(self.orders)
        orders[argindex - 1] += 1
        return _kind(self.label, tuple(orders))(*self.args)

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({', '.join(map(printer.doprint, self.args))})"


@cache
def _kind(label: str, orders: tuple[int, ...]) -> type[Unknown]:
    marks = "'" * orders[0] if len(orders) == 1 else f"^{orders}" if any(orders) else ""
    return type(label + marks, (Unknown,), {"label": label, "orders": orders})


def unknown(label: str, *arguments: sp.Expr) -> sp.Expr:
    return _kind(label, (0,) * len(arguments))(*arguments)


def with_free_values(problem: Problem) -> Problem:
    """Each value of a function or a derivative is a symbol. What then holds, holds for any."""
    calls = sorted(problem.atoms(Unknown), key=sp.default_sort_key)
    free = {call: sp.Symbol(f"{HIDDEN}{call}") for call in calls if not _is_bound(call, problem)}
    return problem.mapped(lambda side: side.xreplace(free))


def _is_bound(call: sp.Expr, problem: Problem) -> bool:
    return not call.free_symbols <= set(problem.symbols)


def with_polynomials(problem: Problem) -> Problem | None:
    """Each function as a polynomial with free coefficients, which a counterexample can show.

    None if a condition might be meant to hold at more points than the one that it names.
    """
    by_label = defaultdict(list)
    for call in sorted(problem.atoms(Unknown), key=sp.default_sort_key):
        by_label[call.label].append(call)
    restricted = {
        call.label
        for left, sign, right in problem.assumptions
        if sign != "!="
        for call in (left - right).atoms(Unknown)
    }
    polynomials, shown = {}, {}
    for label, calls in by_label.items():
        places = list(dict.fromkeys(call.args for call in calls))
        is_local = len(places) == 1 and not _is_bound(calls[0], problem)
        if not is_local and label in restricted:
            return None
        names = [
            a.name if a.is_Symbol and a.name.isascii() else "xyzuvw"[n % 6] * (1 + n // 6)
            for n, a in enumerate(places[0])
        ]
        # Real, so that they differ from the problem's own symbols.
        variables = [sp.Symbol(name, real=True) for name in names]
        if len(set(variables)) < len(variables):
            variables = [sp.Symbol(f"x_{n}", real=True) for n in range(len(names))]
        if is_local:
            centre, powers = places[0], sorted({call.orders for call in calls})
        else:
            degree = 2 + max(sum(call.orders) for call in calls) + min(len(places), 3)
            every = itertools.product(range(degree + 1), repeat=len(variables))
            centre, powers = (0,) * len(variables), [each for each in every if sum(each) <= degree]
        terms = (
            sp.Symbol(f"{HIDDEN}{label}{each}")
            * sp.Mul(
                *(
                    (x - a) ** n / math.factorial(n)
                    for x, a, n in zip(variables, centre, each, strict=True)
                )
            )
            for each in powers
        )
        polynomials[label] = variables, sp.Add(*terms)
        shown[sp.Symbol(f"{label}({', '.join(map(str, variables))})")] = polynomials[label][1]

    def value(call: Unknown) -> sp.Expr:
        variables, polynomial = polynomials[call.label]
        derivative = polynomial.diff(*zip(variables, call.orders, strict=True))
        return derivative.xreplace(dict(zip(variables, call.args, strict=True)))

    def concrete(side: sp.Expr) -> sp.Expr:
        # A function may stand in the argument of another.
        for _ in polynomials:
            side = side.replace(lambda node: isinstance(node, Unknown), value)
        return side

    return replace(problem, derived={**problem.derived, **shown}).mapped(concrete)
