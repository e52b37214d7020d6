"""What a picture of the potential shows: its temperatures, its minima, and the fields' ranges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._display.report import Report, Reported
from .._sources.setup import Setup
from ..numeric.arrays import Array, length, quiet
from ..numeric.errors import InputError
from ..numeric.thermo.minima import find_minima
from ..numeric.thermo.potential import Potential
from ..numeric.thermo.traces import Traces
from ..numeric.thermo.vacuum import free_energy_when_cold, vacua
from ..symbolic.language import keys

MOST_TEMPERATURES = 12
# The side temperatures lie this share of the way from T_c to the nearest end of a phase, so that
# both minima show, and at most the second share of T_c away. A continuous step has only the third.
_TOWARDS_THE_END, _WIDEST_STEP, _CONTINUOUS_STEP = 0.8, 0.1, 0.03
# Beyond the outermost minima, as a share of the distance between them.
_MARGIN = 0.25
# Fields that differ by less than this share of the largest would be drawn at one place.
_NEGLIGIBLE = 1e-6

Ranges = Mapping[Any, tuple[float, float]]


@dataclass(frozen=True)
class Landscape(Reported):
    """`minima` has an array for each of the temperatures `T`, with a row of fields for each one.

    `step` holds the phases before and after the transition that is meant, if there is any.
    """

    title: str
    names: Sequence[str]
    potential: Potential
    T: Array
    minima: Sequence[Array]
    step: Traces | None
    T_c: float | None

    @quiet
    def height(self, fields: Array, T: float) -> Array:
        """F at rows of fields, up to terms that hold no field."""
        if T == 0:
            return free_energy_when_cold(self.potential, fields)
        count = len(fields)
        return self.potential.derivatives(np.zeros(count, int), np.full(count, T), fields).own[0]

    def mirror_images(self, minima: Array) -> Array:
        """With the minima that differ only in signs that make no difference."""
        flips = [
            np.where(np.arange(len(self.names)) == field, -1, 1)
            for field in np.flatnonzero(self.potential.even)
        ]
        for signs in (*flips, self.potential.mirror):
            minima = np.unique(np.concatenate([minima, minima * signs + 0.0]), axis=0)
        return minima

    def ranges(self, chosen: Ranges | None) -> Array:
        """The lowest and the highest value of each field: as chosen, or around all minima."""
        places = np.concatenate([np.zeros((1, len(self.names))), *self.minima])
        low, high = places.min(0), places.max(0)
        # A field that vanishes in every minimum gets the scale of the others, or else that of T.
        size = (high - low).max() or self.T.max() or 1.0
        extent = np.where(high - low > _NEGLIGIBLE * size, high - low, size)
        found = np.column_stack([low - _MARGIN * extent, low + (1 + _MARGIN) * extent])
        for key, limits in (chosen or {}).items():
            name = _inputs.one_of("field", keys.symbol(key, self.names).name, self.names)
            ends = _inputs.real_array(f"The range of {name}", limits)
            if ends.shape != (2,) or not ends[0] < ends[1]:
                raise InputError(f"The range of {name} is two numbers. Give the lower one first.")
            found[self.names.index(name)] = ends
        return found

    @quiet
    def line_between_phases(self, number: int) -> tuple[Array, Array]:
        """The two ends of a straight line between the phases, at one of the temperatures.

        A phase that does not exist there is taken where it ends.
        """
        if self.step is not None:
            ends = self.step.near(np.full(2, self.T[number])).fields
        else:
            places = np.concatenate([np.zeros((1, len(self.names))), self.minima[number]])
            ends = places[[0, int(length(places).argmax())]]
        if length(ends[1] - ends[0]) <= _NEGLIGIBLE * length(ends).max():
            # Above a continuous step both phases are one, so the way is that of the coldest.
            ends[1] = self.step.coldest.fields[1] if self.step else self.T[number]
        return ends[0], ends[1]

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"T": T, "fields": dict(zip(self.names, place, strict=True)), "F_minus_lowest": depth}
            for T, place, depth in self._rows()
        ]
        return {"T_c": self.T_c, "T": self.T.tolist(), "minima": rows}

    def _rows(self) -> list[tuple[float, list[float], float]]:
        rows: list[tuple[float, list[float], float]] = []
        for T, places in zip(self.T.tolist(), self.minima, strict=True):
            F = self.height(places, T)
            above = (F - F.min(initial=np.inf)).tolist()
            rows += zip([T] * len(places), places.tolist(), above, strict=True)
        return rows

    def _report(self) -> Report:
        rows = [(T, *place, above) for T, place, above in self._rows()]
        title = f"{self.title}: the minima" + (f", with T_c = {self.T_c:.7g}" if self.T_c else "")
        return Report(title, ("T", *self.names, "F above the lowest"), rows)


@quiet
def landscape_of(setup: Setup, T: ArrayLike | None) -> Landscape:
    setup = setup.compiled
    potential = setup.free_energy("potential").potential(setup.float_values())
    temperatures = None if T is None else _inputs.temperatures(T).ravel()
    if temperatures is not None and not 0 < len(temperatures) <= MOST_TEMPERATURES:
        raise InputError(f"A picture shows from 1 to {MOST_TEMPERATURES} temperatures. Give those.")
    step, T_c, order = None, None, 0
    if temperatures is None or potential.field_count > 2:
        step, T_c, order = _nearest_step(setup, temperatures)
    if temperatures is None:
        if step is None or T_c is None:
            raise InputError("This model has no transition to draw. Give the temperatures (--T).")
        temperatures = _temperatures_around(step, T_c, order)
    minima = [_minima_at(potential, each) for each in temperatures.tolist()]
    return Landscape(setup.name, setup.source.fields, potential, temperatures, minima, step, T_c)


def _minima_at(potential: Potential, T: float) -> Array:
    if T > 0:
        return find_minima(potential, np.array([T])).state.fields + 0.0
    return vacua(potential) + 0.0


def _nearest_step(setup: Setup, T: Array | None) -> tuple[Traces | None, float | None, int]:
    """A first-order step if there is one: that nearest to T or to T_n, or else the hottest."""
    values = tuple(map(float, setup.float_values()))
    history = setup.free_energy("potential").history(values, setup.limits)
    steps = history.steps
    if not len(steps.T_c):
        return None, None, 0
    wanted = T.mean() if T is not None else float(setup.defaults.get("T_n", steps.T_c.max()))
    best = np.lexsort((abs(steps.T_c - wanted), steps.order))[0]
    phases = history.phases[np.array([steps.before[best], steps.after[best]])]
    return phases, steps.T_c.item(best), steps.order.item(best)


def _temperatures_around(step: Traces, T_c: float, order: int) -> Array:
    """Above T_c, at it, and below it."""
    room = min(step.high.min() - T_c, T_c - step.low.max())
    gap = min(_TOWARDS_THE_END * room, _WIDEST_STEP * T_c) if order == 1 else _CONTINUOUS_STEP * T_c
    return T_c + gap * np.array([1.0, 0.0, -1.0])
