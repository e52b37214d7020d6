"""Compiling as a service.

A kernel is plain scalar Python, marked with `kernel` or `inlined`. It runs as it stands for a few
points, and through `compiled` for many. Only `compiled` imports the compiler.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from .marks import inlined, kernel

__all__ = ["compiled", "inlined", "kernel"]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_entries: dict[Callable[..., Any], Callable[..., Any]] = {}
_compiling = threading.Lock()


def compiled(entry: _Function, signature: str) -> _Function:
    """`entry` as machine code that releases the GIL: from the disk, or compiled on first use.

    Like a kernel it may not allocate, so the caller passes arrays for the results.
    """
    with _compiling:
        if entry not in _entries:
            from .compiler import build

            _entries[entry] = build(entry, signature)
        return _entries[entry]  # type: ignore[return-value]
