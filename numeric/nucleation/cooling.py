"""Following the action of one step down from its critical temperature, until the step ends."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..history.traces import falling_nodes, holds, pressures, states_at
from ..jit import routine
from ..status import Status
from ..thermo.potential import Potential
from ..thermo.single import descended, norm
from .actions import (
    Curve,
    Passage,
    Sample,
    exact_curve,
    nearest,
    no_sample,
    rough_curve,
    sampled,
    temperature,
)
from .bounce import ROUGH, bounce
from .elements import DEGREE, NODES
from .expansion import FINISHED, PERCOLATED, expansion_along
from .grid import reaching, value_at
from .newton import Landscape

# Rates this many e-folds below the largest one that matters are left out.
_NEGLIGIBLE = 26.0
_ROUGH_POINTS, _POINTS, _MOST_STEPS, _MOST_PATHS = 160, 320, 120, 8
_OK, _TRAPPED, _FAILED = int(Status.OK), int(Status.TRAPPED), int(Status.NOT_CONVERGED)
_NO_FLUID, _NO_ENERGY = int(Status.UNPHYSICAL_PHASE), int(Status.UNDEFINED_ENERGY)


class Cooled(NamedTuple):
    """With the status OK there is a `curve`, whose `error` is relative. Else it failed near `T`.

    No bubbles form above `quiet_until`. `is_cut_short` says that the rate was still rising where
    the phases were last known. Near percolation, the bounce `arrives` if it rolls to the phase that
    it was aimed at, and `tunnels` if the quantum one is the faster.
    """

    status: int
    T: float
    quiet_until: float
    curve: Curve
    error: float
    is_cut_short: bool
    arrives: bool
    tunnels: bool


class _Outlook(NamedTuple):
    """By the rough curve: in u, where bubbles start to matter, percolate, and are well done."""

    start: float
    middle: float
    end: float
    depth: float
    per_hubble: float
    is_rising: bool


@routine
def cooled(potential: Potential, passage: Passage, v_wall: float) -> Cooled:
    """Far enough for this wall, and for any faster one."""
    last, ending = _range(potential, passage)
    if math.isnan(last):
        return _failure(passage, [no_sample()], ending)
    samples = [_hot_start(potential, passage, last)]
    outlook = _descend(potential, passage, samples, last, v_wall)
    for _ in range(_MOST_PATHS if len(potential.even) > 1 else 0):
        if not (outlook.per_hubble >= 0.1 or outlook.depth >= FINISHED):
            break
        if not _took_better_path(potential, passage, samples, outlook.end):
            break
        outlook = _descend(potential, passage, samples, last, v_wall)
    if math.isnan(outlook.depth):
        return _failure(passage, samples, _FAILED)
    is_cut_short = outlook.is_rising and outlook.depth < FINISHED
    if is_cut_short and ending != _TRAPPED:
        return _failure(passage, samples, ending)
    quiet, T = _quiet_until(passage, samples), temperature(passage.T_c, outlook.end)
    if outlook.depth < FINISHED and outlook.per_hubble < 0.1:
        curve = rough_curve(samples, 0, _POINTS)
        return Cooled(_OK, T, quiet, curve, math.nan, is_cut_short, False, False)
    near = samples[nearest(samples, outlook.start)]
    curve, error = exact_curve(potential, passage, near, outlook.start, outlook.end, _POINTS)
    arrives, tunnels = _fate(potential, passage, samples[nearest(samples, outlook.middle)])
    status = _FAILED if math.isnan(error) else _OK
    return Cooled(status, T, quiet, curve, error, is_cut_short, arrives, tunnels)


@routine
def _failure(passage: Passage, samples: list[Sample], status: int) -> Cooled:
    u, nothing = samples[-1].u, np.empty(0)
    T = temperature(passage.T_c, u) if math.isfinite(u) else passage.T_c
    return Cooled(
        _FAILED if status == _TRAPPED else status, T, _quiet_until(passage, samples),
        Curve(nothing, nothing, nothing), math.nan, False, False, False,
    )  # fmt: skip


@routine
def _quiet_until(passage: Passage, samples: list[Sample]) -> float:
    u = -math.inf
    for sample in samples:
        if not sample.log_rate < -_NEGLIGIBLE / 3:
            break
        u = sample.u
    return temperature(passage.T_c, u)


@routine
def _range(potential: Potential, passage: Passage) -> tuple[float, int]:
    """The largest u with two vacua and a fluid, or NaN; and what it means to get there."""
    before, T_c = passage.before, passage.T_c
    low = max(before.T[0], passage.after.T[0])
    T = falling_nodes(before.T, before.T, T_c, low)
    ending = _FAILED if low == before.T[0] and before.has_cold_end else _TRAPPED
    for _ in range(3):
        false, true = states_at(potential, before, T), pressures(potential, passage.after, T)[0]
        for k in range(1, len(T)):
            is_fluid = false.w[k] > 0 and (2 + 1e-9) * false.w[k] < false.w_slope[k]
            if math.isfinite(false.p[k]) and not is_fluid and low * 1.000001 < T[k]:
                ending = _NO_FLUID
            elif false.w[k] - false.p[k] <= passage.vacuum:
                ending = _NO_ENERGY
            elif true[k] < false.own_p[k] and T_c * (1 - 1e-6) > T[k]:
                ending = _TRAPPED
            else:
                continue
            low, T = T[k - 1], np.linspace(T[k - 1], T[k], 9)
            break
        else:
            break
    return (math.log(T_c / low - 1) - 1e-7 if low < T_c else math.nan), ending


@routine
def _hot_start(potential: Potential, passage: Passage, last: float) -> Sample:
    """In the thin-wall regime, and so hot that nothing has happened yet."""
    u, sample, failures = min(last - 1.0, -1.0), no_sample(), 0
    for _ in range(_MOST_STEPS):
        sample = sampled(potential, passage, u, sample, ROUGH)
        if math.isnan(sample.logarithm) and failures < 3:
            # It may be far colder than matters.
            u, failures = u - 1.0, failures + 1
            continue
        if not (sample.log_rate >= -2 * _NEGLIGIBLE or sample.slope >= -0.8):
            return sample
        u -= min(max((math.log(330) - sample.logarithm) / 2, 0.3), 1.0)
    return no_sample()


@routine
def _descend(
    potential: Potential, passage: Passage, samples: list[Sample], last: float, v_wall: float
) -> _Outlook:
    """Add samples until the false vacuum is well gone, if it goes. A failure gives NaN."""
    # Once there are bubbles, they may finish the step long after the rate has fallen again.
    has_bubbles = False
    for sample in samples:
        has_bubbles = has_bubbles or sample.log_rate >= -_NEGLIGIBLE / 3
    while not math.isnan(samples[-1].log_rate):
        latest = samples[-1]
        has_bubbles = has_bubbles or latest.log_rate >= -_NEGLIGIBLE / 3
        can_go_on = last - latest.u >= 1e-5 and len(samples) <= _MOST_STEPS
        if len(samples) > 1 and (has_bubbles or not can_go_on):
            outlook = _outlook(potential, passage, samples, v_wall)
            if outlook.depth >= 3 * FINISHED or not can_go_on:
                return outlook
        # Far from any bubbles ln s may fall faster.
        fall = math.log(1 + 1.5 * max(-latest.log_rate, 0) / math.exp(latest.logarithm))
        step = min(1.5, max(0.12, fall)) / max(abs(latest.slope), 1e-9)
        u = latest.u + min(0.7, step, 0.7 * (last - latest.u))
        samples.append(sampled(potential, passage, u, latest, ROUGH))
    return _Outlook(math.nan, math.nan, math.nan, math.nan, math.nan, False)


@routine
def _outlook(
    potential: Potential, passage: Passage, samples: list[Sample], v_wall: float
) -> _Outlook:
    first, highest = 0, -math.inf
    for sample in samples:
        highest = max(highest, min(sample.log_rate, 0.0))
    while first + 2 < len(samples) and samples[first + 1].log_rate < highest - 2 * _NEGLIGIBLE:
        first += 1
    curve = rough_curve(samples, first, _ROUGH_POINTS)
    rough, volume = expansion_along(potential, passage, curve), v_wall**3
    rates = rough.log_rate
    end = value_at(curve.u, reaching(rough.depth, 3 * FINISHED / volume))
    end = curve.u[-1] if math.isnan(end) else end
    middle = value_at(curve.u, reaching(rough.depth, PERCOLATED / volume))
    start = value_at(curve.u, reaching(rates, min(rates.max(), 0.0) - _NEGLIGIBLE))
    return _Outlook(
        start if start < end else curve.u[0],
        end if math.isnan(middle) else middle,
        end,
        volume * rough.depth.max(),
        rough.per_hubble.max(),
        rates[-1] > rates[-2],
    )


@routine
def _took_better_path(
    potential: Potential, passage: Passage, samples: list[Sample], u: float
) -> bool:
    """With several fields, another path may have overtaken the one that was followed."""
    n = nearest(samples, u)
    afresh = sampled(potential, passage, samples[n].u, no_sample(), ROUGH)
    if not afresh.logarithm < samples[n].logarithm - 10 * ROUGH:
        return False
    samples[n] = afresh
    while len(samples) > n + 1:
        samples.pop()
    for k in range(n - 1, -1, -1):
        other = sampled(potential, passage, samples[k].u, samples[k + 1], ROUGH)
        samples[k] = other if other.logarithm < samples[k].logarithm else samples[k]
    return True


@routine
def _fate(potential: Potential, passage: Passage, sample: Sample) -> tuple[bool, bool]:
    """Whether the bounce arrives, and whether quantum tunnelling is faster by its exponent."""
    T, thermal = np.full(1, temperature(passage.T_c, sample.u)), sample.solution
    false = states_at(potential, passage.before, T).fields[0]
    edges, values = thermal.profile
    reached = descended(potential, T[0], false + values[0, 0])
    arrives = holds(potential, passage.after, T, reached.reshape(1, -1))[0]
    for node in range(len(values) * DEGREE):
        e, k = divmod(node, DEGREE)
        if norm(values[e, k]) < norm(values[0, 0]) / 2:
            # S_4/S_3 is two to four radii, so the O(4) bounce only wins for bubbles below 1/T.
            if (edges[e] + (edges[e + 1] - edges[e]) * (NODES[k] + 1) / 2) * T[0] > 2:
                return arrives, False
            break
    true = states_at(potential, passage.after, T).fields[0]
    quantum = bounce(potential, Landscape(T[0], false, 4), true, thermal, ROUGH)
    return arrives, quantum.action < thermal.action / T[0]
