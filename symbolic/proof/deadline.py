"""Giving up on one attempt in SymPy, so that the next gets its turn."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from sympy.core.function import PoleError
from sympy.polys.polyerrors import BasePolynomialError

_Result = TypeVar("_Result")
SYMPY_FAILURES = (
    BasePolynomialError, NotImplementedError, RecursionError, ArithmeticError, ValueError,
    TypeError, AttributeError, IndexError, KeyError, PoleError,
)  # fmt: skip


class _Overdue(BaseException):
    """Not an Exception, which SymPy would catch in many places."""


def attempted(work: Callable[[], _Result], seconds: float) -> _Result | None:
    """The result, or None if SymPy fails or takes longer. Attempts must not be nested."""
    thread, lock, running = ctypes.c_ulong(threading.get_ident()), threading.Lock(), [True]

    def interrupt() -> None:
        with lock:
            if running:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Overdue))

    timer = threading.Timer(seconds, interrupt)
    timer.daemon = True
    try:
        try:
            timer.start()
            return work()
        finally:
            with lock:
                running.clear()
            # An interruption that is on its way arrives in this call. Withdrawing it instead would
            # leave Python 3.11 spinning under a profiler or a debugger.
            timer.cancel()
    except (_Overdue, *SYMPY_FAILURES):
        return None
