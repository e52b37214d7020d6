"""The bag model."""

from .._steps import Topic
from ..hydro.matching import first_form

topic = Topic("The bag model")

pressures = topic.premise(
    r"Both phases are radiation, and the symmetric one also holds a vacuum energy $\epsilon$.",
    "p_s == a_plus*T^4/3 - epsilon",
    "p_b == a_minus*T^4/3",
)
topic.step(
    r"The energy densities follow, and the trace $e - 3p$ is $4\epsilon$ in one phase and zero "
    r"in the other.",
    "T*diff(p_s, T) - p_s == a_plus*T^4 + epsilon",
    "T*diff(p_b, T) - p_b == a_minus*T^4",
    using=[pressures],
)
topic.step(
    "The pressures cross at the critical temperature.",
    "T_c^4 == 3*epsilon/(a_plus - a_minus)",
    using=[pressures, "p_s - p_b == 0", "T == T_c"],
)
at_wall = topic.premise(
    r"At the wall, write everything through $w_+$, the strength $\alpha_\epsilon$ and "
    r"the ratio $r$.",
    "epsilon == 3*alpha_eps*w_plus/4",
    "w_minus == w_plus/r",
    "p_plus == w_plus/4 - epsilon",
    "e_plus == 3*w_plus/4 + epsilon",
    "p_minus == w_minus/4",
    "e_minus == 3*w_minus/4",
)
topic.step(
    "The matching equations then hold no other quantity.",
    "v_plus/v_minus == (3 + (1 - 3*alpha_eps)*r)/(1 + 3*(1 + alpha_eps)*r)",
    "v_plus*v_minus == (1 - (1 - 3*alpha_eps)*r)/(3 - 3*(1 + alpha_eps)*r)",
    using=[first_form, at_wall],
)
topic.step(
    r"With the efficiency $\kappa = \rho/\epsilon$, the kinetic energy fraction of a detonation is "
    r"the familiar one.",
    "kappa*epsilon/e_plus == kappa*alpha_eps/(1 + alpha_eps)",
    using=[at_wall],
)
