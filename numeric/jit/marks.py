"""Marking functions for the compiler, without importing it."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
Kind = Literal["kernel", "inlined", "exact"]

KINDS: dict[Callable[..., Any], Kind] = {}


def kernel(function: _Function) -> _Function:
    """Let compiled code call this function. It may not allocate arrays."""
    KINDS[function] = "kernel"
    return function


def inlined(function: _Function) -> _Function:
    """A kernel of an innermost loop, where a call costs more than its body. It tests for no NaN."""
    KINDS[function] = "inlined"
    return function


def exact(function: _Function) -> _Function:
    """A kernel that relies on each operation being rounded as written, with nothing fused."""
    KINDS[function] = "exact"
    return function
