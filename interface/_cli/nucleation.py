"""Commands that start from the bounce."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .._display.report import report_of
from ..numeric.errors import InputError
from . import options as o
from .output import draw, show


def bounce(
    model: o.ModelName,
    T: Annotated[
        str | None, typer.Option("--T", "--Tn", metavar="X", help="The temperature.")
    ] = None,
    dimension: Annotated[
        int, typer.Option("--dimension", metavar="3|4", help="4 for quantum tunnelling.")
    ] = 3,
    settings: o.Settings = None,
    plot: o.Plot = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Solve the critical bubble at one temperature."""
    from .. import plots

    result = o.model_from(model, settings).bounce(T, dimension)
    kinds = ("profile", "path") if len(result.profile) > 1 else ("profile",)
    draw(plot, *(partial(plots.bounce, result, kind) for kind in kinds))
    show(report_of(result), result.to_dict(), as_json, as_latex)


def _refuse_one_step(step: int, plot: Path | None) -> None:
    if step != 1 or plot:
        raise InputError("--step and --plot are for one step. Leave them out, or --all-steps.")


def nucleate(
    model: o.ModelName,
    v_wall: o.Wall = None,
    unit: o.Unit = None,
    step: o.Step = 1,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    plot: o.Plot = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
    all_steps: o.AllSteps = False,
    vacuum_energy: o.VacuumEnergy = None,
    T_min: o.Coldest = None,
    T_max: o.Hottest = None,
) -> None:
    """Find the temperatures of nucleation and percolation, beta/H and the bubble spacing."""
    from .. import plots

    chosen = o.model_from(
        model,
        settings,
        None,
        v_wall,
        subtract,
        unit,
        vacuum_energy=vacuum_energy,
        T_min=T_min,
        T_max=T_max,
    )
    if all_steps:
        _refuse_one_step(step, plot)
        every = chosen.nucleate_all()
        show(report_of(every), every.to_dict(), as_json, as_latex)
        return
    result = chosen.nucleate(step=step)
    draw(plot, *(partial(plots.nucleation, result, kind) for kind in ("action", "false_vacuum")))
    show(report_of(result), result.to_dict(), as_json, as_latex)


def predict(
    model: o.ModelName,
    v_wall: o.Wall = None,
    unit: o.Unit = None,
    step: o.Step = 1,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    detector: o.DetectorName = "LISA",
    years: o.Years = 4.0,
    no_foregrounds: o.NoForegrounds = False,
    template: o.Template = "2403.03723",
    g_star: o.Species = None,
    plot: o.Plot = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
    all_steps: o.AllSteps = False,
    vacuum_energy: o.VacuumEnergy = None,
    T_min: o.Coldest = None,
    T_max: o.Hottest = None,
) -> None:
    """Go from the formula to the signal-to-noise ratio in a detector."""
    from .. import plots
    from .._signal.detector import detector as chosen_detector

    seen_by = chosen_detector(detector, years, not no_foregrounds)
    chosen = o.model_from(
        model,
        settings,
        None,
        v_wall,
        subtract,
        unit,
        vacuum_energy=vacuum_energy,
        T_min=T_min,
        T_max=T_max,
    )
    if all_steps:
        _refuse_one_step(step, plot)
        every = chosen.predict_all(detector=seen_by, template=template, g_star=g_star)
        show(report_of(every), every.to_dict(), as_json, as_latex)
        return
    result = chosen.predict(detector=seen_by, template=template, g_star=g_star, step=step)
    panels = (
        partial(plots.history, result.history),
        partial(plots.nucleation, result.nucleation),
        partial(plots.profile, result.bubble),
        partial(plots.spectrum, list(result.spectra.values()), detector=seen_by),
    )
    draw(plot, *panels, across=2)
    show(report_of(result), result.to_dict(), as_json, as_latex)
