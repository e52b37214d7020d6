"""Phases from tabulated pressures."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..numeric.arrays import Array, Values
from ..numeric.errors import InputError
from ..numeric.history.survey import Limits
from ..numeric.thermo.following import Track
from ..numeric.thermo.phases import SIDES, PhasePair, existing
from ..numeric.thermo.tabulated import FEWEST_ROWS, PressureCurve, tabulated_phases


class Tables:
    parameters: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    formulas = None
    searches = False

    def __init__(self, symmetric: PressureCurve, broken: PressureCurve) -> None:
        self._curves = symmetric, broken

    @classmethod
    def of(
        cls, T_symmetric: ArrayLike, symmetric: ArrayLike, T_broken: ArrayLike, broken: ArrayLike
    ) -> Tables:
        return cls(_curve("symmetric", T_symmetric, symmetric), _curve("broken", T_broken, broken))

    @cached_property
    def variants(self) -> list[Tables]:
        return list(map(Tables, *(curve.variants() for curve in self._curves)))

    @property
    def compiled(self) -> Tables:
        return self

    def prepare(self) -> None:
        _ = self.variants

    def phases(self, values: Values, T: float) -> list[Track]:
        return existing(self.pair(values, np.array([T])))

    def pair(self, values: Values, T_n: Array, limits: Limits | None = None) -> PhasePair:
        return tabulated_phases(*self._curves, T_n)

    def search_grids(self, values: Values, near: float | None) -> list[Array]:
        return [np.unique(np.concatenate([curve.T[curve.T > 0] for curve in self._curves]))]

    def why_no_pair(self, values: Values, pair: PhasePair) -> str:
        low, high = max(c.T[0] for c in self._curves), min(c.T[-1] for c in self._curves)
        return f"the table lacks a phase. It has both from T = {low:.9g} to {high:.9g}."

    def is_doubtful(self, pair: PhasePair) -> Array:
        return np.zeros(len(pair.T_n), dtype=bool)

    def description(self) -> dict[str, Any]:
        rows = ({"T": curve.T.tolist(), "p": curve.p.tolist()} for curve in self._curves)
        return {"table": dict(zip(SIDES, rows, strict=True))}


def _curve(phase: str, temperatures: ArrayLike, pressures: ArrayLike) -> PressureCurve:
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
