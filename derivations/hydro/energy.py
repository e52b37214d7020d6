"""The kinetic energy equals the thermal and vacuum energy that the plasma has lost."""

import sympy as sp

from .._steps import Topic, equation
from .fluid import RANGES, T_00, T_0r, along_xi, conservation, tensor, xi
from .matching import fluxes

topic = Topic("The energy relation")
e_n = sp.Symbol("e_n")
_balance = xi**3 * (T_00 - e_n) - xi**2 * T_0r


def _at_jump(side: str) -> sp.Expr:
    """The balance beside a jump at xi, from the fluid's speed in the frame of the jump."""
    speed, w, p = sp.symbols(f"v_{side} w_{side} p_{side}")
    v = (xi - speed) / (1 - xi * speed)
    return _balance.xreplace({sp.Symbol("v"): v, sp.Symbol("w"): w, sp.Symbol("p"): p})


topic.premise(
    "Let $e_n$ be the energy density far from the bubble. This function vanishes at the centre "
    "and wherever the fluid is undisturbed.",
    "B == xi^3*(T_00 - e_n) - xi^2*T_0r",
)
topic.step(
    "Where the flow is smooth, its slope is the excess of energy in a spherical shell.",
    "diff(B, xi) == 3*xi^2*(T_00 - e_n)",
    means=[equation(along_xi(_balance), 3 * xi**2 * (T_00 - e_n))],
    using=[conservation, *RANGES],
)
topic.step(
    r"By the matching equations it is continuous at the wall and at a shock. So the integral of "
    r"$\xi^2 (T^{00} - e_n)$ over all $\xi$ vanishes, which the solver reports as a check.",
    "B_plus == B_minus",
    means=[equation(_at_jump("plus"), _at_jump("minus"))],
    using=[fluxes, "0 < xi < 1", "0 < v_plus < 1", "0 < v_minus < 1"],
)
topic.step(
    r"That integrand is a kinetic part less the drop of $e$. Hence "
    r"$\rho = 3 \xi_w^{-3} \int d\xi\, \xi^2 v^2 \gamma^2 w$ equals "
    r"$3 \xi_w^{-3} \int d\xi\, \xi^2 (e_n - e)$, and $K = \rho/e_n$.",
    "T_00 - e_n == w*v^2/(1 - v^2) - (e_n - e)",
    using=[tensor, "e == w - p"],
)
