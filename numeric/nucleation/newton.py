"""The action of a profile, and Newton's step towards the bounce."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import EPSILON, Array, Number
from ..jit import kernel
from ..thermo.potential import Potential
from .elements import Curvature, Profile, stiffness, tested


class Landscape(NamedTuple):
    """Where a bounce is sought."""

    T: float
    false_vacuum: Array
    dimension: int


class State(NamedTuple):
    """A profile that obeys the virial identity. Integrals lack the area of the unit sphere.

    `gradients` and `unresolved` are each element's, and `rounding` is relative. `forces` and
    `hessians` are the potential's derivatives at the points of the quadrature.
    """

    profile: Profile
    measure: Array
    forces: Array
    hessians: Array
    gradients: Array
    unresolved: Array
    action: float
    slope: float
    rounding: float


@kernel
def virial_scale(gradient: Number, potential: Number, dimension: int) -> Number:
    """The stretch of the radius that makes the action stationary. NaN unless `potential` < 0."""
    return np.sqrt((dimension - 2) * gradient / (-dimension * potential))


@kernel
def reduced_action(gradient: Number, potential: Number, dimension: int) -> Number:
    """The action after that stretch. The bounce is its minimum (Coleman, Glaser and Martin)."""
    scale = virial_scale(gradient, potential, dimension)
    return 2 / dimension * gradient * scale ** (dimension - 2)


def stretched(potential: Potential, landscape: Landscape, profile: Profile) -> State:
    """Its action is NaN if no stretch gives the identity."""
    T, false, d = landscape
    # The false vacuum is one more point, the last.
    fields = np.vstack([profile.inside().reshape(-1, len(false)) + false, false])
    at = potential.derivatives(np.zeros(len(fields), int), np.full(len(fields), T), fields)
    measure, (F, F_T) = profile.measure(d), at.own[:2]
    weights, gradients = measure.ravel(), profile.gradient_energies(measure)
    energy = weights @ (F[:-1] - F[-1])
    scale = virial_scale(gradients.sum(), energy, d)
    noise = np.linalg.norm(weights * (abs(F[:-1]) + abs(F[-1])))
    noise += weights @ (abs(F[-1]) / 4 + abs(F[:-1] - F[-1]))
    return State(
        Profile(scale * profile.edges, profile.values),
        scale**d * measure,
        at.gradient[:-1].reshape(*measure.shape, -1),
        at.hessian[:-1].reshape(*measure.shape, len(false), -1),
        scale ** (d - 2) * gradients,
        scale ** (d - 2) * profile.unresolved(measure),
        reduced_action(gradients.sum(), energy, d),
        scale**d * (weights @ (F_T[:-1] - F_T[-1])),
        4 * EPSILON * (noise / abs(energy) + 4),
    )


def _curvature(state: State, damping: float) -> Curvature:
    size = np.einsum("eq,eqf->", state.measure, np.ptp(state.profile.values, axis=1)[:, None] ** 2)
    # The squared inverse thickness of the wall.
    mass2 = 2 * state.gradients.sum() / size
    return Curvature(state.profile, state.measure, state.hessians, damping, mass2)


def newton_step(state: State, damping: float, dimension: int) -> tuple[Profile, float, float]:
    """The next profile, the share of the action that it should gain, and the virial residual.

    The mesh stretches along with the step, so the step itself is kept from stretching the profile.
    A thin wall thus never has to travel across its elements.
    """
    profile, measure = state.profile, state.measure
    pull, tension = tested(measure, state.forces), stiffness(profile, measure) @ profile.values
    force, by_stretch = tension + pull, (dimension - 2) * tension + dimension * pull
    dilation = profile.dilation()
    gauge = tested(measure, dilation)
    sources = (by_stretch, gauge)
    try:
        free, *answers = _curvature(state, damping).solve(force, *sources)
        system = np.array([[np.vdot(source, answer) for answer in answers] for source in sources])
        system[0, 0] += 2 * (dimension - 2) * state.gradients.sum()
        weights = np.linalg.solve(system, [-np.vdot(source, free) for source in sources])
    except np.linalg.LinAlgError:
        return profile, math.nan, math.nan
    step = -free - weights[0] * answers[0] - weights[1] * answers[1]
    return (
        Profile(profile.edges, profile.values + step),
        -np.vdot(force + weights[1] * gauge, step) / (2 * state.action),
        weights[1] * np.vdot(measure, (dilation**2).sum(-1)) / state.action,
    )


def negative_modes(state: State, damping: float) -> int:
    try:
        return _curvature(state, damping).negative_modes()
    except np.linalg.LinAlgError:
        return 0
