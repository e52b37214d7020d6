"""Constant sound speeds in both phases."""

import sympy as sp

from ...symbolic.language.parser import Relation, parse
from .._steps import Topic

topic = Topic("Constant sound speeds in both phases")

model = topic.premise(
    "A deflagration heats the symmetric phase, so its sound speed matters too. Take two powers, "
    r"with $T$ in units of $T_n$, $w_s(T_n) = 1$ and $w_b(T_n) = \psi$.",
    "p_s == T^mu/mu - epsilon",
    "p_b == psi*T^nu/nu",
    "w_s == T*diff(p_s, T)",
    "w_b == T*diff(p_b, T)",
)
topic.step(
    "Both sound speeds are constant.",
    "diff(p_s, T)/diff(w_s - p_s, T) == 1/(mu - 1)",
    "diff(p_b, T)/diff(w_b - p_b, T) == 1/(nu - 1)",
    using=[model],
)
local = topic.step(
    r"The strength at any temperature is free of $\psi$, and so is $\kappa$ in every mode.",
    "al == (1 - nu/mu + nu*epsilon/w_s)/3",
    using=[model, "al == (w_s - w_b - nu*(p_s - p_b))/(3*w_s)"],
)
vacuum = topic.premise(
    r"Trade $\epsilon$ for the strength $\alpha_n$ at $T_n$. It may be negative.",
    "epsilon == 1/mu - (1 - 3*alpha_n)/nu",
)
topic.step(
    "Heating the fluid ahead of the wall then changes the strength in a known way.",
    "al == (mu - nu)/(3*mu) + (alpha_n - (mu - nu)/(3*mu))/w_s",
    using=[local, vacuum],
)
topic.step(
    "At $T_n$ the energy density, by which $K$ is divided, is the following.",
    Relation(sp.Function("e_s")(parse("T_n")), "==", parse("1 - (1 - 3*alpha_n)/nu")),
    means=["1 - (1/mu - epsilon) == 1 - (1 - 3*alpha_n)/nu"],
    using=[vacuum],
)
topic.step(
    "A shock is a wall of zero strength, so the speeds on its two sides multiply to the squared "
    "sound speed. With a varying sound speed this is only approximate, and the solver "
    "does not use it.",
    "v_plus*v_minus == 1/(mu - 1)",
    using=[
        "v_plus*v_minus - (w_plus/mu - w_minus/mu)/(w_plus - w_minus - w_plus/mu + w_minus/mu) == 0"
    ],
)
