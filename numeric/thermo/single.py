"""What a routine may ask of a potential that has one value of each parameter.

Compiled, it gets the same from `single_loops`.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..jit import kernel
from .minima import descend
from .potential import PhaseState, Potential, settle


def free_energies(potential: Potential, T: float, fields: Array) -> Array:
    """Without the terms that all phases share."""
    count = len(fields)
    return potential.derivatives(np.zeros(count, int), np.full(count, T), fields).own[0]


def settled(potential: Potential, T: Array, guess: Array) -> PhaseState:
    return settle(potential, np.zeros(len(T), int), T, guess)


def descended(potential: Potential, T: float, start: Array) -> Array:
    return descend(potential, np.zeros(1, int), np.array([T]), start[None])[0]


@kernel
def dot(one: Array, other: Array) -> float:
    total = one[0] * other[0]
    for n in range(1, len(one)):
        total += one[n] * other[n]
    return total


@kernel
def norm(vector: Array) -> float:
    return np.sqrt(dot(vector, vector))


@kernel
def distance(one: Array, other: Array) -> float:
    total = 0.0
    for n in range(len(one)):
        total += (one[n] - other[n]) ** 2
    return np.sqrt(total)


@kernel
def assign(target: Array, source: Array) -> None:
    """A slice's assignment takes seconds to compile."""
    for n in range(len(source)):
        target[n] = source[n]


@kernel
def narrowed(
    x: float, value: float, slope: float, negative: float, positive: float
) -> tuple[float, float, float]:
    """Newton's next guess at a root, and the two ends of its bracket, by their values' signs."""
    negative, positive = (x, positive) if value < 0 else (negative, x)
    guess = x - value / slope
    if not min(negative, positive) <= guess <= max(negative, positive):
        guess = (negative + positive) / 2
    return guess, negative, positive
