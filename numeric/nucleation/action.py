"""The Euclidean action of radial profiles, and how well their elements resolve it.

In d dimensions S = K + V, with K = int r^(d-1) phi'^2/2 dr and V = int r^(d-1) [F - F_false] dr.
The area of the unit sphere is left out here. Stretching the radius by lambda gives
lambda^(d-2) K + lambda^d V, which is stationary at lambda^2 = -(d - 2) K/(d V). What is left of S
there is the reduced action, whose minimum is the bounce (Coleman, Glaser and Martin, 1978).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..arrays import EPSILON, Array, applied
from ..thermo.evaluation import Derivatives
from ..thermo.potential import Potential
from .elements import DEGREE, POINTS, SLOPES, TO_SERIES, VALUES, WEIGHTS, Profiles, slopes_at

_OUTER_SLOPE = slopes_at(np.ones(1))[0]
# From the values at the Gauss points to the two highest Legendre terms that they can show.
_ROUGHNESS = np.linalg.inv(legendre.legvander(2 * POINTS - 1, len(POINTS) - 1))[-2:]
# Gauss's rule fails at twice that degree, where the terms of (m^2)^(3/2) are this much smaller.
_KINK_TERMS_LEFT = 0.05


class Sites(NamedTuple):
    """Where bounces are sought: at each parameter `point` and T, between the two vacua."""

    point: Array
    T: Array
    false: Array
    true: Array


class Action(NamedTuple):
    """The action of profiles that have been stretched to make it stationary.

    By profile: `value` is the reduced action, or NaN if V is not negative; `slope` is dS/dT; and
    `rounding` is relative. By element: `gradient_energy` is its part of K. By Gauss point and
    element: the `measure` r^(d-1) dr, the fields' `slopes`, and F with its derivatives `at` them.
    """

    profiles: Profiles
    value: Array
    slope: Array
    rounding: Array
    rounding_by_parts: Array
    gradient_energy: Array
    measure: Array
    slopes: Array
    at: Derivatives


def virial_stretch(K: Array, V: Array, dimension: int) -> Array:
    """The lambda that makes the action stationary. NaN unless V < 0."""
    return np.sqrt((dimension - 2) * K / (-dimension * V))


def reduced_action(K: Array, V: Array, dimension: int) -> Array:
    return 2 / dimension * K * virial_stretch(K, V, dimension) ** (dimension - 2)


def _summed(*factors: Array) -> Array:
    """The sum of a product over all axes but the last."""
    return np.einsum(",".join(["qe"] * len(factors)) + "->e", *factors)


def action_of(
    potential: Potential,
    sites: Sites,
    in_false: Array,
    profiles: Profiles,
    dimension: int,
    by_parts: Array,
) -> Action:
    """`in_false` holds F and F_T in each false vacuum.

    Where a large constant in F would drown the barrier in rounding, V is integrated `by_parts`:
    V = -(1/d) int r^d (dF/dphi . phi') dr.
    """
    owner, d = profiles.owner, dimension
    fields = applied(VALUES, profiles.values) + sites.false.T[:, None, owner]
    at = potential.derivatives(sites.point[owner], sites.T[owner], fields.transpose(1, 2, 0))
    r = profiles.radii(POINTS)
    measure = (r * r if d == 3 else r * r * r) * (WEIGHTS[:, None] * profiles.width)
    slopes = applied(SLOPES, profiles.values) / profiles.width
    gradient_energy = np.einsum("qe,fqe,fqe->e", measure, slopes, slopes) / 2
    height = at.own[:2] - in_false[:, None, owner]
    V, V_T = (profiles.total(_summed(measure, each)) for each in height)
    noise = profiles.total(_summed(measure, abs(height[0])))
    noise += abs(in_false[0]) * profiles.total(measure.sum(0)) / 2
    if by_parts.any():
        lever = -measure * r / d * slopes
        V = np.where(by_parts, profiles.total(np.einsum("fqe,fqe->e", lever, at.gradient)), V)
        V_T = np.where(by_parts, profiles.total(np.einsum("fqe,fqe->e", lever, at.mixed)), V_T)
    K = profiles.total(gradient_energy)
    stretch = virial_stretch(K, V, d)
    # By parts, the two flanks of a wall cancel to its thickness over its radius.
    thinness = profiles.inner[profiles.last] / np.minimum.reduceat(profiles.width, profiles.first)
    rounding_by_parts = 4 * EPSILON * (4 + thinness)
    rounding = np.where(by_parts, rounding_by_parts, 4 * EPSILON * (4 + noise / abs(V)))
    own = stretch[owner]
    return Action(
        profiles.stretched(stretch),
        reduced_action(K, V, d),
        stretch**d * V_T,
        rounding,
        rounding_by_parts,
        gradient_energy * own ** (d - 2),
        measure * own**d,
        slopes / own,
        at,
    )


def element_errors(action: Action) -> tuple[Array, Array]:
    """What each element may miss of the action, and whether a mass changes sign in it.

    That is the gradient energy of its two highest Legendre terms and, at a kink, the error of
    Gauss's rule for F.
    """
    profiles, volume = action.profiles, action.measure.sum(0)
    highest = applied(TO_SERIES[-2:], profiles.values)
    error = np.einsum("fke,fke->e", highest, highest) * volume * (DEGREE / profiles.width) ** 2
    signs = action.at.signs
    has_kink = (signs[1:] != signs[:-1]).any(0)
    if has_kink.any():
        roughness = abs(_ROUGHNESS @ action.at.own[0][:, has_kink]).sum(0)
        error[has_kink] += _KINK_TERMS_LEFT * roughness * volume[has_kink]
    return error, has_kink


def tail_error(profiles: Profiles, dimension: int) -> Array:
    """A bound on the action beyond the last edge R: R^d phi'(R)^2, which a massless field has."""
    last = profiles.last
    slope = _OUTER_SLOPE @ profiles.values[:, :, last] / profiles.width[last]
    return (profiles.inner[last] + profiles.width[last]) ** dimension * (slope**2).sum(0)
