"""The matching equations in terms of the pseudotrace."""

import sympy as sp

from ...numeric.hydro.kernel import closed_forms
from ...numeric.thermo.strengths import strengths
from .._steps import Topic, equation
from .matching import second_form

topic = Topic("The pseudotrace")
al, cs2, v_plus, v_minus, w_plus, Dp, De = sp.symbols("al cs2 v_plus v_minus w_plus Dp De")

split = topic.premise(
    r"Split each jump into the difference $D$ between the phases at $T_+$, and the change $\delta$ "
    "of the broken phase from $T_-$ to $T_+$.",
    "Delta_p == Dp + delta_p",
    "Delta_e == De + delta_e",
)
constant_sound = topic.premise(
    "The one approximation is that the broken phase has the same sound speed at both temperatures.",
    "delta_e == delta_p/cs2",
)
strength = topic.premise(
    r"The pseudotrace is $\bar\theta = e - p/c_s^2$, with that sound speed in both phases. Its "
    "difference defines a strength.",
    equation(al, strengths(Dp, De + Dp, w_plus, cs2)["alpha_bar"]),
)
matching = topic.step(
    r"Eliminating $\delta p$ removes $T_-$, and leaves $Dp$ and $De$ in this one combination.",
    equation(v_plus / v_minus, closed_forms.speed_ratio(al, cs2, v_plus * v_minus)),
    using=[second_form, split, constant_sound, strength],
)
topic.step(
    r"The jump of the enthalpy follows from that of the pressure, so $\rho/w_+$ and "
    r"$\kappa = 4\rho/D\bar\theta$ depend on the model only through "
    r"$\alpha_{\bar\theta}$ and $c_s$.",
    equation(
        "-(Delta_e + Delta_p)/w_plus",
        closed_forms.enthalpy_rise(al, cs2, -sp.Symbol("Delta_p") / w_plus),
    ),
    using=[split, constant_sound, strength],
)
