"""Closed forms for a constant sound speed `cs2` in the broken phase (the nu-model).

They use arithmetic alone, so floats, mpmath numbers and SymPy symbols all run the same lines.
Speeds are wall-frame and positive; pressures and enthalpies are in units of w_plus.
"""

from ...arrays import Number
from ...jit import kernel


@kernel
def jouguet_velocity(alpha: Number, cs2: Number) -> Number:
    """The slowest detonation, which leaves the fluid behind the wall exactly sonic."""
    root = (3 * alpha * (1 - cs2 + 3 * cs2 * alpha)) ** 0.5
    return cs2**0.5 * (1 + root) / (1 + 3 * cs2 * alpha)


@kernel
def detonation_quadratic(alpha: Number, cs2: Number, v_plus: Number) -> tuple[Number, Number]:
    """The linear coefficient and the discriminant of the quadratic for p_minus - p_plus."""
    contraction = (1 - v_plus) * (1 + v_plus)
    linear = v_plus * v_plus * (1 / cs2 - 1) - (1 - 3 * alpha) * contraction
    return linear, linear * linear - 12 * alpha * v_plus * v_plus * contraction / cs2


@kernel
def pressure_rise(alpha: Number, cs2: Number, v_plus: Number) -> Number:
    """p_minus - p_plus across a detonation, in the form that does not cancel for small alpha."""
    linear, discriminant = detonation_quadratic(alpha, cs2, v_plus)
    # At the Jouguet velocity rounding can leave the discriminant just below zero.
    return 6 * alpha * v_plus * v_plus / (linear + abs(discriminant) ** 0.5)


@kernel
def speed_behind(v_plus: Number, rise: Number) -> Number:
    """v_minus from the pressure rise. It holds for any equation of state."""
    return v_plus - rise * (1 - v_plus) * (1 + v_plus) / v_plus


@kernel
def enthalpy_rise(alpha: Number, cs2: Number, rise: Number) -> Number:
    """w_minus/w_plus - 1 from the pressure rise."""
    return (1 + 1 / cs2) * rise - 3 * alpha


@kernel
def sonic_sides(rise: Number, energy_rise: Number, cs2: Number) -> tuple[Number, Number]:
    """v_minus^2 and cs2 behind a detonation, times one positive factor, in any model."""
    return rise * (1 + rise), cs2 * energy_rise * (1 + energy_rise)


@kernel
def jouguet_rise(v_jouguet: Number, cs2: Number) -> Number:
    """p_minus - p_plus at the Jouguet point."""
    return v_jouguet * (v_jouguet - cs2**0.5) / ((1 - v_jouguet) * (1 + v_jouguet))


def speed_ratio(alpha: Number, cs2: Number, product: Number) -> Number:
    """v_plus/v_minus from their product: the pseudotrace matching, which holds in every mode."""
    return (product / cs2 - 1 + 3 * alpha) / (product / cs2 - 1 + 3 * product * alpha)
