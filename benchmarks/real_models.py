"""Nucleation of real one-loop models on one core, beside release 0.2.0.

Each contestant has a cache of compiled code of its own, which the first row fills.
"""

import tempfile
from pathlib import Path

import numpy as np
from releases import ROOT, install_release, measured
from timing import duration, ratio, show

REAL = ROOT / "tests/reference/real"
RELEASE, ROUNDS = "07b6935", 3
SINGLET, DOUBLETS = REAL / "singlet_z2_one_loop.toml", REAL / "two_doublets_singlet.toml"
SINGLET_POINT = ("m_s=227.62", "lambda_hs=2.2863", "lambda_s=1.5432")

_FIRST_SCAN = """
import time, numpy as np, pseudotrace as pt
start, model = time.perf_counter(), pt.load("singlet").with_transition(unit="GeV")
pt.scan(model, {"lambda_hs": np.linspace(0.875, 0.885, 512)}, predict=True, jobs=1)
print(time.perf_counter() - start)
"""
# The history of another point derives the model and loads the compiled code, and nothing more.
_CALL = """
import sys, time, pseudotrace as pt
is_warm, path, *settings = sys.argv[1:]
start = time.perf_counter()
model = pt.load(path).with_parameters(dict(each.split("=") for each in settings))
if is_warm == "True":
    model.with_parameters({"g_light": 100}).history()
    start = time.perf_counter()
model.nucleate()
print(time.perf_counter() - start)
"""
_SCAN = """
import sys, time, pseudotrace as pt
model = pt.load(sys.argv[1])
pt.scan(model, {"lambda_hs": [0.8 + n / 1000 for n in range(16)]}, nucleate=True, jobs=1)
start = time.perf_counter()
pt.scan(model, sys.argv[2], nucleate=True, jobs=1)
print(time.perf_counter() - start)
"""
# Each with its rounds, its script and that script's arguments.
TASKS = {
    "first scan --predict, compiling": (1, _FIRST_SCAN),
    "nucleate, singlet": (ROUNDS, _CALL, True, SINGLET, *SINGLET_POINT),
    "the same with loading and deriving": (ROUNDS, _CALL, False, SINGLET, *SINGLET_POINT),
    "nucleate, two doublets and a singlet": (ROUNDS, _CALL, True, DOUBLETS),
    "the same with loading and deriving ": (1, _CALL, False, DOUBLETS),
    "scan of 100 singlet points": (ROUNDS, _SCAN, SINGLET, REAL / "singlet_z2_scan_points.csv"),
}


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        release = str(Path(folder, "release"))
        install_release(RELEASE, release)
        contestants = (
            {"PYTHONPATH": release, "NUMBA_CACHE_DIR": str(Path(folder, "then"))},
            {"NUMBA_CACHE_DIR": str(Path(folder, "now"))},
        )
        for name, (rounds, *task) in TASKS.items():
            times = [[measured(*task, **each) for each in contestants] for _ in range(rounds)]
            old, new = np.transpose(times)
            rows.append((name, duration(old), duration(new), f"{ratio(old, new):.1f}"))
    show("Real models on one core", ("task", "0.2.0", "now", "times faster"), rows)
