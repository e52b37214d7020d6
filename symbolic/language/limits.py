"""Bounds on formulas, and constructors that refuse what SymPy would take forever to evaluate."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy as sp

from ...numeric.errors import InputError
from .piecewise import where

MOST_CHARACTERS = 2_000_000
DEEPEST_NESTING = 64
MOST_DIGITS = 1000
LARGEST_EXPONENT = 1000
LARGEST_ORDER = 20
LONGEST_LIST = 1000
LARGEST_MATRIX = 20
# The parts that sums, calls, lists and derivatives may add.
MOST_UNFOLDED = 200_000
# For a formula with all its definitions written out.
MOST_NODES = 20_000_000
DEEPEST_TREE = 400

_MOST_BITS = int(3.33 * MOST_DIGITS)
_NOT_FINITE = (sp.zoo, sp.nan, sp.oo, -sp.oo)

# For each walk under way, the recursion limit that the first of them found.
_walks: list[int] = []
_counting = threading.Lock()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """SymPy walks a formula with a dozen frames for each level. This also serves as a decorator."""
    with _counting:
        _walks.append(_walks[0] if _walks else sys.getrecursionlimit())
        sys.setrecursionlimit(max(_walks[0], 15 * DEEPEST_TREE))
    try:
        yield
    finally:
        with _counting:
            found = _walks.pop()
            if not _walks:
                sys.setrecursionlimit(found)


def _bits(formula: sp.Expr) -> int:
    """The size of the numbers that SymPy multiplies out when it combines this factor."""
    if formula.is_Rational:
        return int(max(abs(formula.p), formula.q)).bit_length() - 1
    if formula.is_Pow and formula.base.is_Rational:
        return _bits(formula.base)
    return sum(map(_bits, formula.args)) if formula.is_Mul else 0


def _check_bits(bits: Any) -> None:
    if bits > _MOST_BITS:
        raise InputError(
            f"This makes a number of more than {MOST_DIGITS} digits. Use a smaller one."
        )


def _check_exponent(exponent: sp.Expr, base: sp.Expr) -> None:
    for term in sp.Add.make_args(exponent):
        size = abs(term.evalf(5)) if term.is_number else abs(term.as_coeff_Mul()[0])
        if term.is_number and not (size.is_comparable and size <= LARGEST_EXPONENT):
            raise InputError(f"An exponent may be at most {LARGEST_EXPONENT}. Use a smaller one.")
        _check_bits(size * _bits(base))


def _check_arguments(function: Any, arguments: tuple[sp.Expr, ...]) -> None:
    if function is sp.Pow:
        base, exponent = arguments
        _check_exponent(exponent, base)
        if base.is_number and not base.is_Atom and exponent.is_number and base != 0:
            _check_bits(abs(sp.log(abs(base.evalf(5))) * exponent.evalf(5)))
    elif function is sp.Mul:
        _check_bits(sum(map(_bits, arguments)) // 2)
    elif function is sp.gamma and arguments[0].is_number and abs(arguments[0]) > 200:
        raise InputError("Gamma of a number is taken up to 200. Use a smaller one.")
    elif function in (sp.exp, sp.sinh, sp.cosh, sp.zeta):
        _check_exponent(arguments[0], sp.S.One)
        for logarithm in arguments[0].atoms(sp.log) if function is sp.exp else ():
            # SymPy turns exp(n log x) into x^n.
            _check_exponent(arguments[0].coeff(logarithm), logarithm.args[0])
    elif function in (sp.besselk, sp.polylog):
        order = arguments[0]
        if not (order.is_Rational and abs(order) <= LARGEST_ORDER):
            raise InputError(f"The order must be a number, of size {LARGEST_ORDER} at most.")
        if function is sp.polylog and arguments[1].has(sp.polylog, sp.zeta):
            # SymPy tries the argument at random complex points, which then takes minutes.
            raise InputError("polylog cannot hold polylog or zeta. Name that part as a parameter.")


def build(function: Any, *arguments: sp.Expr) -> sp.Expr:
    """`function(*arguments)`, if it is finite and of a size that can be worked with."""
    try:
        _check_arguments(function, arguments)
        result = function(*arguments)
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError):
        raise InputError("This has no real value. Check the arguments.") from None
    if any(part in _NOT_FINITE for part in (result, *result.args[:2])):
        raise InputError("This is infinite or undefined, as 1/0 and log(0) are. Check the numbers.")
    _check_bits(_bits(result.as_coeff_Add()[0] if result.is_Add else result))
    return result


def substitute(formula: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Like `xreplace`, but within the limits, and visiting a shared part only once."""
    done: dict[sp.Expr, sp.Expr] = {}

    def visit(node: sp.Expr) -> sp.Expr:
        if node in values:
            return values[node]
        if node not in done:
            done[node] = rebuilt(node)
        return done[node]

    def rebuilt(node: sp.Expr) -> sp.Expr:
        if isinstance(node, where) and (margin := visit(node.args[0])).is_comparable:
            # The case that does not apply may have no value.
            return visit(node.args[1 if margin > 0 else 2])
        arguments = tuple(map(visit, node.args))
        same = all(new is old for new, old in zip(arguments, node.args, strict=True))
        return node if same else build(node.func, *arguments)

    return visit(formula)


class Measure:
    """The node count and depth that formulas have once named parts are written out."""

    def __init__(self) -> None:
        self._known: dict[sp.Basic, tuple[int, int]] = {}

    def define(self, name: sp.Symbol, formula: sp.Expr) -> None:
        self._known[name] = self(formula)

    def __call__(self, formula: sp.Basic) -> tuple[int, int]:
        if formula not in self._known:
            parts = [self(argument) for argument in formula.args]
            depth = max((depth for _, depth in parts), default=0)
            self._known[formula] = 1 + sum(size for size, _ in parts), 1 + depth
        return self._known[formula]


def size(formula: sp.Basic) -> int:
    return Measure()(formula)[0]


def expanded_terms(formula: sp.Basic, cap: int = 10**9) -> int:
    """A bound on the terms that `expand` would write, without expanding."""
    known: dict[sp.Basic, int] = {}

    def visit(node: sp.Basic) -> int:
        if node not in known:
            counts = [visit(argument) for argument in node.args]
            if node.is_Add:
                count = sum(counts)
            elif node.is_Pow and node.exp.is_Rational:
                power = int(abs(node.exp)) or 1
                count = cap if power > 60 else int(sp.binomial(counts[0] + power - 1, power))
            else:
                count = int(sp.prod(counts)) if node.is_Mul else max(counts, default=1)
            known[node] = min(count, cap)
        return known[node]

    return visit(formula)
