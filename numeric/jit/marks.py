"""Marking functions for the compiler, without importing it."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
Kind = Literal["kernel", "inlined", "routine"]

KINDS: dict[Callable[..., Any], Kind] = {}
# Functions in NumPy, each with the loops that compiled code calls in its place.
STAND_INS: dict[Callable[..., Any], Callable[..., Any]] = {}


def kernel(function: _Function) -> _Function:
    """Let compiled code call this function. It may not allocate arrays."""
    KINDS[function] = "kernel"
    return function


def inlined(function: _Function) -> _Function:
    """A kernel of an innermost loop, where a call costs more than its body. It tests for no NaN."""
    KINDS[function] = "inlined"
    return function


def routine(function: _Function) -> _Function:
    """A kernel that may allocate arrays and keep lists."""
    KINDS[function] = "routine"
    return function


def in_place_of(original: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """A routine of loops, for a function that is only fast enough in Python as array operations."""

    def marked(function: _Function) -> _Function:
        STAND_INS[original] = routine(function)
        return function

    return marked
