"""What a command prints: results on standard output, and messages on standard error."""

import contextlib
import functools
import json
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from .._display.report import Report
from ..numeric.errors import InputError, NoSolution, PseudotraceWarning
from ..symbolic.printing.printable import printable

_PICTURES = (".pdf", ".png", ".svg")


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _flush_output(has_failed: bool = False) -> None:
    """What cannot be written is dropped, or Python would fail on it again at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not has_failed:
            raise


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn our errors into a message and an exit status, and warnings into one message each."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        for stream in (sys.stdout, sys.stderr):
            # A Windows code page has no Greek letters.
            getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
        once = functools.cache(say)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", PseudotraceWarning)
                warnings.showwarning = lambda message, *_, **__: once(f"Warning: {message}")
                try:
                    command(**arguments)
                finally:
                    _flush_output()
        except BrokenPipeError:
            # The reader has all that it wants. This is the status of a shell's own programs then.
            _flush_output(has_failed=True)
            raise typer.Exit(141) from None
        except (InputError, NoSolution, OSError) as error:
            no_solution = isinstance(error, NoSolution) and not isinstance(error, InputError)
            advice = " Check the path and the free space." if isinstance(error, OSError) else ""
            say(f"{'No solution' if no_solution else 'Error'}: {error}{advice}")
            if arguments.get("as_json"):
                status = getattr(error, "status", "bad_input")
                # Standard output itself may be what failed.
                with contextlib.suppress(OSError):
                    print_json({"status": status, "message": str(error)})
                _flush_output(has_failed=True)
            raise typer.Exit(1 if no_solution else 2) from None

    return run


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def show(report: Report, content: dict[str, Any], as_json: bool, as_latex: bool = False) -> None:
    if as_json:
        print_json(content)
    elif as_latex:
        print(report.latex(), end="")
    elif sys.stdout.isatty():
        _print_table(report)
    else:
        print(report.text())


def _print_table(report: Report) -> None:
    from rich import box, console, table, text

    def inert(cell: str) -> text.Text:
        return text.Text(printable(cell), overflow="fold")

    grid = table.Table(
        *(table.Column(inert(name)) for name in report.headings()), box=box.SIMPLE_HEAD
    )
    for row in report.cells():
        grid.add_row(*map(inert, row))
    console.Console().print(text.Text(printable(report.title), "bold"), grid)


def draw(path: Path | None, *panels: Callable[..., Any], across: int = 1) -> None:
    """Save the panels, each a function of `ax`, in rows of `across`. No display is needed."""
    if path is None:
        return
    if path.suffix.lower() not in _PICTURES:
        raise InputError(f"{path.name} is no picture file. End its name in {', '.join(_PICTURES)}.")
    from matplotlib.figure import Figure

    rows = -(-len(panels) // across)
    figure = Figure(figsize=(0.8 + 4.4 * across, 1.2 + 2.4 * rows), layout="constrained")
    for number, panel in enumerate(panels, 1):
        panel(ax=figure.add_subplot(rows, across, number))
    figure.savefig(path, dpi=200)
    say(f"Wrote {path}")


def writable(path: Path, source: str) -> Path:
    """The path, unless writing there would destroy the input."""
    if path.exists() and Path(source).exists() and path.samefile(source):
        raise InputError(f"{path} is the model itself, or another input. Choose another output.")
    return path
