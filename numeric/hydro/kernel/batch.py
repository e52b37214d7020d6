"""The loop over many points, and the layout of its rows."""

from typing import Any

from . import kernel
from .phase import Phase
from .solver import solve

# A row holds the wall speed, then every field of `Phase` but the table, for each phase in turn.
CS2, PRESSURE, LOW, HIGH, HOT, COLD = range(6)
V_WALL, SYMMETRIC, BROKEN, COLUMNS = 0, 1, 7, 13


@kernel
def phase_at(row: Any, at: int, table: Any) -> Phase:
    return Phase(
        row[at + CS2],
        row[at + PRESSURE],
        row[at + LOW],
        row[at + HIGH],
        int(row[at + HOT]),
        int(row[at + COLD]),
        table,
    )


@kernel
def solve_rows(rows: Any, table: Any, rtol: float, out: Any) -> None:
    for index in range(len(rows)):
        row = rows[index]
        symmetric, broken = phase_at(row, SYMMETRIC, table), phase_at(row, BROKEN, table)
        outcome = solve(symmetric, broken, row[V_WALL], rtol)
        for column in range(len(outcome)):
            out[index, column] = outcome[column]
