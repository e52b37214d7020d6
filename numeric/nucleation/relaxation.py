"""Relaxing many profiles at once to the bounces next to them.

Each round takes one Newton step. A step that raises the action is shortened, and the next one is
damped. Once a profile is near its minimum, the elements that are too coarse are halved.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..records import put, take
from ..thermo.potential import Potential
from .action import Action, Sites, action_of, element_errors, tail_error
from .elements import POINTS, Profiles
from .newton import newton_step

# Relative errors of the action. At a kink each digit costs more than one further element, and
# perturbation theory has failed there anyway.
_AT_A_KINK, _WORST_ERROR = 1e-6, 1e-3
_MOST_ROUNDS, _MOST_ELEMENTS = 150, 90
# Damping starts at the first value, and a profile that needs the second is lost.
_LIGHT_DAMPING, _HOPELESS_DAMPING = 1e-3, 1e6
# The mesh is judged only once a step gains less than this share of the action.
_NEARLY_THERE = 1e-2
# Only elements within this factor of the worst are halved in one round.
_AMONG_THE_WORST = 300
# With a virial residual above this, the wall is caught on the Gauss points, as at a cusp of F.
_PINNED = 1e-6
# Such a wall gains digits slowly, so it is refined only down to this error.
_AT_A_CUSP = 1e-8
# An element that misses less than this share of the tolerance need not have been split.
_IDLE = 1e-5
# Blocks of about this many matrix entries stay in the processor's cache.
_BLOCK_ENTRIES = 400_000


class Bounces(NamedTuple):
    """`action` is NaN where none was found. `slope` is dS/dT. `error` and `virial` are relative."""

    action: Array
    slope: Array
    error: Array
    virial: Array

    @classmethod
    def none(cls, count: int) -> Bounces:
        return cls(*np.full((4, count), np.nan))


class _Progress(NamedTuple):
    """Of each profile that is still being relaxed. `lowest` is the action at the last good step.

    `by_parts` says that F - F_false is lost in rounding, so that the action needs the gradient.
    """

    number: Array
    lowest: Array
    damping: Array
    tolerance: Array
    by_parts: Array
    F_false: Array
    F_T_false: Array


def relaxed(
    potential: Potential,
    sites: Sites,
    start: Profiles,
    dimension: int,
    tolerance: float,
    at_kinks: float = _AT_A_KINK,
) -> tuple[Bounces, Profiles, Profiles]:
    """The bounces, their profiles, and the same on leaner meshes for neighbours to start from."""
    found, n = Bounces.none(len(start)), potential.field_count
    nothing = Profiles.none(len(start), n)
    numbers, profiles, lean = [np.arange(len(start))], [nothing], [nothing]
    wanted = np.flatnonzero(start.counts)
    block = np.cumsum(start.counts[wanted]) * (n * len(POINTS)) ** 2 // _BLOCK_ENTRIES
    for number in np.split(wanted, np.flatnonzero(np.diff(block)) + 1):
        own = take(sites, number)
        F, F_T, _ = potential.derivatives(own.point, own.T, own.false).own
        zeros = np.zeros(len(number))
        progress = _Progress(number, zeros + np.inf, zeros, zeros + tolerance, zeros > 0, F, F_T)
        trial = previous = start[number]
        for _ in range(_MOST_ROUNDS):
            if not len(progress.number):
                break
            in_false = np.array([progress.F_false, progress.F_T_false])
            here = take(sites, progress.number)
            action = action_of(potential, here, in_false, trial, dimension, progress.by_parts)
            turn = _Round(action, progress, dimension, max(tolerance, at_kinks))
            moved = turn.moved(trial, previous)
            if len(done := np.flatnonzero(turn.is_done)):
                put(found, progress.number[done], take(turn.bounces(), done))
                numbers.append(progress.number[done])
                profiles.append(moved[done])
                lean.append(turn.lean(moved)[done])
            previous, trial, progress = turn.next_round(trial, previous, moved)
    # The last entry for each number counts, and the first holds no profiles at all.
    latest = np.zeros(len(start), int)
    latest[np.concatenate(numbers)] = np.arange(sum(map(len, numbers)))
    return found, Profiles.of_all(profiles)[latest], Profiles.of_all(lean)[latest]


class _Round:
    """What one evaluation of the action says about each profile. All errors are relative."""

    def __init__(
        self, action: Action, progress: _Progress, dimension: int, at_kinks: float
    ) -> None:
        self._action, self._dimension, mesh = action, dimension, action.profiles
        errors, has_kink = element_errors(action)
        self._errors = errors / action.value[mesh.owner]
        self._tail = tail_error(mesh, dimension) / action.value
        self._mesh_error = mesh.total(self._errors) + self._tail
        tolerance = np.where(mesh.total(has_kink) > 0, at_kinks, progress.tolerance)
        self._progress = progress._replace(tolerance=tolerance)
        # The error that is aimed at, which rounding bounds from below.
        self._floor = np.maximum(tolerance, action.rounding)
        self._needs_parts = action.rounding > np.maximum(tolerance, 100 * action.rounding_by_parts)

        self._step = step = newton_step(action, progress.damping, dimension)
        self._is_lower = action.value < progress.lowest * (1 + self._floor / 10)
        # Damping shortens a step, and so understates what is left to gain.
        self._left = abs(step.gain) * (1 + progress.damping)
        is_settled = self._is_lower & (self._left < self._floor) & (progress.damping < 1)
        self._is_downhill = self._is_lower & ((step.gain > 0) | is_settled)

        self._plan_mesh(is_settled)
        self._is_finished = is_settled & ~self._is_refined & ~self._needs_parts
        self.is_done = self._is_finished & (self._error < _WORST_ERROR)

    def _plan_mesh(self, is_settled: Array) -> None:
        """Choose the elements to halve, and the profiles whose tail needs more room."""
        mesh, floor = self._action.profiles, self._floor
        worst = np.maximum.reduceat(self._errors, mesh.first)
        self._ripple = self._pinning_error(worst)
        # A mesh need be no better than the profile will be after this step.
        wanted = np.where(is_settled, floor, np.maximum(floor, self._left**1.5))
        may_refine = self._is_downhill & (self._left < _NEARLY_THERE) & ~self._needs_parts
        may_refine &= mesh.counts < _MOST_ELEMENTS
        is_coarse = may_refine & (self._mesh_error > 3 * wanted)
        is_pinned = may_refine & is_settled & (self._ripple > np.maximum(3 * floor, _AT_A_CUSP))
        share = np.maximum(np.minimum(wanted, worst / 2), worst / _AMONG_THE_WORST)
        limit = np.where(is_coarse, share, np.where(is_pinned, worst / 10, np.inf))
        # Where only the tail is at fault, no element is split.
        limit[mesh.total(self._errors) < np.where(is_pinned, 0, wanted)] = np.inf
        self._is_split = self._errors > limit[mesh.owner]
        self._is_lengthened = is_coarse & (self._tail > wanted)
        self._is_refined = is_coarse | is_pinned

    @property
    def _error(self) -> Array:
        return self._mesh_error + self._ripple + self._left + 2 * self._action.rounding

    def _pinning_error(self, worst: Array) -> Array:
        """The share by which the action moves as a pinned wall slides past the Gauss points."""
        mesh, virial = self._action.profiles, self._step.virial
        is_worst = self._errors == worst[mesh.owner]
        spacing = mesh.total(is_worst * mesh.width / (mesh.inner + mesh.width)) / len(POINTS)
        return np.where(virial > _PINNED, virial * spacing, 0.0)

    def bounces(self) -> Bounces:
        area = 4 * math.pi if self._dimension == 3 else 2 * math.pi**2
        action = area * self._action.value * (1 - self._step.gain)
        return Bounces(action, area * self._step.slope, self._error, self._step.virial)

    def moved(self, trial: Profiles, previous: Profiles) -> Profiles:
        """After Newton's step; or, where the last one went too far, a quarter of the way there."""
        owner, mesh = trial.owner, self._action.profiles
        values = np.where(self._is_downhill[owner], trial.values + self._step.change, trial.values)
        if not self._is_lower.all():
            shortened = (3 * previous.values + trial.values) / 4
            values = np.where(self._is_lower[owner], values, shortened)
        stretch = mesh.width[mesh.first] / trial.width[trial.first]
        stretch *= np.where(self.is_done, self._step.stretch, 1.0)
        return trial.with_values(values).stretched(np.where(self._is_lower, stretch, 1.0))

    def lean(self, profiles: Profiles) -> Profiles:
        """Without the edges that the tolerance did not need."""
        owner, last = profiles.owner, profiles.last
        is_idle = self._errors < _IDLE * self._floor[owner]
        place = np.arange(len(owner)) - profiles.first[owner]
        is_merged = is_idle & np.roll(is_idle, 1) & (place % 2 == 1) & self.is_done[owner]
        is_merged[last] = False
        in_the_tail = self._action.gradient_energy[last - 1] / self._action.value
        return profiles.coarsened(is_merged, self.is_done & (in_the_tail < self._floor / 100))

    def next_round(
        self, trial: Profiles, previous: Profiles, moved: Profiles
    ) -> tuple[Profiles, Profiles, _Progress]:
        """For those that go on: the last good profiles, the next to try, and their progress."""
        before = self._progress
        eased = np.where(before.damping > _LIGHT_DAMPING, before.damping / 6, 0.0)
        damping = np.where(self._is_downhill, eased, np.maximum(5 * before.damping, _LIGHT_DAMPING))
        lowest = np.where(self._is_lower, self._action.value, before.lowest)
        # On another mesh, or by another rule, the action cannot be compared with the last.
        lowest[self._is_refined | self._needs_parts] = np.inf
        by_parts = before.by_parts | self._needs_parts
        is_lost = (damping > _HOPELESS_DAMPING) | (~self._is_lower & np.isinf(before.lowest))
        going = np.flatnonzero(~self._is_finished & ~is_lost)
        progress = before._replace(lowest=lowest, damping=damping, by_parts=by_parts)
        good = trial.with_values(
            np.where(self._is_lower[trial.owner], trial.values, previous.values)
        )
        if self._is_refined.any():
            good, moved = (p.refined(self._is_split, self._is_lengthened) for p in (good, moved))
        if len(going) < len(lowest):
            good, moved = good[going], moved[going]
        return good, moved, take(progress, going)
