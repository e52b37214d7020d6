"""A free energy with exact derivatives, and the thermodynamics at one of its minima.

Everything works on many points at once: the first axis of each array counts the points.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Number, Values
from ..special.primitives import Floats

# A field at exactly zero is moved by this many T, so that 0/0 takes its limit.
_NUDGE = 1e-40
_FLAT = 1e-10


class Derivatives(NamedTuple):
    """`own` and `common` each hold F, F_T and F_TT; both phases share the `common` terms."""

    own: Array
    common: Array
    gradient: Array
    mixed: Array
    hessian: Array
    negative_mass: Array


class Entries(NamedTuple):
    """The parts of `Derivatives`, entry by entry, with the upper triangle of the Hessian."""

    own: Sequence[Number]
    common: Sequence[Number]
    gradient: Sequence[Number]
    mixed: Sequence[Number]
    hessian: Sequence[Number]
    radicands: Sequence[Number]


class PhaseState(NamedTuple):
    """A phase at some temperatures, with x = ln T. Where it does not exist, `w_slope` is NaN.

    Differences between phases are taken of `own_p` and `own_w`, which leave out the shared terms.
    """

    p: Array
    w: Array
    w_slope: Array
    own_p: Array
    own_w: Array
    fields: Array
    drift: Array
    stiffness: Array
    negative_mass: Array

    @property
    def cs2(self) -> Array:
        return self.w / (self.w_slope - self.w)

    def take(self, index: Array | tuple[slice, int]) -> PhaseState:
        return PhaseState(*(column[index] for column in self))


@dataclass(frozen=True)
class Potential:
    """F(fields, T), bound to parameter values that are scalars or have one entry per point.

    `program(primitives, values, T, *fields)` returns the `Entries`. `stationary(values, T)`
    returns all stationary points if they are known in closed form.
    """

    program: Callable[..., Entries]
    even: tuple[bool, ...]
    steps: int
    primitives: Floats
    stationary: Callable[..., Array] | None = None
    has_radicands: bool = False
    values: Values = ()

    def bound(self, values: Values) -> Potential:
        return replace(self, values=tuple(values))

    def _values_at(self, index: Array) -> Values:
        return [value[index] if isinstance(value, np.ndarray) else value for value in self.values]

    def stationary_points(self, index: Array, T: Array) -> Array:
        """Shape (points, candidates, fields): NaN if not real, infinite if the formula fails."""
        if self.stationary is None:
            return np.empty((len(T), 0, len(self.even)))
        known = self.stationary(self._values_at(index), T)
        if self.has_radicands:
            # The closed forms are not those of the real part of a complex free energy.
            known[self.derivatives(index, T, np.zeros_like(known[:, 0])).negative_mass] = np.inf
        return known

    def derivatives(self, index: Array, T: Array, fields: Array) -> Derivatives:
        count = len(self.even)
        own, common = np.empty((2, 3, len(T)))
        gradient, mixed = np.empty((2, count, len(T)))
        hessian = np.empty((len(T), count, count))
        upper = [(i, j) for i in range(count) for j in range(i, count)]
        negative = np.zeros(len(T), dtype=bool)
        nudged = np.where(fields == 0, _NUDGE * T[:, None], fields).T
        # Each step of the program keeps its array until the end, so long programs run in blocks.
        block = min(max(4_000_000 // self.steps, 64), 16384)
        for start in range(0, len(T), block):
            part = slice(start, start + block)
            values = self._values_at(index[part])
            entries = self.program(self.primitives, values, T[part], *nudged[:, part])
            for rows, outputs in (
                (own, entries.own),
                (common, entries.common),
                (gradient, entries.gradient),
                (mixed, entries.mixed),
            ):
                for row, output in zip(rows, outputs, strict=True):
                    row[part] = output.real
            for (i, j), output in zip(upper, entries.hessian, strict=True):
                hessian[part, i, j] = hessian[part, j, i] = output.real
            for radicand in entries.radicands:
                negative[part] |= radicand.real < 0
        return Derivatives(own, common, gradient.T, mixed.T, hessian, negative)


class Curvature:
    """The Hessian in its eigenbasis, with flat (Goldstone) directions left out."""

    def __init__(self, at: Derivatives, fields: Array) -> None:
        if fields.shape[1] == 1:
            self.eigenvalues, self._axes = at.hessian[:, 0], np.ones_like(at.hessian)
            return
        finite = np.asarray(np.isfinite(at.hessian).all(axis=(1, 2)))
        eigenvalues, self._axes = np.linalg.eigh(np.where(finite[:, None, None], at.hessian, 0.0))
        radial = np.einsum("mi,mij,mj->m", fields, at.hessian, fields) / (fields**2).sum(1)
        coupling = abs(self._along_axes(at.mixed))
        flat = abs(eigenvalues) < _FLAT * abs(radial)[:, None]
        flat &= coupling <= 1e-5 * coupling.max(1, keepdims=True)
        self.eigenvalues = np.where(finite[:, None], np.where(flat, np.inf, eigenvalues), np.nan)

    def _along_axes(self, vector: Array) -> Array:
        return np.einsum("mij,mi->mj", self._axes, vector)

    def downhill(self, force: Array) -> Array:
        """-|H|^-1 force: Newton's step at a minimum, and away from a maximum."""
        along = self._along_axes(force) / (abs(self.eigenvalues) + 1e-300)
        return -np.einsum("mij,mj->mi", self._axes, along)


def length(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(-1))


def without_dust(fields: Array, scale: Array) -> Array:
    """Set to zero what is only rounding, so that a symmetric point is hit exactly."""
    return np.where(abs(fields) < 1e-13 * scale[:, None], 0.0, fields)


def settle(potential: Potential, index: Array, T: Array, guess: Array) -> PhaseState:
    """The phase at the minimum next to `guess`, by Newton's method."""
    if not potential.even:
        at = potential.derivatives(index, T, guess)
        return _thermodynamics(at, T, guess, guess, np.ones(len(T)))
    found = absent_phase(*guess.shape)
    active, fields, previous = np.arange(len(T)), guess, np.full(len(T), np.inf)
    for _ in range(16):
        at = potential.derivatives(index[active], T[active], fields)
        curvature = Curvature(at, fields)
        step, stiffness = curvature.downhill(at.gradient), curvature.eigenvalues.min(1)
        size, scale = length(step), np.maximum(length(fields), length(guess[active]))
        gain, thermal = abs((step * at.gradient).sum(1)), T[active] * (at.own[1] + at.common[1])
        stalled = (size < 1e-7 * scale) & (size > 0.3 * previous)
        done = (
            (size <= 1e-14 * scale + 1e6 * _NUDGE * T[active])
            | (gain <= 1e-30 * abs(thermal))
            | stalled
        )
        done &= stiffness > 0
        drift = T[active, None] * curvature.downhill(at.mixed)
        state = _thermodynamics(at, T[active], fields, drift, stiffness)
        for column, value in zip(found, state, strict=True):
            column[active[done]] = value[done]
        going = ~done & (stiffness > 0) & np.isfinite(size)
        active, previous = active[going], size[going]
        fields = without_dust(fields + step, scale)[going]
        if not len(active):
            break
    return found


def absent_phase(points: int, fields: int) -> PhaseState:
    p, w, w_slope, own_p, own_w, stiffness = np.full((6, points), np.nan)
    position, drift = np.full((2, points, fields), np.nan)
    return PhaseState(
        p, w, w_slope, own_p, own_w, position, drift, stiffness, np.zeros(points, bool)
    )


def enthalpy_slope(T: Number, F_T: Number, F_TT: Number, mixed_drift: Number) -> Number:
    """T dw/dT along the minimum. `mixed_drift` is F_Tphi . T dphi/dT = -T F_Tphi H^-1 F_phiT."""
    return -T * (F_T + T * F_TT + mixed_drift)


def _thermodynamics(
    at: Derivatives, T: Array, fields: Array, drift: Array, stiffness: Array
) -> PhaseState:
    F, F_T, F_TT = at.own + at.common
    slope = enthalpy_slope(T, F_T, F_TT, (at.mixed * drift).sum(1))
    own_p, own_w = -at.own[0], -T * at.own[1]
    return PhaseState(-F, -T * F_T, slope, own_p, own_w, fields, drift, stiffness, at.negative_mass)
