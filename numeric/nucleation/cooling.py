"""S_3/T from T_c down to where walls of a given speed have converted the false vacuum.

Rough bounces find the window of temperatures in which bubbles matter. They go hotter until the
rate is negligible, and then colder until the step is over or can go no further. Only that window
is then sampled exactly. Temperatures are given by u = ln(T_c/T - 1), and s is S_3/T.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import Array
from ..records import put, take
from ..status import Status
from .bounce import ROUGH
from .curves import GRID_POINTS, Curves, exact_curves, rough_curves
from .elements import Profiles
from .expansion import FINISHED
from .outlook import NEGLIGIBLE, Outlook, outlook
from .samples import ACTION, ENERGY, Passages, Samples, hubble_over_T, log_rate, samples_at

# Where the first bounce is tried, in u from the usual place, until one is found.
_FIRST_TRIES = np.array([0, -1, 0.7, -2, -3.5, 0.95, -6])
# In each direction, a search gives up after this many bounces have failed.
_MOST_FAILURES, _MOST_ROUNDS, _MOST_PATHS = 4, 120, 4
# Walls are thin once ln s falls this fast in u; from there up to T_c the action only grows.
_THIN_WALL_SLOPE = -0.8
# Where the action stays finite at T_c, nothing this far below the barrier's end in u counts.
_HOTTEST = 16.0
# Values of ln(Gamma/H^4): no bubbles are near below the first, and they may count above the second.
_QUIET, _STIRRING = -NEGLIGIBLE - 9, -NEGLIGIBLE / 3
# S_3 has reached its value at T = 0 once |d ln S_3/d ln T| stays below this.
_FROZEN = 0.05
# The end of the range is approached to this in u: closely only where the barrier vanishes.
_TO_A_SPINODAL, _TO_ANOTHER_END = 1e-5, 1e-2
# Towards a spinodal, s vanishes with a power of the distance that is at least 3/4, far above this.
_VANISHING_POWER = 0.05
# Cubics are trusted near percolation if ln s changes by less than this between two samples.
_WIDEST_GAP = 0.5
# With fewer bubbles than this in a Hubble volume, the rough curve says all there is to say.
_FEW_BUBBLES = 0.1
# The rows of the count of failed bounces: before the first success, and in each direction.
_AT_FIRST, _ON_HEATING, _ON_COOLING = range(3)
# Bounds on a step in u, within which a neighbour's profile is still a good start.
_HEATING_STEPS, _COOLING_STEP = (0.2, 1.0), 0.7
# Where |d ln s/du| is below this the profile hardly changes, and a step may be twice as long.
_LEVEL = 0.3
# Each step towards the end of a phase covers at most this share of the way.
_APPROACH = 0.7
# A rate this many e-folds above beta^4/v_wall^3 has surely finished a fast transition.
_OVERSHOOT = 4
# With this error in ln s the rate is unknown by several times, and its slope altogether.
USELESS_ERROR = 1e-2


class Cooled(NamedTuple):
    """For each passage. With the status OK there are `curves`, and `error` is that of ln s.

    Otherwise the search was stopped near `T_last`, for that reason. The status BELOW_RANGE says
    that the rate was still rising where the phases are last known.
    """

    status: Array
    T_last: Array
    # No bubbles form above this temperature.
    quiet_until: Array
    error: Array
    # Whether the window ends with the step, so that a slower wall may need a wider one.
    is_finished: Array
    # The u of the rough sample that is nearest to percolation.
    u_near: Array


class _Search:
    """The rough samples of each passage, in a `table` with a row for each, by rising u."""

    def __init__(self, passages: Passages, v_wall: Array) -> None:
        self.passages, self.v_wall, count = passages, v_wall, len(passages)
        before, after = passages.before, passages.after
        # Bounds on u, and what it means to reach the colder one.
        self.coldest = passages.u_at(np.maximum(before.low, after.low)) - 1e-7
        # The barrier is gone by about this u, even if the false phase then turns into another.
        self.barrier_end = np.fmin(np.minimum(self.coldest, 0), np.log(passages.barrier_width) + 1)
        self.hottest = np.maximum(passages.u_at(passages.T_entry), self.barrier_end - _HOTTEST)
        self.is_spinodal = before.extent.has_cold_end & (before.low >= after.low)
        loses_target = after.extent.has_cold_end & (after.low > before.low)
        self.ending = np.where(loses_target, Status.TRAPPED, Status.BELOW_RANGE)
        self.ending[self.is_spinodal] = Status.NOT_CONVERGED
        self.table = _empty_table(count, 2)
        # Each sample's profile is the one in the `pool` that `start` names.
        self.pool = Profiles.none(1, passages.potential.field_count)
        self.start = np.zeros((count, 2), int)
        self.failures = np.zeros((3, count), int)
        self.outlook = Outlook.none(count)

    @property
    def counts(self) -> Array:
        return np.isfinite(self.table.u).sum(1)

    @property
    def rates(self) -> Array:
        """ln(Gamma/H^4) of each sample."""
        return _log_rates(self.passages, self.table.u, self.table.values)

    def nearest(self, rows: Array, u: Array) -> Array:
        """The column of each row's sample that is closest to its u."""
        return np.nan_to_num(abs(self.table.u[rows] - u[:, None]), nan=np.inf).argmin(1)

    def run(self, rows: Array) -> None:
        """Add samples to these rows until none needs another."""
        for _ in range(_MOST_ROUNDS):
            u = self._next(rows)
            rows, u = rows[np.isfinite(u)], u[np.isfinite(u)]
            if not len(rows):
                return
            if len(rows) == 1:
                progress.report(f"Bounce at T = {self.passages[rows].temperature(u)[0]:.6g}")
            near = self.pool[self.start[rows, self.nearest(rows, u)]]
            self.add(rows, *samples_at(self.passages[rows], u, near, ROUGH))

    def add(self, rows: Array, new: Samples, profiles: Profiles) -> None:
        """A bounce that fails is tried again nearer by. A phase that fails bounds the range."""
        is_found, is_first = new.status == Status.OK, self.counts[rows] == 0
        is_colder = ~is_first & (new.u > self.table.u[rows, 0])
        is_bound = (is_first | is_colder) & ~is_found & (new.status != Status.NOT_CONVERGED)
        self.coldest[rows[is_bound]] = new.u[is_bound]
        self.ending[rows[is_bound]] = new.status[is_bound]
        self.is_spinodal[rows[is_bound]] = False
        way = np.where(is_first, _AT_FIRST, np.where(is_colder, _ON_COOLING, _ON_HEATING))
        self.failures[way, rows] += ~is_found & ~(is_bound & is_colder)
        self._insert(rows[is_found], take(new, is_found), len(self.pool) + np.flatnonzero(is_found))
        self.pool = Profiles.of_all([self.pool, profiles])

    def _insert(self, rows: Array, new: Samples, start: Array) -> None:
        if np.isfinite(self.table.u[:, -1]).any():
            spare = _empty_table(len(self.start), 2)
            self.table = Samples(*map(np.hstack, zip(self.table, spare, strict=True)))
            self.start = np.pad(self.start, ((0, 0), (0, 2)))
        put(self.table, np.s_[rows, -1], new)
        self.start[rows, -1] = start
        order = rows[:, None], np.argsort(self.table.u[rows], axis=1)
        put(self.table, rows, take(self.table, order))
        self.start[rows] = self.start[order]

    def _next(self, rows: Array) -> Array:
        """The u of each row's next sample, or NaN: first hotter, then colder, then in between."""
        counts, rates = self.counts[rows], self.rates[rows]
        u = np.where(counts > 0, self._hotter(rows, rates[:, 0]), self._first(rows))
        has_hot_end, has_bubbles = (
            np.isnan(u) & (counts > 0),
            np.fmax.reduce(rates, axis=1) > _STIRRING,
        )
        if len(seen := rows[has_hot_end & has_bubbles & (counts > 1)]):
            view = outlook(self.passages[seen], take(self.table, seen), self.v_wall[seen])
            put(self.outlook, seen, view)
        colder = self._colder(rows, rates[np.arange(len(rows)), counts - 1], has_bubbles)
        onward = np.where(self.outlook.is_finished[rows], self._at_percolation(rows), colder)
        return np.where(has_hot_end, onward, u)

    def _first(self, rows: Array) -> Array:
        """At T = 0.73 T_c or well before the barrier is gone, and nearby if that has failed."""
        tries, coldest = self.failures[_AT_FIRST, rows], self.coldest[rows]
        u = self.barrier_end[rows] - 1 + _FIRST_TRIES[np.minimum(tries, len(_FIRST_TRIES) - 1)]
        u = np.maximum(u, self.hottest[rows])
        return np.where((tries < len(_FIRST_TRIES)) & (u < coldest), u, np.nan)

    def _hotter(self, rows: Array, rate: Array) -> Array:
        """Until the walls are thin and the rate negligible, so that nothing hotter can matter.

        The step is Newton's, towards a tenth more than the ln s that makes the rate negligible.
        """
        hottest = take(self.table, np.s_[rows, 0])
        u, log_s, slope = hottest.u, hottest.values[:, ACTION], hottest.slopes[:, ACTION]
        wanted = np.log(np.maximum(np.exp(log_s) + rate - _QUIET, 1.0)) + 0.1
        shortest, longest = _HEATING_STEPS
        reach = np.where(abs(slope) < _LEVEL, 2 * longest, longest)
        step = np.clip((wanted - log_s) / np.maximum(-slope, 0.1), shortest, reach)
        step = np.where(slope > _THIN_WALL_SLOPE, np.maximum(step, _COOLING_STEP), step)
        is_quiet = (rate < _QUIET) & (slope < _THIN_WALL_SLOPE)
        failures = self.failures[_ON_HEATING, rows]
        goes_on = ~is_quiet & (u > self.hottest[rows]) & (failures < _MOST_FAILURES)
        return np.where(goes_on, np.maximum(u - step / 2**failures, self.hottest[rows]), np.nan)

    def _colder(self, rows: Array, rate: Array, has_bubbles: Array) -> Array:
        """Newton's step towards Gamma = beta^4/v_wall^3, at which a fast transition ends.

        Where s rises on cooling there is nothing to aim at, and the step is a fixed one.
        """
        last_two = np.maximum(self.counts[rows, None] - [2, 1], 0)
        samples = take(self.table, np.s_[rows[:, None], last_two])
        # d ln s/d ln T. Since s = S_3/T, it is -1 once S_3 no longer changes.
        by_log_T = -samples.slopes[..., ACTION] * (1 + np.exp(-samples.u))
        is_frozen = (abs(1 + by_log_T) < _FROZEN).all(1) & (last_two[:, 1] > 0)
        u, slope = samples.u[:, 1], samples.slopes[:, 1, ACTION]
        s = np.exp(samples.values[:, 1, ACTION])
        beta_over_H = np.maximum(abs(by_log_T[:, 1]) * s, 1)
        aim = 4 * np.log(beta_over_H) - 3 * np.log(self.v_wall[rows]) + _OVERSHOOT
        fall_of_log_s = np.clip(1.05 * np.log(s / np.maximum(s + rate - aim, 1)), 0.05, 1.0)
        aimed = np.minimum(fall_of_log_s / -slope, _COOLING_STEP)
        step = np.where(slope < 0, aimed, np.where(has_bubbles, 0.5, 1.0))

        room, failures = self.coldest[rows] - u, self.failures[_ON_COOLING, rows]
        # Where only the trace ends, and no phase, the action is as smooth as anywhere.
        reach = np.where(self.ending[rows] == Status.BELOW_RANGE, room, _APPROACH * room)
        is_idle = is_frozen | (u >= self.passages[rows].u_at(self.passages.T_overtaken[rows]))
        goes_on = room > np.where(self.is_spinodal[rows], _TO_A_SPINODAL, _TO_ANOTHER_END)
        goes_on &= (failures < _MOST_FAILURES) & (has_bubbles | ~is_idle)
        return np.where(goes_on, u + np.minimum(step, reach) / 2**failures, np.nan)

    def _at_percolation(self, rows: Array) -> Array:
        """That u itself, if it lies well between two samples that are too far apart."""
        middle, last = self.outlook.middle[rows], self.counts[rows] - 1
        right = np.minimum(np.maximum((self.table.u[rows] < middle[:, None]).sum(1), 1), last)
        sides = take(self.table, np.s_[rows[:, None], right[:, None] - [1, 0]])
        is_wide = abs(np.diff(sides.values[..., ACTION])[:, 0]) > _WIDEST_GAP
        share = (middle - sides.u[:, 0]) / np.diff(sides.u)[:, 0]
        may_try = self.failures[_ON_COOLING, rows] < _MOST_FAILURES
        return np.where(is_wide & (share > 0.1) & (share < 0.9) & may_try, middle, np.nan)

    def restart_on_lower_paths(self, rows: Array) -> Array:
        """With several fields, another path may have overtaken the one that was followed.

        Rows in which it has keep only the new sample, and are returned.
        """
        column = self.nearest(rows, self.outlook.middle[rows])
        old, nothing = take(self.table, np.s_[rows, column]), self.pool[np.zeros(len(rows), int)]
        new, profiles = samples_at(self.passages[rows], old.u, nothing, ROUGH)
        doubt = 2 * (old.error + new.error + ROUGH)
        is_lower = new.values[:, ACTION] < old.values[:, ACTION] - doubt
        rows = rows[is_lower]
        put(self.table, rows, _empty_table(len(rows), self.start.shape[1]))
        put(self.outlook, rows, Outlook.none(len(rows)))
        self.failures[:, rows] = 0
        self.add(rows, take(new, is_lower), profiles[is_lower])
        return rows

    @property
    def matters(self) -> Array:
        """Where there are bubbles enough for the exact action to be needed."""
        return (self.outlook.per_hubble >= _FEW_BUBBLES) | (self.outlook.filled >= FINISHED)

    def status(self) -> Array:
        """OK if the step was followed to its end, be that percolation or a rate that dies away."""
        counts, rates, row = self.counts, self.rates, np.arange(len(self.start))
        u, slope = self.table.u[row, counts - 1], self.table.slopes[row, counts - 1, ACTION]
        is_overtaken = (u >= self.passages.u_at(self.passages.T_overtaken)) & ~self.matters
        may_go_on = (slope < 0) | self.is_spinodal
        is_open = may_go_on & (self.outlook.filled < FINISHED) & ~is_overtaken
        gave_up = self.failures >= _MOST_FAILURES
        # A phase that ends while its barrier stands gives way to a minimum that was not followed.
        barrier_stands = self.is_spinodal & (-slope * (self.coldest - u) < _VANISHING_POWER)
        ending = np.where(barrier_stands, Status.MISSING_PHASE, self.ending)
        ending[gave_up[_ON_COOLING]] = Status.NOT_CONVERGED
        status = np.where(is_open & (ending != Status.TRAPPED), ending, Status.OK)
        status[gave_up[_ON_HEATING] & (rates[:, 0] > -NEGLIGIBLE)] = Status.NOT_CONVERGED
        causes = Status.UNPHYSICAL_PHASE, Status.UNDEFINED_ENERGY, Status.NOT_EVALUABLE
        without_samples = np.where(np.isin(self.ending, causes), self.ending, Status.NOT_CONVERGED)
        return np.where(counts > 0, status, without_samples)


def _empty_table(count: int, columns: int) -> Samples:
    u, error = np.full((2, count, columns), np.nan)
    values, slopes = np.full((2, count, columns, 3), np.nan)
    return Samples(u, values, slopes, error, np.zeros(u.shape, int))


def _log_rates(passages: Passages, u: Array, values: Array) -> Array:
    """ln(Gamma/H^4) at these u, from `values` with the sampled functions on their last axis."""
    hubble = hubble_over_T(values[..., ENERGY], passages.temperature(u), passages.planck_mass)
    return log_rate(values[..., ACTION], hubble)


def _jump_before(passages: Passages, table: Samples, curves: Curves) -> Array:
    """How far ln s has fallen from the hotter samples, if a window already begins with bubbles.

    A window should begin where the rate is negligible. If it does not, the search has closed in on
    a jump of the action, and the window lies just beyond it. Otherwise the result is 0.
    """
    u, first = curves.u[:, 0], curves.values[..., 0]
    hotter = np.where(table.u < u[:, None], table.values[..., ACTION], np.nan)
    fall = np.fmax.reduce(hotter, axis=1) - first[:, ACTION]
    return np.where((_log_rates(passages, u, first) > _STIRRING) & (fall > 0), fall, 0.0)


def action_on_cooling(passages: Passages, v_wall: Array) -> tuple[Cooled, Curves, Profiles]:
    """Far enough for these walls, and for any faster ones. The profiles are those at `u_near`."""
    search, every = _Search(passages, v_wall), np.arange(len(passages))
    search.run(rows := every)
    for _ in range(_MOST_PATHS if passages.potential.field_count > 1 else 0):
        if not len(rows := rows[search.matters[rows]]):
            break
        search.run(rows := search.restart_on_lower_paths(rows))
    status, table, view = search.status(), search.table, search.outlook
    coldest = np.fmax.reduce(table.u, axis=1)
    curves, error = Curves.none(len(every)), np.full(len(every), np.nan)
    is_exact = (status == Status.OK) & search.matters
    if len(rows := np.flatnonzero(~is_exact & np.isfinite(coldest))):
        rough = rough_curves(take(table, rows), table.u[rows, 0], coldest[rows], GRID_POINTS)
        put(curves, rows, rough)
    if len(rows := np.flatnonzero(is_exact)):
        progress.report("Bounces near percolation")
        starts = search.pool[search.start[rows].ravel()]
        exact, error[rows] = exact_curves(
            passages[rows], take(table, rows), starts, view.start[rows], view.end[rows]
        )
        put(curves, rows, exact)
        error[rows] += _jump_before(passages[rows], take(table, rows), exact)
        # A polynomial rings around a jump, which the rough samples have closed in on.
        if len(jumps := rows[error[rows] > USELESS_ERROR]):
            window = view.start[jumps], view.end[jumps]
            put(curves, jumps, rough_curves(take(table, jumps), *window, GRID_POINTS))
        status[rows[np.isnan(error[rows])]], coldest[rows] = Status.NOT_CONVERGED, view.end[rows]
    is_quiet = np.logical_and.accumulate(search.rates < _STIRRING, axis=1)
    quiet_until = passages.temperature(np.where(is_quiet, table.u, -np.inf).max(1))
    T_last = passages.temperature(np.nan_to_num(coldest, nan=-np.inf))
    # Beyond a jump the bubbles may lead to another minimum, so there the next colder one is kept.
    beyond = np.minimum((table.u < view.middle[:, None]).sum(1), search.counts - 1)
    column = np.where(error > USELESS_ERROR, beyond, search.nearest(every, view.middle))
    cooled = Cooled(status, T_last, quiet_until, error, view.is_finished, table.u[every, column])
    return cooled, curves, search.pool[search.start[every, column]]
