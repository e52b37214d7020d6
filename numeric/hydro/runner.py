"""Running the kernel on rows: interpreted for a few, compiled for many."""

from __future__ import annotations

import math
import threading
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .kernel import batch
from .kernel.outcome import FAILED, Outcome, failure
from .kernel.phase import NO_PANEL, Phase
from .kernel.solver import solve

DEFAULT_RTOL = 1e-9
# From this many points on, loading the cached compiled kernel is quicker than interpreting.
COMPILE_FROM = 400
_compiling = threading.Lock()


def checked_rtol(rtol: float) -> float:
    if not (isinstance(rtol, float) and 1e-12 <= rtol <= 1e-2):
        raise InputError(f"rtol is {rtol!r}. Give a relative tolerance from 1e-12 to 0.01.")
    return rtol


def power_law_rows(cs2_s: Array, cs2_b: Array, alpha_bar: Array) -> Array:
    """Kernel rows for constant sound speeds, still without a wall speed."""
    rows = np.zeros((len(cs2_s), batch.COLUMNS))
    for at, cs2 in ((batch.SYMMETRIC, cs2_s), (batch.BROKEN, cs2_b)):
        rows[:, at + batch.CS2] = cs2
        rows[:, at + batch.LOW], rows[:, at + batch.HIGH] = -math.inf, math.inf
        rows[:, at + batch.HOT] = rows[:, at + batch.COLD] = NO_PANEL
    rows[:, batch.BROKEN + batch.PRESSURE] = 3 * alpha_bar / (1 + 1 / cs2_b)
    return rows


def phases_of_row(row: list[float], table: list[float]) -> tuple[Phase, Phase]:
    return batch.phase_at(row, batch.SYMMETRIC, table), batch.phase_at(row, batch.BROKEN, table)


def run(rows: Array, table: Array, rtol: float, compiled: bool) -> Array:
    """One row of `Outcome` for each row."""
    out = np.empty((len(rows), len(Outcome._fields)))
    if compiled:
        with _compiling:
            from .compiled import compiled_solve_rows

            solve_rows = compiled_solve_rows()
        solve_rows(rows, table, rtol, out)
        return out
    entries = table.tolist()
    for index, row in enumerate(rows.tolist()):
        try:
            out[index] = solve(*phases_of_row(row, entries), row[batch.V_WALL], rtol)
        except (ArithmeticError, ValueError):
            # Python raises where compiled code carries a NaN to the same verdict.
            out[index] = failure(FAILED, math.nan)
    return out


def by_name(out: Array) -> Any:
    """An `Outcome` whose fields are views of the columns of `out`."""
    return Outcome(*out.T)
