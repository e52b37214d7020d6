"""The nu-model, in which the pseudotrace matching is exact."""

import sympy as sp

from ...numeric.hydro.kernel import closed_forms
from ...symbolic.language.parser import parse
from .._steps import Topic, equation
from ..hydro.matching import SPEEDS
from ..hydro.pseudotrace import al, cs2, matching, v_plus

topic = Topic("A constant sound speed in the broken phase")
_exponent = "cs2 == 1/(nu - 1)"

model = topic.premise(
    r"The $\nu$-model keeps the symmetric phase of the bag model, and frees the power of "
    r"the broken one.",
    "p_s == a_plus*T^4/3 - epsilon",
    "p_b == a_minus*T^nu/3",
    "e_s == T*diff(p_s, T) - p_s",
    "e_b == T*diff(p_b, T) - p_b",
)
topic.step(
    "Its sound speed does not depend on the temperature, so the pseudotrace matching is exact.",
    "diff(p_b, T)/diff(e_b, T) == 1/(nu - 1)",
    using=[model],
)
strength = topic.step(
    "The broken phase has no pseudotrace, and $a_-$ drops out of the strength.",
    "al == (4 - nu + 3*epsilon*nu/(a_plus*T^4))/12",
    using=[model, "al == (e_s - e_b - (nu - 1)*(p_s - p_b))/(3*(e_s + p_s))"],
)
chi = topic.premise(
    r"One free number remains, $\chi$. The vacuum energy makes the pressures meet at $T_c$.",
    "a_minus == chi*a_plus*T_c^(4 - nu)",
    "epsilon == (a_plus*T_c^4 - a_minus*T_c^nu)/3",
)
topic.step(
    r"For any $\chi$ the temperature can be chosen to give the same $\alpha_{\bar\theta}$. The "
    r"matching and fluid equations hold no $\chi$, so $\kappa$ is the same too.",
    "(1 - chi)*T_c^4/T^4 == (12*al + nu - 4)/nu",
    using=[strength, chi, "T_c > 0"],
)
coefficients = topic.premise(
    "For a detonation, abbreviate.",
    "c == v_plus^2*(nu - 1 + 3*al) + 1 - 3*al",
    "d == c^2 - 4*v_plus^2*(nu - 1)",
)
topic.step(
    "The matching equation is a quadratic in $v_-$.",
    "(nu - 1)*v_plus*v_minus^2 - c*v_minus + v_plus == 0",
    using=[matching, coefficients, _exponent, *SPEEDS],
)
_root = "v_minus == (c + sqrt(d))/(2*(nu - 1)*v_plus)"
_, _discriminant = closed_forms.detonation_quadratic(al, cs2, v_plus)
# The solver takes abs of the discriminant only against rounding.
_rise = parse(closed_forms.pressure_rise(al, cs2, v_plus)).replace(sp.Abs, lambda _: sp.Symbol("d"))
topic.step(
    "Its larger root is the detonation. The solver computes it in a form that does not cancel for "
    "a weak transition, which is the same number.",
    _root,
    means=[
        equation(_discriminant, "d"),
        equation(closed_forms.speed_behind(v_plus, _rise), _root.split("==")[1]),
        equation("(nu - 1)*v_plus*v_minus^2 - c*v_minus + v_plus"),
    ],
    using=[_root, coefficients, _exponent, "0 < v_plus < 1"],
)
topic.step(
    "Conservation of energy flux gives the enthalpy behind the wall.",
    "w_minus/w_plus == (v_plus/v_minus*(nu - 1 + 3*al) - 1 + 3*al)/(nu - 1 - v_plus/v_minus)",
    using=[
        matching,
        _exponent,
        "w_minus == w_plus*v_plus*(1 - v_minus^2)/(v_minus*(1 - v_plus^2))",
        *SPEEDS,
    ],
)
# Called with al/3, since SymPy would take the root of the factor 3 as a float.
jouguet_velocity = parse(closed_forms.jouguet_velocity(al / 3, cs2)).subs(al, 3 * al)
jouguet = topic.premise("Define the Jouguet velocity.", equation("v_jouguet", jouguet_velocity))
topic.step(
    "A wall at that speed makes the two roots meet, and leaves the fluid behind it at the sound "
    "speed. No detonation is slower, although $d$ turns positive again for very slow walls.",
    "d == 0",
    "c/(2*(nu - 1)*v_plus) == sqrt(cs2)",
    using=[
        "v_plus == v_jouguet",
        jouguet,
        coefficients,
        "nu == 1 + 1/cs2",
        "0 < cs2 < 1",
        "al > 0",
    ],
)
