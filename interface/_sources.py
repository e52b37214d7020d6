"""Where a model's pressures come from: formulas, or a table. Both give phases for many points."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from .numeric.arrays import Array, quiet
from .numeric.errors import InputError
from .numeric.thermo.phases import PhasePair, found_phases, named_phases, phases_of_pressures
from .numeric.thermo.potential import Potential
from .numeric.thermo.tabulated import FEWEST_ROWS, PressureCurve, tabulated_phases
from .symbolic.codegen import bridge
from .symbolic.model.stationary import stationary_points
from .symbolic.model.theory import Point, Theory
from .symbolic.printing.text import to_text


class Formulas:
    """A theory and all that is derived from it, shared by models that differ only in values."""

    def __init__(self, theory: Theory, closed_forms: bool = True) -> None:
        self.theory, self._closed_forms = theory, closed_forms
        self.parameters = tuple(map(str, theory.parameters))
        self.told_of_negative_mass = False

    def __reduce__(self) -> tuple[Any, ...]:
        # Generated functions do not pickle; the receiver makes its own.
        return Formulas, (self.theory, self._closed_forms)

    @cached_property
    def stationary(self) -> list[Point]:
        return stationary_points(self.theory) if self._closed_forms else []

    @cached_property
    def _potentials(self) -> list[Potential]:
        return bridge.potentials(self.theory, [] if self.theory.phases else self.stationary)

    @cached_property
    def _named_points(self) -> Any:
        return bridge.field_values(self.theory, self.theory.phases or ())

    def prepare(self) -> None:
        """Derive now, before several threads each start to."""
        _ = self._potentials

    def stationary_values(self, values: Sequence[Any], T: Array) -> Array:
        found = bridge.field_values(self.theory, self.stationary)(values, T)
        return np.where(found.imag == 0, found.real, np.nan)

    def potential(self, values: Sequence[Any]) -> Potential:
        return self._potentials[0].bound(values)

    @quiet
    def pair(self, values: Sequence[Any], T_n: Array) -> PhasePair:
        if not self.theory.fields:
            symmetric, broken = (potential.bound(values) for potential in self._potentials)
            return phases_of_pressures(symmetric, broken, T_n)
        if not self.theory.phases:
            return found_phases(self.potential(values), T_n)
        starts = self._named_points(values, T_n).real
        return named_phases(self.potential(values), T_n, starts[:, 0], starts[:, 1])

    def description(self) -> dict[str, Any]:
        """The formulas under the keys of a model file."""
        theory, sides = self.theory, ("symmetric", "broken")
        texts, fields = list(map(to_text, theory.formulas)), list(map(str, theory.fields))
        found: dict[str, Any] = {"pressure": dict(zip(sides, texts, strict=False))}
        if fields:
            found = {"fields": fields, "free_energy": texts[0]}
        found["definitions"] = {str(name): to_text(f) for name, f in theory.definitions.items()}
        for side, point in zip(sides, theory.phases or (), strict=False):
            found.setdefault("phases", {})[side] = dict(
                zip(fields, map(to_text, point), strict=True)
            )
        return found


class Tables:
    """Two tabulated pressures."""

    parameters: tuple[str, ...] = ()

    def __init__(self, symmetric: PressureCurve, broken: PressureCurve) -> None:
        self.curves = symmetric, broken

    @classmethod
    def of(cls, T_symmetric: Any, symmetric: Any, T_broken: Any, broken: Any) -> Tables:
        return cls(_curve("symmetric", T_symmetric, symmetric), _curve("broken", T_broken, broken))

    @cached_property
    def variants(self) -> list[Tables]:
        """Other fair readings of the same rows."""
        return list(map(Tables, *(curve.variants() for curve in self.curves)))

    def pair(self, values: Sequence[Any], T_n: Array) -> PhasePair:
        return tabulated_phases(*self.curves, T_n)

    def description(self) -> dict[str, Any]:
        rows = ({"T": curve.T.tolist(), "p": curve.p.tolist()} for curve in self.curves)
        return {"table": dict(zip(("symmetric", "broken"), rows, strict=True))}


def _curve(phase: str, temperatures: Any, pressures: Any) -> PressureCurve:
    try:
        rows = np.array([temperatures, pressures], dtype=float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2:
        raise InputError(f"The {phase} phase needs two equally long lists of numbers, T and p.")
    T, p = np.unique(rows[:, ~np.isnan(rows[1])], axis=1)
    if not (np.isfinite(T + p).all() and (T >= 0).all()):
        raise InputError(
            f"The {phase} phase has a missing or negative T, or an infinite p. Remove that row."
        )
    if len(repeated := T[1:][np.diff(T) == 0]):
        raise InputError(
            f"The {phase} phase has two pressures at T = {repeated[0]:.12g}. Keep one."
        )
    if len(T) < FEWEST_ROWS:
        raise InputError(f"The {phase} phase has {len(T)} rows. Give {FEWEST_ROWS} or more.")
    if not p[-1] > p[0]:
        raise InputError(
            f"The {phase} pressure does not rise with T. If this is a free energy, reverse its "
            "sign; if it lacks the T^4 term of the light species, add that."
        )
    return PressureCurve(T, p)


def float_values(values: Sequence[sp.Expr]) -> list[Any]:
    return [np.float64(value if value.is_Rational else value.evalf(20)) for value in values]
