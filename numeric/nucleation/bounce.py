"""The bounce, as the minimum of the action among the profiles that obey the virial identity.

Each step is Newton's, damped until the action falls. The radius is then stretched to restore the
identity, and elements are split where they are too coarse.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import EPSILON, Array, quiet
from ..errors import NoSolution
from ..status import Status
from ..thermo.evaluation import Derivatives
from ..thermo.potential import Potential
from .elements import Curvature, Profile, stiffness, tested
from .guess import first_profile, reduced_action, virial_scale

_TOLERANCE, _WORST_ERROR = 1e-11, 1e-4
_MOST_STEPS, _MOST_ELEMENTS = 400, 90
_AREAS = {3: 4 * math.pi, 4: 2 * math.pi**2}


class Solution(NamedTuple):
    """`error` is relative. `virial` is the share by which the virial identity fails."""

    action: float
    error: float
    slope: float
    virial: float
    negative_modes: int
    profile: Profile
    false_vacuum: Array


class _State(NamedTuple):
    profile: Profile
    measure: Array
    at: Derivatives
    gradients: Array
    action: float
    rounding: float


@dataclass(frozen=True)
class Landscape:
    """A potential with one value of each parameter, at `T`, seen from its false vacuum."""

    potential: Potential
    T: float
    false_vacuum: Array
    dimension: int = 3

    def _at(self, offsets: Array) -> Derivatives:
        """With the false vacuum as one more point, the last."""
        fields = np.vstack([offsets.reshape(-1, offsets.shape[-1]), 0 * self.false_vacuum])
        count = len(fields)
        return self.potential.derivatives(
            np.zeros(count, int), np.full(count, self.T), fields + self.false_vacuum
        )

    def values(self, offsets: Array) -> Array:
        return self._at(offsets).own[0][:-1]

    def heights(self, offsets: Array) -> Array:
        own = self._at(offsets).own[0]
        return own[:-1] - own[-1]

    def state(self, profile: Profile) -> _State:
        """Stretched to obey the virial identity. Its action is NaN if there is no such stretch."""
        at, measure, d = self._at(profile.inside()), profile.measure(self.dimension), self.dimension
        heights, gradients = at.own[0], profile.gradient_energies(measure)
        potential = measure.ravel() @ (heights[:-1] - heights[-1])
        scale = virial_scale(gradients.sum(), potential, d)
        noise = np.linalg.norm(measure.ravel() * (abs(heights[:-1]) + abs(heights[-1])))
        noise += measure.sum() * abs(heights[-1]) / 4 + measure.ravel() @ abs(
            heights[:-1] - heights[-1]
        )
        return _State(
            Profile(scale * profile.edges, profile.values),
            scale**d * measure,
            at,
            scale ** (d - 2) * gradients,
            float(reduced_action(gradients.sum(), potential, d)),
            float(4 * EPSILON * (noise / abs(potential) + 4)),
        )


@quiet
def bounce(landscape: Landscape, true_vacuum: Array, near: Profile | None = None) -> Solution:
    """The lowest of those that start from several paths, or the one `near` a known profile."""
    if near is not None and (found := _relaxed(landscape, near)):
        return found
    solutions = []
    for end, bulge in _paths(landscape, true_vacuum):
        start = first_profile(landscape.values, end, bulge, landscape.dimension)
        if start and (found := _relaxed(landscape, start)):
            solutions.append(found)
    if not solutions:
        raise NoSolution(
            "The bounce could not be solved in double precision. That is a numerical failure, not "
            "a property of the model. Move further from where the two vacua are degenerate.",
            Status.NOT_CONVERGED.word,
        )
    return min(solutions, key=lambda each: each.action)


def _paths(landscape: Landscape, true_vacuum: Array) -> Iterator[tuple[Array, Array]]:
    """To the nearest image of the true vacuum and to its mirror image; straight and bent."""
    false, potential = landscape.false_vacuum, landscape.potential
    true = np.where(potential.even, np.where(false < 0, -1, 1) * abs(true_vacuum), true_vacuum)
    has_image = potential.is_even and false.any() and not all(potential.even)
    for target in (true, -true) if has_image else (true,):
        end = target - false
        yield end, 0 * end
        if len(end) > 1:
            # Towards the origin and away from it, or else along no axis, to leave any symmetric
            # plane.
            across = (false + target) / 2 if false.any() else np.sqrt(np.arange(2, len(end) + 2))
            across = across - end * (across @ end) / (end @ end)
            if (size := np.linalg.norm(across)) > 1e-9 * np.linalg.norm(false):
                bulge = 0.3 * np.linalg.norm(end) * across / size
                yield from ((end, bulge), (end, -bulge))


def _relaxed(landscape: Landscape, profile: Profile) -> Solution | None:
    """None unless it converges to a solution with one negative mode."""
    state, damping = landscape.state(profile), 0.0
    for _ in range(_MOST_STEPS):
        if not (state.action > 0 and state.rounding < _WORST_ERROR):
            return None
        try:
            step, gain, virial = _step(state, damping, landscape.dimension)
        except np.linalg.LinAlgError:
            return None
        floor = max(_TOLERANCE / 10, state.rounding)
        is_settled = abs(gain) < floor and damping < 1e-3
        if not is_settled:
            moved = state.profile._replace(values=state.profile.values + step)
            trial = landscape.state(moved) if gain > 0 else None
            if trial is None or not trial.action < state.action * (1 + floor):
                damping = max(5 * damping, 1e-3)
                if damping > 1e8:
                    return None
                continue
            state, damping = trial, damping / 6 if damping > 1e-7 else 0.0
        wanted = floor if is_settled else max(floor, min(1e-5, gain**2))
        edges, error = _better_edges(state, wanted)
        if edges is not None:
            state = landscape.state(state.profile.on(edges))
        elif is_settled:
            # The action no longer feels this last step, but its slope does.
            last = landscape.state(state.profile._replace(values=state.profile.values + step))
            state = last if last.action < state.action * (1 + 10 * floor) else state
            return _solution(landscape, state, error + abs(gain), virial)
    return None


def _curvature(state: _State, damping: float) -> Curvature:
    hessian = state.at.hessian[:-1].reshape(*state.measure.shape, *state.at.hessian.shape[1:])
    # The squared inverse thickness of the wall.
    size = np.einsum("eq,eqf->", state.measure, np.ptp(state.profile.values, axis=1)[:, None] ** 2)
    return Curvature(
        state.profile, state.measure, hessian, damping, 2 * state.gradients.sum() / size
    )


def _step(state: _State, damping: float, dimension: int) -> tuple[Array, float, float]:
    """The change of the values, the share of the action gained, and the virial residual.

    The mesh stretches along with the step, so the step itself is kept from stretching the profile.
    A thin wall thus never has to travel across its elements.
    """
    profile, measure = state.profile, state.measure
    pull = tested(measure, state.at.gradient[:-1].reshape(*measure.shape, -1))
    tension = stiffness(profile, measure) @ profile.values
    force, by_stretch = tension + pull, (dimension - 2) * tension + dimension * pull
    dilation = profile.dilation()
    gauge = tested(measure, dilation)
    free, *answers = _curvature(state, damping).solve(force, by_stretch, gauge)
    sources = (by_stretch, gauge)
    system = np.array([[np.vdot(source, answer) for answer in answers] for source in sources])
    system[0, 0] += 2 * (dimension - 2) * state.gradients.sum()
    weights = np.linalg.solve(system, [-np.vdot(source, free) for source in sources])
    step = -free - weights[0] * answers[0] - weights[1] * answers[1]
    residual = weights[1] * np.vdot(measure, (dilation**2).sum(-1)) / state.action
    return (
        step,
        float(-np.vdot(force + weights[1] * gauge, step) / (2 * state.action)),
        float(residual),
    )


def _better_edges(state: _State, wanted: float) -> tuple[Array | None, float]:
    """Other edges if these miss the accuracy that is `wanted`, and the error with these."""
    edges, shares = state.profile.edges, state.gradients / state.action
    errors = state.profile.unresolved(state.measure) / state.action
    error = float(errors.sum() + shares[-1])
    if error <= 10 * wanted or len(edges) > _MOST_ELEMENTS:
        return None, error
    added = [*(edges[:-1] + state.profile.widths / 2)[errors > max(wanted, errors.max() / 300)]]
    if shares[-1] > wanted:
        added.append(edges[-1] + 1.5 * state.profile.widths[-1])
    return (np.sort([*edges, *added]) if added else None), error


def coarsened(solution: Solution, dimension: int = 3) -> Profile:
    """To start a neighbour from, without the elements that are no longer needed."""
    profile = solution.profile
    measure = profile.measure(dimension)
    energies = profile.gradient_energies(measure)
    is_idle = profile.unresolved(measure) < 1e-6 * _TOLERANCE * energies.sum()
    keep = np.ones(len(profile.edges), bool)
    for n in range(1, len(energies) - 1):
        keep[n] = not (keep[n - 1] and is_idle[n - 1] and is_idle[n])
    keep[-1] = energies[-2] > 1e-2 * _TOLERANCE * energies.sum()
    return profile if keep.all() else profile.on(profile.edges[keep])


def _solution(landscape: Landscape, state: _State, error: float, virial: float) -> Solution | None:
    # The damping keeps a Goldstone mode, which is zero, from counting.
    modes = _curvature(state, 1e-13).negative_modes()
    if modes != 1 and len(landscape.false_vacuum) > 1:
        modes = _curvature(state, 1e-6).negative_modes()
    error += 2 * state.rounding
    if modes != 1 or not max(error, abs(virial) / 100) < _WORST_ERROR:
        return None
    area, heat = _AREAS[landscape.dimension], state.at.own[1]
    slope = area * float(state.measure.ravel() @ (heat[:-1] - heat[-1]))
    return Solution(
        area * state.action,
        error,
        slope,
        abs(virial),
        modes,
        state.profile,
        landscape.false_vacuum,
    )
