"""The exponent s = S_3/T of the nucleation rate, and the false phase's fluid, at one temperature.

The rate is Gamma = T^4 (s/2 pi)^(3/2) e^-s. Temperatures are given by u = ln(T_c/T - 1), which
rises on cooling, and in which ln s is a straight line of slope -2 for thin walls.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Number
from ..records import take
from ..status import Status
from ..thermo.potential import Potential
from ..thermo.traces import Traces
from .action import Sites
from .bounce import bounces
from .elements import Profiles

PLANCK_MASS_IN_GEV = 1.22089e19
# The three functions of u that are sampled: ln s, ln(w/T^4) and ln(e/T^4).
ACTION, ENTHALPY, ENERGY = range(3)
# A phase that is a fluid again this little colder only has the spike of a kink.
_SPIKE = 0.99
# Where a bounce fails, the formula is tried at this many places between the vacua.
_PROBES = 40
# With a cubic barrier, the false phase ends this many times further from T_c than the new one does.
_SUPERCOOLING_OVER_SUPERHEATING = 8


@dataclass(frozen=True)
class Passages:
    """Possible first-order steps, each from the phase `before` to the phase `after`.

    The universe enters the first at `T_entry`. A step without bubbles by `T_overtaken` has lost to
    another. `vacuum` is taken off the energy density, and `planck_mass` is in the model's unit.
    """

    potential: Potential
    planck_mass: float
    before: Traces
    after: Traces
    T_c: Array
    T_entry: Array
    T_overtaken: Array
    vacuum: Array

    def __len__(self) -> int:
        return len(self.T_c)

    def __getitem__(self, index: Array) -> Passages:
        names = ("before", "after", "T_c", "T_entry", "T_overtaken", "vacuum")
        return replace(self, **{name: getattr(self, name)[index] for name in names})

    def temperature(self, u: Array) -> Array:
        """`u` has an entry or a row for each passage."""
        return (self.T_c / (1 + np.exp(u.T))).T

    def u_at(self, T: Array) -> Array:
        """Minus infinity from T_c upwards."""
        return np.log(np.maximum(self.T_c - T, 0) / T)

    @property
    def barrier_width(self) -> Array:
        """How far below T_c a cubic barrier would last, in ln T, from where the new phase ends.

        It is NaN if that has no end above T_c.
        """
        superheating = np.log(self.after.high / self.T_c)
        has_end = self.after.extent.has_hot_end & (superheating > 0)
        return np.where(has_end, _SUPERCOOLING_OVER_SUPERHEATING * superheating, np.nan)

    def sites(self, T: Array) -> Sites:
        return Sites(self.before.point, T, self.before.near(T).fields, self.after.near(T).fields)


class Samples(NamedTuple):
    """`values` holds the three functions on its last axis, and `slopes` their derivatives in u.

    `error` is that of ln s. Unless the `status` is OK, it says why there is no rate.
    """

    u: Array
    values: Array
    slopes: Array
    error: Array
    status: Array


def hubble_over_T(log_energy: Number, T: Number, planck_mass: float) -> Number:
    """ln(H/T), from ln(e/T^4) and H^2 = 8 pi e/(3 M^2)."""
    return (log_energy + math.log(8 * math.pi / 3)) / 2 + np.log(T / planck_mass)


def log_rate(log_s: Number, log_hubble: Number) -> Number:
    """ln(Gamma/H^4), from ln s and ln(H/T)."""
    return 1.5 * (log_s - math.log(2 * math.pi)) - np.exp(log_s) - 4 * log_hubble


def without_value(potential: Potential, sites: Sites) -> Array:
    """For each site, fields on the line between the vacua at which F is no number, or NaN."""
    places = np.linspace(sites.false, sites.true, _PROBES)
    is_lacking = np.isnan(potential.derivatives(sites.point, sites.T, places).rows.sum(0))
    first = places[is_lacking.argmax(0), np.arange(len(sites.T))]
    return np.where(is_lacking.any(0)[:, None], first, np.nan)


def samples_at(
    passages: Passages, u: Array, near: Profiles, tolerance: float
) -> tuple[Samples, Profiles]:
    """One for each passage, and profiles for the next to start from."""
    T = passages.temperature(u)
    false, true = passages.before.near(T), passages.after.near(T)
    energy, is_fluid = false.e - passages.vacuum, false.is_fluid
    if len(doubtful := np.flatnonzero(~is_fluid & (false.w > 0))):
        is_fluid[doubtful] = passages.before[doubtful].near(_SPIKE * T[doubtful]).is_fluid
    faults = {
        Status.UNPHYSICAL_PHASE: ~is_fluid,
        Status.UNDEFINED_ENERGY: ~(energy > 0),
        # The other phase has become the shallower again.
        Status.TRAPPED: ~(true.own_p > false.own_p),
    }
    status = np.select(list(faults.values()), list(faults), Status.OK)
    sites, valid = Sites(passages.before.point, T, false.fields, true.fields), status == Status.OK
    solved = bounces(passages.potential, take(sites, valid), near[valid], 3, tolerance)
    source = np.where(valid, np.cumsum(valid), 0)
    action, slope, error, _ = np.insert(solved.bounces, 0, np.nan, axis=1)[:, source]
    if len(failed := np.flatnonzero(valid & np.isnan(action))):
        is_blocked = np.isfinite(without_value(passages.potential, take(sites, failed))[:, 0])
        status[failed] = np.where(is_blocked, Status.NOT_EVALUABLE, Status.NOT_CONVERGED)

    # dw/dlnT = w (1 + 1/cs2) and de/dlnT = w/cs2. Within a spike, radiation's cs2 stands in.
    inverse_cs2 = np.where(false.is_fluid, 1 / false.cs2, 3.0)
    values = np.log([action / T, false.w / T**4, energy / T**4])
    by_log_T = np.array(
        [T * slope / action - 1, inverse_cs2 - 3, inverse_cs2 * false.w / energy - 4]
    )
    slopes = -by_log_T / (1 + np.exp(-u))
    profiles = Profiles.of_all([Profiles.none(1, len(near.values)), solved.lean])[source]
    return Samples(u, values.T, slopes.T, error, status), profiles
