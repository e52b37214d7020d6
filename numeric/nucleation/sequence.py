"""The steps that the universe really takes, from the hottest phase to the one that it ends in.

Every deeper phase competes, and the first to percolate wins. A phase that turns continuously into
another needs no bubbles for that, so the two count as one here.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, quiet
from ..history.steps import NO_PHASE
from ..history.thermal_history import ThermalHistories
from ..history.tracing import extended, pairings, seeds_below
from ..records import concatenate, put, starts_group, take
from ..status import COMPLETED, Status
from ..thermo.critical import critical_temperature
from ..thermo.traces import Pieces, Traces
from .outcome import Outcomes, WallRule, outcomes_of
from .samples import Passages

MOST_STEPS = 12
# Each phase that bubbles reveal repeats the whole search, and a second is already rare.
_MOST_DISCOVERIES = 3
# While the rate still rises, the phases are followed further, down to this share of T_c.
_FURTHEST = 1e-12
# A search that stops within these factors of the lowest temperature has been stopped by it: of
# the user's T_min, which it approaches closely, and of our own floor, far below any other end.
_AT_THE_USERS_FLOOR, _AT_OUR_FLOOR = 1.02, 10
_PHYSICAL = (*COMPLETED, Status.TRAPPED, Status.INCOMPLETE)


class Conditions(NamedTuple):
    """For each universe: whose history it has, and its `v_wall`, or NaN if the `rule` gives that.

    The rule is asked by universe. `vacuum` is taken off the energy density.
    """

    point: Array
    v_wall: Array
    vacuum: Array
    rule: WallRule
    planck_mass: float
    # Whether the user has set the lowest temperature.
    has_floor: bool


class Routes(NamedTuple):
    """Of a step: its `universe`, its `number` from 1, and the lineages that it connects."""

    universe: Array
    number: Array
    before: Array
    after: Array


@dataclass(frozen=True)
class Sequences:
    """Each universe's steps. Its last may be one that did not complete.

    `final` is the lineage that each ends in, and `final_status` says why it goes no further.
    """

    lineages: Traces
    routes: Routes
    outcomes: Outcomes
    completed: Array
    final: Array
    final_status: Array

    def step(self, number: int) -> tuple[Outcomes, Routes]:
        """That step of each universe, or an earlier one that failed, or NO_FIRST_ORDER_STEP."""
        count, fields = len(self.final), self.outcomes.symmetric.shape[1]
        outcomes = Outcomes.none(count, fields, Status.NO_FIRST_ORDER_STEP)
        routes = Routes(np.arange(count), *np.full((3, count), NO_PHASE))
        is_stop = ~self.outcomes.is_complete & (self.routes.number < number)
        chosen = np.flatnonzero((self.routes.number == number) | is_stop)
        put(outcomes, self.routes.universe[chosen], take(self.outcomes, chosen))
        put(routes, self.routes.universe[chosen], take(self.routes, chosen))
        return outcomes, routes

    @property
    def final_fields(self) -> Array:
        """At the lowest temperature, or NaN where a failure leaves the phase unknown."""
        fields = np.full((len(self.final), self.outcomes.symmetric.shape[1]), np.nan)
        is_known = np.isin(self.final_status, (*_PHYSICAL, Status.BELOW_RANGE))
        fields[is_known] = self.lineages[self.final[is_known]].coldest.fields
        return fields


def lineages_of(histories: ThermalHistories) -> tuple[Traces, Array]:
    """Each phase joined with those that it turns into; and each point's first, or NO_PHASE."""
    phases, successor = histories.phases, histories.successor
    heads = np.setdiff1d(np.arange(len(phases)), successor)
    into, member, high = np.arange(len(heads)), heads, np.full(len(heads), np.inf)
    pieces = [Pieces(into, member, np.zeros(len(into)), high)]
    while (goes_on := successor[member] != NO_PHASE).any():
        high = np.nextafter(phases.low[member[goes_on]], 0)
        into, member = into[goes_on], successor[member[goes_on]]
        pieces.append(Pieces(into, member, np.zeros(len(into)), high))
    first = histories.first_phase
    lineages = phases.spliced(concatenate(pieces)) if len(pieces) > 1 else phases
    return lineages, np.where(first == NO_PHASE, NO_PHASE, np.searchsorted(heads, first))


class _Cosmos:
    """The lineages of all points, and where each universe has got to."""

    def __init__(self, histories: ThermalHistories, conditions: Conditions) -> None:
        self.potential, self.conditions = histories.potential, conditions
        self.lineages, first = lineages_of(histories)
        self.current, self.T_entry = first[conditions.point], np.full(len(conditions.point), np.inf)

    def rivals(self, universes: Array) -> tuple[Array, Array, Array]:
        """Each phase that becomes deeper than a universe's own: the universe, the phase and T_c.

        They are sorted by universe, and then by falling T_c.
        """
        item, after = pairings(self.conditions.point[universes], self.lineages)
        is_other = after != self.current[universes[item]]
        universe, after = universes[item[is_other]], after[is_other]
        false, true = self.lineages[self.current[universe]], self.lineages[after]
        entry = self.T_entry[universe]
        T_c, _ = critical_temperature(false, true, np.zeros(len(after)), entry)
        # A phase that is already deeper on entry had its critical temperature further up.
        if len(late := np.flatnonzero(T_c >= entry)):
            top = np.minimum(false.high, true.high)[late]
            crossing, _ = critical_temperature(
                true[late], false[late], entry[late], top, on_heating=True
            )
            T_c[late] = np.where(np.isnan(crossing), top, crossing)
        order = np.lexsort((-T_c, universe))
        order = order[np.isfinite(T_c[order])]
        return universe[order], after[order], T_c[order]

    def outcomes(self, universe: Array, after: Array, T_c: Array, T_overtaken: Array) -> Outcomes:
        """Of these steps, each by itself."""
        conditions, before = self.conditions, self.current[universe]

        def attempted(rows: Array) -> Outcomes:
            own = universe[rows]
            passages = Passages(
                self.potential, conditions.planck_mass, self.lineages[before[rows]],
                self.lineages[after[rows]], T_c[rows], self.T_entry[own], T_overtaken[rows],
                conditions.vacuum[own],
            )  # fmt: skip
            return outcomes_of(
                passages,
                conditions.v_wall[own],
                lambda index, pair: conditions.rule(own[index], pair),
            )

        found = attempted(np.arange(len(universe)))
        if conditions.has_floor:
            is_at_floor = found.T_last < _AT_THE_USERS_FLOOR * self.lineages[before].low
            found.status[is_at_floor & (found.status == Status.INCOMPLETE)] = Status.BELOW_RANGE
        short = np.flatnonzero(found.status == Status.BELOW_RANGE)
        if len(short) and not conditions.has_floor:
            floor = np.full(len(conditions.point), np.inf)
            np.minimum.at(floor, conditions.point[universe[short]], _FURTHEST * T_c[short])
            self.lineages = extended(self.potential, self.lineages, floor[self.lineages.point])
            further = attempted(short)
            # What stops the search now is our own floor, or a formula that has no value below.
            is_at_floor = further.T_last < _AT_OUR_FLOOR * _FURTHEST * further.T_c
            ending = np.where(is_at_floor, Status.TRAPPED, Status.NOT_EVALUABLE)
            further.status[:] = np.where(
                further.status == Status.BELOW_RANGE, ending, further.status
            )
            put(found, short, further)
        return found

    def next_steps(self, universes: Array) -> tuple[Array, Array, Outcomes]:
        """The universes that have a rival phase, the winner in each, and its outcome."""
        universe, after, T_c = self.rivals(universes)
        found = Outcomes.none(len(after), self.potential.field_count)
        is_tried, T_overtaken = starts_group(universe), np.zeros(len(after))

        def attempt(is_chosen: Array) -> None:
            if len(rows := np.flatnonzero(is_chosen)):
                chosen = (each[rows] for each in (universe, after, T_c, T_overtaken))
                put(found, rows, self.outcomes(*chosen))
                is_tried[rows] = True

        attempt(is_tried)
        # The other rivals matter only until the one with the highest T_c has finished.
        T_overtaken[:] = np.nan_to_num(found.T_f[is_tried])[np.cumsum(is_tried) - 1]
        attempt(~is_tried & (T_c > T_overtaken))
        universe, after, found = universe[is_tried], after[is_tried], take(found, is_tried)
        best = _winners(universe, found)
        return universe[best], after[best], take(found, best)


def _winners(universe: Array, found: Outcomes) -> Array:
    """The row of the first rival to percolate in each universe.

    A rival that failed comes first if it could have had bubbles before the others finished, since
    the winner is then unknown. Of the `merits`, the last counts most.
    """
    finished = np.zeros(universe.max(initial=0) + 1)
    np.fmax.at(finished, universe, found.T_f)
    is_fault = ~np.isin(found.status, _PHYSICAL)
    # A rival that was followed to the end of the false phase is known not to have percolated.
    may_have_won = is_fault & (found.status != Status.MISSING_PHASE)
    merits = (
        np.where(is_fault, found.quiet_until, np.nan_to_num(found.T_p)),
        found.status == Status.INCOMPLETE,
        found.reaches_target_phase,
        is_fault & ~may_have_won,
        found.is_complete,
        may_have_won & (found.quiet_until > finished[universe]),
    )
    order = np.lexsort((*(-1.0 * merit for merit in merits), universe))
    return order[starts_group(universe[order])]


def _dead_ends(
    histories: ThermalHistories, cosmos: _Cosmos, universes: Array, is_first: bool
) -> Outcomes:
    """For universes without a rival phase: OK, or why "no further step" would not be the truth."""
    found = Outcomes.none(len(universes), histories.potential.field_count)
    point, current = cosmos.conditions.point[universes], cosmos.current[universes]
    found.status[current == NO_PHASE] = Status.MISSING_PHASE
    rows = np.flatnonzero(current != NO_PHASE)
    last = cosmos.lineages[current[rows]]
    ends = last.extent.has_cold_end & (last.low > histories.span.sought[point[rows]])
    found.status[rows[ends]], found.T_last[rows[ends]] = Status.MISSING_PHASE, last.low[ends]
    if is_first and len(universes):
        T = histories.unevaluable_at(point)
        found.status[T > 0], found.T_last[T > 0] = Status.NOT_EVALUABLE, T[T > 0]
    return found


@quiet
def sequences(histories: ThermalHistories, conditions: Conditions) -> Sequences:
    """The first-order steps of each universe on cooling, in their order.

    A bubble may lead to a short-lived phase that the surveys missed. That phase then joins the
    rivals, and the search is repeated.
    """
    found = _sequences_among(histories, conditions)
    for _ in range(_MOST_DISCOVERIES):
        steps = found.outcomes
        strays = np.flatnonzero(steps.is_complete & ~steps.reaches_target_phase)
        if not len(strays):
            break
        point = conditions.point[found.routes.universe[strays]]
        seeds = seeds_below(
            histories.potential, point, steps.T_centre[strays], steps.centre[strays]
        )
        known, histories = histories, histories.with_phases_through(seeds)
        if len(histories.phases) == len(known.phases):
            break
        found = _sequences_among(histories, conditions)
    return found


def _sequences_among(histories: ThermalHistories, conditions: Conditions) -> Sequences:
    cosmos, count = _Cosmos(histories, conditions), len(conditions.point)
    completed, final_status = np.zeros(count, int), np.full(count, Status.OK)
    going, routes, outcomes = np.arange(count), [], []
    for number in range(1, MOST_STEPS + 1):
        universes, after, found = cosmos.next_steps(going[cosmos.current[going] != NO_PHASE])
        at_rest = np.setdiff1d(going, universes)
        endings = _dead_ends(histories, cosmos, at_rest, number == 1)
        if (is_stuck := endings.status != Status.OK).any():
            universes = np.append(universes, at_rest[is_stuck])
            after = np.append(after, np.full(is_stuck.sum(), NO_PHASE))
            found = concatenate([found, take(endings, is_stuck)])
        before, is_complete = cosmos.current[universes], found.is_complete
        routes.append(Routes(universes, np.full(len(after), number), before, after))
        outcomes.append(found)
        final_status[universes[~is_complete]] = found.status[~is_complete]
        going = universes[is_complete]
        if not len(going):
            break
        cosmos.current[going], cosmos.T_entry[going] = after[is_complete], found.T_f[is_complete]
        completed[going] = number
    final_status[going] = Status.NOT_CONVERGED
    steps = concatenate(routes), concatenate(outcomes)
    return Sequences(cosmos.lineages, *steps, completed, cosmos.current, final_status)
