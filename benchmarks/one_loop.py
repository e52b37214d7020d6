"""One-loop models: scans beside release 0.1.0, and the history beside CosmoTransitions."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from cosmo import TwoField, silently
from releases import install_release, measured
from timing import duration, python, ratio, show, timed

MODELS = Path(__file__).with_name("models")
RELEASE, ROUNDS = "c497995", 3
# Each with T_n, and a coupling that is varied by half a percent.
CASES = {
    "singlet_written_out": (100, "lhs"),
    "ring_resummed": (132, "k"),
    "two_doublet_written_out": (160, "l3"),
}
_SCAN = """
import sys, time, warnings, numpy as np, pseudotrace as pt
warnings.simplefilter("ignore")
path, T_n, name, count = sys.argv[1:]
model, random = pt.load(path).with_transition(T_n=T_n), np.random.default_rng(0)
for size in (min(int(count) // 8, 40), int(count)):
    values = model.parameters[name] * random.uniform(0.995, 1.005, size)
    points = {name: values, "v_wall": random.uniform(0.3, 0.95, size)}
    start = time.perf_counter()
    pt.scan(model, points, jobs=1, progress=False)
print((time.perf_counter() - start) / size)
"""


def per_point(name: str, points: int, folder: str = "") -> float:
    return measured(_SCAN, MODELS / f"{name}.toml", *CASES[name], points, PYTHONPATH=folder)


def scans() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        install_release(RELEASE, folder)
        for name in CASES:
            old, new = np.transpose(
                [(per_point(name, 48, folder), per_point(name, 2048)) for _ in range(ROUNDS)]
            )
            rows.append((name, duration(old), duration(new), f"{ratio(old, new):.0f}"))
    show("A scan on one core, per point", ("model", "0.1.0", "now", "times faster"), rows)


def commands() -> None:
    jobs = {"imports": partial(python, "-c", "import sympy, scipy.optimize")}
    models = [
        str(MODELS / f"{name}.toml")
        for name in ("singlet_written_out", "ring_resummed", "two_field")
    ]
    for model in (*models, "two_doublet"):
        for command in ("phases", "history"):
            jobs[f"{command} {Path(model).stem}"] = partial(
                python, "-m", "pseudotrace", command, model
            )
    jobs["CosmoTransitions' calcTcTrans, two_field"] = lambda: silently(TwoField().calcTcTrans)
    times = timed(jobs, ROUNDS)
    rows = [
        (name, duration(each), f"{ratio(each, times['imports']):.1f}")
        for name, each in times.items()
    ]
    show("Whole commands", ("command", "time", "over the imports"), rows)


def main() -> None:
    scans()
    commands()
