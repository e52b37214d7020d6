"""The functions of `newton` for compiled routines. The action's curvature is a band here."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import EPSILON, Array
from ..jit import in_place_of, kernel, routine
from ..thermo.single import assign
from ..thermo.single_loops import GRADIENT, Machine, evaluated
from .elements import DEGREE, NODES, POINTS, SLOPES, TO_SERIES, VALUES, WEIGHTS, Profile, remeshed
from .newton import (
    Landscape,
    State,
    negative_modes,
    newton_step,
    reduced_action,
    stretched,
    virial_scale,
)

_NODES, _POINTS = len(NODES), len(POINTS)
_FIRST, _SECOND = (each.copy() for each in np.triu_indices(_NODES))
_PAIRS = len(_FIRST)
_VALUE_PAIRS = np.ascontiguousarray(VALUES[:, _FIRST] * VALUES[:, _SECOND])
_SLOPE_PAIRS = np.ascontiguousarray(SLOPES[:, _FIRST] * SLOPES[:, _SECOND])
_BARYCENTRIC = 1 / np.prod(NODES[:, None] - NODES + np.eye(_NODES), axis=1)


@kernel
def _combined(weights: Array, values: Array, element: int, field: int) -> float:
    total = 0.0
    for k in range(_NODES):
        total += weights[k] * values[element, k, field]
    return total


@in_place_of(remeshed)
def _remeshed(profile: Profile, edges: Array) -> Profile:
    old, n = profile.edges, profile.values.shape[2]
    values, weights, source = np.zeros((len(edges) - 1, _NODES, n)), np.empty(_NODES), 0
    for e in range(len(values)):
        for k in range(DEGREE):
            r = edges[e] + (edges[e + 1] - edges[e]) * (NODES[k] + 1) / 2
            while source + 2 < len(old) and old[source + 1] <= r:
                source += 1
            place, total = min(2 * (r - old[source]) / (old[source + 1] - old[source]) - 1, 1), 0.0
            for j in range(_NODES):
                weights[j] = _BARYCENTRIC[j] / (place - NODES[j] if place != NODES[j] else 1e-100)
                total += weights[j]
            for f in range(n):
                values[e, k, f] = _combined(weights, profile.values, source, f) / total
        if e:
            assign(values[e - 1, DEGREE], values[e, 0])
    return Profile(edges, values)


@in_place_of(stretched)
def _stretched(machine: Machine, landscape: Landscape, profile: Profile) -> State:
    """Its `forces` and `hessians` are rows of the machine's outputs."""
    count, n, d = len(profile.values), len(landscape.false_vacuum), landscape.dimension
    fields, measure = np.empty((count * _POINTS + 1, n)), np.empty((count, _POINTS))
    gradients, unresolved, edges = np.zeros(count), np.zeros(count), profile.edges.copy()
    gradient = _sample(landscape, profile, fields, measure, gradients, unresolved)
    rows, weights = evaluated(machine, landscape.T, fields), measure.reshape(-1)
    F, F_T = rows[0], rows[1]
    energy = slope = scatter = noise = 0.0
    for k in range(len(weights)):
        energy += weights[k] * (F[k] - F[-1])
        slope += weights[k] * (F_T[k] - F_T[-1])
        scatter += (weights[k] * (abs(F[k]) + abs(F[-1]))) ** 2
        noise += weights[k] * (abs(F[-1]) / 4 + abs(F[k] - F[-1]))
    scale = virial_scale(gradient, energy, d)
    for part, power in ((edges, 1), (weights, d), (gradients, d - 2), (unresolved, d - 2)):
        factor = scale**power
        for k in range(len(part)):
            part[k] *= factor
    return State(
        Profile(edges, profile.values),
        measure,
        rows[GRADIENT : GRADIENT + n],
        rows[GRADIENT + 2 * n :],
        gradients,
        unresolved,
        reduced_action(gradient, energy, d),
        scale**d * slope,
        4 * EPSILON * ((math.sqrt(scatter) + noise) / abs(energy) + 4),
    )


@kernel
def _sample(
    landscape: Landscape, profile: Profile, fields: Array, measure: Array, gradients: Array,
    unresolved: Array,
) -> float:  # fmt: skip
    """Fill in the arrays, and return the whole gradient energy."""
    edges, values, total = profile.edges, profile.values, 0.0
    for e in range(len(values)):
        width, volume = edges[e + 1] - edges[e], 0.0
        for q in range(_POINTS):
            r = edges[e] + width * (POINTS[q] + 1) / 2
            measure[e, q] = r * r * (r if landscape.dimension == 4 else 1) * WEIGHTS[q] * width / 2
            volume += measure[e, q]
        for f in range(values.shape[2]):
            energy = 0.0
            for q in range(_POINTS):
                offset = _combined(VALUES[q], values, e, f)
                fields[e * _POINTS + q, f] = landscape.false_vacuum[f] + offset
                energy += measure[e, q] * _combined(SLOPES[q], values, e, f) ** 2
            gradients[e] += 2 * energy / width**2
            for term in (DEGREE - 1, DEGREE):
                highest = _combined(TO_SERIES[term], values, e, f)
                unresolved[e] += volume * (DEGREE * highest / width) ** 2
        total += gradients[e]
    assign(fields[-1], landscape.false_vacuum)
    return total


@routine
def _factors(state: State, damping: float) -> Array:
    """The curvature after Gauss's elimination, each row from its diagonal on."""
    count, _, n = state.profile.values.shape
    band = np.zeros(((count * DEGREE + 1) * n, _NODES * n))
    _assemble(state, damping, band, np.empty(_PAIRS))
    _eliminate(band, n)
    return band


@kernel
def _wall_mass2(state: State) -> float:
    values, size, gradient = state.profile.values, 0.0, 0.0
    for e in range(len(values)):
        gradient += state.gradients[e]
        for f in range(values.shape[2]):
            low = high = values[e, 0, f]
            for k in range(_NODES):
                low, high = min(low, values[e, k, f]), max(high, values[e, k, f])
            for q in range(_POINTS):
                size += state.measure[e, q] * (high - low) ** 2
    return 2 * gradient / size


@kernel
def _integrate(measure: Array, masses: Array, shift: float, tension: float, entries: Array) -> None:
    """The curvature between each pair of an element's nodes. Four points share a pass."""
    for m in range(_PAIRS):
        entries[m] = 0.0
    for q in range(0, _POINTS, 4):
        w = (measure[q], measure[q + 1], measure[q + 2], measure[q + 3])
        a = (masses[q], masses[q + 1], masses[q + 2], masses[q + 3])
        for m in range(_PAIRS):
            total = entries[m]
            for k in range(4):
                total += (w[k] * (a[k] + shift)) * _VALUE_PAIRS[q + k, m]
                total += (w[k] * tension) * _SLOPE_PAIRS[q + k, m]
            entries[m] = total


@kernel
def _assemble(state: State, damping: float, band: Array, entries: Array) -> None:
    edges, n = state.profile.edges, len(state.forces)
    shift = damping * _wall_mass2(state) if damping else 0.0
    for e in range(len(edges) - 1):
        tension, row, first = 4 * (1 + damping) / (edges[e + 1] - edges[e]) ** 2, 0, e * DEGREE * n
        for f in range(n):
            for g in range(f, n):
                masses = state.hessians[row, e * _POINTS : (e + 1) * _POINTS]
                if f == g:
                    _integrate(state.measure[e], masses, shift, tension, entries)
                else:
                    _integrate(state.measure[e], masses, 0.0, 0.0, entries)
                for m in range(_PAIRS):
                    i, apart = first + _FIRST[m] * n, (_SECOND[m] - _FIRST[m]) * n
                    band[i + f, apart + g - f] += entries[m]
                    if apart and f != g:
                        band[i + g, apart + f - g] += entries[m]
                row += 1


@kernel
def _eliminate(band: Array, n: int) -> None:
    """The last node is held at the false vacuum. Rows end up over their pivots, which are kept."""
    for first in range(0, len(band) - n, DEGREE * n):
        for i in range(first, first + DEGREE * n):
            reach, row, inverse = first + _NODES * n - i, band[i], 1 / band[i, 0]
            for j in range(1, reach):
                factor, target, rest = row[j] * inverse, band[i + j], row[j:]
                for k in range(reach - j):
                    target[k] -= factor * rest[k]
                row[j] = factor


@in_place_of(negative_modes)
def _negative_modes(state: State, damping: float) -> int:
    band, count = _factors(state, damping), 0
    for i in range(len(band) - len(state.forces)):
        count += band[i, 0] < 0
    return count


@kernel
def _sources(state: State, dimension: int, sources: Array, parts: Array) -> float:
    """The force, its change under a stretch, and the gauge. Returns the dilation's squared norm."""
    edges, values, n, norm2 = state.profile.edges, state.profile.values, len(state.forces), 0.0
    for e in range(len(values)):
        inverse = 1 / (edges[e + 1] - edges[e])
        for f in range(n):
            for q in range(_POINTS):
                weight, slope = state.measure[e, q], _combined(SLOPES[q], values, e, f)
                dilation = (2 * edges[e] * inverse + POINTS[q] + 1) * slope
                norm2 += weight * dilation**2
                parts[q, 0] = weight * state.forces[f, e * _POINTS + q]
                parts[q, 1], parts[q, 2] = 4 * weight * slope * inverse**2, weight * dilation
            for k in range(_NODES):
                pull = tension = gauge = 0.0
                for q in range(_POINTS):
                    pull += parts[q, 0] * VALUES[q, k]
                    tension += parts[q, 1] * SLOPES[q, k]
                    gauge += parts[q, 2] * VALUES[q, k]
                i = (e * DEGREE + k) * n + f
                sources[i, 0] += pull + tension
                sources[i, 1] += dimension * pull + (dimension - 2) * tension
                sources[i, 2] += gauge
    return norm2


@kernel
def _forward(band: Array, n: int, sources: Array, products: Array) -> None:
    """`products` gets those of the sources with each other, through the inverse curvature."""
    for first in range(0, len(band) - n, DEGREE * n):
        for i in range(first, first + DEGREE * n):
            own, inverse = (sources[i, 0], sources[i, 1], sources[i, 2]), 1 / band[i, 0]
            for j in range(1, first + _NODES * n - i):
                for a in range(3):
                    sources[i + j, a] -= band[i, j] * own[a]
            for a in range(3):
                sources[i, a] = own[a] * inverse
                for b in range(3):
                    products[a, b] += own[a] * inverse * own[b]


@kernel
def _backward(
    band: Array, sources: Array, weights: tuple[float, float], step: Array, values: Array
) -> None:
    n = values.shape[2]
    for e in range(len(values) - 1, -1, -1):
        first = e * DEGREE * n
        for i in range(first + DEGREE * n - 1, first - 1, -1):
            total = -sources[i, 0] - weights[0] * sources[i, 1] - weights[1] * sources[i, 2]
            for j in range(first + _NODES * n - i - 1, 0, -1):
                total -= band[i, j] * step[i + j]
            step[i] = total
        for k in range(_NODES):
            for f in range(n):
                values[e, k, f] += step[first + k * n + f]


@in_place_of(newton_step)
def _newton_step(state: State, damping: float, dimension: int) -> tuple[Profile, float, float]:
    band, values = _factors(state, damping), state.profile.values.copy()
    sources, p = np.zeros((len(band), 3)), np.zeros((3, 3))
    norm2 = _sources(state, dimension, sources, np.empty((_POINTS, 3)))
    _forward(band, values.shape[2], sources, p)
    bend = p[1, 1] + (dimension - 2) * dimension * state.action
    determinant = bend * p[2, 2] - p[1, 2] ** 2
    by_stretch = (p[1, 2] * p[2, 0] - p[2, 2] * p[1, 0]) / determinant
    by_gauge = (p[1, 2] * p[1, 0] - bend * p[2, 0]) / determinant
    _backward(band, sources, (by_stretch, by_gauge), np.zeros(len(band)), values)
    gain = (p[0, 0] + by_stretch * p[0, 1] + by_gauge * p[0, 2]) / (2 * state.action)
    return Profile(state.profile.edges, values), gain, by_gauge * norm2 / state.action
