"""The critical temperature, what holds there, and the temperatures at which the phases end."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

import sympy as sp

from ..language.limits import size
from ..language.parser import Relation
from ..language.vocabulary import T
from ..model.tidy import length, tidy
from .budget import NotFound, within_budget
from .phase import PhaseDerivation
from .reduction import polished, shortest
from .roots import common_zeros, factors_of, product_of, without_field, zeros
from .sample import Sample, Signs
from .work import FEW_LINES, Work, fits

# The limits on size keep a search far below this many calls. It ends one that they misjudge.
_MOST_CALLS = 20_000_000
_TOO_LONG = "the equation is too long to search for a closed form"
_NO_CLOSED_FORM = "no closed form was found"
_NO_SAMPLE = "no values with both phases are known, which would say which root is meant"
ZERO = sp.S.Zero
_Result = TypeVar("_Result")


class _Solution(NamedTuple):
    """`places` holds the named minima there, which may hold T."""

    temperature: sp.Expr
    places: Mapping[sp.Symbol, sp.Expr]
    signs: Signs


@dataclass
class Transition:
    """`values` holds the closed forms under their usual names, and `symbols` their printed ones.

    Without a closed form, `condition` vanishes at T_c. `left_out` says why a name is missing.
    """

    values: dict[str, sp.Expr] = field(default_factory=dict)
    symbols: dict[str, sp.Symbol] = field(default_factory=dict)
    condition: sp.Expr | None = None
    margins: list[sp.Expr] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)

    def lines(self, keys: Iterable[str]) -> list[Relation]:
        pairs = ((self.symbols[key], self.values[key]) for key in keys)
        return [Relation(name, "==", value) for name, value in pairs if name != value]


class TransitionDerivation:
    def __init__(
        self, work: Work, phases: Sequence[PhaseDerivation], samples: Sequence[Sample]
    ) -> None:
        self._work, self._phases, self._samples = work, phases, samples
        self._theory, self.found = work.theory, Transition()
        self._minima = tuple(name for phase in phases for name in phase.minima)
        self._vanishing = [work.opened(zero) for phase in phases for zero in phase.vanishing]
        self._gap = self._difference("p")
        if solution := self._searched(self._critical, "T_c"):
            self._note_critical(solution)
        else:
            self.found.condition = self._condition()
        for phase in phases:
            names = f"T_min_{phase.mark}", f"T_max_{phase.mark}"
            ends = self._searched(partial(self._ends, phase), *names) if phase.conditions else {}
            for key, end in (ends or {}).items():
                latex = rf"T_{{\mathrm{{{key}}},{phase.mark}}}"
                self._note(f"T_{key}_{phase.mark}", end.temperature, latex)
                work.signs.assumed.update(end.signs.assumed)

    def _searched(self, search: Callable[[], _Result], *names: str) -> _Result | None:
        """Its result, or None with a note on why these names are left out."""
        try:
            return within_budget(search, _MOST_CALLS)
        except NotFound as reason:
            self.found.left_out |= dict.fromkeys(names, str(reason))
            return None

    def _difference(self, key: str) -> sp.Expr:
        symmetric, broken = (self._work.opened(phase.value[key]) for phase in self._phases)
        return shortest(symmetric - broken, self._vanishing, self._minima)

    def _note(self, key: str, value: sp.Expr, latex: str | None = None) -> None:
        self.found.values[key] = self._work.neat(value)
        self.found.symbols[key] = self._work.name(key, latex)

    def _signs(self, sample: Sample) -> Signs:
        return self._work.signs.copy(sample.values)

    def _solutions(
        self, equation: sp.Expr, phases: Sequence[PhaseDerivation], signs: Signs
    ) -> Iterator[_Solution]:
        named = [(x, zero) for p in phases for x, zero in zip(p.minima, p.vanishing, strict=True)]
        named = [(name, zero) for name, zero in named if equation.has(name)]
        if not named:
            for root, own in zeros(equation, T, signs):
                yield _Solution(root, {}, own)
        elif len(named) == 1:
            name, zero = named[0]
            for root, place, own in common_zeros(equation, self._work.opened(zero), name, signs):
                yield _Solution(root, {name: place}, own)

    def _parameters_as_roots(self, signs: Signs) -> Iterator[_Solution]:
        """Many models are written in terms of their critical temperature."""
        gap = self._theory.expand(self._gap)
        for name in self._theory.parameters if size(gap) < 300 and not self._minima else ():
            positive = {each: sp.Dummy(positive=True) for each in gap.free_symbols | {name}}
            written = gap.xreplace({T: name}).xreplace(positive)
            if name.name[0] == "T" and sp.expand(sp.powsimp(sp.expand(written))) == 0:
                yield _Solution(name, {}, signs.copy())

    def _numbers(
        self, solution: _Solution, phases: Sequence[PhaseDerivation], sample: Sample
    ) -> dict[sp.Symbol, float] | None:
        """T and the minima at a solution, if it is one of these phases."""
        number = solution.signs.number
        values = {T: number(solution.temperature)}
        for phase in phases:
            start = dict(
                zip(self._theory.fields, sample.fields["sb".index(phase.mark)], strict=True)
            )
            for name in phase.minima:
                followed = number(phase.closed[name], values) if name in phase.closed else math.nan
                value = (
                    number(solution.places[name], values) if name in solution.places else followed
                )
                is_other = abs(value - followed) > 1e-6 * abs(value)
                if is_other or not value * start[self._work.minima[name][0]] > 0:
                    return None
                values[name] = value
        return values if values[T] > 0 else None

    def _critical(self) -> _Solution:
        if not fits(self._gap, FEW_LINES):
            raise NotFound(_TOO_LONG)
        if not self._samples:
            roots = list(self._solutions(self._gap, self._phases, self._work.signs))
            if named := next(self._parameters_as_roots(self._work.signs), None):
                return named
            if len(roots) == 1 and not self._theory.fields:
                return roots[0]
            raise NotFound(_NO_SAMPLE if roots else _NO_CLOSED_FORM)
        signs = self._signs(self._samples[0])
        solutions = [
            *self._parameters_as_roots(signs),
            *self._solutions(self._gap, self._phases, signs),
        ]
        margins = [self._work.opened(each) for phase in self._phases for each in phase.exists]
        latent = self._difference("w")
        for sample in self._samples:
            valid = []
            for solution in solutions:
                solution.signs.values = dict(sample.values)
                values = self._numbers(solution, self._phases, sample)
                if not (values and solution.signs.hold()):
                    continue
                if all(solution.signs.number(each, values) > 0 for each in (*margins, latent)):
                    distance = abs(math.log(values[T] / sample.values[T]))
                    valid.append((round(distance, 9), solution))
            if valid:
                return min(valid, key=lambda each: each[0])[1]
        raise NotFound(_NO_CLOSED_FORM)

    def _note_critical(self, solution: _Solution) -> None:
        work, found, signs = self._work, self.found, solution.signs
        root = solution.temperature
        if root.is_Symbol and root.name == "T_c":
            found.values["T_c"] = found.symbols["T_c"] = root
        else:
            self._note("T_c", root)
        at_critical = {T: found.symbols["T_c"]}
        for variable in self._theory.fields:
            having = [phase for phase in self._phases if phase.position[variable] != 0]
            for phase in having:
                name = work.minimum(variable, phase.mark)
                place = solution.places.get(name, phase.closed.get(name))
                if place is not None:
                    symbol = work.minimum(variable, "c" if len(having) == 1 else f"{phase.mark},c")
                    at_critical[name] = found.symbols[symbol.name] = symbol
                    found.values[symbol.name] = place.xreplace(at_critical)
        heat = min(map(self._difference, ("w", "trace")), key=length)
        if solution.places:
            # There the pressures are equal too.
            heat = shortest(heat, [*self._vanishing, self._gap], self._minima)
        if fits(heat, FEW_LINES) and all(x in at_critical for x in self._minima if heat.has(x)):
            self._note("latent_heat", tidy(heat.xreplace(at_critical), tuple(work.minima)), "L")
        else:
            found.left_out["latent_heat"] = _TOO_LONG
        if tension := self._searched(partial(self._surface_tension, signs), "surface_tension"):
            self._note("surface_tension", tension.xreplace(at_critical), r"\sigma")
        margins = (work.opened(each) for phase in self._phases for each in phase.conditions)
        found.margins = [m.xreplace(at_critical) for m in margins if not m.has(*self._minima)]
        work.signs.assumed.update(signs.assumed)

    def _surface_tension(self, signs: Signs) -> sp.Expr | None:
        """At T_c, a quartic is c x^2 (x - x_c)^2, and an even sextic c x^2 (x^2 - x_c^2)^2."""
        if len(self._theory.fields) != 1:
            return None
        (x,), work = self._theory.fields, self._work
        ends = [phase.position[x] for phase in self._phases]
        potential = work.opened(work.F)
        if ends[0] != 0 or size(potential) > 600 or not potential.is_polynomial(x):
            return None
        terms = {n: c for (n,), c in sp.Poly(potential, x).terms() if n}
        shape = {(2, 3, 4): (3, 6), (2, 4, 6): (4, 4)}.get(tuple(sorted(terms)))
        if shape is None or not self._samples:
            return None
        power, divisor = shape
        side = 1 if self._samples[0].fields[1][0] > 0 else -1
        stiffness = signs.root(product_of(2 * terms[max(terms)]))
        return stiffness * (side * work.minimum(x, "b")) ** power / divisor

    def _condition(self) -> sp.Expr:
        symmetric, broken = self._phases
        plain = symmetric.symbol["p"] - broken.symbol["p"]
        condition = self._gap
        if len(self._minima) == 1 and fits(condition, FEW_LINES):
            reduced = without_field(condition, self._vanishing[0], self._minima[0])
            condition = reduced[0] if reduced else condition
        if not fits(condition, FEW_LINES):
            return plain
        factors = (each for each, power in factors_of(condition) if power > 0)
        kept = [f for f in factors if f.has(T, *self._minima) and not f.is_Symbol]
        condition = polished(tidy(sp.Mul(*kept), self._minima))
        return condition if kept and fits(condition) else plain

    def _ends(self, phase: PhaseDerivation) -> dict[str, _Solution]:
        """The nearest zero of a condition on each side, if all conditions can be solved."""
        margins = [self._work.opened(each) for each in phase.conditions]
        if not all(map(fits, margins)):
            raise NotFound(_TOO_LONG)
        if not self._samples:
            raise NotFound(_NO_SAMPLE)
        sample = self._samples[0]
        signs, found = self._signs(sample), list[tuple[float, _Solution]]()
        for margin in margins:
            solutions = list(self._solutions(margin, [phase], signs))
            if not solutions:
                raise NotFound(_NO_CLOSED_FORM)
            for solution in solutions:
                value = solution.signs.number(solution.temperature)
                if value > 0 and (not solution.places or self._numbers(solution, [phase], sample)):
                    found.append((value, solution))
        below = [each for each in found if each[0] < sample.values[T]]
        above = [each for each in found if each[0] > sample.values[T]]
        ends = {"min": max(below, key=_first)[1]} if below else {}
        return ends | ({"max": min(above, key=_first)[1]} if above else {})


def _first(pair: tuple[float, _Solution]) -> float:
    return pair[0]
