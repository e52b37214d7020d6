"""Which stationary points are the two phases, for symbolic work."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np
import sympy as sp

from ..numeric.arrays import Array, Values, quiet
from ..numeric.status import Status
from ..numeric.thermo.potential import length
from ..numeric.thermo.search import transition_temperature
from ..symbolic.model.phase import Location
from ..symbolic.model.stationary import is_stationary
from .formulas import Formulas

_HAS_BOTH = (Status.OK, Status.ABOVE_CRITICAL, Status.UNPHYSICAL_PHASE)
_SAMPLES = 2000
_GUESSED = "Not every parameter has a value, so the phases were identified at sample values."


@quiet
def locations(
    source: Formulas, values: Mapping[str, float], T_n: float | None
) -> tuple[list[Location], str]:
    """Each field's closed form in both phases or None, and a remark on how they were chosen."""
    theory = source.theory
    if not theory.fields:
        return [], ""
    complete = len(values) == len(source.parameters)
    found = None
    remark = ""
    if complete:
        ordered = [values[name] for name in source.parameters]
        found = _at(source, ordered, np.array([T_n])) if T_n else None
        grids = source.search_grids(ordered, T_n)
        if found is None and (T := transition_temperature(partial(source.pair, ordered), grids)):
            found = _at(source, ordered, np.array([T]))
    if found is None and source.stationary:
        found = _at(source, *_samples(source, values))
        remark = "" if complete else _GUESSED
    found = found or [[None] * len(theory.fields)] * 2
    if theory.phases:
        named = zip(theory.phases, found, strict=True)
        return [point if is_stationary(theory, point) else other for point, other in named], ""
    return found, remark


def _samples(source: Formulas, values: Mapping[str, float]) -> tuple[Values, Array]:
    """Positive values of many sizes for what is not given."""
    T, *spread = 10 ** np.random.default_rng(0).uniform(
        -1.5, 1, (len(source.parameters) + 1, _SAMPLES)
    )
    drawn = [
        values.get(name, column) for name, column in zip(source.parameters, spread, strict=True)
    ]
    return drawn, T * np.resize([1.0, *(abs(value) or 1.0 for value in values.values())], _SAMPLES)


def _at(source: Formulas, values: Values, T: Array) -> list[Location] | None:
    """The pair of locations that most of these points have."""
    pair = source.pair(values, T)
    valid = np.flatnonzero(np.isin(pair.status, _HAS_BOTH))
    if not len(valid):
        return None
    fields = [track.start.fields[valid] for track in (pair.symmetric, pair.broken)]
    if not source.stationary:
        return [_zeros_by_symmetry(source, side[0]) for side in fields]
    known = source.stationary_values(values, T)[valid]
    distances = [np.nan_to_num(length(known - side[:, None]), nan=np.inf) for side in fields]
    pairs, first, counts = np.unique(
        np.argmin(distances, axis=2), axis=1, return_index=True, return_counts=True
    )
    # Odd sample values can restore a symmetry on cooling, or open a well at the opposite sign.
    usual = fields[1][first].any(axis=1) & ((fields[0] * fields[1])[first].sum(axis=1) >= 0)
    best = np.lexsort((-counts, ~usual))[0]
    point = first[best]
    return [
        source.stationary[candidate]
        if distance[point, candidate] <= 1e-6 * length(side[point])
        else _zeros_by_symmetry(source, side[point])
        for candidate, distance, side in zip(pairs[:, best], distances, fields, strict=True)
    ]


def _zeros_by_symmetry(source: Formulas, fields: Array) -> Location:
    theory = source.theory
    if not fields.any() and is_stationary(theory, (sp.S.Zero,) * len(fields)):
        return [sp.S.Zero] * len(fields)
    return [
        sp.S.Zero if even and not value else None
        for even, value in zip(theory.even, fields, strict=True)
    ]
