"""Batches of records. A record is a NamedTuple of arrays whose first axis counts the points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .arrays import Array

_Record = TypeVar("_Record", bound=tuple[Any, ...])
# A tuple indexes records that have a row for each point.
_Index = Array | slice | tuple[Array | slice | int, ...]


def take(record: _Record, index: _Index) -> _Record:
    """The record of the chosen points."""
    return type(record)(*(column[index] for column in record))


def put(record: _Record, index: _Index, source: _Record) -> None:
    """Overwrite the chosen points with those of `source`."""
    for column, values in zip(record, source, strict=True):
        column[index] = values


def concatenate(records: Sequence[_Record]) -> _Record:
    return type(records[0])(*map(np.concatenate, zip(*records, strict=True)))


def spans(first: Array, count: Array) -> tuple[Array, Array]:
    """The integers first[k], ..., first[k] + count[k] - 1 for each k in turn, and the k of each."""
    group = np.repeat(np.arange(len(count)), count)
    return np.arange(len(group)) + (first - np.cumsum(count) + count)[group], group


def starts_group(group: Array) -> Array:
    """Where a sorted array of group numbers takes a new value."""
    is_new = np.ones(len(group), bool)
    is_new[1:] = group[1:] != group[:-1]
    return is_new


def best_of_each(group: Array, merit: Array) -> Array:
    """The index of the highest `merit` in each group, in the order of the groups."""
    order = np.lexsort((-merit, group))
    return order[starts_group(group[order])]


def sort_key(group: Array, value: Array) -> Array:
    """NumPy orders complex numbers by their real part first, so these sort by group, then value."""
    key = np.empty(len(group), complex)
    key.real, key.imag = group, value
    return key
