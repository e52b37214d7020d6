"""Options that several commands share, and the model that they describe."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..numeric.errors import InputError

if TYPE_CHECKING:
    from .._model.model import Model

ModelName = Annotated[
    str,
    typer.Argument(metavar="MODEL", help="A model file, a CSV of pressures, or a bundled name."),
]
Temperature = Annotated[
    str | None, typer.Option("--Tn", metavar="X", help="The nucleation temperature.")
]
Wall = Annotated[str | None, typer.Option("--vw", metavar="X|jouguet|lte", help="The wall speed.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable."),
]
Subtract = Annotated[
    bool,
    typer.Option("--subtract-vacuum", help="Remove the broken vacuum's energy at T = 0 from K."),
]
Unit = Annotated[
    str | None, typer.Option("--unit", metavar="GeV|MeV|X", help="That of T: a name, or X GeV.")
]
Step = Annotated[
    int, typer.Option("--step", metavar="N", help="Which first-order step, counted on cooling.")
]
AllSteps = Annotated[
    bool, typer.Option("--all-steps", help="Every first-order step, and the final phase.")
]
VacuumEnergy = Annotated[
    str | None,
    typer.Option("--vacuum-energy", metavar="X", help="An energy density to take off instead."),
]
Coldest = Annotated[
    str | None, typer.Option("--T-min", metavar="X", help="Where the thermal history stops.")
]
Hottest = Annotated[
    str | None, typer.Option("--T-max", metavar="X", help="Where the thermal history starts.")
]
DetectorName = Annotated[
    str,
    typer.Option("--detector", metavar="NAME|FILE.csv", help="LISA, Taiji, TianQin or a noise."),
]
Years = Annotated[float, typer.Option("--years", metavar="X", help="The years of data.")]
NoForegrounds = Annotated[
    bool, typer.Option("--no-foregrounds", help="Leave out the Galaxy's foreground.")
]
Template = Annotated[
    str, typer.Option("--template", metavar="NAME", help="2403.03723, 1910.13125 or sound_shell.")
]
Species = Annotated[
    float | None, typer.Option("--g-star", metavar="X", help="In place of the model's own count.")
]
Tolerance = Annotated[
    float, typer.Option("--rtol", metavar="X", help="The relative error allowed in kappa and K.")
]
Digits = Annotated[
    int | None, typer.Option("--digits", metavar="N", help="Solve in high precision, to N digits.")
]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw into a .pdf, .png or .svg file.")
]
ProfileFile = Annotated[
    Path | None, typer.Option("--profile", metavar="FILE.csv", help="Save the fluid profile.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print LaTeX.")]


def assignments(settings: Sequence[str] | None) -> dict[str, str]:
    found = {}
    for setting in settings or ():
        name, sign, value = setting.partition("=")
        if not sign:
            raise InputError(f"--set {setting[:60]} has no value. Write --set NAME=VALUE.")
        found[name.strip()] = value
    return found


def model_from(
    name: str,
    settings: Sequence[str] | None = None,
    T_n: str | None = None,
    v_wall: str | None = None,
    subtract: bool = False,
    unit: str | None = None,
    **transition: str | None,
) -> "Model":
    from .._model.file import load

    model = load(name).with_parameters(assignments(settings))
    return model.with_transition(
        T_n=T_n, v_wall=v_wall, subtract_vacuum_energy=subtract or None, unit=unit, **transition
    )
