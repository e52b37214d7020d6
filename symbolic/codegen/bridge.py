"""The one crossing from symbols to numbers, for floats and mpmath alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.printing.str import StrPrinter

from ...numeric.arrays import Array, Number, Values
from ...numeric.machine.instructions import Code
from ...numeric.special.primitives import Floats, Precise, RealFloats
from ...numeric.thermo.evaluation import NUDGE, SIGN_BITS, Entries, Evaluator
from ...numeric.thermo.potential import Potential
from ..language.limits import deep_recursion, size
from ..language.vocabulary import T
from ..model.theory import Point, Theory
from ..printing.text import to_text
from .assembly import assembled
from .tape import ZERO, Tape


class Program:
    """A tape as a Python function: `program(primitives, values, *variables)`."""

    def __init__(self, tape: Tape, outputs: Sequence[sp.Expr | Sequence[sp.Expr]]) -> None:
        steps = [(slot, value) for value, slot in tape.steps.items()]
        self.steps, self._constants = len(steps) + 1, list(tape.constants)
        self._floats = [_as_float(number) for number in self._constants]
        self._precise: dict[int, list[Number]] = {}
        slots = [sp.Symbol("ops"), *tape.constants.values(), *tape.parameters, *tape.variables]
        self._source = slots, list(outputs), steps

    @cached_property
    def _function(self) -> Callable[..., list[Number]]:
        slots, outputs, steps = self._source
        return sp.lambdify(
            slots,
            outputs,
            modules=[{"sqrt": lambda x: x**0.5, "nan": np.nan}],
            printer=StrPrinter({"order": "none"}),
            use_imps=False,
            cse=lambda results: (steps, results),
            docstring_limit=0,
        )

    def __call__(
        self, primitives: Floats | Precise, values: Sequence[Number], *variables: Number
    ) -> list[Number]:
        constants = self._floats
        if isinstance(primitives, Precise):
            if mp.mp.prec not in self._precise:
                self._precise[mp.mp.prec] = [precise_value(number) for number in self._constants]
            constants = self._precise[mp.mp.prec]
        return self._function(primitives, *constants, *values, *variables)


def precise_value(number: sp.Expr) -> Number:
    """An exact number at mpmath's working precision."""
    return mp.mpmathify(number.evalf(mp.mp.dps + 5)) + 0


def _as_float(number: sp.Expr) -> Number:
    value = complex(number.evalf(20))
    return np.complex128(value) if value.imag else np.float64(value.real)


@deep_recursion()
def potentials(theory: Theory, stationary: Sequence[Point] = ()) -> list[Potential]:
    """The free energy, or minus each of the two pressures, with parameters as arguments."""
    terms = [_terms(theory, formula) for formula in theory.formulas]
    if theory.fields:
        common = {term for term in terms[0] if not theory.symbols_in([term]) & {*theory.fields}}
    else:
        terms = [[-term for term in pressure] for pressure in terms]
        common = {term for term in terms[0] if terms[0].count(term) == terms[1].count(term)}
    closed_forms = _point_finder(theory, stationary) if stationary else None
    return [_potential(theory, each, common, closed_forms) for each in terms]


def _terms(theory: Theory, formula: sp.Expr, depth: int = 8) -> list[sp.Expr]:
    """The terms of a sum, and of the sums that it names."""
    terms = []
    for term in sp.Add.make_args(formula):
        factor, rest = term.as_coeff_Mul()
        if depth and rest in theory.definitions:
            terms += [factor * part for part in _terms(theory, theory.definitions[rest], depth - 1)]
        else:
            terms.append(term)
    return terms


def _tape_of(theory: Theory) -> Tape:
    tape = Tape(theory.variables, theory.parameters, theory.definitions)
    for field in theory.magnitudes:
        tape.take_magnitude(field)
    return tape


def _potential(
    theory: Theory,
    terms: list[sp.Expr],
    common: set[sp.Expr],
    closed_forms: Callable[..., Array] | None,
) -> Potential:
    tape = _tape_of(theory)
    own = tape.total(tape.jet(term) for term in terms if term not in common)
    shared = tape.total(tape.jet(term) for term in terms if term in common)
    fields = range(1, len(theory.variables))
    thermal = ((), (0,), (0, 0))
    outputs = Entries(
        own=[own.get(key, ZERO) for key in thermal],
        common=[shared.get(key, ZERO) for key in thermal],
        gradient=[own.get((i,), ZERO) for i in fields],
        mixed=[own.get((0, i), ZERO) for i in fields],
        hessian=[own.get((i, j), ZERO) for i in fields for j in fields if j >= i],
        radicands=list(tape.radicands),
    )
    program = Program(tape, outputs)

    def entries(*arguments: Any) -> Entries:
        return Entries(*program(*arguments))

    @cache
    def code(static: bool) -> Code | None:
        wanted = outputs
        if static:
            zeros = [ZERO] * len(fields)
            wanted = outputs._replace(
                own=[outputs.own[0], ZERO, ZERO], common=[ZERO] * 3, mixed=zeros
            )
        return assembled(tape, [each for part in wanted[:-1] for each in part])

    # A pressure has no mass to go negative: where it is not real, its phase has ended.
    primitives = Floats() if theory.fields else RealFloats()
    evaluator = Evaluator(
        entries,
        program.steps,
        primitives,
        code=code,
        divides=any(
            p.exp.is_negative
            for step in tape.steps
            for p in step.atoms(sp.Pow)
            if p.base not in tape.parameters and p.base != tape.variables[0]
        ),
    )
    radicands = tuple(map(_described, tape.radicands.values()))
    literals = tuple(_literal_scales(theory))
    harmless = sum(
        {1 << n % SIGN_BITS for n, each in enumerate(tape.radicands) if each in tape.cusps}
    )
    even = tuple(
        is_even or field in theory.magnitudes
        for field, is_even in zip(theory.fields, theory.even, strict=True)
    )
    is_even = all(even) if theory.magnitudes else theory.is_even
    return Potential(evaluator, even, closed_forms, radicands, is_even, literals, harmless)


def _literal_scales(theory: Theory) -> list[float]:
    """The smallest and the largest, if they lie beyond the ordinary factors of a formula."""
    parts = (*theory.formulas, *theory.definitions.values())
    numbers = set().union(*(part.atoms(sp.Rational) for part in parts))
    sizes = [size for number in numbers if 1e-20 < (size := abs(float(number))) < 1e40]
    ends = min(sizes, default=1.0), max(sizes, default=1.0)
    return [size for size in ends if not 1e-3 < size < 100]


def _described(radicand: sp.Expr) -> str:
    """Without the scale that it is measured in."""
    if any(each.is_Dummy for each in radicand.free_symbols):
        return "an eigenvalue of a mass matrix"
    return to_text(sp.numer(radicand))[:80] if size(radicand) < 200 else "a long expression"


@deep_recursion()
def term_at_fault(theory: Theory, values: Values, T: float, fields: Array) -> str:
    """The first part of the free energy that has no finite value or derivative at a point."""
    tape = _tape_of(theory)
    tape.jet(theory.formulas[0])
    jets = [list(jet.values()) for jet in tape.parts.values()]
    variables = np.array([T, *np.where(fields == 0, NUDGE * T, fields)])[:, None]
    results = Program(tape, jets)(Floats(), values, *variables)
    for part, numbers in zip(tape.parts, results, strict=True):
        if not all(np.isfinite(each).all() for each in numbers):
            return to_text(part)[:120] if size(part) < 500 else "one of its long terms"
    return "the sum of its terms"


@deep_recursion()
def field_values(theory: Theory, points: Sequence[Point]) -> Callable[..., Array]:
    """A function of (values, T) that gives an array over temperatures, points and fields."""
    tape = Tape([T], theory.parameters, theory.definitions, differentiate=False)
    program = Program(tape, [tape.jet(value)[()] for point in points for value in point])
    primitives = Floats()

    def evaluate(values: Values, temperatures: Array) -> Array:
        columns = np.broadcast_arrays(temperatures, *program(primitives, values, temperatures))
        return np.stack(columns[1:], axis=1).reshape(len(temperatures), len(points), len(points[0]))

    return evaluate


def _point_finder(theory: Theory, points: Sequence[Point]) -> Callable[..., Array]:
    evaluate = field_values(theory, points)
    is_magnitude = np.array([field in theory.magnitudes for field in theory.fields])

    def find(values: Values, temperatures: Array) -> Array:
        found = evaluate(values, temperatures)
        real = np.where((found.imag == 0) & ~(is_magnitude & (found.real < 0)), found.real, np.nan)
        return np.where(np.isfinite(found), real, np.inf)

    return find


@deep_recursion()
def precise_pressure(theory: Theory, pressure: sp.Expr) -> Callable[..., list[Number]]:
    """A function of (values, T) that gives p, dp/dT and d2p/dT2 in mpmath."""
    tape = Tape([T], theory.parameters, theory.definitions)
    jet = tape.jet(pressure)
    program = Program(tape, [jet.get(key, ZERO) for key in ((), (0,), (0, 0))])
    primitives = Precise()
    return lambda values, T: [mp.re(value) for value in program(primitives, values, T)]
