"""A second Python process for work that must really stop at a time limit.

Started afresh rather than forked, and stopped by killing rather than by a signal handler, so it
works the same on every system. It is kept between calls, since importing SymPy is slow.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

_READY, _RESULT, _RAISED, _DONE, _DIED = range(5)
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "import {}; from {} import serve; serve()"
)
_LONGEST_START = 120.0
_idle: list[_Worker] = []


class Unfinished(Exception):
    """The time ran out, or the process ended."""


def _forward(stream: IO[bytes], messages: queue.Queue[Any], at_end: Callable[[], Any]) -> None:
    with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    at_end()


def _send(stream: Any, message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


class _Worker:
    def __init__(self, preloaded: str) -> None:
        """The module `preloaded` is imported before any clock starts."""
        # -P: a file in the user's folder must not stand in for a module that starts the worker.
        command = [sys.executable, "-P", "-c", _START.format(preloaded, __name__)]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self._messages: queue.Queue[Any] = queue.Queue()
        arguments = (
            self._process.stdout,
            self._messages,
            lambda: self._messages.put((_DIED, None)),
        )
        self._reader = threading.Thread(target=_forward, args=arguments, daemon=True)
        self._reader.start()
        self.send(sys.path)
        self._ready = False

    def send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # Its death is reported by `receive`.
            _send(self._process.stdin, message)

    def wait_until_ready(self) -> None:
        self._ready = self._ready or self.receive(_LONGEST_START)[0] == _READY

    def receive(self, seconds: float) -> tuple[int, Any]:
        try:
            kind, content = self._messages.get(timeout=max(seconds, 0))
        except queue.Empty:
            raise Unfinished("The time limit ran out.") from None
        if kind == _DIED:
            raise Unfinished("The process that did the work ended early, perhaps out of memory.")
        return kind, content

    def stop(self) -> None:
        self._process.kill()
        self._reader.join()
        with contextlib.suppress(OSError), self._process:
            pass


def results_within(
    seconds: float, task: Callable[..., Iterable[Any]], *arguments: Any
) -> Iterator[Any]:
    """What `task(*arguments)` yields, then Unfinished if it has not ended in time."""
    worker = _idle.pop() if _idle else _Worker(task.__module__)
    reusable = False
    try:
        worker.wait_until_ready()
        worker.send((task, arguments))
        deadline = time.monotonic() + seconds
        while (message := worker.receive(deadline - time.monotonic()))[0] == _RESULT:
            yield message[1]
        reusable = True
        if message[0] == _RAISED:
            raise message[1]
    finally:
        if reusable:
            _idle.append(worker)
        else:
            worker.stop()


@atexit.register
def _stop_idle_workers() -> None:
    while _idle:
        _idle.pop().stop()


def serve() -> None:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    requests: queue.Queue[Any] = queue.Queue()
    # When the caller goes away, stop at once, even in the middle of a task.
    arguments = (sys.stdin.buffer, requests, lambda: os._exit(0))
    threading.Thread(target=_forward, args=arguments, daemon=True).start()
    _send(replies, (_READY, None))
    while True:
        task, arguments = requests.get()
        try:
            for result in task(*arguments):
                _send(replies, (_RESULT, result))
            _send(replies, (_DONE, None))
        except Exception as error:
            _send(replies, (_RAISED, error))
