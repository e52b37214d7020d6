"""The bounce's identities, the thin-wall limit, and the spacing of bubbles."""

import sympy as sp

from ...symbolic.language.parser import Relation, parse
from .._steps import Topic, equation

topic = Topic("The bounce and the spacing of bubbles")
_r, _t, _x, _R = sp.symbols("r t x R")

topic.premise(
    r"Stretch the radius of a profile in $d$ dimensions by a factor $x$. Its gradient energy "
    r"$K$ and "
    r"its potential energy $U$ scale differently.",
    "S == x^(d - 2)*K + x^d*U",
)
_stationary = equation(parse("x^(d - 2)*K + x^d*U").diff(parse("x")).subs("x", 1))
topic.step(
    "The bounce is stationary at $x = 1$. That is the virial identity, and it leaves one integral.",
    "(d - 2)*K + d*U == 0",
    "K + U == 2*K/d",
    using=[_stationary],
)
_phi, _change = sp.Function("phi"), sp.Function("psi")
topic.step(
    r"Let $\psi$ be the change of the bounce with $T$. By the field equation, the terms of $dS/dT$ "
    r"that hold it are a derivative in $r$, whose integral vanishes. Only $\int \partial_T "
    r"\mathcal{F}$ is left.",
    Relation(
        _r ** parse("d - 1")
        * (_phi(_r).diff(_r) * _change(_r).diff(_r) + parse("F_phi") * _change(_r)),
        "==",
        sp.Derivative(_r ** parse("d - 1") * _phi(_r).diff(_r) * _change(_r), _r, evaluate=False),
    ),
    using=[
        Relation(
            parse("F_phi"), "==", _phi(_r).diff(_r, 2) + parse("d - 1") / _r * _phi(_r).diff(_r)
        ),
        "r > 0",
    ],
)
thin = topic.premise(
    r"A thin wall of tension $\sigma$ encloses the pressure difference $\Delta p$.",
    "S == 4*pi*R^2*sigma - 4*pi*R^3*Delta_p/3",
)
topic.step(
    "The critical bubble is at the maximum in $R$.",
    "R == 2*sigma/Delta_p",
    "S == 16*pi*sigma^3/(3*Delta_p^2)",
    using=[thin, equation(parse("R^2*sigma - R^3*Delta_p/3").diff(_R)), "R > 0"],
)
_beta, _rate, _v = sp.symbols("beta Gamma_0 v_wall")
_depth = (
    4 * sp.pi / 3 * _v**3 * sp.Integral(_rate * sp.exp(_beta * (_t - _x)) * _x**3, (_x, 0, sp.oo))
)
topic.step(
    r"For a fast transition the rate is $\Gamma_0 e^{\beta t}$. Bubbles of age $x$ leave the share "
    r"$e^{-I}$ of false vacuum, where $I$ is the following.",
    Relation(_depth, "==", 8 * sp.pi * _v**3 * _rate * sp.exp(_beta * _t) / _beta**4),
    using=["beta > 0"],
)
topic.step(
    r"So $\Gamma\,dt = \beta^3\,dI/(8\pi\xi_w^3)$. Counting the bubbles born in false vacuum, with "
    r"$x = I$, gives their density, and with it the spacing $R_* = (8\pi)^{1/3}\xi_w/\beta$.",
    Relation(
        sp.Integral(_beta**3 * sp.exp(-_x) / (8 * sp.pi * _v**3), (_x, 0, sp.oo)),
        "==",
        _beta**3 / (8 * sp.pi * _v**3),
    ),
)
