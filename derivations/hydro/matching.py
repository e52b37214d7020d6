"""The matching equations, from conservation of flux."""

import sympy as sp

from ...numeric.hydro.kernel import closed_forms
from .._steps import Topic, equation

topic = Topic("Matching at the wall")
SPEEDS = ("0 < v_plus < 1", "0 < v_minus < 1")

fluxes = topic.premise(
    "Seen from the wall, the flow is steady, so the fluxes of energy and of momentum are the same "
    "on both sides. Speeds are positive.",
    "w_plus*v_plus/(1 - v_plus^2) == w_minus*v_minus/(1 - v_minus^2)",
    "w_plus*v_plus^2/(1 - v_plus^2) + p_plus == w_minus*v_minus^2/(1 - v_minus^2) + p_minus",
)
energies = topic.premise(
    "On each side the energy density is the enthalpy less the pressure.",
    "e_plus == w_plus - p_plus",
    "e_minus == w_minus - p_minus",
)
first_form = topic.step(
    "The product and the ratio of the speeds then depend on thermodynamic quantities alone.",
    "v_plus*v_minus == (p_plus - p_minus)/(e_plus - e_minus)",
    "v_plus/v_minus == (e_minus + p_plus)/(e_plus + p_minus)",
    using=[fluxes, energies, *SPEEDS],
)
jumps = topic.premise(
    "Name the jumps across the wall.", "Delta_p == p_plus - p_minus", "Delta_e == e_plus - e_minus"
)
second_form = topic.step(
    "Only two numbers matter: the two jumps in units of $w_+$.",
    "v_plus*v_minus == Delta_p/Delta_e",
    "v_plus/v_minus == (1 - Delta_e/w_plus)/(1 - Delta_p/w_plus)",
    using=[first_form, energies, jumps, *SPEEDS],
)
topic.step(
    "The pressure jump alone fixes the speed behind the wall, whatever the equation of state.",
    equation(
        "v_minus",
        closed_forms.speed_behind(sp.Symbol("v_plus"), -sp.Symbol("Delta_p") / sp.Symbol("w_plus")),
    ),
    using=[fluxes, energies, jumps, *SPEEDS],
)
