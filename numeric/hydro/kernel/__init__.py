"""The solver, as plain scalar Python that Numba can also compile.

Units: enthalpies and pressures are in units of w_s(T_n), and temperatures enter as
x = ln(T/T_n), so nothing here depends on the unit of T. Fluid speeds enter as the
`boost` v/(1 - v), which keeps its precision both near 0 and near 1.
"""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

FUNCTIONS: list[Callable[..., Any]] = []
INLINED: list[Callable[..., Any]] = []
EPSILON = 2.220446049250313e-16


def kernel(function: _Function) -> _Function:
    """List a function for compiling, without importing the compiler."""
    FUNCTIONS.append(function)
    return function


def inlined(function: _Function) -> _Function:
    """List a function of the innermost loop, where a call would cost more than its body."""
    INLINED.append(function)
    return function
