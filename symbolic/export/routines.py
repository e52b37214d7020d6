"""The functions to export, as straight lines of assignments that belong to no language."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import sympy as sp

from ...numeric.thermo.strengths import pseudotrace, strengths
from ..derivation.derive import Derivation
from ..derivation.sample import Placement
from ..language.functions import ThermalFunction, step
from ..language.piecewise import where
from ..language.spectral import EIGENVALUE, EigenSum, at, entries
from ..language.vocabulary import T
from ..model.calculus import Calculus
from ..model.derivatives import real_derivative
from ..model.phase import Location, eliminated
from ..model.theory import Theory

# These have no value for a complex argument.
_REAL_ONLY = (ThermalFunction, step, sp.Max, sp.Min, sp.polygamma, sp.polylog)
# A double holds whole numbers up to this exactly, and a constant needs fewer digits than these.
_LARGEST_INTEGER, _DIGITS = 2**53, 20


class Call(sp.Function):
    """Of another routine, whose name is the first argument."""


class Helper(sp.Function):
    """Of the language's own prelude, whose name is the first argument."""


def helper(name: str, *arguments: sp.Expr) -> sp.Expr:
    return Helper(sp.Symbol(f"@{name}"), *arguments)


class Routine(NamedTuple):
    """`nudged` lists the arguments that must not be exactly zero."""

    name: sp.Symbol
    arguments: Sequence[sp.Symbol]
    steps: Sequence[tuple[sp.Symbol, sp.Expr]]
    result: sp.Expr
    is_complex: bool = False
    nudged: Sequence[sp.Symbol] = ()


class Routines:
    def __init__(self, theory: Theory, placement: Placement) -> None:
        self._theory, self._placement, self._calculus = theory, placement, Calculus(theory)
        self._made: dict[str, Routine] = {}
        self._implicit: tuple[sp.Symbol, ...] = ()
        if theory.fields:
            self._add_derivatives("F", theory.formulas[0])
        for side, mark in enumerate("sb"):
            if theory.fields:
                self._add_phase(mark, placement.locations[side])
            else:
                self._add_pressure(mark, theory.formulas[side])
        self._add_strengths()
        self._add_transition()

    def __iter__(self) -> Iterator[Routine]:
        return iter(self._made.values())

    def _call(self, name: str, *arguments: sp.Expr) -> sp.Expr:
        routine = self._made[name]
        return Call(routine.name, *(arguments or routine.arguments))

    def _add(
        self,
        name: str,
        formula: sp.Expr,
        arguments: Sequence[sp.Symbol] | None = None,
        real: bool = True,
    ) -> None:
        """Unless `real`, a negative squared mass is allowed, and the real part is taken."""
        named, wanted = self._calculus.named, set(formula.free_symbols)
        for each in reversed(named):
            wanted |= named[each].free_symbols if each in wanted else set()
        lines = {each: named[each] for each in named if each in wanted}
        result = lines.pop(formula) if formula in lines else formula
        bodies = [*lines.values(), result]
        parts = set().union(*(body.atoms(sp.Pow, sp.Function, type(sp.I)) for body in bodies))
        is_complex = sp.I in parts or (not real and any(map(_has_radicand, parts)))
        is_singular = any(map(self._may_be_singular, parts))
        bodies = [_lowered(body, lifts=not real, is_complex=is_complex) for body in bodies]
        shared, (*bodies, result) = sp.cse(bodies, sp.numbered_symbols("_x"), order="none")
        if arguments is None:
            minima = [each for each in self._implicit if formula.has(each)]
            arguments = [T, *minima]
        nudged = self._theory.fields if is_singular and not real else ()
        steps = _in_order({**dict(shared), **dict(zip(lines, bodies, strict=True))}, result)
        self._made[name] = Routine(
            sp.Dummy(name.removesuffix("(T)")), arguments, steps, result, is_complex, nudged
        )

    def _may_be_singular(self, part: sp.Expr) -> bool:
        """At a field of exactly zero, where the solver takes the limit from above."""
        is_plain_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
        return not (is_plain_power or part.free_symbols <= {T, *self._theory.parameters})

    def _add_derivatives(self, name: str, formula: sp.Expr) -> None:
        calculus, variables = self._calculus, self._theory.variables
        whole, arguments = calculus.define(name, formula), (*self._theory.fields, T)
        for order in range(3):
            for chosen in combinations_with_replacement(variables, order):
                value = whole
                for variable in chosen:
                    value = value if value == 0 else calculus.of_name(value, variable, inline=False)
                self._add(_partial(name, *chosen), value, arguments, real=not self._theory.fields)

    def _add_pressure(self, mark: str, pressure: sp.Expr) -> None:
        name = f"p_{mark}"
        self._add_derivatives(name, pressure)
        slope, bend = self._call(_partial(name, T)), self._call(_partial(name, T, T))
        self._add_fluid(mark, slope, bend)

    def _add_phase(self, mark: str, location: Location) -> None:
        fields, place = self._theory.fields, []
        for field, root in zip(fields, location, strict=True):
            if root is None:
                place.append(self._calculus.fresh(f"{field}_{mark}"))
                self._implicit += (place[-1],)
            else:
                self._add(f"{field}_{mark}(T)", root)
                place.append(root if root == 0 else self._call(f"{field}_{mark}(T)"))

        def partial(*variables: sp.Symbol) -> sp.Expr:
            ordered = sorted(variables, key=self._theory.variables.index)
            return self._call(_partial("F", *ordered), *place, T)

        moving = [field for field, value in zip(fields, place, strict=True) if value != 0]
        hessian = [[partial(a, b) for b in moving] for a in moving]
        _, coupling = eliminated(hessian, [partial(T, a) for a in moving])
        self._add(f"p_{mark}", -partial())
        self._add_fluid(mark, -partial(T), coupling - partial(T, T))

    def _add_fluid(self, mark: str, slope: sp.Expr, bend: sp.Expr) -> None:
        """From dp/dT and its derivative, along the minimum."""
        self._add(f"w_{mark}", T * slope)
        p, w = self._call(f"p_{mark}"), self._call(f"w_{mark}")
        self._add(f"e_{mark}", w - p)
        self._add(f"cs2_{mark}", slope / (T * bend))
        self._add(f"theta_{mark}", w - 4 * p)

    def _add_strengths(self) -> None:
        p_s, p_b, w_s, w_b, cs2_b = map(self._call, ("p_s", "p_b", "w_s", "w_b", "cs2_b"))
        self._add("theta_bar_s", pseudotrace(w_s - p_s, p_s, cs2_b))
        self._add("theta_bar_b", pseudotrace(w_b - p_b, p_b, cs2_b))
        for name, value in strengths(p_s - p_b, w_s - w_b, w_s, cs2_b).items():
            self._add(name, value)

    def _add_transition(self) -> None:
        if not self._placement.samples:
            return
        transition = Derivation(self._theory, self._placement).transition
        calls: dict[sp.Symbol, sp.Expr] = {}
        for key, value in transition.values.items():
            self._add(key, value.xreplace(calls), ())
            if transition.symbols[key] != value:
                calls[transition.symbols[key]] = self._call(key)


def _partial(name: str, *variables: sp.Symbol) -> str:
    """As `derive` prints it."""
    order = "2" if len(variables) > 1 else ""
    return f"d{order}{name}_d" + "_d".join(map(str, variables)) if variables else name


def _in_order(
    lines: Mapping[sp.Symbol, sp.Expr], result: sp.Expr
) -> list[tuple[sp.Symbol, sp.Expr]]:
    done: dict[sp.Symbol, sp.Expr] = {}
    waiting = sorted(result.free_symbols & lines.keys(), key=str)
    while waiting:
        needed = sorted(lines[waiting[-1]].free_symbols & lines.keys() - done.keys(), key=str)
        if needed:
            waiting += needed
        else:
            name = waiting.pop()
            done[name] = lines[name]
    return list(done.items())


def _lowered(formula: sp.Expr, lifts: bool, is_complex: bool) -> sp.Expr:
    """With eigenvalues as helpers, and with decimals for the constants that a language may lack.

    If it `lifts`, each radicand is made complex, so that a negative one has its principal value.
    """
    done: dict[sp.Expr, sp.Expr] = {}

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done:
            done[node] = lowered(node)
        return done[node]

    def lowered(node: sp.Expr) -> sp.Expr:
        if _is_real_constant(node):
            return node if _is_elementary(node) else node.evalf(_DIGITS).as_real_imag()[0]
        if node.is_Atom:
            return node
        if isinstance(node, EigenSum):
            return visit(_written_out(node))
        parts = list(map(visit, node.args))
        if lifts and _has_radicand(node):
            place = int(isinstance(node, sp.besselk))
            parts[place] = helper("lifted", parts[place])
        for place in _must_be_real(node) if is_complex else ():
            if not _is_real_constant(node.args[place]):
                parts[place] = helper("only_real", parts[place])
        return node.func(*parts, evaluate=node.is_Add or node.is_Mul)

    return visit(formula)


def _is_real_constant(node: sp.Expr) -> bool:
    return bool(not isinstance(node, Call | Helper) and node.is_number and node.is_extended_real)


def _is_elementary(constant: sp.Expr) -> bool:
    """Whether every language gets its value from its own functions, through real numbers alone."""
    if constant.is_Rational:
        return bool(max(abs(constant.p), constant.q) < _LARGEST_INTEGER)
    is_known = isinstance(constant, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log) or constant is sp.pi
    return is_known and all(
        each.is_extended_real and _is_elementary(each) for each in constant.args
    )


def _has_radicand(node: sp.Expr) -> bool:
    """Whether it is complex for a negative argument."""
    is_root = node.is_Pow and not node.exp.is_Integer
    return (is_root or isinstance(node, sp.log | sp.besselk)) and not _is_real_constant(node)


def _must_be_real(node: sp.Expr) -> range:
    """The places of the arguments for which a complex number has no meaning."""
    if _is_spectral(node):
        return range(1, len(node.args))
    if isinstance(node, where):
        return range(1)
    return range(len(node.args) if isinstance(node, _REAL_ONLY) else 0)


def _is_spectral(node: sp.Expr) -> bool:
    return isinstance(node, Helper) and node.args[0].name in ("@eigenvalue", "@turned")


def _written_out(total: EigenSum) -> sp.Expr:
    term, matrix, *directions = total.args
    count = range(len(matrix.args))
    values = [helper("eigenvalue", k, *entries(matrix)) for k in count]
    terms = [at(term, value) for value in values]

    def turned(which: int, i: int, j: int) -> sp.Expr:
        return helper("turned", i, j, *entries(matrix), *entries(directions[which]))

    if len(directions) < 2:
        return sp.Add(*(terms[i] * (turned(0, i, i) if directions else 1) for i in count))
    x = sp.Dummy()
    slope = real_derivative(at(term, x), x).xreplace({x: EIGENVALUE})
    slopes = [at(slope, value) for value in values]
    parts = [slopes[i] * turned(0, i, i) * turned(1, i, i) for i in count]
    for i, j in ((i, j) for i in count for j in count if i < j):
        middle = (slopes[i] + slopes[j]) / 2
        quotient = helper("quotient", values[i], values[j], terms[i] - terms[j], middle)
        parts.append(2 * quotient * turned(0, i, j) * turned(1, i, j))
    return sp.Add(*parts)
