"""Closed forms for a constant sound speed `cs2` in the broken phase (the nu-model).

They use arithmetic alone, so floats, mpmath numbers and SymPy symbols all run the same lines.
Speeds are wall-frame and positive; pressures and enthalpies are in units of w_plus.
"""

from typing import Any

from . import kernel


@kernel
def jouguet_velocity(alpha: Any, cs2: Any) -> Any:
    """The slowest detonation, which leaves the fluid behind the wall exactly sonic."""
    root = (3 * alpha * (1 - cs2 + 3 * cs2 * alpha)) ** 0.5
    return cs2**0.5 * (1 + root) / (1 + 3 * cs2 * alpha)


@kernel
def detonation_quadratic(alpha: Any, cs2: Any, v_plus: Any) -> tuple[Any, Any]:
    """The linear coefficient and the discriminant of the quadratic for p_minus - p_plus."""
    contraction = (1 - v_plus) * (1 + v_plus)
    linear = v_plus * v_plus * (1 / cs2 - 1) - (1 - 3 * alpha) * contraction
    return linear, linear * linear - 12 * alpha * v_plus * v_plus * contraction / cs2


@kernel
def pressure_rise(alpha: Any, cs2: Any, v_plus: Any) -> Any:
    """p_minus - p_plus across a detonation, in the form that does not cancel for small alpha."""
    linear, discriminant = detonation_quadratic(alpha, cs2, v_plus)
    # At the Jouguet velocity rounding can leave the discriminant just below zero.
    return 6 * alpha * v_plus * v_plus / (linear + abs(discriminant) ** 0.5)


@kernel
def speed_behind(v_plus: Any, rise: Any) -> Any:
    """v_minus from the pressure rise. It holds for any equation of state."""
    return v_plus - rise * (1 - v_plus) * (1 + v_plus) / v_plus


@kernel
def enthalpy_rise(alpha: Any, cs2: Any, rise: Any) -> Any:
    """w_minus/w_plus - 1 from the pressure rise."""
    return (1 + 1 / cs2) * rise - 3 * alpha


@kernel
def sonic_sides(rise: Any, energy_rise: Any, cs2: Any) -> tuple[Any, Any]:
    """v_minus^2 and cs2 behind a detonation, times one positive factor, in any model."""
    return rise * (1 + rise), cs2 * energy_rise * (1 + energy_rise)


@kernel
def jouguet_rise(v_jouguet: Any, cs2: Any) -> Any:
    """p_minus - p_plus at the Jouguet point."""
    return v_jouguet * (v_jouguet - cs2**0.5) / ((1 - v_jouguet) * (1 + v_jouguet))


def speed_ratio(alpha: Any, cs2: Any, product: Any) -> Any:
    """v_plus/v_minus from their product: the pseudotrace matching, which holds in every mode."""
    return (product / cs2 - 1 + 3 * alpha) / (product / cs2 - 1 + 3 * product * alpha)
