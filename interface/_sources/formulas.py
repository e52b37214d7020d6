"""Phases from formulas: the minima of a free energy, or two pressures."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any, Self

import numpy as np

from ..numeric.arrays import Array, Values, quiet
from ..numeric.history.survey import Limits
from ..numeric.history.thermal_history import ThermalHistories, thermal_histories
from ..numeric.status import Status
from ..numeric.thermo.following import Track
from ..numeric.thermo.minima import falls_without_bound, find_minima, unevaluable
from ..numeric.thermo.phase_state import PhaseState
from ..numeric.thermo.phases import (
    SIDES,
    PhasePair,
    every_phase,
    existing,
    found_phases,
    named_phases,
    phases_of_pressures,
)
from ..numeric.thermo.potential import Potential
from ..numeric.thermo.search import grids_from_scales, with_zooms
from ..symbolic.codegen import bridge
from ..symbolic.model.stationary import stationary_points
from ..symbolic.model.theory import Point, Theory
from ..symbolic.printing.text import to_text

# Below this many steps of its tape, NumPy evaluates a potential about as fast as the machine.
_HEAVY_FROM = 100


class Formulas(ABC):
    """A theory and all that is derived from it."""

    variants = ()

    def __init__(self, theory: Theory, closed_forms: bool = True) -> None:
        self.theory, self._closed_forms = theory, closed_forms
        self.parameters = tuple(map(str, theory.parameters))
        self.fields = tuple(map(str, theory.fields))

    def __reduce__(self) -> tuple[type[Formulas], tuple[Theory, bool]]:
        # Generated functions do not pickle; the receiver makes its own.
        return type(self), (self.theory, self._closed_forms)

    @property
    def formulas(self) -> Formulas:
        return self

    @cached_property
    def stationary(self) -> list[Point]:
        return stationary_points(self.theory) if self._closed_forms else []

    @property
    def searches(self) -> bool:
        return bool(self.fields) and not self.stationary

    @cached_property
    def _potentials(self) -> list[Potential]:
        return bridge.potentials(self.theory, [] if self.theory.phases else self.stationary)

    @cached_property
    def compiled(self) -> Self:
        evaluator = self._potentials[0].evaluator
        is_heavy = self.searches and evaluator.steps >= _HEAVY_FROM
        if evaluator.compiled or not is_heavy or evaluator.code(False) is None:
            return self
        twin = type(self)(self.theory, self._closed_forms)
        twin._potentials = [
            replace(self._potentials[0], evaluator=replace(evaluator, compiled=True))
        ]
        return twin

    def prepare(self) -> None:
        _ = self._potentials

    def stationary_values(self, values: Values, T: Array) -> Array:
        found = bridge.field_values(self.theory, self.stationary)(values, T)
        return np.where(found.imag == 0, found.real, np.nan)

    @abstractmethod
    def pair(self, values: Values, T_n: Array, limits: Limits | None = None) -> PhasePair:
        """The history within the `limits` settles doubtful points, one by one; None skips it."""

    @abstractmethod
    def search_grids(self, values: Values, near: float | None) -> Iterable[Array]: ...

    def _definitions(self) -> dict[str, str]:
        return {str(name): to_text(formula) for name, formula in self.theory.definitions.items()}


class Pressures(Formulas):
    def phases(self, values: Values, T: float) -> list[Track]:
        return existing(self.pair(values, np.array([T])))

    def pair(self, values: Values, T_n: Array, limits: Limits | None = None) -> PhasePair:
        symmetric, broken = (potential.bound(values) for potential in self._potentials)
        return phases_of_pressures(symmetric, broken, T_n)

    def search_grids(self, values: Values, near: float | None) -> list[Array]:
        literals = tuple(size for each in self._potentials for size in each.literals)
        both = replace(self._potentials[0], literals=literals)
        return grids_from_scales(both.bound(values), near)

    def why_no_pair(self, values: Values, pair: PhasePair) -> str:
        return f"the {_absent_side(pair) or SIDES[0]} pressure is not a finite real number."

    def is_doubtful(self, pair: PhasePair) -> Array:
        return np.zeros(len(pair.T_n), dtype=bool)

    def description(self) -> dict[str, Any]:
        pressures = dict(zip(SIDES, map(to_text, self.theory.formulas), strict=True))
        return {"pressure": pressures, "definitions": self._definitions()}


class FreeEnergy(Formulas):
    @cached_property
    def _named_points(self) -> Callable[[Values, Array], Array]:
        return bridge.field_values(self.theory, self.theory.phases or ())

    def potential(self, values: Values) -> Potential:
        return self._potentials[0].bound(values)

    def phases(self, values: Values, T: float) -> list[Track]:
        return every_phase(self.potential(values), T)

    @quiet
    def pair(self, values: Values, T_n: Array, limits: Limits | None = None) -> PhasePair:
        if not self.theory.phases:
            return found_phases(
                self.potential(values), T_n, partial(self._chosen_by_history, limits)
            )
        starts = self._named_points(values, T_n).real
        return named_phases(self.potential(values), T_n, starts[:, 0], starts[:, 1])

    @cached_property
    def history(self) -> Callable[[tuple[float, ...], Limits], ThermalHistories]:
        """Of one point. The last few are kept, since rows of a scan often share theirs."""

        def traced(values: tuple[float, ...], limits: Limits) -> ThermalHistories:
            return thermal_histories(self.potential(list(map(np.float64, values))), 1, limits)

        return lru_cache(maxsize=8)(traced)

    def _chosen_by_history(
        self, limits: Limits | None, values: Values, T: float
    ) -> Sequence[PhaseState]:
        return () if limits is None else self.history(tuple(map(float, values)), limits).pair_at(T)

    def search_grids(self, values: Values, near: float | None) -> Iterable[Array]:
        potential = self.potential(values)
        return with_zooms(potential, grids_from_scales(potential, near))

    @quiet
    def why_unevaluable(self, values: Values, T: float, place: Array | None = None) -> str:
        """`place` holds fields at which it has no value, if any are known."""
        if place is None:
            place = unevaluable(self.potential(values), np.array([T]))[0]
        listed = ", ".join(f"{n} = {v + 0:.6g}" for n, v in zip(self.fields, place, strict=True))
        term = bridge.term_at_fault(self.theory, values, T, place)
        return (
            f"the free energy cannot be evaluated at {listed}, where {term} or its derivative "
            "is not a finite number. Check that term, the values of its parameters, and whether a "
            "root or a logarithm within it is taken of a negative number."
        )

    def why_no_pair(self, values: Values, pair: PhasePair) -> str:
        if pair.status[0] == Status.NOT_EVALUABLE:
            return self.why_unevaluable(values, pair.T_n[0])
        if not self.theory.phases:
            cause = _wrong_count_of_minima(self.potential(values), self.fields, pair.T_n)
            for name in self.theory.magnitudes:
                cause += f" Negative {name} is left out, since its symbol is declared positive."
            return cause
        if side := _absent_side(pair):
            return f"the {side} point in [phases] is no minimum and leads downhill to none."
        return "both points in [phases] lead to the same minimum."

    def is_doubtful(self, pair: PhasePair) -> Array:
        """Where the two phases that were found lie on both sides of zero, for one field."""
        if len(self.fields) != 1 or self.theory.phases:
            return np.zeros(len(pair.T_n), dtype=bool)
        return (pair.symmetric.start.fields * pair.broken.start.fields)[:, 0] < 0

    def description(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "fields": list(self.fields),
            "free_energy": to_text(self.theory.formulas[0]),
            "definitions": self._definitions(),
        }
        if self.theory.phases:
            points = (
                dict(zip(self.fields, map(to_text, p), strict=True)) for p in self.theory.phases
            )
            found["phases"] = dict(zip(SIDES, points, strict=True))
        return found


def _absent_side(pair: PhasePair) -> str | None:
    absent = (side for side in SIDES if not getattr(pair, side).start.exists[0])
    return next(absent, None)


def _wrong_count_of_minima(potential: Potential, fields: tuple[str, ...], T: Array) -> str:
    state = find_minima(potential, T).state
    places = [
        ", ".join(f"{name} = {value + 0:.9g}" for name, value in zip(fields, point, strict=True))
        for point in state.fields
    ]
    if len(places) > 2:
        order = np.argsort(-state.own_w)
        listing = "".join(f"\n  {{ {places[n]} }}  # F = {-state.p[n]:.9g}" for n in order[:20])
        deepest = int(np.argmax(state.own_p))
        symmetric = next(n for n in order if n != deepest)
        return (
            f"the free energy has {len(places)} minima, here by falling entropy:{listing}\n"
            "Name the two phases in the model file, for instance:\n\n"
            f"[phases]\nsymmetric = {{ {places[symmetric]} }}\nbroken = {{ {places[deepest]} }}"
        )
    count = f"only one minimum, at {places[0]}" if places else "no minimum"
    unbounded = " It is unbounded from below." if falls_without_bound(potential, T) else ""
    return f"the free energy has {count}, and a first-order transition needs two.{unbounded}"
