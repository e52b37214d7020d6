"""How the four strengths are ordered."""

import sympy as sp

from ...numeric.thermo.strengths import strengths
from .._steps import Topic, equation

topic = Topic("The order of the strengths")

definitions = topic.premise(
    "The four strengths, through the differences of pressure and enthalpy at one temperature.",
    *(equation(name, value) for name, value in strengths(*sp.symbols("Dp Dw w_s cs2")).items()),
)
latent_heat = topic.premise(
    "Suppose that the symmetric phase has the higher entropy, and that both are fluids.",
    "Dw > 0",
    "w_s > 0",
    "cs2 > 0",
)
topic.step(
    "This alone orders the three older strengths, above the critical temperature as well as below.",
    "alpha_p < alpha_theta < alpha_e",
    using=[definitions, latent_heat],
)
topic.step(
    "The rescaled pseudotrace lies above the lowest of them under the same conditions.",
    "alpha_p < 4*alpha_bar/(1 + 1/cs2)",
    using=[definitions, latent_heat],
)
gap = topic.step(
    "Its distance from the trace has the sign of $1 - 3c_s^2$.",
    "alpha_theta - 4*alpha_bar/(1 + 1/cs2) == Dw*(1 - 3*cs2)/(3*w_s*(1 + cs2))",
    using=[definitions],
)
topic.step(
    "The longer chain therefore needs $c_s^2 < 1/3$ as well.",
    "4*alpha_bar/(1 + 1/cs2) < alpha_theta",
    using=[definitions, latent_heat, "cs2 < 1/3"],
)
