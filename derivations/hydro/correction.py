"""One step past the paper: the first correction from a varying sound speed."""

import sympy as sp

from ...numeric.hydro.kernel import closed_forms
from ...symbolic.language.parser import parse
from .._steps import Topic, equation
from .matching import second_form
from .pseudotrace import cs2, split, strength, v_minus, v_plus

topic = Topic("The first correction from a varying sound speed")
_x = sp.Symbol("x")

# The broken phase to the order that matters, in x = ln(T/T_plus).
_p = parse("w_b*(x + (1 + 1/cs2)*x^2/2 + k*x^3)")
_e = _p.diff(_x) - _p
_slope = _e.diff(_x) / _p.diff(_x)

topic.premise(
    r"Measure how the broken phase's sound speed varies at $T_+$, where its enthalpy is $w_b$.",
    "sigma == T*diff(cs2, T)",
)
topic.step(
    "As a function of the pressure, the energy density then has the following curvature.",
    "diff(e, p, 2) == -sigma/(cs2^2*w_b)",
    means=[equation((_slope.diff(_x) / _p.diff(_x)).subs(_x, 0), "-sigma/(cs2^2*w_b)")],
    using=[equation("sigma", (1 / _slope).diff(_x).subs(_x, 0))],
)
expansion = topic.premise(
    r"Keep that term of the Taylor series, and drop those of order $\delta p^3$.",
    "delta_e == delta_p/cs2 + sigma*delta_p^2/(2*cs2^2*w_b)",
)
effective = topic.premise(
    r"Shift the strength, with $\delta p$ from the uncorrected solution.",
    "alpha_eff == al + sigma*delta_p^2/(6*cs2^2*w_b*w_plus)",
)
topic.step(
    r"The matching equation keeps its form. Since $\delta p$ is of first order in the "
    r"strength, the pseudotrace matching is wrong only at second order, and the corrected "
    r"one at third.",
    equation(
        v_plus / v_minus, closed_forms.speed_ratio(sp.Symbol("alpha_eff"), cs2, v_plus * v_minus)
    ),
    using=[second_form, split, expansion, effective, strength],
)
