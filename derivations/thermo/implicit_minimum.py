"""Derivatives along a minimum that has no closed form."""

import sympy as sp

from ...numeric.thermo.phase_state import enthalpy_slope
from ...symbolic.language.parser import parse
from .._steps import Topic, equation

topic = Topic("Derivatives along an implicit minimum")
T, phi, chi = sp.symbols("T phi chi")

# Only two orders of F and of the path can enter, so their Taylor polynomials are general.
_F = parse(
    "F_T*T + F_phi*phi + F_chi*chi + F_TT*T^2/2 + F_Tphi*T*phi + F_Tchi*T*chi"
    " + F_phiphi*phi^2/2 + F_phichi*phi*chi + F_chichi*chi^2/2"
)
_PATH = {phi: parse("dphi*T + bend_phi*T^2"), chi: parse("dchi*T + bend_chi*T^2")}


def _rate(formula: sp.Expr, order: int) -> sp.Expr:
    return formula.xreplace(_PATH).diff(T, order).subs(T, 0)


stationary = topic.premise(
    r"Take two fields, with a minimum $\phi(T)$, $\chi(T)$, and $p = -\mathcal{F}$ "
    r"there. Subscripts are partial derivatives and primes total ones.",
    "F_phi == 0",
    "F_chi == 0",
)
stays = topic.premise(
    "The gradient vanishes at every temperature, so its total derivative does too.",
    "diff(F_phi, T) == 0",
    "diff(F_chi, T) == 0",
    means=[equation(_rate(_F.diff(field), 1)) for field in (phi, chi)],
)
topic.step(
    "The motion of the minimum does not enter the first derivative.",
    "dp_dT == -F_T",
    using=[equation("dp_dT", _rate(-_F, 1)), stationary],
)
second = topic.step(
    "It does enter the second.",
    "ddp == -F_TT - F_Tphi*dphi - F_Tchi*dchi",
    using=[equation("ddp", _rate(-_F, 2)), stationary, stays],
)
topic.step(
    r"Solving for that motion gives $p'' = -(\mathcal{F}_{TT} - \mathcal{F}_{T\phi} H^{-1} "
    r"\mathcal{F}_{\phi T})$, with the Hessian $H$. It diverges at a spinodal, where $c_s^2 = "
    r"p'/(T p'')$ vanishes.",
    "ddp == -F_TT + (F_chichi*F_Tphi^2 - 2*F_phichi*F_Tphi*F_Tchi + "
    "F_phiphi*F_Tchi^2)/(F_phiphi*F_chichi - F_phichi^2)",
    using=[second, stays],
)
topic.step(
    r"The solver tabulates $T w' = T p' + T^2 p''$, in this form.",
    equation(
        "T*dp_dT + T^2*ddp",
        enthalpy_slope(T, *map(parse, ("F_T", "F_TT", "T*(F_Tphi*dphi + F_Tchi*dchi)"))),
    ),
    using=[second, "dp_dT == -F_T"],
)
