"""Commands that run and draw scans."""

import contextlib
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..numeric.errors import InputError
from . import options as o
from .output import draw, print_json, say

if TYPE_CHECKING:
    from .._scan.points import Points
    from .._sources.setup import Setup

_NO_MODEL = "constant"


def scan(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help=f"A model, or '{_NO_MODEL}' to scan alpha_bar, cs2_b, cs2_s and psi.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT.csv", help="Resumed if it is unfinished.")
    ],
    points: Annotated[
        Path | None, typer.Argument(metavar="[POINTS.csv]", help="One point in each row.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="NAME=START:STOP:COUNT[:log]", help="A grid axis. Repeatable."
        ),
    ] = None,
    T_n: o.Temperature = None,
    v_wall: o.Wall = None,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    rtol: o.Tolerance = 1e-9,
    jobs: Annotated[
        int | None, typer.Option("--jobs", metavar="N", help="Cores to use; all if left out.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on Dask.")
    ] = None,
    as_json: o.Json = False,
    nucleate: Annotated[
        bool, typer.Option("--nucleate", help="Find T_n, T_p and beta/H in place of a bubble.")
    ] = False,
    unit: o.Unit = None,
    step: o.Step = 1,
    predict: Annotated[
        bool, typer.Option("--predict", help="Nucleate, and go on to the bubble and the SNR.")
    ] = False,
    detector: o.DetectorName = "LISA",
    years: o.Years = 4.0,
    no_foregrounds: o.NoForegrounds = False,
    template: o.Template = "2403.03723",
    g_star: o.Species = None,
    all_steps: o.AllSteps = False,
    vacuum_energy: o.VacuumEnergy = None,
    T_min: o.Coldest = None,
    T_max: o.Hottest = None,
) -> None:
    """Solve many points into a CSV file."""
    from .._inputs import thread_count
    from .._model.model import setup_of
    from .._scan.job import Job
    from .._scan.run import scan_to_file
    from .._scan.table import summary
    from .._signal.detector import detector as chosen_detector
    from .._signal.stage import Observation

    seen = Observation.checked(
        chosen_detector(detector, years, not no_foregrounds), template, g_star
    )
    if not predict and seen != Observation.checked("LISA", "2403.03723", None):
        raise InputError("The detector and the template belong to a signal. Add --predict.")
    nucleate = nucleate or predict
    if nucleate and T_n:
        raise InputError("Nucleation finds T_n itself. Leave out --Tn.")
    if step != 1 and not nucleate:
        raise InputError("--step chooses what nucleates. Add --nucleate.")
    if model == _NO_MODEL:
        if T_n or subtract or vacuum_energy or T_min or T_max:
            raise InputError(
                "Temperatures and vacuum energies need a model. Leave them out, or name one."
            )
        chosen = None
        fixed = _constants(settings, v_wall)
    else:
        chosen = setup_of(
            o.model_from(
                model,
                settings,
                T_n,
                v_wall,
                subtract,
                unit,
                vacuum_energy=vacuum_energy,
                T_min=T_min,
                T_max=T_max,
            )
        )
        fixed = {}
    job = Job(
        chosen,
        _points(chosen, points, vary or []),
        rtol,
        fixed,
        step if nucleate else None,
        seen if predict else None,
        all_steps,
    )
    options = {"T_n": T_n, "v_wall": v_wall, **o.assignments(settings)}
    job.refuse_fixing(name for name, value in options.items() if value is not None)
    try:
        with _client(scheduler) as client:
            statuses = scan_to_file(job, output, thread_count(jobs), client, sys.stderr.isatty())
    except KeyboardInterrupt:
        say(f"Stopped. The finished rows are in {output}; the same command resumes.")
        raise typer.Exit(130) from None
    say(f"Wrote {output}. {summary(statuses)}")
    if as_json:
        print_json({"output": str(output), "rows": statuses.total(), "statuses": dict(statuses)})


def _known_input(setup: "Setup | None", name: str) -> str:
    from .._inputs import one_of
    from .._scan.job import input_names
    from .._scan.solver import input_name

    return one_of("input", input_name(setup, name) or name, input_names(setup))


def _constants(settings: list[str] | None, v_wall: str | None) -> dict[str, float | str]:
    from .._inputs import positive, wall

    given = {_known_input(None, name): value for name, value in o.assignments(settings).items()}
    v_wall = given.pop("v_wall", v_wall)
    fixed: dict[str, float | str] = {name: positive(name, value) for name, value in given.items()}
    if v_wall is not None:
        chosen = wall(v_wall)
        fixed["v_wall"] = chosen if isinstance(chosen, float) else chosen.value
    return fixed


def _points(setup: "Setup | None", path: Path | None, vary: list[str]) -> "Points":
    from .._scan.job import points_of
    from .._scan.points import GridPoints, grid_axis

    if path is None and not vary:
        raise InputError(
            "There are no points. Name a model and then a CSV file, or use --vary. For constant "
            f"sound speeds the model is '{_NO_MODEL}'."
        )
    axes = {_known_input(setup, name): axis for name, axis in map(grid_axis, vary)}
    if len(axes) < len(vary):
        raise InputError("--vary names one input twice. Keep one of the two.")
    rows = points_of(setup, path or {})
    return GridPoints(rows, axes) if axes else rows


def _client(address: str | None) -> Any:
    if address is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install the extra: pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from None


def plot(
    table: Annotated[Path, typer.Argument(metavar="SCAN.csv", help="The output of a scan.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .pdf, .png or .svg file.")
    ],
    x: Annotated[str, typer.Option("--x", metavar="COLUMN", help="The horizontal axis.")],
    y: Annotated[str | None, typer.Option("--y", metavar="COLUMN", help="A second axis.")] = None,
    quantity: Annotated[
        str, typer.Option("--quantity", metavar="COLUMN", help="What to show.")
    ] = "K",
) -> None:
    """Draw a scan's result over one or two of its columns."""
    from .. import plots
    from .._scan.table import read_scan

    draw(output, partial(plots.scan, read_scan(table), x, y, quantity))
