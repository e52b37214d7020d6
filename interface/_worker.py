"""Further Python processes, for work that must really stop at a time limit or needs its own core.

Each is started afresh rather than forked, and killed rather than stopped by a signal handler, so
it works the same on every system. It is kept between calls, since importing SymPy is slow.
"""

from __future__ import annotations

import atexit
import contextlib
import itertools
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from typing import IO, Any, NamedTuple

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "import {}; from {} import serve; serve()"
)
_LONGEST_START = 120.0
# In a group of its own, it does not get the Ctrl-C that is meant for the user's process.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
_idle: list[_Worker] = []
_living: weakref.WeakSet[_Worker] = weakref.WeakSet()
_requests = itertools.count(1)


class _Kind(Enum):
    READY = auto()
    RESULT = auto()
    RAISED = auto()
    DONE = auto()
    DIED = auto()


class _Reply(NamedTuple):
    kind: _Kind
    request: int = 0
    content: Any = None


class Unfinished(Exception):
    """The time ran out, or the process ended."""


def _forward(stream: IO[bytes], messages: queue.Queue[Any], at_end: Callable[[], Any]) -> None:
    with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.loads(_exactly(stream, int.from_bytes(_exactly(stream, 8)))))
    at_end()


def _exactly(stream: IO[bytes], count: int) -> bytes:
    content = b""
    while len(content) < count:
        if not (more := stream.read(count - len(content))):
            raise EOFError
        content += more
    return content


def _write(stream: Any, content: bytes) -> None:
    while content:
        content = content[stream.write(content) :]
    stream.flush()


def _send(stream: Any, message: object) -> None:
    content = pickle.dumps(message)
    _write(stream, len(content).to_bytes(8) + content)


class _Worker:
    def __init__(self, preloaded: str) -> None:
        """The module `preloaded` is imported before any clock starts."""
        # -P: a file in the user's folder must not stand in for a module that starts the worker.
        command = [sys.executable, "-P", "-c", _START.format(preloaded, __name__)]
        # Unbuffered pipes hold no lock that a forked child would inherit.
        self._process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **_APART,
        )
        _living.add(self)
        replies: queue.Queue[_Reply] = queue.Queue()
        self._replies, self._ready = replies, False
        arguments = (self._process.stdout, replies, lambda: replies.put(_Reply(_Kind.DIED)))
        self._reader = threading.Thread(target=_forward, args=arguments, daemon=True)
        self._reader.start()
        with contextlib.suppress(OSError):
            _write(self._process.stdin, pickle.dumps(sys.path))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        self._ready = self._ready or self.receive(0, _LONGEST_START).kind is _Kind.READY
        with contextlib.suppress(OSError):  # Its death is reported by `receive`.
            _send(self._process.stdin, message)

    def receive(self, request: int, seconds: float) -> _Reply:
        try:
            reply = self._replies.get(timeout=max(seconds, 0))
        except queue.Empty:
            raise Unfinished("The time limit ran out.") from None
        if reply.kind is _Kind.DIED or reply.request != request:
            raise Unfinished("The process that did the work ended early, perhaps out of memory.")
        return reply

    def stop(self) -> None:
        self._process.kill()
        self._reader.join()
        with contextlib.suppress(OSError), self._process:
            pass

    def disown(self) -> None:
        """In a forked child. The worker goes on serving the parent."""
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            pipe.close()
        self._process.returncode = 0


def _idle_or_new(preloaded: str) -> _Worker:
    with contextlib.suppress(IndexError):
        while not (worker := _idle.pop()).is_alive:
            worker.stop()
        return worker
    return _Worker(preloaded)


def results_within(
    seconds: float, task: Callable[..., Iterable[Any]], *arguments: object
) -> Iterator[Any]:
    """What `task(*arguments)` yields, then Unfinished if it has not ended in time."""
    worker = _idle_or_new(task.__module__)
    request = next(_requests)
    reusable = False
    try:
        worker.send((request, task, arguments))
        deadline = time.monotonic() + seconds
        while (reply := worker.receive(request, deadline - time.monotonic())).kind is _Kind.RESULT:
            yield reply.content
        reusable = True
        if reply.kind is _Kind.RAISED:
            raise reply.content
    finally:
        if reusable:
            _idle.append(worker)
        else:
            worker.stop()


@atexit.register
def stop_idle_workers() -> None:
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop().stop()


def _forget_the_parents_workers() -> None:
    for worker in list(_living):
        worker.disown()
    _living.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_the_parents_workers)


def serve() -> None:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    requests: queue.Queue[Any] = queue.Queue()
    # When the caller goes away, stop at once, even in the middle of a task.
    arguments = (sys.stdin.buffer, requests, lambda: os._exit(0))
    threading.Thread(target=_forward, args=arguments, daemon=True).start()
    _send(replies, _Reply(_Kind.READY))
    while True:
        request, task, arguments = requests.get()
        try:
            for result in task(*arguments):
                _send(replies, _Reply(_Kind.RESULT, request, result))
            _send(replies, _Reply(_Kind.DONE, request))
        except Exception as error:
            _send(replies, _Reply(_Kind.RAISED, request, error))
