"""Compiling as a service.

A kernel is plain scalar Python, with one of the `marks`. It runs as it stands for a few
points, and through `compiled` for many. Only `compiled` imports the compiler.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from .marks import exact, inlined, kernel

__all__ = ["compiled", "exact", "inlined", "is_compiling", "kernel"]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_entries: dict[Callable[..., Any], Future[Callable[..., Any]]] = {}
_listing, _compiling = threading.Lock(), threading.Lock()


def compiled(entry: _Function, signature: str) -> _Function:
    """`entry` as machine code that releases the GIL: from the disk, or compiled on first use.

    The `signature` is Numba's.
    """
    with _listing:
        if entry not in _entries:
            # On a thread of its own, so that Ctrl-C is not lost inside the compiler.
            _entries[entry] = Future()
            threading.Thread(target=_build, args=(entry, signature), daemon=True).start()
        future = _entries[entry]
    return future.result()  # type: ignore[return-value]


def is_compiling() -> bool:
    return not all(future.done() for future in list(_entries.values()))


def _build(entry: Callable[..., Any], signature: str) -> None:
    future = _entries[entry]
    try:
        with _compiling:
            from .compiler import build

            future.set_result(build(entry, signature))
    except BaseException as error:
        del _entries[entry]
        future.set_exception(error)
