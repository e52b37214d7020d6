"""The thermal history of many parameter points: every phase, and the steps of the deepest one.

A coarse survey finds the range and the first minima, and each is traced to its ends. Short-lived
phases are then sought around those ends, and once more at each critical temperature.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import progress
from ..arrays import Array, quiet
from ..records import starts_group, take
from ..thermo.comparison import distance
from ..thermo.following import HOP
from ..thermo.kinks import Kink
from ..thermo.minima import unevaluable
from ..thermo.phase_state import PhaseState
from ..thermo.potential import Potential
from ..thermo.traces import Traces
from ..thermo.vacuum import vacuum_energy_of
from .steps import NO_PHASE, Steps, steps_of_deepest, successors
from .survey import Limits, Range, Seeds, coarse_survey, fine_survey, minima_at
from .tracing import MOST_TRACES, extended, joined_across_kinks, lasting, with_traces_through

# Where a formula is tried for a value, in units of the range's scale.
_ORDINARY_TEMPERATURES = np.geomspace(1 / 30, 10, 6)


@dataclass(frozen=True)
class ThermalHistories:
    """`phases` holds each point's traces in turn, the hottest first. `steps` refers to them."""

    potential: Potential
    span: Range
    phases: Traces
    successor: Array
    steps: Steps
    # For each point, whether it has more minima than were followed.
    is_crowded: Array
    # The minima as they were followed, before those of one phase were joined.
    traces: Traces

    def __len__(self) -> int:
        return len(self.span.low)

    @property
    def first_phase(self) -> Array:
        """For each point, the phase that the universe starts in, or NO_PHASE."""
        first = np.full(len(self), NO_PHASE)
        is_first = starts_group(self.phases.point)
        first[self.phases.point[is_first]] = np.flatnonzero(is_first)
        return first

    @property
    def last_phase(self) -> Array:
        """For each point, the deepest phase at the lowest temperature, or NO_PHASE."""
        last = self.first_phase
        last[self.steps.point] = self.steps.after
        return last

    def with_phases_through(self, seeds: Seeds) -> ThermalHistories:
        """This same object, if each seed lies on a phase that is known."""
        more = with_traces_through(self.potential, self.traces, seeds, self.span)
        return self if more is self.traces else _with_steps(self.potential, self.span, more)

    @quiet
    def vacuum_energy(self) -> Array:
        """That of each point's last phase at T = 0, or NaN."""
        energy, points = np.full(len(self), np.nan), np.flatnonzero(self.last_phase != NO_PHASE)
        last = self.phases[self.last_phase[points]]
        energy[points] = vacuum_energy_of(
            self.potential.take(points), self.span.scale[points], last.coldest.fields
        )
        return energy

    @quiet
    def unevaluable_at(self, points: Array) -> Array:
        """For each, a temperature near its scale at which ordinary fields have no F, or NaN."""
        T = np.outer(self.span.scale[points], _ORDINARY_TEMPERATURES)
        T = np.clip(T, self.span.low[points, None], self.span.high[points, None])
        each_point = self.potential.take(points.repeat(T.shape[1]))
        is_lacking = np.isfinite(unevaluable(each_point, T.ravel())[:, 0]).reshape(T.shape)
        return np.where(is_lacking.any(1), T[np.arange(len(T)), is_lacking.argmax(1)], np.nan)

    @quiet
    def pair_at(self, T: float) -> list[PhaseState]:
        """Both phases of the one first-order step that can take place at T, or else above it.

        This is for a history of one point. It gives nothing if there is no such step, or several.
        """
        steps = take(self.steps, self.steps.order == 1)
        phases = extended(self.potential, self.phases, np.full(len(self.phases), T))
        covers = phases.covers(np.array(T))
        possible = np.flatnonzero(covers[steps.before] & covers[steps.after])
        under_way = possible[steps.T_c[possible] >= T]
        chosen = under_way if len(under_way) else possible[:1]
        if len(chosen) != 1:
            return []
        return [phases[side[chosen]].at(np.array([T])) for side in (steps.before, steps.after)]


def kinks_along(potential: Potential, phases: Traces) -> list[Kink]:
    """Where a squared mass changes sign along these phases: the hottest first, phase by phase."""
    node, phase = phases.nodes_between(0 * phases.low, 2 * phases.high)
    T, signs = phases.nodes.T[node], phases.states.signs[node]
    bits = np.where(np.diff(phase) == 0, signs[1:] ^ signs[:-1], 0)
    order = np.lexsort((-T[1:], phase[1:]))
    return [Kink.of(potential, bits[n], T[n]) for n in order[bits[order] != 0]]


def largest_jump(phase: Traces) -> tuple[float, float]:
    """Along one phase: the T at which it jumps furthest across a kink, and that `distance`."""
    node, _ = phase.nodes_between(0 * phase.low, 2 * phase.high)
    T, fields, signs = phase.nodes.T[node], phase.states.fields[node], phase.states.signs[node]
    is_jump = (np.diff(np.log(T)) < 2 * HOP) & (np.diff(signs) != 0)
    size = np.append(is_jump * distance(abs(fields[1:]), abs(fields[:-1]), T[1:]), 0.0)
    return T.item(size.argmax()), size.max()


@quiet
def thermal_histories(potential: Potential, count: int, limits: Limits) -> ThermalHistories:
    progress.report("Searching for minima")
    span, seeds = coarse_survey(potential, count, limits)
    progress.report("Following the phases")
    traces = with_traces_through(potential, None, seeds, span)
    has_end = np.concatenate([traces.extent.has_cold_end, traces.extent.has_hot_end])
    point, T = np.tile(traces.point, 2)[has_end], np.concatenate([traces.low, traces.high])[has_end]
    # A crossover has no end, so there the survey goes by the scale.
    smooth = np.setdiff1d(traces.point, point)
    point, T = np.append(point, smooth), np.append(T, 2 * span.scale[smooth])
    traces = with_traces_through(potential, traces, fine_survey(potential, span, point, T), span)
    histories = _with_steps(potential, span, traces)
    if potential.field_count > 1:
        # The surveys share their rays out among temperatures, but here a deeper minimum matters.
        steps = take(histories.steps, histories.steps.order == 1)
        return histories.with_phases_through(minima_at(potential, steps.point, steps.T_c))
    return histories


def _with_steps(potential: Potential, span: Range, traces: Traces) -> ThermalHistories:
    phases = lasting(joined_across_kinks(potential, traces))
    successor = successors(phases)
    steps = steps_of_deepest(phases, successor)
    is_crowded = np.bincount(traces.point, minlength=len(span.low)) >= MOST_TRACES
    return ThermalHistories(potential, span, phases, successor, steps, is_crowded, traces)
