"""A line on the terminal that says what slow work is doing."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..numeric.progress import listener

# In seconds: work shows nothing until the first, and the line is then rewritten at the second.
PATIENCE, _REFRESH = 3.0, 0.25
_WIDTH = 60


@contextmanager
def shown_when_slow(activity: str) -> Iterator[None]:
    """Show the `activity`, or what the numerical core last reported, with the time so far."""
    terminal = sys.stderr
    if listener.get() is not None or not (terminal and terminal.isatty()):
        yield
        return
    latest, is_over, start = [activity], threading.Event(), time.monotonic()

    def write(line: str) -> None:
        # The cursor returns to the start, so that a warning replaces the line.
        print(f"{line:{_WIDTH}}\r", end="", file=terminal, flush=True)

    def keep_showing() -> None:
        if is_over.wait(PATIENCE):
            return None
        while True:
            write(f"{latest[0]} ({time.monotonic() - start:.0f} s)")
            if is_over.wait(_REFRESH):
                return write("")

    thread = threading.Thread(target=keep_showing, daemon=True)
    token = listener.set(lambda text: latest.__setitem__(0, text))
    thread.start()
    try:
        yield
    finally:
        listener.reset(token)
        is_over.set()
        thread.join()
