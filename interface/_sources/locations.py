"""Which stationary points are the two phases, for symbolic work."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np
import sympy as sp

from ..numeric.arrays import Array, Values, length, quiet
from ..numeric.history.survey import Limits
from ..numeric.status import Status
from ..numeric.thermo.search import transition_temperature
from ..symbolic.derivation.sample import Placement, Sample
from ..symbolic.model.phase import Location
from ..symbolic.model.stationary import is_stationary
from ..symbolic.model.theory import Theory
from .formulas import Formulas

_HAS_BOTH = (Status.OK, Status.ABOVE_CRITICAL, Status.UNPHYSICAL_PHASE)
_SAMPLES = 2000
_GUESSED = "Not every parameter has a value, so the phases were identified at sample values."
_NO_FLUIDS = (
    "At the model's values the phases are no fluids, so sound speeds and strengths mean nothing "
    "there. The usual cause is a missing term in T^4."
)

_KEPT_SAMPLES = 40
_Found = tuple[list[Location], list[Sample]]


@quiet
def placement(source: Formulas, values: Mapping[str, float], T_n: float | None) -> Placement:
    """Each field's closed form in both phases or None, and points at which both exist."""
    theory = source.theory
    complete = len(values) == len(source.parameters)
    found, remark = None, ""
    if complete:
        ordered = [values[name] for name in source.parameters]
        found = _at(source, ordered, np.array([T_n])) if T_n else None
        grids = source.search_grids(ordered, T_n)
        if found is None and (
            T := transition_temperature(partial(source.pair, ordered, limits=Limits()), grids)
        ):
            found = _at(source, ordered, np.array([T]))
    if found is None and source.stationary:
        drawn = _samples(source, values)
        found = _at(source, *drawn, by_history=False) or _at(source, *drawn)
        remark = "" if complete else _GUESSED
    places, samples = found or (_by_symmetry(theory), [])
    if complete and samples and not samples[0].are_fluids:
        remark = _NO_FLUIDS
    if theory.phases:
        named = zip(theory.phases, places, strict=True)
        places = [point if is_stationary(theory, point) else other for point, other in named]
        remark = "" if remark == _GUESSED else remark
    return Placement(places, remark, samples)


def _by_symmetry(theory: Theory) -> list[Location]:
    """Without values: the origin is the symmetric phase, if it is stationary for all of them."""
    origin, unknown = (sp.S.Zero,) * len(theory.fields), [None] * len(theory.fields)
    has_origin = len(theory.fields) == 1 and is_stationary(theory, origin)
    return [list(origin) if has_origin else unknown, unknown]


def _samples(source: Formulas, values: Mapping[str, float]) -> tuple[Values, Array]:
    """Values of many sizes for what is not given: positive ones, unless declared otherwise."""
    T, *spread = 10 ** np.random.default_rng(0).uniform(
        -1.5, 1, (len(source.parameters) + 1, _SAMPLES)
    )
    signs = source.theory.own.declared_signs()
    drawn = [
        values.get(name.name, -column if "<" in signs.get(name, "") else column)
        for name, column in zip(source.theory.parameters, spread, strict=True)
    ]
    return drawn, T * np.resize([1.0, *(abs(value) or 1.0 for value in values.values())], _SAMPLES)


def _at(source: Formulas, values: Values, T: Array, by_history: bool = True) -> _Found | None:
    """The pair of locations that most of these points have."""
    pair = source.pair(values, T, Limits() if by_history else None)
    valid = np.flatnonzero(np.isin(pair.status, _HAS_BOTH))
    if not len(valid):
        return None
    fields = [track.start.fields[valid] for track in (pair.symmetric, pair.broken)]
    theory = source.theory
    columns = np.broadcast_arrays(T, *values)

    def sample(n: int) -> Sample:
        numbers = (float(column[valid[n]]) for column in columns)
        names = (theory.variables[0], *theory.parameters)
        return Sample(
            dict(zip(names, numbers, strict=True)),
            [side[n].tolist() for side in fields],
            are_fluids=pair.status[valid[n]] != Status.UNPHYSICAL_PHASE,
        )

    if not theory.fields:
        return [], [sample(0)]
    if not source.stationary:
        return [_zeros_by_symmetry(source, side[0]) for side in fields], [sample(0)]
    known = source.stationary_values(values, T)[valid]
    distances = [np.nan_to_num(length(known - side[:, None]), nan=np.inf) for side in fields]
    nearest = np.argmin(distances, axis=2)
    pairs, first, counts = np.unique(nearest, axis=1, return_index=True, return_counts=True)
    # Odd sample values can restore a symmetry on cooling, or open a well at the opposite sign.
    usual = fields[1][first].any(axis=1) & ((fields[0] * fields[1])[first].sum(axis=1) >= 0)
    best = np.lexsort((-counts, ~usual))[0]
    point = first[best]
    alike = np.flatnonzero((pairs[:, best] == nearest.T).all(axis=1))[:_KEPT_SAMPLES]
    places = [
        source.stationary[candidate]
        if distance[point, candidate] <= 1e-6 * length(side[point])
        else _zeros_by_symmetry(source, side[point])
        for candidate, distance, side in zip(pairs[:, best], distances, fields, strict=True)
    ]
    return list(places), list(map(sample, alike))


def _zeros_by_symmetry(source: Formulas, fields: Array) -> Location:
    theory = source.theory
    if not fields.any() and is_stationary(theory, (sp.S.Zero,) * len(fields)):
        return [sp.S.Zero] * len(fields)
    return [
        sp.S.Zero if even and not value else None
        for even, value in zip(theory.even, fields, strict=True)
    ]
