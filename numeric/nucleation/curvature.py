"""Solving linear systems in the second derivative of the action, -laplacian + F''.

The inner nodes of an element couple to nothing outside it, so Gauss's elimination removes them in
all elements at once. What is left links only neighbouring edges, and is a narrow band for LAPACK.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ..arrays import Array, applied
from .action import Action
from .elements import DEGREE, POINTS, SLOPES, VALUES

# The inner nodes come first, and the two edges last.
_ORDER = np.array([*range(1, DEGREE), 0, DEGREE])
_VALUE_PAIRS, _SLOPE_PAIRS = (
    np.einsum("qi,qj->ijq", basis[:, _ORDER], basis[:, _ORDER]).reshape(-1, len(POINTS))
    for basis in (VALUES, SLOPES)
)
_BOTH_PAIRS = np.hstack([_VALUE_PAIRS, _SLOPE_PAIRS])


@cache
def _pairs(fields: int) -> list[tuple[int, int]]:
    return [(f, g) for f in range(fields) for g in range(f, fields)]


class ActionCurvature:
    """The second derivative of the action by the values at the nodes, factorised with `sources`.

    `sources` runs over right-hand sides, fields, nodes and elements. `damping` adds, for each
    profile, that much of the positive operator -laplacian + 1/thickness^2.
    """

    def __init__(self, action: Action, damping: Array, sources: Array) -> None:
        self._profiles = action.profiles
        self._n, count = len(action.profiles.values), len(action.profiles.width)
        self._inner, self._size = (DEGREE - 1) * self._n, (DEGREE + 1) * self._n
        # By row, column and element. The sources are further columns.
        self._system = system = np.empty((self._size, self._size + len(sources), count))
        self._assemble(action, damping)
        ordered = sources[:, :, _ORDER].transpose(2, 1, 0, 3)
        system[:, self._size :] = ordered.reshape(self._size, len(sources), count)
        for k in range(self._inner):
            # Each row is left divided by its pivot, which stays on the diagonal.
            row = system[k, k + 1 :]
            row /= system[k, k]
            system[k + 1 :, k + 1 :] -= system[k + 1 :, k, None] * row

    def _assemble(self, action: Action, damping: Array) -> None:
        profiles, measure, n = action.profiles, action.measure, self._n
        tension, mass2 = measure * ((1 + damping[profiles.owner]) / profiles.width**2), 0.0
        if damping.any():
            swing = (np.ptp(profiles.values, axis=1) ** 2).sum(0) * measure.sum(0)
            inverse_thickness2 = 2 * profiles.total(action.gradient_energy) / profiles.total(swing)
            mass2 = (damping * inverse_thickness2)[profiles.owner]
        for (f, g), hessian in zip(_pairs(n), action.at.upper_hessian, strict=True):
            if f == g:
                block = applied(_BOTH_PAIRS, np.vstack([measure * (hessian + mass2), tension]))
            else:
                block = applied(_VALUE_PAIRS, measure * hessian)
            block = block.reshape(DEGREE + 1, DEGREE + 1, -1)
            self._system[f::n, g : self._size : n] = block
            if f != g:
                self._system[g::n, f : self._size : n] = block

    def _edge_system(self) -> tuple[Array, Array, Array, Array]:
        """For the inner edge of each element: the blocks to itself and to the next, the sources,
        and the scale of its unknowns. The last edge of a profile is held at the false vacuum.
        """
        n, edges, last = self._n, self._system[self._inner :, self._inner :], self._profiles.last
        own, sources = edges[:n, :n].copy(), edges[:n, 2 * n :].copy()
        to_next, outer = edges[:n, n : 2 * n].copy(), edges[n:, n:].copy()
        to_next[..., last] = outer[..., last] = 0.0
        own[..., 1:] += outer[:, :n, :-1]
        sources[..., 1:] += outer[:, n:, :-1]
        # Volumes differ by many orders of magnitude, so each unknown is scaled by its diagonal.
        scale = abs(np.einsum("ffe->fe", own)) ** -0.5
        own *= scale[:, None] * scale
        to_next *= scale[:, None] * np.roll(scale, -1, axis=1)
        sources *= scale[:, None]
        # A profile that has no value must not spoil the others in the same band.
        total = own.sum((0, 1)) + to_next.sum((0, 1)) + sources.sum((0, 1))
        if not (is_finite := np.isfinite(total)).all():
            is_lost = (self._profiles.total(~is_finite) > 0)[self._profiles.owner]
            own[..., is_lost], sources[..., is_lost] = np.eye(n)[..., None], 0.0
            to_next[..., is_lost | np.roll(is_lost, -1)], scale[:, is_lost] = 0.0, np.nan
        return own, to_next, sources, scale

    def solutions(self) -> Array:
        """In the shape of the sources."""
        from scipy.linalg.lapack import dgbsv

        n, (own, to_next, sources, scale) = self._n, self._edge_system()
        count, reach = own.shape[-1], 2 * n - 1
        # LAPACK keeps entry (i, j) in row 2 reach + i - j of column j.
        band = np.zeros((count, n, 3 * reach + 1))
        f, g = np.indices((n, n)).reshape(2, -1)
        band[:, g, 2 * reach + f - g] = own[f, g].T
        links = to_next[f, g].T[:-1]
        band[1:, g, 2 * reach + f - g - n] = band[:-1, f, 2 * reach + n + g - f] = links
        right = sources.transpose(1, 2, 0).reshape(-1, count * n).T
        _, _, edges, is_singular = dgbsv(
            reach, reach, band.reshape(count * n, -1).T, right, True, True
        )
        found = np.empty((self._size, sources.shape[1], count))
        found[self._inner : -n] = edges.reshape(count, n, -1).transpose(1, 2, 0) * scale[:, None]
        found[-n:, :, :-1] = found[self._inner : -n, :, 1:]
        found[-n:, :, self._profiles.last] = 0.0
        for k in reversed(range(self._inner)):
            known = np.einsum("je,jse->se", self._system[k, k + 1 : self._size], found[k + 1 :])
            found[k] = self._system[k, self._size :] - known
        by_node = found.reshape(DEGREE + 1, n, -1, count)[np.argsort(_ORDER)]
        return by_node.transpose(2, 1, 0, 3) * (np.nan if is_singular else 1.0)

    def negative_modes(self) -> Array:
        """Of each profile. By Sylvester's law of inertia, elimination keeps their count."""
        n, profiles, (own, to_next, _, _) = self._n, self._profiles, self._edge_system()
        pivots = np.einsum("kke->ke", self._system[: self._inner, : self._inner])
        modes = profiles.total((pivots < 0).sum(0)).astype(int)
        for count in np.unique(profiles.counts):
            chosen, place = np.flatnonzero(profiles.counts == count), np.arange(count)
            element = profiles.first[chosen] + place[:, None]
            matrix = np.zeros((len(chosen), count, n, count, n))
            matrix[:, place, :, place] = own[..., element].transpose(2, 3, 0, 1)
            matrix[:, place[:-1], :, place[1:]] = to_next[..., element[:-1]].transpose(2, 3, 0, 1)
            values = np.linalg.eigvalsh(matrix.reshape(len(chosen), count * n, -1), "U")
            modes[chosen] += (values < 0).sum(1)
        return modes
