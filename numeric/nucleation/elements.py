"""A radial profile on spectral elements, and the action's derivatives by its values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Array

DEGREE = 8
NODES = np.array([-1, *legendre.legroots(legendre.legder([0] * DEGREE + [1])), 1])
POINTS, WEIGHTS = legendre.leggauss(DEGREE + 4)
TO_SERIES = np.linalg.inv(legendre.legvander(NODES, DEGREE))
VALUES = legendre.legvander(POINTS, DEGREE) @ TO_SERIES
SLOPES = legendre.legvander(POINTS, DEGREE - 1) @ legendre.legder(TO_SERIES)
_PAIRS = VALUES[:, :, None] * VALUES[:, None, :]
_SLOPE_PAIRS = SLOPES[:, :, None] * SLOPES[:, None, :]


class Profile(NamedTuple):
    """`values` runs over elements, nodes and fields. It is counted from the false vacuum."""

    edges: Array
    values: Array

    @property
    def widths(self) -> Array:
        return np.diff(self.edges)

    def radii(self, places: Array = NODES) -> Array:
        return self.edges[:-1, None] + self.widths[:, None] * (places + 1) / 2

    def at(self, radii: Array) -> Array:
        """Zero beyond the last edge."""
        element = np.clip(np.searchsorted(self.edges, radii) - 1, 0, len(self.values) - 1)
        place = np.minimum(2 * (radii - self.edges[element]) / self.widths[element] - 1, 1.0)
        weights = legendre.legvander(place, DEGREE) @ TO_SERIES
        return np.einsum("...k,...kf->...f", weights, self.values[element])

    def inside(self) -> Array:
        """The fields at the points of the quadrature."""
        return VALUES @ self.values

    def dilation(self) -> Array:
        """r times their slopes there."""
        return (2 * self.radii(POINTS) / self.widths[:, None])[..., None] * (SLOPES @ self.values)

    def measure(self, dimension: int) -> Array:
        """The weights of those points, without the area of the unit sphere."""
        return self.radii(POINTS) ** (dimension - 1) * WEIGHTS * self.widths[:, None] / 2

    def gradient_energies(self, measure: Array) -> Array:
        """Of each element."""
        slopes = SLOPES @ self.values
        return 2 * np.einsum("eq,eqf,eqf->e", measure, slopes, slopes) / self.widths**2

    def unresolved(self, measure: Array) -> Array:
        """The gradient energy in each element's two highest terms, which bounds its error."""
        highest = TO_SERIES[-2:] @ self.values
        return DEGREE**2 * (highest**2).sum(axis=(1, 2)) * measure.sum(1) / self.widths**2


def remeshed(profile: Profile, edges: Array) -> Profile:
    values = profile.at(Profile(edges, profile.values).radii())
    values[-1, -1], values[1:, 0] = 0.0, values[:-1, -1]
    return Profile(edges, values)


def stiffness(profile: Profile, measure: Array) -> Array:
    """The second derivative of the gradient energy of one field, in each element."""
    return np.tensordot(4 * measure / profile.widths[:, None] ** 2, _SLOPE_PAIRS, 1)


def tested(measure: Array, forces: Array) -> Array:
    """The integral of a vector against each node's basis function."""
    return VALUES.T @ (measure[..., None] * forces)


class Curvature:
    """The action's second derivative, with the inner nodes of each element eliminated.

    `damping` adds that much of a positive operator, in which `mass2` weighs values against slopes.
    """

    def __init__(
        self, profile: Profile, measure: Array, hessian: Array, damping: float, mass2: float
    ) -> None:
        count, _, n = profile.values.shape
        weighted = measure[..., None, None] * (hessian + damping * mass2 * np.eye(n))
        blocks = np.tensordot(weighted, _PAIRS, (1, 0)).transpose(0, 3, 1, 4, 2)
        blocks = (
            blocks
            + (1 + damping) * stiffness(profile, measure)[:, :, None, :, None] * np.eye(n)[:, None]
        )
        blocks = blocks.reshape(count, (DEGREE + 1) * n, -1)
        self._ends = np.r_[:n, DEGREE * n : (DEGREE + 1) * n]
        self._inner, self._coupling = blocks[:, n:-n, n:-n], blocks[:, n:-n, self._ends]
        self._carried = np.linalg.solve(self._inner, self._coupling)
        reduced = blocks[:, self._ends][:, :, self._ends] - self._coupling.mT @ self._carried
        self._places = n * np.arange(count)[:, None] + np.arange(2 * n)
        whole = np.zeros(((count + 1) * n,) * 2)
        np.add.at(whole, (self._places[:, :, None], self._places[:, None, :]), reduced)
        # The last edge is held at the false vacuum. Volumes differ by many orders, hence the scale.
        self._scale = 1 / np.sqrt(abs(whole.diagonal()[:-n]))
        self._outer, self._n = whole[:-n, :-n] * np.outer(self._scale, self._scale), n

    def solve(self, *sources: Array) -> Array:
        """Each source and each result has the shape of a profile's values."""
        n, given = self._n, np.stack([each.reshape(len(each), -1) for each in sources], axis=-1)
        inner = np.linalg.solve(self._inner, given[:, n:-n])
        outer = np.zeros((len(self._outer) + n, len(sources)))
        np.add.at(outer, self._places, given[:, self._ends] - self._coupling.mT @ inner)
        scale = self._scale[:, None]
        outer[:-n], outer[-n:] = scale * np.linalg.solve(self._outer, scale * outer[:-n]), 0.0
        ends = outer[self._places]
        whole = np.concatenate([ends[:, :n], inner - self._carried @ ends, ends[:, n:]], axis=1)
        return np.moveaxis(whole, -1, 0).reshape(len(sources), *sources[0].shape)

    def negative_modes(self) -> int:
        """By Sylvester's law of inertia."""
        inner = np.linalg.eigvalsh(self._inner) < 0
        return int(inner.sum() + (np.linalg.eigvalsh(self._outer) < 0).sum())
