"""The names that a model lends to a claim, at three levels of generality."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

import sympy as sp

from ...numeric.errors import InputError
from ...numeric.thermo.strengths import PRINTED_NAMES, STRENGTHS, pseudotrace, strengths
from ..language.parser import Relation
from ..language.scope import Declared, Role, Scope
from ..language.vocabulary import T
from ..model.derivatives import real_derivative
from ..model.phase import ExactPhase, Location
from ..model.theory import Theory
from ..model.unfolding import Unfolder, Written
from .claims import Problem, with_value
from .unknowns import unknown

MARKS = "sb"
_OF_A_PHASE = (*PRINTED_NAMES.values(), "entropy", "s")
_OF_BOTH = (*STRENGTHS, "psi")
QUANTITIES = (*(f"{name}_{mark}" for name in _OF_A_PHASE for mark in MARKS), *_OF_BOTH)
ZERO = sp.S.Zero


class Level(Enum):
    """What is proved at one level holds at those after it."""

    ANY_PRESSURES = auto()
    ANY_FREE_ENERGY = auto()
    # The model's formulas, and each minimum by its conditions.
    STATIONARY = auto()
    # With the closed forms, and the conditions under which the phases exist.
    CONCRETE = auto()


class ModelNames:
    """This base knows no model."""

    own: frozenset[sp.Symbol] = frozenset()
    fields: tuple[sp.Symbol, ...] = ()

    def defines(self, name: sp.Symbol | None) -> bool:
        return False

    def is_used(self, names: Iterable[sp.Symbol]) -> bool:
        return any(map(self.defines, names))

    def value(self, name: sp.Symbol) -> sp.Expr | None:
        return None

    def arguments(self, name: sp.Symbol) -> tuple[sp.Symbol, ...]:
        return (T,)

    def takes_arguments(self, name: sp.Symbol) -> bool:
        return False

    def unfolded(self, node: sp.Expr) -> sp.Expr:
        return Unfolder(Written((), {}), [T]).scalar(node)

    def derivative(self, formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        return real_derivative(formula, variable)

    def dependence(self, formula: sp.Expr) -> set[sp.Symbol]:
        return set(formula.free_symbols)

    def moved(self, formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        return formula.xreplace(values)

    def completed(self, problem: Problem) -> Problem:
        return problem


class TheoryNames(ModelNames):
    """`locations` places both phases. `centre` gives a typical point, minima included."""

    def __init__(
        self,
        theory: Theory,
        level: Level,
        locations: Callable[[], Sequence[Location]] = list,
        centre: Callable[[list[list[sp.Symbol]]], Mapping[sp.Symbol, sp.Expr]] = lambda minima: {},
    ) -> None:
        self._theory, self._level, self._locations, self._centre = theory, level, locations, centre
        self.own, self.fields = frozenset({*theory.variables, *theory.parameters}), theory.fields
        self._written = theory.as_written
        taken = {*self.own, *self._written.definitions}
        self._minima = {
            mark: {field: _fresh(f"{field}_{mark}", taken) for field in theory.fields}
            for mark in MARKS
        }
        self._phases: dict[str, ExactPhase] = {}
        self._F = _fresh("F", taken) if theory.fields else None

    def scope(self) -> Scope:
        """For reading claims."""
        scope = replace(self._theory.scope, bare=dict(self._theory.scope.bare))
        minima = [name for each in self._minima.values() for name in each.values()]
        lent = [*map(sp.Symbol, QUANTITIES), *minima, *filter(None, [self._F])]
        for role, names in ((Role.PARAMETER, self._theory.parameters), (Role.DEFINITION, lent)):
            for name in (name for name in names if name.name not in scope):
                scope.bare[name.name] = Declared(role, name)
        printed = {
            f"c_s_{mark}": Declared(Role.DEFINITION, sp.Symbol(f"cs2_{mark}"), True)
            for mark in MARKS
        }
        printed["alpha_thetabar"] = Declared(Role.DEFINITION, sp.Symbol("alpha_bar"))
        return replace(scope, bare={**printed, **scope.bare})

    def defines(self, name: sp.Symbol | None) -> bool:
        if name is None or name in self.own:
            return False
        is_minimum = any(name in each.values() for each in self._minima.values())
        is_lent = name.name in QUANTITIES or name == self._F or is_minimum
        return is_lent or name in self._written.definitions or bool(self._partial(name))

    def needs_fields(self, names: Iterable[sp.Symbol]) -> bool:
        """Whether more is named than the pressures determine."""
        minima = {name for each in self._minima.values() for name in each.values()}
        return any(name == self._F or name in minima or self._partial(name) for name in names)

    def _partial(self, name: sp.Symbol) -> tuple[sp.Symbol, list[sp.Symbol]] | None:
        """From a name such as d2F_dT_dphi, which `derive` prints."""
        variables = "|".join(re.escape(each.name) for each in self._theory.variables)
        match = re.fullmatch(rf"d2?(\w+?)_d({variables})(?:_d({variables}))?", name.name)
        if not match or (base := sp.Symbol(match[1])) not in (self._F, *self._theory.definitions):
            return None
        return base, [sp.Symbol(each) for each in match.groups()[1:] if each]

    @cached_property
    def _free_energy(self) -> sp.Expr:
        theory = self._theory
        if self._level is Level.ANY_FREE_ENERGY:
            return unknown("F", *theory.variables)
        return theory.expand(theory.formulas[0])

    def _phase(self, mark: str) -> ExactPhase:
        if mark not in self._phases:
            theory, side = self._theory, MARKS.index(mark)
            if self._level is Level.ANY_PRESSURES:
                phase = ExactPhase(-unknown(f"p_{mark}", T), {}, [])
            elif not theory.fields:
                phase = ExactPhase(-theory.expand(theory.formulas[side]), {}, [])
            elif self._level is Level.ANY_FREE_ENERGY:
                phase = ExactPhase(self._free_energy, self._minima[mark], [None] * len(self.fields))
            else:
                location = [
                    None if each is None else theory.expand(each)
                    for each in self._locations()[side]
                ]
                phase = ExactPhase(self._free_energy, self._minima[mark], location)
            self._phases[mark] = phase
        return self._phases[mark]

    def value(self, name: sp.Symbol) -> sp.Expr | None:
        if not self.defines(name):
            return None
        if name in self._written.definitions:
            return self._theory.expand(self.unfolded(name))
        if name == self._F:
            return self._free_energy
        for mark, minima in self._minima.items():
            for field in (field for field, minimum in minima.items() if minimum == name):
                return self._phase(mark).position[field]
        if partial := self._partial(name):
            value = self.value(partial[0])
            for variable in partial[1]:
                value = real_derivative(value, variable)
            return value
        return self._quantity(name.name)

    def _quantity(self, name: str) -> sp.Expr:
        if name in _OF_BOTH:
            symmetric, broken = map(self._phase, MARKS)
            if name == "psi":
                return broken.w / symmetric.w
            cs2_b = broken.cs2 if name == "alpha_bar" else sp.S.One
            return strengths(symmetric.p - broken.p, symmetric.w - broken.w, symmetric.w, cs2_b)[
                name
            ]
        kind, phase = name[:-2], self._phase(name[-1])
        if kind in ("p", "w", "cs2"):
            return getattr(phase, kind)
        if kind == "theta_bar":
            return pseudotrace(phase.w - phase.p, phase.p, self._phase("b").cs2)
        return {"e": phase.w - phase.p, "theta": phase.w - 4 * phase.p}.get(kind, phase.w / T)

    def arguments(self, name: sp.Symbol) -> tuple[sp.Symbol, ...]:
        if name == self._F:
            return (*self.fields, T)
        if name in self._theory.definitions:
            return tuple(v for v in (*self.fields, T) if v in self._theory.symbols_in([name]))
        return (T,)

    def takes_arguments(self, name: sp.Symbol) -> bool:
        return name in self._written.arguments

    @cached_property
    def _unfolder(self) -> Unfolder:
        return Unfolder(self._written, self._theory.variables)

    def unfolded(self, node: sp.Expr) -> sp.Expr:
        return self._unfolder.scalar(node)

    def _moving_in(self, formula: sp.Expr) -> list[ExactPhase]:
        return [phase for phase in self._phases.values() if formula.has(*phase.minima.values())]

    def derivative(self, formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        total = real_derivative(formula, variable)
        if variable in self.own and variable not in self.fields:
            for phase in self._moving_in(formula):
                for name, drift in zip(phase.minima.values(), phase.drift(variable), strict=True):
                    total += real_derivative(formula, name) * drift
        return total

    def dependence(self, formula: sp.Expr) -> set[sp.Symbol]:
        return {*formula.free_symbols, *([T] if self._moving_in(formula) else [])}

    def moved(self, formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A minimum moves along with T and the parameters, which takes its closed form."""
        changes = {name: value for name, value in values.items() if name != value}
        if any(name in self.own and name not in self.fields for name in changes):
            for phase in self._moving_in(formula):
                if len(phase.closed) < len(phase.minima):
                    raise NeedsClosedForm(
                        "This minimum has no closed form, so it can be taken at one temperature "
                        "only. Pass that as at (--at 'T == T_c')."
                    )
                formula = formula.xreplace(phase.closed)
        return formula.xreplace(changes)

    def completed(self, problem: Problem) -> Problem:
        """With the conditions on the minima that it uses."""
        if self._level in (Level.ANY_PRESSURES, Level.ANY_FREE_ENERGY):
            stationary = (each for phase in self._phases.values() for each in phase.stationary)
            return _with(problem, "==", stationary)
        for mark, phase in self._phases.items():
            vanishing = {*self._minima[mark].values()} - {*phase.minima.values()}
            if stray := vanishing & {*problem.symbols}:
                raise InputError(
                    f"The claim needs the limit {stray.pop()} -> 0, which has no closed form here."
                )
        phases = self._phases.values()
        margins = [
            each
            for phase in phases
            for each in phase.stable_if
            if each.free_symbols <= self.own | {*phase.minima.values()}
        ]
        problem = _with(problem, ">", margins)
        if self._level is Level.STATIONARY:
            problem = _with(
                problem,
                "!=",
                (name for phase in phases for name in phase.closed if self._minima_avoid_zero()),
            )
            return _with(problem, "==", (each for phase in phases for each in phase.stationary))
        implicit = [
            name for phase in phases for name in phase.minima.values() if name not in phase.closed
        ]
        for phase in phases:
            slopes = zip(phase.minima.values(), phase.stationary, strict=True)
            problem = _with(problem, "==", (slope for name, slope in slopes if name in implicit))
            for name, root in phase.closed.items():
                radicands = (each.base for each in root.atoms(sp.Pow) if each.exp == sp.S.Half)
                problem = with_value(_with(problem, ">", radicands), name, root)
        names = [list(self._minima[mark].values()) for mark in MARKS]
        centre = self._centre(names if implicit else [])
        return replace(problem, centre=centre, implicit=tuple(implicit))

    def _minima_avoid_zero(self) -> bool:
        """At zero, a minimum would be the other phase or the end of its own."""
        has_origin = len(self.fields) == 1 and any(each[0] == 0 for each in self._locations())
        return has_origin or all(self._theory.even)


class NeedsClosedForm(InputError):
    """Only a more concrete level can read this claim, if any."""


def _with(problem: Problem, sign: str, formulas: Iterable[sp.Expr]) -> Problem:
    added = [Relation(formula, sign, ZERO) for formula in formulas]
    return replace(problem, conditions=[*problem.conditions, *added])


def _fresh(name: str, taken: set[sp.Symbol]) -> sp.Symbol:
    """As `derive` names it."""
    while sp.Symbol(name) in taken:
        name += "_prime"
    return sp.Symbol(name)
