"""The fluid equations, from the conservation of the energy-momentum tensor."""

import sympy as sp

from ...numeric.hydro.kernel.stepper import fluid_equations
from ...symbolic.language.parser import parse
from .._steps import Topic, equation

topic = Topic("The fluid equations")
r, t, xi, v, w, p, b = sp.symbols("r t xi v w p b")
RANGES = ("0 < xi < 1", "0 < v < 1", "w > 0")
T_00, T_0r, T_rr = map(parse, ("w/(1 - v^2) - p", "w*v/(1 - v^2)", "w*v^2/(1 - v^2) + p"))


def along_xi(formula: sp.Expr) -> sp.Expr:
    """The derivative in xi of a formula in xi, v, w and p."""
    return formula.diff(xi) + sum(formula.diff(name) * sp.Symbol(f"d{name}") for name in (v, w, p))


def _divergence(density: sp.Expr, flux: sp.Expr, source: sp.Expr) -> sp.Expr:
    """For functions of xi = r/t, by the chain rule, at t = 1."""
    in_time, in_space = along_xi(density) * (r / t).diff(t), along_xi(flux) * (r / t).diff(r)
    return (in_time + in_space + 2 * (flux - source) / r).subs({r: xi, t: 1})


tensor = topic.premise(
    r"A perfect fluid that flows radially with speed $v$ has these components of $T^{\mu\nu}$.",
    *(equation(name, value) for name, value in {"T_00": T_00, "T_0r": T_0r, "T_rr": T_rr}.items()),
)
conservation = topic.premise(
    r"Its divergence vanishes. A bubble has no scale of its own, so everything is a function of "
    r"$\xi = r/t$, and in spherical coordinates the two components read as follows.",
    "diff(T_0r, xi) + 2*T_0r/xi == xi*diff(T_00, xi)",
    "diff(T_rr, xi) + 2*(T_rr - p)/xi == xi*diff(T_0r, xi)",
    means=[equation(_divergence(T_00, T_0r, 0)), equation(_divergence(T_0r, T_rr, p))],
)
enthalpy = topic.premise("The enthalpy is $w = e + p$.", "dw == de + dp")
projected = topic.step(
    "Projected along the flow and across it, they become one equation each for $e$ and for $p$.",
    "(xi - v)*de/w == 2*v/xi + (1 - xi*v)*dv/(1 - v^2)",
    "(1 - xi*v)*dp/w == (xi - v)*dv/(1 - v^2)",
    using=[conservation, enthalpy, *RANGES],
)
sound = topic.premise(
    r"The sound speed links the two, and $\mu$ is the fluid's speed relative to a point of "
    r"fixed $\xi$.",
    "dp == cs2*de",
    "mu == (xi - v)/(1 - xi*v)",
)
topic.step(
    "The equation for $v$ then holds $w$ only through the sound speed, and decouples if that "
    "is constant.",
    "2*v/xi == (1 - v*xi)*(mu^2/cs2 - 1)*dv/(1 - v^2)",
    "dw/w == (1/cs2 + 1)*mu*dv/(1 - v^2)",
    using=[projected, sound, enthalpy, *RANGES],
)
_xi_rate, _x_rate, _, _ = fluid_equations(xi, 1 - xi, v / (1 - v), w, sp.Symbol("cs2"))
topic.step(
    r"The solver steps in $s = \ln[v/(1 - v)]$, in which neither the sonic point $\mu = c_s$ nor "
    r"$v = 0$ is singular. With $d \ln T = dp/w$, these are the rates $d\xi/ds$ and $d \ln T/ds$ "
    "that it integrates.",
    "v*(1 - v)/dv == xi*(1 - xi*v)*(mu^2/cs2 - 1)/(2*(1 + v))",
    "v*(1 - v)*dp/(w*dv) == mu*v/(1 + v)",
    means=[
        equation("v*(1 - v)/dv", _xi_rate),
        equation("xi*(1 - xi*v)*(mu^2/cs2 - 1)/(2*(1 + v))", _xi_rate),
        equation("v*(1 - v)*dp/(w*dv)", _x_rate),
        equation("mu*v/(1 + v)", _x_rate),
    ],
    using=[projected, sound, *RANGES],
)
