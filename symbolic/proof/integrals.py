"""Definite integrals in closed form: the thermal ones from a table, the rest by SymPy."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy as sp

from ..language.functions import Jb, Jf
from ..language.parser import Relation
from .identities import vanishes
from .inequalities import factored_inside
from .unknowns import Unknown, unknown

Holds = Callable[[Relation], bool]
_HYPERBOLIC = (sp.tanh, sp.cosh, sp.sinh)
ZERO, ONE = sp.S.Zero, sp.S.One


def ways_to_integrate(
    integral: sp.Integral, holds: Holds
) -> Iterator[Callable[[], sp.Expr | None]]:
    """`holds` tells whether an inequality follows from the assumptions."""
    ((variable, low, high),) = integral.limits
    x = (
        sp.Dummy("x", positive=True)
        if low.is_nonnegative and high.is_extended_nonnegative
        else sp.Dummy("x", real=True)
    )
    integrand = integral.function.xreplace({variable: x})
    if integrand.has(Unknown):
        yield lambda: _of_a_derivative(integrand, x, low, high)
        return
    if (low, high) == (0, sp.oo):
        yield lambda: _thermal_function(integrand, x, holds)
        yield lambda: _termwise(integrand, x, holds)
    if integrand.has(*_HYPERBOLIC):
        yield lambda: _over_tanh(integrand, x, low, high)
    if low.is_finite and high.is_finite:
        yield lambda: _over_unit_interval(integrand, x, low, high)
    yield lambda: _plain(integrand, x, low, high)


def _of_a_derivative(
    integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    """With unknown functions, by the fundamental theorem. Each term is tried as g(f) df/dx."""
    primitive, u = ZERO, sp.Dummy(real=True)
    for _ in range(6):
        rest = sp.expand(integrand - primitive.diff(x))
        calls = [call for call in rest.atoms(Unknown) if call.has(x)]
        if not calls:
            primitive += sp.integrate(rest, x)
            is_smooth = primitive.xreplace(
                dict.fromkeys(primitive.atoms(Unknown), u)
            ).is_polynomial(u, x)
            if not (is_smooth and low.is_finite is not False and high.is_finite is not False):
                return None
            return primitive.xreplace({x: high}) - primitive.xreplace({x: low})
        top = max(calls, key=lambda call: sum(call.orders))
        if top.args != (x,) or not top.orders[0]:
            return None
        lower = unknown(top.label, x).diff(x, top.orders[0] - 1)
        primitive += sp.integrate(rest.coeff(top).xreplace({lower: u}), u).xreplace({u: lower})
    return None


def _plain(integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    value = sp.integrate(integrand, (x, low, high))
    return (
        None
        if value.has(sp.Integral, sp.Piecewise, sp.meijerg, sp.hyper, sp.exp_polar, sp.nan)
        else value
    )


def _thermal_function(integrand: sp.Expr, x: sp.Symbol, holds: Holds) -> sp.Expr | None:
    """The definition of Jb or Jf, in any unit of momentum."""
    for logarithm in integrand.atoms(sp.log):
        for function, sign in ((Jb, -1), (Jf, 1)):
            boltzmann = sp.powsimp(sign * (logarithm.args[0] - 1))
            factor = integrand / (x**2 * logarithm)
            if (
                isinstance(boltzmann, sp.exp)
                and not factor.has(x)
                and (
                    boltzmann.exp.is_negative
                    or holds(Relation(boltzmann.exp.subs(x, 1), "<", ZERO))
                )
            ):
                square = sp.Poly(sp.expand(boltzmann.exp**2), x)
                if square.degree() == 2 and square.nth(1) == 0:
                    return factor * function(square.nth(0)) / square.nth(2) ** sp.Rational(3, 2)
    return None


def _termwise(integrand: sp.Expr, x: sp.Symbol, holds: Holds) -> sp.Expr | None:
    """A power of x times a Bose or Fermi distribution, its derivative or its logarithm."""
    rates = {sp.expand(each.exp).diff(x) for each in integrand.atoms(sp.exp) if each.has(x)}
    if not rates or any(rate.has(x) for rate in rates):
        return None
    rate, u = min(rates, key=sp.count_ops), sp.Dummy("u", positive=True)
    rate = rate if holds(Relation(rate, ">", ZERO)) else -rate
    written = integrand.replace(
        lambda node: isinstance(node, sp.exp) and node.has(x),
        lambda node: sp.exp(node.exp.subs(x, 0)) * u ** sp.cancel(-node.exp.diff(x) / rate),
    )
    power, rest = sp.factor(written).as_independent(u, as_Add=False)
    exponent = sp.simplify(x * power.diff(x) / power)
    inner = (
        next(iter(rest.atoms(sp.log))).args[0] if rest.has(sp.log) else sp.denom(sp.together(rest))
    )
    roots = [root for root in sp.roots(sp.numer(sp.together(inner)), u) if root != 0]
    if rest.has(x) or exponent.has(x) or len(roots) != 1 or not holds(Relation(rate, ">", ZERO)):
        return None
    z, s = 1 / roots[0], exponent + 1
    # Each kernel is the sum of z^k u^k / k^weight.
    for weight, kernel in (
        (0, z * u / (1 - z * u)),
        (-1, z * u / (1 - z * u) ** 2),
        (1, -sp.log(1 - z * u)),
    ):
        factor = sp.cancel(rest / kernel)
        if factor.has(u) or not holds(Relation(s, ">", ZERO)):
            continue
        if holds(Relation(z, "<", ONE)) or (z == 1 and holds(Relation(s + weight, ">", ONE))):
            return factor * power.subs(x, 1) * sp.gamma(s) * sp.polylog(s + weight, z) / rate**s
    return None


def _over_tanh(integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    arguments = {each.args[0] for each in integrand.atoms(*_HYPERBOLIC) if each.has(x)}
    if len(arguments) != 1:
        return None
    (argument,), t = arguments, sp.Dummy("t", real=True)
    cosh = 1 / sp.sqrt(1 - t**2)
    values = {sp.tanh(argument): t, sp.cosh(argument): cosh, sp.sinh(argument): t * cosh}
    written = sp.factor(integrand.xreplace(values) / (argument.diff(x) * (1 - t**2)))
    ends = [sp.limit(sp.tanh(argument), x, end) for end in (low, high)]
    return (
        None
        if written.has(x) or not all(end.is_finite for end in ends)
        else _plain(written, t, *ends)
    )


def _over_unit_interval(
    integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    """There the sign under a root or an abs can be seen."""
    t, u = sp.Dummy("t", positive=True), sp.Dummy("u", positive=True)
    apart = factored_inside(integrand.xreplace({x: low + (high - low) * t / (1 + t)}))
    if not apart.is_rational_function(t):
        return None
    written = sp.cancel(apart.xreplace({t: u / (1 - u)}))
    return _plain(written * (high - low), u, ZERO, ONE) if not vanishes(high - low) else ZERO


def summed(series: sp.Sum) -> sp.Expr | None:
    ((variable, low, high),) = series.limits
    n = (
        sp.Dummy("n", positive=True, integer=True)
        if low.is_positive
        else sp.Dummy("n", integer=True)
    )
    term = series.function.xreplace({variable: n})
    for bessel in term.atoms(sp.besselk) if (low, high) == (1, sp.oo) else ():
        mass = sp.cancel(bessel.argument / n)
        for function, sign in ((Jb, ONE), (Jf, (-1) ** n)):
            factor = sp.powsimp(sp.expand(term * n**2 * sign / bessel)).subs((-1) ** (2 * n), 1)
            if bessel.order == 2 and mass.is_positive and not (factor.has(n) or mass.has(n)):
                return -factor * function(mass**2) / mass**2
    value = sp.summation(term, (n, low, high))
    return None if value.has(sp.Sum, sp.Piecewise, sp.hyper, sp.nan) else value
