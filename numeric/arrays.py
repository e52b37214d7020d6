"""Array types, and the spreading of array work over cores."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Columns = dict[str, Array]
# What a kernel indexes: an array when it is compiled, and a list, which is faster, when it is not.
Reals = Array | list[float]
# A float, an array, an mpmath number or a SymPy expression, for code that serves them all.
Number = Any
# One value for all points of a batch, or an array with one for each.
Values = Sequence[float | Array]
EPSILON = 2.220446049250313e-16
# OpenBLAS keeps a product of up to this many multiplications on the calling thread.
_LARGEST_SERIAL_PRODUCT = 262_144
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Solvers mark failed points with NaN on purpose, and check for it.
quiet = np.errstate(all="ignore")


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, row by row: a large product starts BLAS threads, which spin on our cores."""
    return (rows[:, None] @ matrix)[:, 0]


def applied(matrix: Array, columns: Array) -> Array:
    """matrix @ columns for very many columns, in blocks too small to start BLAS threads."""
    count, block = columns.shape[-1], max(_LARGEST_SERIAL_PRODUCT // matrix.size, 1)
    if count <= block:
        return matrix @ columns
    result = np.empty((*columns.shape[:-2], len(matrix), count))
    for start in range(0, count, block):
        part = np.s_[..., start : start + block]
        np.matmul(matrix, columns[part], out=result[part])
    return result


def length(vectors: Array) -> Array:
    """The Euclidean norm along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def available_cores() -> int:
    """Every core that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def ordered_map(
    function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> Iterator[_Result]:
    """Like `map`, on threads. Few items are in flight, so memory does not grow with their count."""
    if threads == 1:
        yield from map(function, items)
        return
    # Unlike a pool's threads, these do not keep Ctrl-C waiting, as for a compiler.
    tasks: SimpleQueue[tuple[Future[_Result], _Item] | None] = SimpleQueue()
    stopped = threading.Event()

    def work() -> None:
        while (task := tasks.get()) and not stopped.is_set():
            try:
                task[0].set_result(function(task[1]))
            except BaseException as error:
                task[0].set_exception(error)

    def submitted(item: _Item) -> Future[_Result]:
        future: Future[_Result] = Future()
        tasks.put((future, item))
        return future

    for _ in range(threads):
        threading.Thread(target=work, daemon=True).start()
    try:
        yield from in_order(map(submitted, items), 2 * threads)
    finally:
        stopped.set()
        for _ in range(threads):
            tasks.put(None)


def in_order(futures: Iterable[Future[_Result]], ahead: int) -> Iterator[_Result]:
    """The results of lazily submitted futures, with at most `ahead` of them waiting."""
    waiting: deque[Future[_Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) > ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
