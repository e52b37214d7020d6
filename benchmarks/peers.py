"""kappa from other codes, at their default tolerances, in our normalisation."""

import math
from collections.abc import Callable
from types import SimpleNamespace

import WallGo
from pttools.bubble.gksvdv.gksvdv21 import kappaNuMuModel

# p and its first two derivatives.
Pressure = tuple[Callable[[float], float], ...]
_CONFIG = WallGo.Config().configHydrodynamics


def authors(alpha_bar: float, v_wall: float, cs2_b: float, cs2_s: float) -> float:
    return kappaNuMuModel(cs2_b, cs2_s, alpha_bar, v_wall)[0]


def wallgo_template(alpha_bar: float, v_wall: float, cs2_b: float, cs2_s: float) -> float:
    psi, mu, nu = 0.9, 1 + 1 / cs2_s, 1 + 1 / cs2_b
    vacuum = 1 / mu - (1 - 3 * alpha_bar) / nu
    phases = _thermodynamics(1.0, _power_law(1.0, mu, -vacuum), _power_law(psi, nu, 0.0))
    return WallGo.HydrodynamicsTemplateModel(phases).efficiencyFactor(v_wall)


def wallgo_two_step(T_n: float, v_wall: float, b_m: float, c_m: float, c_p: float) -> float:
    """The bundled two-step model at a = 3 and T_c = 1, with derivatives written by hand."""

    def pressure(b: float, c: float) -> Pressure:
        return (
            lambda T: T**4 + (b - c * T * T) ** 2 - b_m**2,
            lambda T: 4 * T**3 - 4 * c * T * (b - c * T * T),
            lambda T: 12 * T * T - 4 * c * b + 12 * c * c * T * T,
        )

    phases = _thermodynamics(T_n, pressure(b_m - (c_m - c_p), c_p), pressure(b_m, c_m))
    settings = (_CONFIG.tmax, _CONFIG.tmin, _CONFIG.relativeTol, _CONFIG.absoluteTol)
    return WallGo.Hydrodynamics(phases, *settings).efficiencyFactor(v_wall)


def _power_law(w: float, power: float, offset: float) -> Pressure:
    return (
        lambda T: w * T**power / power + offset,
        lambda T: w * T ** (power - 1),
        lambda T: w * (power - 1) * T ** (power - 2),
    )


def _thermodynamics(T_n: float, symmetric: Pressure, broken: Pressure) -> WallGo.Thermodynamics:
    """WallGo's class, with exact pressures in place of its tables."""
    phases = object.__new__(WallGo.Thermodynamics)
    phases.Tnucl = T_n
    phases.freeEnergyHigh = phases.freeEnergyLow = SimpleNamespace(
        minPossibleTemperature=[0.1, False], maxPossibleTemperature=[500.0, False]
    )
    for side, pressure in (("HighT", symmetric), ("LowT", broken)):
        vars(phases).update({f"TMin{side}": 0.0, f"TMax{side}": math.inf})
        for name, function in zip(("p", "dp", "ddp"), pressure, strict=True):
            setattr(phases, name + side, function)
    return phases
