"""Running a scan, into memory or into a file."""

from __future__ import annotations

import contextlib
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._files import csv_writing
from .._inputs import DEFAULT_RTOL, exact_number, thread_count
from .._model.file import as_model
from .._model.model import Model, setup_of
from .._model.parts import warn_of_contradictions
from .._pipeline.cells import numbers
from .._signal.detector import Detector
from .._signal.stage import Observation
from ..numeric.errors import InputError
from ..symbolic.language.limits import deep_recursion
from ..symbolic.model.theory import Theory
from .file import ScanFile
from .job import Job, points_of
from .table import ScanTable, joined, read_scan

if TYPE_CHECKING:
    from distributed import Client


@deep_recursion()
def scan(
    model: Model | str | PathLike[str] | None,
    points: Any,
    *,
    output: str | PathLike[str] | None = None,
    rtol: float = DEFAULT_RTOL,
    jobs: int | None = None,
    client: Client | None = None,
    progress: bool = False,
    nucleate: bool = False,
    step: int = 1,
    predict: bool = False,
    detector: str | PathLike[str] | Detector = "LISA",
    template: str = "2403.03723",
    g_star: float | None = None,
    all_steps: bool = False,
) -> ScanTable:
    """Solve one bubble for each row of `points`: columns, a DataFrame, or a CSV path.

    Columns may set `T_n`, `v_wall` and any parameter; the others are carried along. With `model`
    None they set `alpha_bar`, `v_wall`, `cs2_b`, `cs2_s` and `psi` instead. With `output`, rows
    are written as they finish and the same call resumes. `client` is a Dask client. With
    `nucleate`, a row holds what `Model.nucleate` gives for that `step`, in place of a bubble.
    With `predict`, it goes on to the bubble at T_p, the spectrum's peak and the `snr`.
    `all_steps` adds the same columns for the second and the third step.
    """
    setup = None if model is None else setup_of(as_model(model))
    seen = Observation.checked(detector, template, g_star) if predict else None
    nucleated_step = step if nucleate or predict else None
    job = Job(setup, points_of(setup, points), rtol, {}, nucleated_step, seen, all_steps)
    threads = thread_count(jobs)
    if output is None:
        table = _scan_in_memory(job, threads, client, progress)
    else:
        scan_to_file(job, Path(output), threads, client, progress)
        table = read_scan(output)
    if setup and setup.theory and setup.theory.own.by_plain:
        _check_declarations(setup.theory, table)
    return table


def _check_declarations(theory: Theory, table: ScanTable) -> None:
    """The signs of a column are those of its two extremes."""
    for name in (each.name for each in theory.parameters if each.name in table):
        values = numbers(table[name])
        values = values[np.isfinite(values)]
        for extreme in {values.min(), values.max()} if len(values) else ():
            warn_of_contradictions(theory, {name: exact_number(name, extreme)})


def _scan_in_memory(job: Job, threads: int, client: Client | None, progress: bool) -> ScanTable:
    parts = []
    with _progress_bar(progress, job.points.count, 0) as advance:
        for own, results in job.solved(job.points.chunks(job.chunk_size), threads, client):
            parts.append(own | results)
            advance(len(results["status"]))
    metadata = job.metadata()
    return ScanTable(joined(metadata["columns"], parts), metadata)


@deep_recursion()
def scan_to_file(
    job: Job, path: Path, threads: int, client: Client | None, progress: bool
) -> Counter[str]:
    """Finish the file, holding only a few chunks in memory, and count its statuses."""
    target = ScanFile(path, job)
    try:
        with target.opened() as file:
            chunks = target.pending(file)
            with _progress_bar(progress, job.points.count, target.statuses.total()) as advance:
                for own, results in job.solved(chunks, threads, client):
                    file.write(csv_writing.encoded(csv_writing.lines(own, results)))
                    file.flush()
                    target.statuses.update(results["status"].tolist())
                    advance(len(results["status"]))
    except OSError as error:
        raise InputError(
            f"The scan into {path} stopped: {error.strerror or error}. Finished rows are kept; "
            "mend that and run the same scan again to resume."
        ) from None
    return target.statuses


@contextlib.contextmanager
def _progress_bar(shown: bool, total: int, done: int) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda rows: None
        return
    if "ipykernel" in sys.modules:
        # A notebook shows a bar only with ipywidgets, but it does rewrite a line.
        counts = [done]

        def advance(rows: int) -> None:
            counts[0] += rows
            print(
                f"\r{counts[0]:,} of {total:,} points", end="\n" * (counts[0] == total), flush=True
            )

        advance(0)
        yield advance
        return
    from rich import console, progress

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    with progress.Progress(
        *columns, "remaining", console=console.Console(stderr=True), redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda rows: bar.advance(task, rows)
