"""Statements of arXiv:2004.06995 that need a correction. Its tables are not affected."""

import sympy as sp

from .._steps import Topic, equation
from ..thermo.inequalities import definitions
from .nu_model import coefficients, jouguet_velocity
from .sm_like import RANGES

topic = Topic("Slips in the paper")


def _trace() -> sp.Expr:
    """Of w u u + p g with the mostly-plus metric, for a fluid in motion."""
    v, e, p = sp.symbols("v e p")
    metric, direction = sp.diag(-1, 1, 1, 1), sp.Matrix([1, v, 0, 0])
    return (metric * ((e + p) * direction * direction.T / (1 - v**2) + p * metric)).trace()


topic.step(
    r"The abstract divides the pseudotrace by the enthalpy of the broken phase. The "
    r"definition, and the matching equation, need that of the symmetric one. The two differ by "
    r"$\psi = w_b/w_s$.",
    "(Dw - (1 + 1/cs2)*Dp)/(3*w_b) == alpha_bar/psi",
    using=[definitions, "w_b == psi*w_s"],
)
topic.step(
    "In the model with a cubic term, the paper ends the barrier at the temperature on the right. "
    "That is where the broken minimum ends; the barrier ends at the lower one on the left.",
    "T_c^2*(c - E^2)/c < T_c^2*(c - E^2)/(c - 9*E^2/8)",
    using=RANGES,
)
topic.step(
    r"The form $T^{\mu\nu} = w u^\mu u^\nu + p g^{\mu\nu}$ needs the mostly-plus metric. Its trace "
    r"then has the opposite sign to the $\theta = e - 3p$ that the strengths use.",
    "trace == 3*p - e",
    using=[equation("trace", _trace())],
)
topic.step(
    r"The longer chain of inequalities fails for $c_s^2 > 1/3$, for instance at "
    r"$\alpha_{\bar\theta} = 0.1$, $c_s^2 = 0.4$ and $\psi = 0.9$.",
    "4*alpha_bar/(1 + 1/cs2) > alpha_theta",
    means=["alpha_bar == 1/10", "4*alpha_bar/(1 + 1/cs2) > alpha_theta"],
    using=[definitions, "cs2 == 2/5", "w_s == 1", "Dw == 1/10", "Dp == -2/35"],
)
topic.step(
    r"The appendix code takes $d > 0$ to mean a detonation. At $\alpha_{\bar\theta} = 0.1$ and "
    r"$\nu = 4$, a wall with $v_+ = 0.1$ passes that test far below the Jouguet velocity.",
    "d > 0",
    "v_plus < v_jouguet",
    using=[
        equation("v_jouguet", jouguet_velocity),
        "cs2 == 1/(nu - 1)",
        *(coefficients, "al == 1/10", "nu == 4", "v_plus == 1/10"),
    ],
)
