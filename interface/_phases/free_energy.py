"""The free energy itself, at any fields and temperatures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._sources.setup import Setup
from ..numeric.arrays import Array, quiet
from ..numeric.errors import InputError
from ..numeric.thermo.vacuum import free_energy_when_cold
from ..symbolic.language import keys


@quiet
def free_energy_of(
    setup: Setup, fields: ArrayLike | Mapping[Any, ArrayLike], T: ArrayLike
) -> Array:
    potential = setup.free_energy("free_energy").potential(setup.float_values())
    points, temperatures = _points(fields, setup.source.fields), _inputs.temperatures(T)
    try:
        shape = np.broadcast_shapes(points.shape[:-1], temperatures.shape)
    except ValueError:
        raise InputError(
            f"Points of the shape {points.shape[:-1]} do not go with temperatures of the shape "
            f"{temperatures.shape}. For each with each, give T an axis of its own: T[:, None]."
        ) from None
    rows = np.broadcast_to(points, (*shape, points.shape[-1])).reshape(-1, points.shape[-1])
    temperatures = np.broadcast_to(temperatures, shape).ravel()
    F, is_warm = np.empty(len(rows)), temperatures > 0
    at = potential.derivatives(np.zeros(is_warm.sum(), int), temperatures[is_warm], rows[is_warm])
    F[is_warm] = at.own[0] + at.common[0]
    if not is_warm.all():
        F[~is_warm] = free_energy_when_cold(potential, rows[~is_warm])
    return F.reshape(shape)[()]


def _points(given: ArrayLike | Mapping[Any, ArrayLike], names: Sequence[str]) -> Array:
    """With the fields along the last axis. A single field may do without that axis."""
    if isinstance(given, Mapping):
        by_name = {keys.symbol(key, names).name: value for key, value in given.items()}
        if set(by_name) != set(names):
            raise InputError(f"The fields are {', '.join(names)}. Give a value for each of them.")
        columns = [_inputs.real_array(name, by_name[name]) for name in names]
        try:
            return np.stack(np.broadcast_arrays(*columns), axis=-1)
        except ValueError:
            raise InputError("The fields have different shapes. Give them one.") from None
    points = _inputs.real_array("fields", given)
    if points.shape[-1:] == (len(names),):
        return points
    if len(names) == 1:
        return points[..., None]
    raise InputError(
        f"The last axis of fields runs over {', '.join(names)}, but the shape is {points.shape}. "
        "Join them with np.stack([...], axis=-1), or give a mapping from their names."
    )
