"""The bounce: the solution of phi'' + (d - 1) phi'/r = dF/dphi with one negative mode.

It is relaxed from a neighbour's profile if there is one. Otherwise several paths are tried, and
the lowest action counts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..records import best_of_each, put, take
from ..thermo.potential import Potential
from .action import Sites, action_of
from .curvature import ActionCurvature
from .elements import Profiles
from .guess import first_profiles, promising, trial_paths
from .relaxation import Bounces, relaxed

# Relative errors of the action: for its own sake, for a rate, and for finding the way.
FINEST, FINE, ROUGH = 1e-11, 1e-10, 1e-4
# A Goldstone mode is zero only to the accuracy of the profile. This damping keeps it from counting.
_ZERO_MODE = 1e-2


class Solved(NamedTuple):
    """The bounce at each site, its profile, and a leaner one for neighbours to start from."""

    bounces: Bounces
    profiles: Profiles
    lean: Profiles

    def replaced(self, index: Array, other: Solved) -> Solved:
        """With the sites at `index` taken from the `other`."""
        bounces = take(self.bounces, np.arange(len(self.profiles)))
        put(bounces, index, other.bounces)
        source = np.arange(len(self.profiles))
        source[index] = len(source) + np.arange(len(index))
        profiles, lean = (
            Profiles.of_all(each)[source] for each in zip(self[1:], other[1:], strict=True)
        )
        return Solved(bounces, profiles, lean)


def bounces(
    potential: Potential, sites: Sites, near: Profiles, dimension: int, tolerance: float
) -> Solved:
    """From the profile `near` each site, or afresh where that has no elements or leads nowhere."""
    found = Solved(*relaxed(potential, sites, near, dimension, tolerance))
    if len(failed := np.flatnonzero(np.isnan(found.bounces.action))):
        afresh = lowest_bounces(potential, take(sites, failed), dimension, tolerance)
        found = found.replaced(failed, afresh)
    return found


def lowest_bounces(potential: Potential, sites: Sites, dimension: int, tolerance: float) -> Solved:
    """Of the bounces that the trial paths lead to, the one with the least action."""
    paths = trial_paths(potential, sites)
    starts, estimates = first_profiles(potential, sites, paths, dimension)
    if potential.field_count == 1:
        return Solved(*relaxed(potential, sites, starts, dimension, tolerance))
    lowest = Solved(
        Bounces.none(len(sites.T)), *[Profiles.none(len(sites.T), len(starts.values))] * 2
    )
    for is_tried in promising(estimates):
        if len(tried := np.flatnonzero(is_tried & np.isnan(lowest.bounces.action[paths.site]))):
            site = paths.site[tried]
            found = Solved(*relaxed(potential, take(sites, site), starts[tried], dimension, ROUGH))
            # A path along a symmetric ridge ends in a saddle, which is no way to tunnel.
            modes = _negative_modes(potential, take(sites, site), found.profiles, dimension)
            action = found.bounces.action
            action[modes > 1] = np.nan
            best = best_of_each(site, -np.nan_to_num(action, nan=np.inf))
            chosen = Solved(take(found.bounces, best), found.profiles[best], found.lean[best])
            lowest = lowest.replaced(site[best], chosen)
    if tolerance == ROUGH:
        return lowest
    valid = np.flatnonzero(np.isfinite(lowest.bounces.action))
    polished = relaxed(potential, take(sites, valid), lowest.profiles[valid], dimension, tolerance)
    return lowest.replaced(valid, Solved(*polished))


def _negative_modes(
    potential: Potential, sites: Sites, profiles: Profiles, dimension: int
) -> Array:
    """The count for each profile, or 0 for one without elements."""
    modes, found = np.zeros(len(profiles), int), np.flatnonzero(profiles.counts)
    if len(found):
        sites, profiles = take(sites, found), profiles[found]
        in_false = potential.derivatives(sites.point, sites.T, sites.false).own[:2]
        action = action_of(
            potential, sites, in_false, profiles, dimension, np.ones(len(found), bool)
        )
        no_sources = np.empty((0, *profiles.values.shape))
        curvature = ActionCurvature(action, np.full(len(found), _ZERO_MODE), no_sources)
        modes[found] = curvature.negative_modes()
    return modes
