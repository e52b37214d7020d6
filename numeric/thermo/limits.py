"""Formulas that are 0/0 where fields vanish, as two-loop potentials often are.

Near there, doubles lose their digits to cancellation, so the machine works with 32. Nearer still,
F and its derivatives are extrapolated by a quartic from five evenly spaced places further out. The
fourth difference of those shows both their rounding and their curvature, and so picks the spacing.
Where the machine cannot run a formula and doubles do not suffice, mpmath takes over, slowly.
"""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

import mpmath as mp
import numpy as np

from ..arrays import Array, Values
from ..machine.extended import can_run_extended, run_extended
from ..special.primitives import Guarded
from ..special.thermal import PRECISION_LOCK
from .evaluation import Derivatives, Evaluator, machine_inputs, row_count, rows_odd_in

# In units of T: fields below the first may need repair, and below the second always do.
_SMALL, _TINY = 1.0, 1e-7
# The spacings that are tried, in units of T; and the one that tests a place itself, in its own.
_SPACINGS, _IN_PLACE = 10.0 ** np.arange(-6, -0.9, 0.5), 3e-3
# With 32 digits, one of these usually suits a 0/0 of second or of fourth order, so they come first.
_LIKELY_SPACINGS = _SPACINGS[:1], _SPACINGS[3:4]
_STENCIL = np.arange(5)
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1])
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL, increasing=True))
# Relative fourth differences: good enough to stop at, the same for a search, and bad enough to call
# for mpmath.
_GOOD, _GOOD_FOR_A_SEARCH, _POOR = 1e-10, 1e-5, 1e-8
# In mpmath a vanishing field is moved by this many T. A 0/0 of eighth order then loses ten digits
# of the Hessian for each decade.
_OFFSET, _SPARE_DIGITS, _LOST_PER_DECADE = 1e-16, 22, 10
_PROBED_POINTS, _MOST_PATTERNS, _MANY_STEPS = 4, 6, 1_000_000
_LOG = logging.getLogger("pseudotrace")
_SLOW = (
    "The free energy is 0/0 where fields vanish, and is evaluated with more digits there, which is "
    "slow. To speed it up, cancel that quotient in the formula."
)


@dataclass(frozen=True)
class Fragility:
    """Doubles may fail where all the fields of one of the `patterns` are small."""

    evaluator: Evaluator
    patterns: Array
    _slow_repairs: Iterator[int] = field(default_factory=itertools.count)

    def repair(self, rows: Array, values: Values, T: Array, fields: Array, static: bool) -> None:
        """Overwrite the `rows` of those points. A `static` search is never worth mpmath."""
        point = np.broadcast_to(np.arange(len(T)), fields.shape[:-1]).ravel()
        fields, rows = fields.reshape(-1, fields.shape[-1]), rows.reshape(len(rows), len(point))
        nearness = np.where(self.patterns, abs(fields)[:, None], 0.0).max(2) / T[point, None]
        near = np.flatnonzero(nearness.min(1) < _SMALL)
        if not len(near):
            return
        values, T = _of(values, point[near]), T[point[near]]
        fields, nearness = fields[near], nearness[near]
        # The fields to move are those of the nearest pattern, and of any that is about as near.
        about_as_near = np.maximum(10 * nearness.min(1, keepdims=True), _SPACINGS[2])
        is_moved = (nearness <= about_as_near) @ self.patterns
        found, error = rows[:, near], np.full(len(near), np.inf)
        is_wide = np.zeros(len(near), bool)
        if len(apart := np.flatnonzero(nearness.min(1) > _TINY)):
            step = _IN_PLACE * (fields * is_moved)[apart]
            samples, error[apart], is_wide[apart] = self._stencils(
                _of(values, apart), T[apart], fields[apart], step, static
            )
            found[:, apart] = samples[:, 0]
        for spacings in (*_LIKELY_SPACINGS, _SPACINGS):
            unsure = np.flatnonzero(error > (_GOOD_FOR_A_SEARCH if static else _GOOD))
            if not len(unsure):
                break
            own = _of(values, unsure), T[unsure], fields[unsure], is_moved[unsure]
            limit, limit_error, is_wide[unsure] = self._extrapolated(*own, spacings, static)
            is_better = limit_error < error[unsure]
            found[:, unsure[is_better]] = limit[:, is_better]
            error[unsure[is_better]] = limit_error[is_better]
        # Where F curves downwards there is no phase, and so no need for the last digits.
        is_peak = (np.diagonal(Derivatives(found, np.empty(0)).hessian) < 0).any(1)
        is_poor = error > np.where(is_peak, _GOOD_FOR_A_SEARCH, _POOR)
        for n in np.flatnonzero(is_poor & ~is_wide & (not static)).tolist():
            if next(self._slow_repairs) == _MANY_STEPS // self.evaluator.steps:
                _LOG.warning(_SLOW)
            found[:, n] = _in_mpmath(self.evaluator, _of(values, n), T[n], fields[n])
        rows[:, near] = found

    def _stencils(
        self, values: Values, T: Array, start: Array, step: Array, static: bool
    ) -> tuple[Array, Array, Array]:
        """The rows at five places for each point, their error, and whether they have 32 digits."""
        places, code = start + _STENCIL[:, None, None] * step, self.evaluator.code(False)
        rows = np.full((row_count(start.shape[1]), *places.shape[:-1]), np.nan)
        if code and can_run_extended(code):
            rows = run_extended(code, machine_inputs(values, T, places)).reshape(rows.shape)
        is_wide = np.isfinite(rows.sum((0, 1)))
        if len(rest := np.flatnonzero(~is_wide)):
            rows[..., rest] = self.evaluator.rows(
                _of(values, rest), T[rest], places[:, rest], static
            )[0]
        # The Hessian cancels worst. Its size is taken as at least the thermal one, F_T/T.
        at = Derivatives(rows, np.empty(0))
        size = abs(at.upper_hessian).max((0, 1)) + 1e-3 * abs(at.own[1, 0] / T)
        roughness = abs(np.einsum("k,rkm->rm", _FOURTH_DIFFERENCE, at.upper_hessian)).max(0)
        return rows, np.nan_to_num(roughness / size, nan=np.inf, posinf=np.inf), is_wide

    def _extrapolated(
        self,
        values: Values,
        T: Array,
        fields: Array,
        is_moved: Array,
        spacings: Array,
        static: bool,
    ) -> tuple[Array, Array, Array]:
        """As `_stencils`, but extrapolated back to the `fields` from the best spacing."""
        point = np.arange(len(T)).repeat(len(spacings))
        step = np.outer(T, spacings).reshape(-1, 1) * np.copysign(is_moved, fields + 0.0)[point]
        samples, error, is_wide = self._stencils(
            _of(values, point), T[point], fields[point] + step, step, static
        )
        error = error.reshape(len(T), -1)
        # With a logarithm no spacing is good, and then the smallest is the nearest to the truth.
        spacing = (error <= 2 * error.min(1, keepdims=True)).argmax(1)
        best = spacing + len(spacings) * np.arange(len(T))
        samples, step = samples[..., best], step[best]
        found = _quartic(samples, np.full(len(T), -1.0))
        for n in np.flatnonzero(is_moved.any(0)).tolist():
            # What vanishes with a field must do so exactly, or the origin would be no minimum.
            odd = rows_odd_in(n, fields.shape[1])
            x = fields[:, n] + (1 + _STENCIL[:, None]) * step[:, n]
            at_zero = _quartic(samples[odd], -1 - fields[:, n] / step[:, n])
            doubt = 30 * abs(np.diff(samples[odd], 3, axis=1)).max(1) + _POOR * abs(samples[odd, 0])
            ratio = _quartic(samples[odd] / x, np.full(len(T), -1.0))
            found[odd] = np.where(
                is_moved[:, n] & (abs(at_zero) <= doubt), fields[:, n] * ratio, found[odd]
            )
        return found, error.ravel()[best], is_wide[best]


def _quartic(samples: Array, place: Array) -> Array:
    """Its value at each point's `place`. The middle axis of the `samples` is the `_STENCIL`."""
    weights = np.vander(place, len(_STENCIL), increasing=True) @ _TO_POWERS
    return samples[:, 0] + np.einsum("mk,rkm->rm", weights, samples - samples[:, :1])


def fragility(evaluator: Evaluator, values: Values, T: Array, count: int) -> Fragility | None:
    """None for the usual formula, whose values at the origin and beside it agree.

    The patterns that are tried are all fields together, and each of the first few alone.
    """
    if not (evaluator.divides and count):
        return None
    points = np.flatnonzero(np.isfinite(T + sum(values)) & (T > 0))
    if len(points):
        points = points[np.linspace(0, len(points), _PROBED_POINTS + 2)[1:-1].astype(int)]
    patterns = np.unique([np.ones(count), *np.eye(count)[:_MOST_PATTERNS]], axis=0) == 1
    direction = np.sqrt(np.arange(2, count + 2)) / 2
    distances = np.array([0, 1e-3, 2e-3])[:, None, None]
    places = np.where(patterns, distances * direction, direction)
    index = np.repeat(points, places.size // count)
    fields = T[index, None] * np.tile(places.reshape(-1, count), (len(points), 1))
    at = Derivatives(*evaluator.rows(_of(values, index), T[index], fields))
    shape = len(points), 3, len(patterns)
    bend, heat = abs(at.upper_hessian).max(0).reshape(shape), at.own[2].reshape(shape)
    slack = 1e3 * abs(heat[:, 2] - heat[:, 1]) + 1e-9 * abs(heat[:, 1])
    is_smooth = (bend[:, 0] < 1e4 * bend[:, 1]) & (abs(heat[:, 0] - heat[:, 1]) <= slack)
    suspects = np.argwhere(~is_smooth & np.isfinite(bend[:, 2]))
    kept = [
        pattern
        for point, pattern in suspects[np.unique(suspects[:, 1], return_index=True)[1]]
        if _loses_digits(
            evaluator, _of(values, points[point]), T[points[point]], direction, patterns[pattern]
        )
    ]
    return Fragility(evaluator, patterns[kept]) if kept else None


def _loses_digits(
    evaluator: Evaluator, values: Values, T: float, direction: Array, pattern: Array
) -> bool:
    """Whether doubles fail as the fields of the pattern vanish. At a true pole they do not."""
    ray = np.where(pattern, np.array([0, _TINY, _SMALL])[:, None], 1) * direction * T
    plain, _ = evaluator.rows(values, np.full(len(ray), T), ray)
    if not np.isfinite(plain[:, -1]).all():
        return False  # An overflow, which has nothing to do with the origin.
    exact = _in_mpmath(evaluator, values, T, ray[1])
    is_wrong = ~(abs(plain[:, 1] - exact) <= 1e-11 * np.maximum(abs(exact), abs(plain[:, -1])))
    return bool(np.isfinite(exact).all() and (is_wrong.any() or not np.isfinite(plain[:, 0]).all()))


def _of(values: Values, index: Array | int) -> Values:
    return [value[index] if isinstance(value, np.ndarray) else value for value in values]


def _in_mpmath(evaluator: Evaluator, values: Values, T: float, fields: Array) -> Array:
    is_zero = abs(fields) < _OFFSET * T
    moved = np.where(is_zero, _OFFSET * T, fields)
    decades = max(np.ceil(-np.log10(abs(moved).min() / T)), 2)
    with PRECISION_LOCK, mp.workdps(_SPARE_DIGITS + _LOST_PER_DECADE * int(decades)):
        given = [mp.mpf(float(value)) for value in values]
        try:
            *outputs, _ = evaluator.program(Guarded(), given, *map(mp.mpf, [T, *moved]))
        except (ArithmeticError, ValueError, TypeError):
            return np.full(row_count(len(fields)), np.nan)
        rows = np.array([float(mp.re(each)) for each in itertools.chain(*outputs)])
    # A force that comes from the offset alone is taken back.
    at = Derivatives(rows, np.empty(0))
    is_offset = is_zero & (abs(at.gradient) <= 10 * abs(np.diagonal(at.hessian)) * moved)
    for n in np.flatnonzero(is_offset).tolist():
        rows[rows_odd_in(n, len(fields))] *= fields[n] / moved[n]
    return rows
