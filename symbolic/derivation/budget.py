"""Giving up on a search after a fixed amount of work, however fast or busy the machine is."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from sympy.core.cache import clear_cache

from ..proof.deadline import SYMPY_FAILURES

_Result = TypeVar("_Result")


class NotFound(Exception):
    """A search has ended without a result. The message says why, as the end of a sentence."""


class _Spent(BaseException):
    """Not an Exception, which SymPy would catch in many places."""


def within_budget(search: Callable[[], _Result], calls: int) -> _Result:
    """The result of a search that may make this many calls of Python functions.

    SymPy's cache is emptied first, so that the count does not depend on what was computed before.
    """
    remaining = calls

    def count(frame: FrameType, event: str, argument: object) -> None:
        nonlocal remaining
        remaining -= 1
        if remaining < 0:
            raise _Spent

    clear_cache()
    debugger = sys.gettrace()
    try:
        sys.settrace(count)
        return search()
    except _Spent:
        raise NotFound("the search reached its limit of work") from None
    except SYMPY_FAILURES:
        raise NotFound("no closed form was found") from None
    finally:
        sys.settrace(debugger)
