"""Commands that solve one bubble."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._display.report import report_of
from . import options as o
from .output import draw, say, show, writable

if TYPE_CHECKING:
    from .._bubble.precise import PreciseBubble
    from .._bubble.record import Bubble


def _in_floats(result: "Bubble | PreciseBubble") -> "Bubble":
    from .._bubble.record import Bubble

    if isinstance(result, Bubble):
        return result
    from .._bubble.precise import float_bubble_of

    return float_bubble_of(result)


def _report_bubble(
    result: "Bubble | PreciseBubble",
    plot: Path | None,
    profile: Path | None,
    as_json: bool,
    as_latex: bool,
) -> None:
    bubble = _in_floats(result)
    if plot:
        from .. import plots

        second = "w" if bubble.T_minus is None else "T"
        draw(plot, *(partial(plots.profile, bubble, quantity) for quantity in ("v", second)))
    if profile:
        bubble.profile.to_csv(profile)
        say(f"Wrote {profile}")
    show(report_of(result), result.to_dict(), as_json, as_latex)


def solve(
    model: o.ModelName,
    T_n: o.Temperature = None,
    v_wall: o.Wall = None,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    rtol: o.Tolerance = 1e-9,
    digits: o.Digits = None,
    plot: o.Plot = None,
    profile: o.ProfileFile = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
    vacuum_energy: o.VacuumEnergy = None,
) -> None:
    """Find K and kappa with the full equation of state."""
    chosen = o.model_from(model, settings, T_n, v_wall, subtract, vacuum_energy=vacuum_energy)
    result = chosen.solve(rtol=rtol) if digits is None else chosen.solve_precisely(digits=digits)
    _report_bubble(result, plot, profile and writable(profile, model), as_json, as_latex)


def compare(
    model: o.ModelName,
    T_n: o.Temperature = None,
    v_wall: o.Wall = None,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    rtol: o.Tolerance = 1e-9,
    digits: o.Digits = None,
    plot: o.Plot = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
    vacuum_energy: o.VacuumEnergy = None,
) -> None:
    """Set K beside the shortcuts M2 to M6 of arXiv:2004.06995."""
    chosen = o.model_from(model, settings, T_n, v_wall, subtract, vacuum_energy=vacuum_energy)
    result = chosen.compare(rtol=rtol)
    if digits is not None:
        from .._bubble.precise import precise_comparison
        from .._model.model import setup_of

        result = precise_comparison(setup_of(chosen), result, digits)
    if plot:
        from .. import plots

        draw(plot, partial(plots.comparison, result))
    show(report_of(result), result.to_dict(), as_json, as_latex)


def kappa(
    alpha: Annotated[str, typer.Option("--alpha", metavar="X", help="The pseudotrace strength.")],
    v_wall: Annotated[str, typer.Option("--vw", metavar="X|jouguet|lte", help="The wall speed.")],
    cs2_b: Annotated[
        str, typer.Option("--cs2-b", metavar="X", help="Sound speed squared, broken phase.")
    ] = "1/3",
    cs2_s: Annotated[
        str, typer.Option("--cs2-s", metavar="X", help="The same, symmetric phase.")
    ] = "1/3",
    psi: Annotated[
        str | None, typer.Option("--psi", metavar="X", help="w_b/w_s at T_n; lte needs it.")
    ] = None,
    rtol: o.Tolerance = 1e-9,
    digits: o.Digits = None,
    plot: o.Plot = None,
    profile: o.ProfileFile = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Find kappa for constant sound speeds, with no model."""
    from .._bubble.constant_speeds import template_bubble
    from .._bubble.precise import precise_kappa

    solver: Any = (
        partial(template_bubble, rtol=rtol)
        if digits is None
        else partial(precise_kappa, digits=digits)
    )
    _report_bubble(solver(alpha, v_wall, cs2_b, cs2_s, psi=psi), plot, profile, as_json, as_latex)


def spectrum(
    model: o.ModelName,
    beta: Annotated[str, typer.Option("--beta-over-H", metavar="X", help="The inverse duration.")],
    g_star: Annotated[
        str, typer.Option("--g-star", metavar="X", help="Degrees of freedom at T_star.")
    ],
    T_star: Annotated[
        str, typer.Option("--T-star", metavar="GEV", help="Temperature after the transition.")
    ],
    template: Annotated[
        str | None,
        typer.Option(
            "--template", metavar="ARXIV", help="2403.03723 and 1910.13125, or sound_shell."
        ),
    ] = None,
    bag: Annotated[bool, typer.Option("--bag", help="Add the bag-model shortcut M4.")] = False,
    T_n: o.Temperature = None,
    v_wall: o.Wall = None,
    settings: o.Settings = None,
    subtract: o.Subtract = False,
    plot: o.Plot = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.csv", help="Save the curves.")
    ] = None,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
    vacuum_energy: o.VacuumEnergy = None,
) -> None:
    """Find the gravitational-wave spectrum of the sound waves."""
    from .. import plots
    from .._signal import spectrum as _spectrum

    bubble = o.model_from(
        model, settings, T_n, v_wall, subtract, vacuum_energy=vacuum_energy
    ).solve()
    curves = [
        _spectrum.spectrum(bubble, beta, g_star, T_star, template=name, method=method)
        for name in ([template] if template else _spectrum.TEMPLATES)
        for method in (("M1", "M4") if bag else ("M1",))
    ]
    draw(plot, partial(plots.spectrum, curves))
    if output:
        curves[0].to_csv(writable(output, model), *curves[1:])
        say(f"Wrote {output}")
    show(
        _spectrum.spectra_report(curves),
        {"spectra": [c.to_dict() for c in curves]},
        as_json,
        as_latex,
    )
