"""Solving one chunk of a scan. A solver is plain data, so that it can be sent to a worker."""

from __future__ import annotations

import math
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ._caveats import caveats_of_scan, table_error
from ._csv_file import cell_number
from ._model import Model
from ._sources import Tables
from .numeric.arrays import Array, Columns, quiet
from .numeric.errors import InputError
from .numeric.hydro.transitions import ConstantSoundSpeeds, ExactTransitions
from .numeric.hydro.walls import columns, solve_walls, wall_codes
from .numeric.status import Status
from .symbolic.language.names import symbol

CONSTANT_INPUTS = ("alpha_bar", "cs2_b", "cs2_s", "psi")
_WALL_SPELLINGS = dict.fromkeys(("vwall", "vw", "xiw", "wallspeed", "wallvelocity"), "v_wall")
_MODEL_SPELLINGS = dict.fromkeys(("tn", "tnuc", "tnucl"), "T_n")
_CONSTANT_SPELLINGS = {"alpha": "alpha_bar", **{n.replace("_", ""): n for n in CONSTANT_INPUTS}}
# Each warning, with the number of points that it concerns.
Caveats = dict[str, int]


def input_name(model: Model | None, column: str) -> str | None:
    """The input that a column sets, if any. Only parameters are case-sensitive."""
    try:
        name = symbol("_".join(column.split())).name
    except InputError:
        return None
    if model and name in model._source.parameters:
        return name
    spellings = _WALL_SPELLINGS | (_MODEL_SPELLINGS if model else _CONSTANT_SPELLINGS)
    return spellings.get(name.lower().replace("_", ""))


def numbers(column: Array) -> Array:
    """Floats, with NaN for what is no number."""
    if column.dtype != object:
        return column.astype(float, copy=False)
    return np.array([_number(cell) for cell in column.tolist()], dtype=float)


def _number(cell: Any) -> float:
    try:
        return cell_number(cell) if isinstance(cell, str) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


@dataclass(frozen=True)
class ChunkSolver:
    """`fixed` holds the inputs that are the same for all points. No model means constant speeds."""

    model: Model | None
    fixed: Mapping[str, Any]
    rtol: float
    compiled: bool

    @quiet
    def __call__(self, varied: Columns) -> tuple[Columns, Caveats]:
        count = len(next(iter(varied.values())))
        inputs = {name: np.full(count, value) for name, value in self.fixed.items()} | varied
        walls = wall_codes(inputs.pop("v_wall"))
        values = {name: numbers(column) for name, column in inputs.items()}
        if self.model:
            found, caveats = self._of_model(self.model, values, walls)
        else:
            alpha, cs2_b, cs2_s, psi = (values[name] for name in CONSTANT_INPUTS)
            points, index = (
                ConstantSoundSpeeds(alpha, cs2_b, cs2_s, psi, self.compiled),
                np.arange(count),
            )
            found, caveats = (
                columns(points, index, solve_walls(points, index, walls, self.rtol)),
                {},
            )
        found["v_wall"] = np.where(walls > 0, walls, found["v_wall"])
        return found, caveats

    def _of_model(self, model: Model, values: Columns, walls: Array) -> tuple[Columns, Caveats]:
        table = np.array(list(values.values()))
        valid = np.isfinite(table).all(0) & (values["T_n"] > 0)
        # Neighbours that differ only in the wall share their phases.
        is_new = np.concatenate([[True], (table[:, 1:] != table[:, :-1]).any(0)])
        index, distinct = np.cumsum(is_new) - 1, {n: column[is_new] for n, column in values.items()}
        T_n = distinct.pop("T_n")
        pair = model._source.pair(model._float_values(distinct), T_n)
        pair.status[~valid[is_new]] = Status.BAD_INPUT
        transitions = ExactTransitions(pair, self.compiled, model._subtract_vacuum)
        found = columns(transitions, index, solve_walls(transitions, index, walls, self.rtol))
        solved = np.isfinite(found["kappa"])
        if isinstance(model._source, Tables):
            found["kappa_error"] += table_error(
                model._source, T_n[index], walls, found["kappa"], self.compiled
            )
        caveats = caveats_of_scan(model._source, transitions, model._subtract_vacuum)
        return found, {text: int((where[index] & solved).sum()) for text, where in caveats.items()}


def solve_on_worker(pickled_solver: bytes, varied: Columns) -> tuple[Columns, Caveats]:
    return _unpickled(pickled_solver)(varied)


@lru_cache(maxsize=2)
def _unpickled(pickled_solver: bytes) -> ChunkSolver:
    """A worker derives the model once, however many chunks it gets."""
    return pickle.loads(pickled_solver)
