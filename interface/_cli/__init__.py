"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

from __future__ import annotations

import os
import sys
from typing import Annotated

import typer

from .. import __version__
from ..numeric.jit import is_compiling
from . import algebra, bubbles, models, nucleation, scans
from .output import guarded

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    bubbles.solve, bubbles.compare, bubbles.kappa, bubbles.spectrum, models.phases, models.history,
    models.potential, models.eos, models.walls, nucleation.bounce, nucleation.nucleate,
    nucleation.predict, algebra.derive, algebra.verify, scans.scan, scans.plot, algebra.paper,
    models.models,
):  # fmt: skip
    _kind = algebra.ClaimCommand if _command is algebra.verify else None
    app.command(cls=_kind)(guarded(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pseudotrace {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """The energy budget of a first-order phase transition, from a formula for the free energy.

    Exit status: 0 done; 1 no solution, or a claim refuted or undecided; 2 bad input.
    """


def main() -> None:
    try:
        app(prog_name="pseudotrace")
    except SystemExit as ending:
        if is_compiling():
            # After Ctrl-C. An orderly exit would pull the libraries from under the compiler.
            sys.stderr.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 1)
        raise
