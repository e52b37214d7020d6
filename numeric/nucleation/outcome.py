"""The outcome of a possible step, if it had no rival: its action, its wall and its percolation."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, length
from ..records import put, take
from ..status import Status
from ..thermo.comparison import same_minimum
from ..thermo.kinks import parted_by_kink
from ..thermo.minimisation import minimum_below
from ..thermo.phases import PhasePair, pair_near
from .bounce import ROUGH, bounces
from .cooling import USELESS_ERROR, Cooled, action_on_cooling
from .curves import GRID_POINTS, Curves
from .elements import NODES, Profiles
from .percolation import Percolation, percolation, reheating_temperature
from .samples import Passages

# The wall speeds of some passages from their phases at T_p, and a status for each.
WallRule = Callable[[Array, PhasePair], tuple[Array, Array]]
# A wall that depends on T_p starts at this speed, and has settled once it changes by this little.
_FIRST_SPEED, _SETTLED, _MOST_ROUNDS = 0.6, 1e-9, 20
# A change below this that no longer shrinks is rounding, as in a very weak step.
_STALLED = 1e-4
# S_4/S_3 is two to four radii, so the O(4) bounce can only win for a radius below this many 1/T.
_QUANTUM_RADIUS = 2.0
# A step in which the false phase ends within this of T_c, in ln T, needs no bounce to complete.
_WEAK = 1e-3


class Outcomes(NamedTuple):
    """For each passage. The first names are the manual's, and are NaN where never reached."""

    status: Array
    T_n: Array
    T_p: Array
    T_f: Array
    S3_over_T: Array
    beta_over_H: Array
    HR_star: Array
    HR_percolation: Array
    history: Array
    T_c: Array
    T_reh: Array
    v_wall: Array
    S3_over_T_error: Array
    # The fields at T_p.
    symmetric: Array
    broken: Array
    # Where the search stopped, and the temperature above which no bubbles form.
    T_last: Array
    quiet_until: Array
    # Where the false phase ends, or NaN.
    T_end: Array
    # Whether a status that is not OK is the wall's.
    is_of_wall: Array
    # A bounce that was aimed at one phase may have slid over to that of another.
    reaches_target_phase: Array
    # The fields at the centre of a bubble near percolation, and the temperature of that bubble.
    centre: Array
    T_centre: Array
    quantum_tunnelling_is_faster: Array

    @classmethod
    def none(cls, count: int, fields: int, status: Status = Status.OK) -> Outcomes:
        def blank(name: str) -> Array:
            if name.startswith(("is_", "reaches", "quantum")):
                return np.zeros(count, bool)
            if name in ("symmetric", "broken", "centre"):
                return np.full((count, fields), np.nan)
            return np.full((count, 3, GRID_POINTS) if name == "history" else count, np.nan)

        return cls(np.full(count, status), *map(blank, cls._fields[1:]))

    @property
    def is_complete(self) -> Array:
        return self.T_f > 0


def outcomes_of(passages: Passages, v_wall: Array, rule: WallRule) -> Outcomes:
    """What becomes of each passage. Where `v_wall` is NaN, the `rule` gives it at T_p.

    T_p depends so little on the speed that iterating the two settles at once.
    """
    count, is_ruled = len(passages), np.isnan(v_wall)
    found = Outcomes.none(count, passages.potential.field_count)
    speed = np.where(is_ruled, _FIRST_SPEED, v_wall)
    slowest, last_change = speed.copy(), np.full(count, np.inf)
    cooled, curves, profiles = action_on_cooling(passages, slowest)
    active = np.arange(count)
    for _ in range(_MOST_ROUNDS):
        _record(found, active, passages, cooled, curves, speed)
        active = active[cooled.status[active] == Status.OK]
        is_short = cooled.is_finished[active] & ~found.is_complete[active]
        if len(short := active[is_short]):
            slowest[short] = np.minimum(slowest[short], speed[short]) / 2
            again, wider, _ = action_on_cooling(passages[short], slowest[short])
            put(cooled, short, again._replace(u_near=cooled.u_near[short]))
            put(curves, short, wider)
        ruled = active[is_ruled[active] & ~is_short]
        active = np.union1d(
            short, _with_new_speed(found, ruled, passages, speed, last_change, rule)
        )
        if not len(active):
            break
    _fail(found, active, Status.NOT_CONVERGED)
    found.v_wall[:] = np.where(is_ruled & np.isnan(found.T_p), np.nan, speed)
    found.T_end[:] = np.where(passages.before.extent.has_cold_end, passages.before.low, np.nan)
    weak = _completed_if_too_weak(found, passages)
    found.v_wall[weak] = v_wall[weak]
    if len(done := np.flatnonzero(found.is_complete)):
        false, true = (
            each[done].near(found.T_p[done]) for each in (passages.before, passages.after)
        )
        found.symmetric[done], found.broken[done] = false.fields, true.fields
        found.T_reh[done] = reheating_temperature(passages.after[done], false.e)
    if len(done := np.setdiff1d(done, weak)):
        T = passages[done].temperature(cooled.u_near[done])
        centre = passages.before[done].near(T).fields + profiles[done].centre
        found.centre[done], found.T_centre[done] = centre, T
        found.reaches_target_phase[done] = _reaches_target_phase(passages[done], T, centre)
        found.quantum_tunnelling_is_faster[done] = _tunnels(
            passages[done], T, profiles[done], take(found, done)
        )
    return found


def _record(
    found: Outcomes, rows: Array, passages: Passages, cooled: Cooled, curves: Curves, speed: Array
) -> None:
    """What these rows' curves give at the present wall speeds."""
    percolated = percolation(passages[rows], take(curves, rows), speed[rows])
    for name in Percolation._fields:
        getattr(found, name)[rows] = getattr(percolated, name)
    found.T_c[rows], found.T_last[rows] = passages.T_c[rows], cooled.T_last[rows]
    found.quiet_until[rows] = cooled.quiet_until[rows]
    found.S3_over_T_error[rows] = np.where(found.is_complete[rows], cooled.error[rows], np.nan)
    # The temperatures hardly depend on the action's error, but its slope is lost in it.
    uncertain = rows[found.S3_over_T_error[rows] > USELESS_ERROR]
    found.status[uncertain] = Status.UNCERTAIN_ACTION
    for column in (found.S3_over_T, found.beta_over_H, found.HR_star, found.HR_percolation):
        column[uncertain] = np.nan
    failed = rows[cooled.status[rows] != Status.OK]
    _fail(found, failed, cooled.status[failed])


def _fail(found: Outcomes, rows: Array, status: Array | Status) -> None:
    found.status[rows] = status
    for name in (*Percolation._fields[1:-1], "S3_over_T_error"):
        getattr(found, name)[rows] = np.nan


def _with_new_speed(
    found: Outcomes,
    rows: Array,
    passages: Passages,
    speed: Array,
    last_change: Array,
    rule: WallRule,
) -> Array:
    """Set the `speed` of these rows by the rule at their T_p, and return those in which it changed.

    A step that does not percolate is given the speed of light, in case it does then.
    """
    new, percolates = np.ones(len(rows)), np.isfinite(found.T_p[rows])
    if len(asked := rows[percolates]):
        point, T_p, false, true = passages[asked].sites(found.T_p[asked])
        new[percolates], status = rule(
            asked, pair_near(passages.potential.take(point), T_p, false, true)
        )
        failed = asked[status != Status.OK]
        found.T_last[failed], found.is_of_wall[failed] = found.T_p[failed], True
        _fail(found, failed, status[status != Status.OK])
    change = abs(new - speed[rows])
    has_stalled = (change < _STALLED) & (change > last_change[rows] / 2)
    speed[rows], last_change[rows] = new, change
    return rows[~found.is_of_wall[rows] & (change >= _SETTLED) & ~has_stalled]


def _completed_if_too_weak(found: Outcomes, passages: Passages) -> Array:
    """Where rounding hides the bounce, the step still ends between T_c and the false phase's end.

    So weak a step has thin walls, and completes in the hottest tenth of that range.
    """
    start = np.minimum(passages.T_c, passages.T_entry)
    window = np.log(start / found.T_end)
    # A false phase that turns into another has no end to go by.
    window = np.where(window < _WEAK, window, passages.barrier_width)
    is_unresolved = np.isin(found.status, (Status.NOT_CONVERGED, Status.TRAPPED))
    # Bubbles that form from T_c on show that rounding has hidden the true T_c, where none do.
    is_unresolved |= found.quiet_until >= passages.T_c
    weak = np.flatnonzero(is_unresolved & ~found.is_of_wall & (window < _WEAK))
    _fail(found, weak, Status.TOO_WEAK)
    found.T_n[weak] = found.T_p[weak] = found.T_f[weak] = (start * np.exp(-window / 10))[weak]
    found.reaches_target_phase[weak] = True
    return weak


def _reaches_target_phase(passages: Passages, T: Array, centre: Array) -> Array:
    """Whether the fields at the centre of each bubble roll to the phase that it was aimed at.

    After extreme supercooling they may roll too far to be followed. That counts as reaching it.
    """
    reached = minimum_below(passages.potential, passages.before.point, T, centre)
    target = passages.after.near(T)
    is_beside = parted_by_kink(
        abs(target.fields), target.signs, reached._replace(fields=abs(reached.fields)), T
    )
    return is_beside | same_minimum(target, reached, T) | ~reached.exists


def _tunnels(passages: Passages, T: Array, profiles: Profiles, found: Outcomes) -> Array:
    """Whether the O(4) action is below S_3/T."""
    height = length(profiles.values.T)
    is_inside = height >= height[profiles.first, :1][profiles.owner] / 2
    radius = np.maximum.reduceat((profiles.radii(NODES).T * is_inside).max(1), profiles.first)
    tunnels = radius * T < _QUANTUM_RADIUS
    if len(small := np.flatnonzero(tunnels)):
        sites = passages[small].sites(found.T_p[small])
        quantum = bounces(passages.potential, sites, profiles[small], 4, ROUGH).bounces.action
        tunnels[small] = quantum < found.S3_over_T[small]
    return tunnels
