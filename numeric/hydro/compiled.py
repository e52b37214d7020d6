"""The kernel under Numba. Importing this module imports the compiler."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from . import kernel
from .kernel.batch import solve_rows

# Fused multiply-adds and reciprocals only: the kernel relies on NaN and on the order of its sums.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}}
# The innermost arithmetic tests for no NaN, so real times complex may drop its products with zero.
_INNER_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "arcp", "nsz", "nnan", "ninf"}}

for _function in kernel.FUNCTIONS:
    register_jitable(**_OPTIONS, _nrt=False)(_function)
for _function in kernel.INLINED:
    register_jitable(**_INNER_OPTIONS, _nrt=False, forceinline=True)(_function)


@cache
def compiled_solve_rows() -> Callable[..., Any]:
    """`solve_rows`, compiled on first use and cached on disk. It releases the GIL."""
    # Numba watches only this file, but keys its cache on closure variables too.
    sources = sorted(Path(kernel.__file__).parent.glob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    version = int(digest[:12], 16)

    def run(rows: Any, table: Any, rtol: float, out: Any) -> int:
        solve_rows(rows, table, rtol, out)
        return version

    signature = "int64(float64[:, ::1], float64[::1], float64, float64[:, ::1])"
    try:
        return numba.njit(signature, nogil=True, cache=True, **_OPTIONS)(run)
    except (RuntimeError, OSError):
        # Neither the package's folder nor the user's cache folder can be written.
        return numba.njit(signature, nogil=True, **_OPTIONS)(run)
