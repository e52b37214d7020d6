"""Array types, and the spreading of array work over cores."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[Any]
Columns = dict[str, Array]
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Solvers mark failed points with NaN on purpose, and check for it.
quiet = np.errstate(all="ignore")


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, row by row: a large product starts BLAS threads, which spin on our cores."""
    return (rows[:, None] @ matrix)[:, 0]


def thread_count(jobs: int | None) -> int:
    """`jobs`, or every core that this process may use."""
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not isinstance(jobs, Integral) or not 1 <= jobs <= 4096:
        raise InputError(f"jobs is {jobs!r}. Give a whole number from 1 to 4096, or leave it out.")
    return int(jobs)


def ordered_map(
    function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> Iterator[_Result]:
    """Like `map`, on threads. Few items are in flight, so memory does not grow with their count."""
    if threads == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from in_order((pool.submit(function, item) for item in items), 2 * threads)
    finally:
        pool.shutdown(cancel_futures=True)


def in_order(futures: Iterable[Future[_Result]], ahead: int) -> Iterator[_Result]:
    """The results of lazily submitted futures, with at most `ahead` of them waiting."""
    waiting: deque[Future[_Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) > ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
