"""Kernels under Numba. Importing this module imports the compiler."""

from __future__ import annotations

import hashlib
import json
import logging
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.extending import overload

from .cache import CachedFiles
from .fingerprint import fingerprint
from .marks import KINDS

# Fused multiply-adds and reciprocals only: kernels rely on NaN and on the order of their sums.
_FAST = ("contract", "arcp", "nsz")
# Without Numba's runtime no references to arrays are counted, and none can be allocated.
_OPTIONS = {"error_model": "numpy", "fastmath": set(_FAST), "_nrt": False}
# The innermost arithmetic tests for no NaN, so real times complex may drop its products with zero.
_FASTER = (*_FAST, "nnan", "ninf")
_BY_KIND = {
    "kernel": _OPTIONS,
    "inlined": {**_OPTIONS, "fastmath": set(_FASTER), "forceinline": True},
    "exact": {**_OPTIONS, "fastmath": False},
}
_LOG = logging.getLogger("pseudotrace")
_registered: set[Callable[..., Any]] = set()


def build(entry: Any, signature: str) -> Callable[..., Any]:
    """Load or compile `entry`. Its cache files are named after all that they depend on."""
    own = _BY_KIND[KINDS.get(entry, "kernel")]
    _register_new_kernels()
    family = f"{entry.__name__}_jit_"
    options = json.dumps(_BY_KIND, default=sorted)
    version = _digest(fingerprint(entry), signature, options)
    label = f"{family}{version}_{_machine()}"
    function = FunctionType(
        entry.__code__, entry.__globals__, label, entry.__defaults__, entry.__closure__
    )
    function.__qualname__ = label
    try:
        dispatcher = numba.njit(nogil=True, cache=True, **own)(function)
        files = CachedFiles(Path(dispatcher.stats.cache_path), family, label)
        files.discard_if_damaged()
    except (RuntimeError, OSError):
        # Neither the package's folder nor the user's cache folder can be written.
        return numba.njit(signature, nogil=True, **own)(function)
    if not files.exist:
        _announce()
    try:
        dispatcher.compile(signature)
    except OSError:
        # The disk is full. Numba saves last, so the code is there all the same.
        if not dispatcher.signatures:
            return numba.njit(signature, nogil=True, **own)(function)
    else:
        if dispatcher.stats.cache_misses:
            files.seal()
            files.discard_other_versions(version)
    dispatcher.disable_compile()
    return dispatcher


@cache
def _announce() -> None:
    _LOG.warning("Compiling for this machine, which takes up to a minute and is done once.")


def _register_new_kernels() -> None:
    for function, kind in list(KINDS.items()):
        if function not in _registered:
            options = {**_BY_KIND[kind], "no_cfunc_wrapper": True}
            overload(function, jit_options=options, strict=False)(_always(function))
            _registered.add(function)


def _always(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *types, **named: function


def _machine() -> str:
    processor = llvmlite.binding.get_host_cpu_name(), numba.config.CPU_NAME
    features = llvmlite.binding.get_host_cpu_features().flatten(), numba.config.CPU_FEATURES
    return _digest(sys.version, numba.__version__, np.__version__, processor, features)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
