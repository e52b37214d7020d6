"""Timing contestants in turns, so that a drifting machine treats them alike."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table


def timed(jobs: Mapping[str, Callable[[], Any]], rounds: int) -> dict[str, Any]:
    """For each job, an array of the seconds that it took in each round."""
    seconds = {name: np.empty(rounds) for name in jobs}
    for turn in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            seconds[name][turn] = time.perf_counter() - start
    return seconds


def ratio(one: Any, other: Any) -> float:
    """The median of the ratios within a round. Best times may come from unlike moments."""
    return float(np.median(one / other))


def python(*arguments: str) -> str:
    """What a new interpreter prints."""
    command = [sys.executable, *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def duration(times: Any) -> str:
    seconds = float(np.median(times))
    factor, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * factor:.3g} {unit}"


def show(title: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    table = Table(*header, title=title, box=box.MARKDOWN)
    for row in rows:
        table.add_row(*row)
    Console(width=100).print(table)
