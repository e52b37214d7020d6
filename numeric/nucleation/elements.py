"""Radial profiles on spectral elements.

A profile phi(r) is a polynomial on each element, given by its values at Lobatto nodes, and is
continuous across the edges. Integrals use Gauss points. The profiles of many bounces lie side by
side in the same arrays, whose last axis counts the elements.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Array, applied
from ..records import sort_key, spans

DEGREE = 8
# Places within an element, from 0 to 1.
_LOBATTO = np.array([-1, *legendre.legroots(legendre.legder([0] * DEGREE + [1])), 1])
_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(DEGREE + 4)
NODES, POINTS, WEIGHTS = (_LOBATTO + 1) / 2, (_GAUSS + 1) / 2, _GAUSS_WEIGHTS / 2
# From the values at the nodes to the coefficients of Legendre's polynomials.
TO_SERIES = np.linalg.inv(legendre.legvander(_LOBATTO, DEGREE))


def values_at(places: Array) -> Array:
    """The matrix that takes the values at the nodes to those at the places."""
    return legendre.legvander(2 * places - 1, DEGREE) @ TO_SERIES


def slopes_at(places: Array) -> Array:
    """The same for the slopes, on an element of width 1."""
    return 2 * legendre.legvander(2 * places - 1, DEGREE - 1) @ legendre.legder(TO_SERIES)


VALUES, SLOPES = values_at(POINTS), slopes_at(POINTS)
_HALVES = values_at(NODES / 2), values_at((1 + NODES) / 2)


@dataclass(frozen=True)
class Profiles:
    """`counts` holds the number of elements of each profile; one that was not found has none.

    An element starts at the radius `inner`. `values` runs over fields, nodes and elements, and is
    counted from the false vacuum, so it is zero at a profile's last node.
    """

    counts: Array
    inner: Array
    width: Array
    values: Array

    @classmethod
    def none(cls, count: int, fields: int) -> Profiles:
        return cls(
            np.zeros(count, int), np.empty(0), np.empty(0), np.empty((fields, DEGREE + 1, 0))
        )

    @classmethod
    def of_all(cls, parts: Sequence[Profiles]) -> Profiles:
        columns = zip(*((p.counts, p.inner, p.width, p.values) for p in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: Array) -> Profiles:
        element, _ = spans(self.first[index], self.counts[index])
        values = self.values.take(element, axis=-1)
        return Profiles(self.counts[index], self.inner[element], self.width[element], values)

    @cached_property
    def owner(self) -> Array:
        """The profile that each element belongs to."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def last(self) -> Array:
        return np.cumsum(self.counts) - 1

    @cached_property
    def first(self) -> Array:
        return self.last - self.counts + 1

    @property
    def centre(self) -> Array:
        """The fields at r = 0, by profile and field."""
        return self.values[:, 0, self.first].T

    def total(self, by_element: Array) -> Array:
        """The sum over the elements of each profile."""
        return np.bincount(self.owner, by_element, len(self.counts))

    def radii(self, places: Array) -> Array:
        """By place and element."""
        return self.inner + self.width * places[:, None]

    def stretched(self, factor: Array) -> Profiles:
        """phi(r/factor), with a factor for each profile."""
        by_element = factor[self.owner]
        return Profiles(self.counts, self.inner * by_element, self.width * by_element, self.values)

    def with_values(self, values: Array) -> Profiles:
        return Profiles(self.counts, self.inner, self.width, values)

    def at(self, profile: Array, r: Array) -> Array:
        """The fields of these profiles at these radii, by field; zero past the last edge."""
        keys = sort_key(self.owner, self.inner)
        element = np.searchsorted(keys, sort_key(profile, r), "right") - 1
        place = np.minimum((r - self.inner[element]) / self.width[element], 1.0)
        return np.einsum("mk,fkm->fm", values_at(place), self.values[:, :, element])

    def refined(self, is_split: Array, is_lengthened: Array) -> Profiles:
        """The same functions, with some elements halved and some profiles given one more."""
        pieces = 1 + is_split
        pieces[self.last] += is_lengthened
        source = np.repeat(np.arange(len(pieces)), pieces)
        inner, width = self.inner[source], self.width[source]
        values, start = self.values.take(source, axis=-1), np.cumsum(pieces) - pieces
        added = (start + pieces - 1)[self.last[is_lengthened]]
        inner[added], values[:, :, added] = inner[added] + width[added], 0.0
        # The tail decays exponentially, so each element in it may be wider than the last.
        width[added] *= 1.5
        for half, matrix in enumerate(_HALVES):
            element = start[is_split] + half
            width[element] /= 2
            inner[element] += half * width[element]
            values[:, :, element] = applied(matrix, self.values[:, :, is_split])
        return Profiles(self.total(pieces).astype(int), inner, width, values)._continuous()

    def coarsened(self, is_merged: Array, is_shortened: Array) -> Profiles:
        """With some elements merged into their inner neighbours, and some last ones dropped."""
        is_kept = ~is_merged
        is_kept[self.last[is_shortened]] = False
        width = self.width + np.append(self.width[1:] * is_merged[1:], 0.0)
        values, grown = self.values.copy(), np.flatnonzero(is_merged) - 1
        radii = self.inner[grown] + width[grown] * NODES[:, None]
        sampled = self.at(np.tile(self.owner[grown], len(NODES)), radii.ravel())
        values[:, :, grown] = sampled.reshape(len(values), *radii.shape)
        counts = self.total(is_kept).astype(int)
        kept = Profiles(counts, self.inner[is_kept], width[is_kept], values[:, :, is_kept])
        return kept._continuous()

    def _continuous(self) -> Profiles:
        """Give neighbours the very same value on their edge, and end in the false vacuum."""
        self.values[:, -1, :-1] = self.values[:, 0, 1:]
        self.values[:, -1, self.last] = 0.0
        return self
