"""Whole commands, from a new interpreter, beside importing SymPy and SciPy."""

from functools import partial
from pathlib import Path

from timing import duration, python, ratio, show, timed

_BASELINE = "import sympy, scipy.optimize"


def main() -> None:
    commands = {"--help": ["--help"], "solve sm_like": ["solve", "sm_like"]}
    for name in ("five_fields", "ten_species"):
        commands[f"solve {name}"] = ["solve", str(Path(__file__).parent / f"models/{name}.toml")]
    jobs = {name: partial(python, "-m", "pseudotrace", *words) for name, words in commands.items()}
    times = timed({_BASELINE: partial(python, "-c", _BASELINE), **jobs}, rounds=7)
    rows = [
        (name, duration(each), f"{ratio(each, times[_BASELINE]):.2f}")
        for name, each in times.items()
    ]
    show("Start-up", ("command", "time", "time / the import"), rows)
