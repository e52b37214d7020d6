"""Commands that describe models."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .._display.report import Report, report_of
from ..numeric.errors import InputError
from . import options as o
from .output import draw, print_json, say, show, writable


def phases(
    model: o.ModelName,
    T_n: o.Temperature = None,
    settings: o.Settings = None,
    plot: o.Plot = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Show the phases, their ranges and the critical temperature."""
    from .. import plots
    from .._model.model import setup_of
    from .._phases.ranges import coexistence_of

    chosen = o.model_from(model, settings)
    result = chosen.phases(T_n)
    is_fluid = not coexistence_of(setup_of(chosen), result.T_n).lack_radiation
    quantities = ["F", "cs2"] if is_fluid else ["F"]
    draw(plot, *(partial(plots.phases, chosen, each, T_n=result.T_n) for each in quantities))
    show(report_of(result), result.to_dict(), as_json, as_latex)


def history(
    model: o.ModelName,
    settings: o.Settings = None,
    plot: o.Plot = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
    T_min: o.Coldest = None,
    T_max: o.Hottest = None,
) -> None:
    """Follow every minimum from high temperature down, and list the steps."""
    from .. import plots

    result = o.model_from(model, settings).history(T_min=T_min, T_max=T_max)
    draw(plot, partial(plots.history, result))
    show(report_of(result), result.to_dict(), as_json, as_latex)


_Temperatures = Annotated[
    list[str] | None,
    typer.Option("--T", metavar="X|START:STOP:COUNT[:log]", help="Repeatable; else around T_c."),
]


def _temperatures(options: list[str] | None) -> list[float] | None:
    from .._inputs import number
    from .._scan.points import range_values

    found: list[float] = []
    for option in options or ():
        found += range_values("--T", option).tolist() if ":" in option else [number("T", option)]
    return found or None


def potential(
    model: o.ModelName,
    T: _Temperatures = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range", metavar="FIELD=LOW:HIGH", help="Repeatable; else around the minima."
        ),
    ] = None,
    settings: o.Settings = None,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", "-o", "--output", metavar="FILE", help="A .pdf, .png or .svg file."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Draw the free energy at a few temperatures, and list its minima."""
    from .._display.axes import MOST_ACROSS
    from .._model.model import setup_of
    from .._phases.landscape import landscape_of
    from .._phases.potential_picture import panels

    view = landscape_of(setup_of(o.model_from(model, settings)), _temperatures(T))
    drawings = panels(view, dict(map(_field_range, ranges or ())))
    draw(plot, *drawings, across=min(len(drawings), MOST_ACROSS))
    show(report_of(view), view.to_dict(), as_json)
    if plot is None and not as_json:
        say("For the picture, add --plot potential.pdf.")


def _field_range(option: str) -> tuple[str, tuple[float, float]]:
    from .._inputs import number

    name, _, limits = option.partition("=")
    if limits.count(":") != 1:
        raise InputError(f"--range {option[:60]} is no range. Write --range FIELD=LOW:HIGH.")
    low, high = (number(f"An end of the range of {name}", each) for each in limits.split(":"))
    return name.strip(), (low, high)


def eos(
    model: o.ModelName,
    T: _Temperatures = None,
    T_n: o.Temperature = None,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    vacuum_energy: o.VacuumEnergy = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE.csv", help="It opens again as a model."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Tabulate the equation of state: p, w, e, cs2 and the strengths against T."""
    chosen = o.model_from(model, settings, subtract=subtract, vacuum_energy=vacuum_energy)
    result = chosen.equation_of_state(_temperatures(T), T_n)
    if output:
        result.to_csv(writable(output, model))
        say(f"Wrote {output}")
    show(report_of(result), result.to_dict(), as_json)


def walls(
    model: o.ModelName,
    T_n: o.Temperature = None,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    quantity: Annotated[
        str, typer.Option("--quantity", metavar="kappa|K", help="What to plot.")
    ] = "kappa",
    plot: o.Plot = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
    vacuum_energy: o.VacuumEnergy = None,
) -> None:
    """Show which wall speeds have a solution, and of which mode."""
    from .. import plots

    chosen = o.model_from(model, settings, T_n, subtract=subtract, vacuum_energy=vacuum_energy)
    ranges = chosen.wall_speeds()
    draw(plot, partial(plots.wall_speeds, chosen, quantity))
    rows = [(f"{r.low:.8g}", f"{r.high:.8g}", r.mode or f"no solution: {r.status}") for r in ranges]
    report = Report(f"{chosen.name}: wall speeds", ("from", "to", "outcome"), rows)
    show(report, {"ranges": list(map(asdict, ranges))}, as_json, as_latex)


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this model's file.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.toml", help="Copy it here.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """List the bundled models, or copy one as a starting point."""
    from .._model.file import bundled_models, bundled_path

    if name is None:
        if output:
            raise InputError(
                "Name the model to copy, as in: pseudotrace models sm_like -o mine.toml"
            )
        listed = bundled_models()
        show(
            Report("Bundled models", ("name", "title"), list(listed.items())),
            {"models": listed},
            as_json,
        )
        return
    text = bundled_path(name).read_text("utf-8")
    if output:
        if output.exists():
            raise InputError(f"{output} exists already. Choose another name.")
        output.write_text(text, "utf-8")
        say(f"Wrote {output}")
    if as_json:
        print_json({"name": name, "file": text})
    elif not output:
        print(text, end="")
