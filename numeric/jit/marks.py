"""Marking functions for the compiler, without importing it."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Each marked function, and whether it is inlined.
KERNELS: dict[Callable[..., Any], bool] = {}


def kernel(function: _Function) -> _Function:
    """Let compiled code call this function. It may not allocate arrays."""
    KERNELS[function] = False
    return function


def inlined(function: _Function) -> _Function:
    """A kernel of an innermost loop, where a call costs more than its body. It tests for no NaN."""
    KERNELS[function] = True
    return function
