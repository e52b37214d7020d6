"""A free energy with exact derivatives, and the thermodynamics at one of its minima.

Everything works on many points at once: the first axis of each array counts the points.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Number, Values
from ..jit import kernel, routine
from .evaluation import NUDGE, Derivatives, Evaluator
from .limits import Fragility, fragility

FLAT = 1e-10
# A field below this many T counts as zero.
ZERO = 1e-9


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
    signs: Array

    @property
    def cs2(self) -> Array:
        return self.w / (self.w_slope - self.w)

    def take(self, index: Array | tuple[slice, int]) -> PhaseState:
        return PhaseState(*(column[index] for column in self))


@dataclass(frozen=True)
class Potential:
    """F(fields, T), bound to parameter values that are scalars or have one entry per point.

    `stationary(values, T)` returns all stationary points if they are known in closed form.
    `radicands` describes what each bit of the signs belongs to.
    """

    evaluator: Evaluator
    even: tuple[bool, ...]
    stationary: Callable[..., Array] | None = None
    radicands: tuple[str, ...] = ()
    # Whether the sign of all fields together makes no difference.
    is_even: bool = False
    # The sizes of the numbers that are typed into the formula, any of which may be its scale.
    literals: tuple[float, ...] = ()
    values: Values = ()
    # Holds the one result of probing for 0/0, which copies with the same values share.
    _fragility: list[Fragility | None] = field(default_factory=list)

    def bound(self, values: Values) -> Potential:
        return replace(self, values=tuple(values), _fragility=[])

    def take(self, index: Array | int) -> Potential:
        return self.bound(self.values_at(index))

    @property
    def has_kinks(self) -> bool:
        return bool(self.radicands)

    def is_fragile(self, T: Array) -> bool:
        """Whether it has a 0/0, judged at a temperature for each point."""
        return fragility(self.evaluator, self.values, T, len(self.even)) is not None

    def values_at(self, index: Array | int) -> Values:
        return [value[index] if isinstance(value, np.ndarray) else value for value in self.values]

    def stationary_points(self, index: Array, T: Array) -> Array:
        """Shape (points, candidates, fields): NaN if not real, infinite if the formula fails."""
        if self.stationary is None:
            return np.empty((len(T), 0, len(self.even)))
        known = self.stationary(self.values_at(index), T)
        if self.radicands:
            # The closed forms are not those of the real part of a complex free energy.
            known[self.derivatives(index, T, np.zeros_like(known[:, 0])).signs != 0] = np.inf
        return known

    def derivatives(
        self, index: Array, T: Array, fields: Array, static: bool = False
    ) -> Derivatives:
        """If `static`, those in T are not needed."""
        values = self.values_at(index)
        if not self._fragility and len(T):
            self._fragility.append(fragility(self.evaluator, values, T, len(self.even)))
        rows, signs = self.evaluator.rows(values, T, fields, static)
        if self._fragility and self._fragility[0]:
            self._fragility[0].repair(rows, values, T, fields)
        return Derivatives.of(rows, signs, len(self.even))


class Curvature:
    """The Hessian in its eigenbasis, with flat (Goldstone) directions left out."""

    def __init__(self, at: Derivatives, fields: Array) -> None:
        if fields.shape[1] == 1:
            self.eigenvalues, self._axes = at.hessian[:, 0], np.ones_like(at.hessian)
            return
        finite = np.asarray(np.isfinite(at.hessian).all(axis=(1, 2)))
        eigenvalues, self._axes = _eigensystem(np.where(finite[:, None, None], at.hessian, 0.0))
        # The radial curvature is at most the largest one, so most points need no closer look.
        flat = abs(eigenvalues) < FLAT * np.maximum(-eigenvalues[:, :1], eigenvalues[:, -1:])
        if flat.any():
            radial = np.einsum("mi,mij,mj->m", fields, at.hessian, fields) / (fields**2).sum(1)
            coupling = abs(self._along_axes(at.mixed))
            flat = abs(eigenvalues) < FLAT * abs(radial)[:, None]
            flat &= coupling <= 1e-5 * coupling.max(1, keepdims=True)
        self.eigenvalues = np.where(finite[:, None], np.where(flat, np.inf, eigenvalues), np.nan)

    def _along_axes(self, vector: Array) -> Array:
        return np.einsum("mij,mi->mj", self._axes, vector)

    def downhill(self, force: Array) -> Array:
        """-|H|^-1 force: Newton's step at a minimum, and away from a maximum."""
        along = self._along_axes(force) / (abs(self.eigenvalues) + 1e-300)
        return -np.einsum("mij,mj->mi", self._axes, along)


def _eigensystem(matrices: Array) -> tuple[Array, Array]:
    """As `eigh`, which takes ten times as long for two fields as one rotation does."""
    if matrices.shape[1] != 2:
        return np.linalg.eigh(matrices)
    a, b, d = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    half_gap = (d - a) / 2
    t = b / (half_gap + np.copysign(np.sqrt(half_gap**2 + b**2) + 1e-300, half_gap))
    c = 1 / np.sqrt(1 + t * t)
    one, other, s = a - t * b, d + t * b, t * c
    swap = one > other
    axes = np.empty_like(matrices)
    axes[:, 0, 0] = axes[:, 1, 1] = np.where(swap, s, c)
    axes[:, 1, 0] = np.where(swap, c, -s)
    axes[:, 0, 1] = -axes[:, 1, 0]
    return np.stack([np.minimum(one, other), np.maximum(one, other)], axis=1), axes


def length(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def without_dust(fields: Array, scale: Array) -> Array:
    """Set to zero what is only rounding, so that a symmetric point is hit exactly."""
    return np.where(abs(fields) < 1e-13 * scale[:, None], 0.0, fields)


def is_zero(fields: Array, T: Array) -> Array:
    return abs(fields) <= ZERO * T[:, None]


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
            (size <= 1e-14 * scale + 1e6 * NUDGE * T[active])
            | (gain <= 1e-30 * abs(thermal))
            | stalled
        )
        done &= stiffness > 0
        if done.any():
            drift = T[active, None] * curvature.downhill(at.mixed)
            state, chosen = _thermodynamics(at, T[active], fields, drift, stiffness), active[done]
            for column, value in zip(found, state, strict=True):
                column[chosen] = value[done]
        going = ~done & (stiffness > 0) & np.isfinite(size)
        active, previous = active[going], size[going]
        fields = without_dust(fields + step, scale)[going]
        if not len(active):
            break
    return found


@routine
def absent_phase(points: int, fields: int) -> PhaseState:
    a, b = np.full((6, points), np.nan), np.full((2, points, fields), np.nan)
    return PhaseState(a[0], a[1], a[2], a[3], a[4], b[0], b[1], a[5], np.zeros(points, np.int64))


@kernel
def enthalpy_slope(T: Number, F_T: Number, F_TT: Number, mixed_drift: Number) -> Number:
    """T dw/dT along the minimum. `mixed_drift` is F_Tphi . T dphi/dT = -T F_Tphi H^-1 F_phiT."""
    return -T * (F_T + T * F_TT + mixed_drift)


def _thermodynamics(
    at: Derivatives, T: Array, fields: Array, drift: Array, stiffness: Array
) -> PhaseState:
    F, F_T, F_TT = at.own + at.common
    slope = enthalpy_slope(T, F_T, F_TT, (at.mixed * drift).sum(1))
    own_p, own_w = -at.own[0], -T * at.own[1]
    return PhaseState(-F, -T * F_T, slope, own_p, own_w, fields, drift, stiffness, at.signs)
