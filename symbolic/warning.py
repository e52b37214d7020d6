"""Warnings that point to the user's own line."""

from __future__ import annotations

import sys
import traceback
import warnings

from ..numeric.errors import PseudotraceWarning

_PACKAGE = __name__.partition(".")[0]
# The decorators on our public functions run in these modules.
_WRAPPERS = ("contextlib", "functools", "numpy")


def warn(message: str) -> None:
    """Warn, naming the line that called into this package."""
    modules = [
        frame.f_globals.get("__name__", "").partition(".")[0]
        for frame, _ in traceback.walk_stack(sys._getframe())
    ]
    caller = max(depth for depth, module in enumerate(modules) if module == _PACKAGE) + 1
    while caller < len(modules) and modules[caller] in _WRAPPERS:
        caller += 1
    warnings.warn(message, PseudotraceWarning, stacklevel=min(caller + 1, len(modules)))
