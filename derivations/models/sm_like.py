"""The model with a thermal cubic term."""

import sympy as sp

from ...symbolic.language.parser import Relation, parse
from .._steps import Topic, equation

topic = Topic("The model with a thermal cubic term")
T, phi = parse("T"), parse("phi")
F = parse(
    "-a/3*T^4 + lambda*(phi^4 - 2*E*phi^3*T + phi^2*(E^2*T_c^2 + c*(T^2 - T_c^2)))"
    " + lambda/4*(c - E^2)^2*T_c^4"
)
RANGES = ("E > 0", "T_c > 0", "c > 9*E^2/8", "lambda > 0")


def _at(name: str, temperature: sp.Expr) -> sp.Expr:
    return sp.Function(name)(temperature)


free_energy = topic.premise("The free energy of one field.", equation("F", F))
minimum = topic.premise(
    "Apart from the origin, consider the point",
    "phi_min == 3*E*T/4 + sqrt(R)",
    "R == T^2*(9*E^2/8 - c)/2 - T_c^2*(E^2 - c)/2",
)
_phi_min = parse("phi_min")
topic.step(
    "It is stationary, and its curvature is positive for $R > 0$: this is the broken phase.",
    "F_phi == 0",
    "F_phiphi == 8*lambda*phi_min*sqrt(R)",
    means=[
        equation(F.diff(phi).subs(phi, _phi_min)),
        equation(F.diff(phi, 2).subs(phi, _phi_min), "8*lambda*phi_min*sqrt(R)"),
    ],
    using=[minimum],
)
topic.step(
    r"At $T_c$ the minimum lies at $\phi = E T_c$, level with the origin: $T_c$ is the critical "
    r"temperature.",
    Relation(_at("F_b", parse("T_c")), "==", _at("F_s", parse("T_c"))),
    means=[
        equation(parse("E*T_c"), _phi_min),
        equation(F.subs(phi, _phi_min), F.subs(phi, 0)),
    ],
    using=["T == T_c", minimum, *RANGES],
)
topic.step(
    "The last term of the free energy makes the energy of the broken vacuum vanish.",
    Relation(_at("F_b", sp.S.Zero), "==", sp.S.Zero),
    means=[equation(F.subs({T: 0, phi: parse("sqrt(T_c^2*(c - E^2)/2)")}))],
)
topic.step(
    r"The broken minimum disappears at $T_{\mathrm{max}}$, where $R = 0$, above $T_c$.",
    "T_max^2 == T_c^2*(c - E^2)/(c - 9*E^2/8)",
    "T_max^2 > T_c^2",
    means=["T^2 == T_c^2*(c - E^2)/(c - 9*E^2/8)", "T_c^2*(c - E^2)/(c - 9*E^2/8) > T_c^2"],
    using=[minimum, "2*R == 0", *RANGES],
)
topic.step(
    r"The barrier disappears at $T_{\mathrm{min}}$, along with the curvature at the origin.",
    "T_min^2 == T_c^2*(c - E^2)/c",
    using=["T == T_min", equation(F.diff(phi, 2).subs(phi, 0)), *RANGES],
)
