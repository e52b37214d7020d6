"""Solving chunks in other processes on this machine.

Nucleation is mostly small array operations, which hold Python's lock, so threads gain little.
"""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from itertools import islice

from .._worker import Unfinished, results_within, stop_idle_workers
from ..numeric.arrays import Columns, ordered_map
from .solver import Caveats, ChunkSolver, unpickled

# A chunk takes seconds, so only a process that hangs reaches this.
_LONGEST_CHUNK = 86_400.0


def solved_in_processes(
    solver: ChunkSolver, chunks: Iterator[Columns], processes: int
) -> Iterator[tuple[Columns, Caveats]]:
    pickled_solver = pickle.dumps(solver)

    def solved_apart(varied: Columns) -> tuple[Columns, Caveats]:
        try:
            [solved] = results_within(_LONGEST_CHUNK, _solution, pickled_solver, varied)
        except Unfinished:
            # A process that is lost, as for lack of memory, costs time and no rows.
            return solver(varied)
        return solved

    # The first chunk is solved here, so that any compiling is announced and done only once.
    yield from map(solver, islice(chunks, 1))
    try:
        yield from ordered_map(solved_apart, chunks, processes)
    finally:
        stop_idle_workers()


def _solution(pickled_solver: bytes, varied: Columns) -> Iterator[tuple[Columns, Caveats]]:
    yield unpickled(pickled_solver)(varied)
