"""A reply belongs to its own request, with real processes and real signals."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import python

import pseudotrace as pt

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and process groups")
CLAIMS = [f"{n} == {n - n % 2}" for n in range(12)]
VERDICTS = ["proved", "refuted"] * 6


@posix
def test_after_a_fork():
    code = f"""
import multiprocessing, pseudotrace as pt
def verdict(claim):
    return pt.verify(claim).verdict
verdict("x == x")
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(verdict, {CLAIMS}, 1), verdict("1 == 2"), verdict("x == x"))
"""
    assert python(code, timeout=200).split() == [*VERDICTS, "refuted", "proved"]


def test_on_threads():
    with ThreadPoolExecutor(3) as pool:
        assert [each.verdict for each in pool.map(pt.verify, CLAIMS)] == VERDICTS


@posix
def test_after_ctrl_c_and_after_the_death_of_an_idle_worker():
    code = """
import os, signal, time, pseudotrace as pt
from pseudotrace import _worker as worker
pt.verify("x == x")
idle = worker._idle[-1]._process
try:
    os.killpg(0, signal.SIGINT)
    time.sleep(5)
except KeyboardInterrupt:
    time.sleep(0.5)
print(idle.poll(), pt.verify("1 == 2").verdict)
idle.kill(), idle.wait()
print(pt.verify("x == x").verdict)
"""
    assert python(code, timeout=200, preexec_fn=os.setsid).split() == ["None", "refuted", "proved"]
