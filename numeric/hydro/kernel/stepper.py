"""The self-similar fluid equations and one adaptive step along them.

The independent variable is s = ln(boost): dv/dxi diverges at a sonic point and v = 0 is a node,
but both are regular in s. Pairs of reals travel as complex numbers, which halves the interpreted
arithmetic: the `point` is (xi - v_wall, x), and the `integrals` are of xi^2 v^2 gamma^2 w dxi
(kinetic energy) and of xi^3 dT00 (for the energy balance).
"""

import math
from collections.abc import Sequence

from ...arrays import Number
from ...jit import inlined, kernel
from ...thermo.equation_of_state import NO_PANEL, PressureLaw, state
from .tableau import (
    ERROR_3,
    ERROR_5,
    NODES,
    ROW_2,
    ROW_3,
    ROW_4,
    ROW_5,
    ROW_6,
    ROW_7,
    ROW_8,
    ROW_9,
    ROW_10,
    ROW_11,
    ROW_12,
    WEIGHTS,
)

Rates = tuple[complex, complex]
Sizes = tuple[float, float, float]


@inlined
def fluid_equations(
    xi: Number, gap: Number, boost: Number, w: Number, cs2: Number
) -> tuple[Number, Number, Number, Number]:
    """Rates in s of xi, ln T and the two integrals. `gap` is 1 - xi. Any number type will do."""
    lag = boost * gap
    mu = (xi - lag) / (1 + lag)
    softness = 1 / cs2
    doppler = 1 / (1 + 2 * boost)
    rapidity_rate = boost * doppler
    gamma2_v2 = boost * rapidity_rate
    xi_rate = xi * (1 + lag) * (mu * mu * softness - 1) * doppler / 2
    x_rate = mu * rapidity_rate
    heating = (gamma2_v2 + (1 + gamma2_v2) * softness) * x_rate
    energy_rate = w * (heating + 2 * (1 + boost) * rapidity_rate * rapidity_rate)
    return xi_rate, x_rate, xi * xi * gamma2_v2 * w * xi_rate, xi * xi * xi * energy_rate


@inlined
def rates(phase: PressureLaw, v_wall: float, boost: float, point: complex) -> Rates:
    cs2 = phase.cs2
    if phase.hot == NO_PANEL:
        w = math.exp(min((1.0 + 1.0 / cs2) * point.imag, 200.0))
    else:
        _, _, w, cs2 = state(phase, point.imag)
    shift = point.real
    xi, x, kinetic, energy = fluid_equations(v_wall + shift, 1.0 - v_wall - shift, boost, w, cs2)
    return complex(xi, x), complex(kinetic, energy)


@inlined
def _weighted(w: Sequence[float], k: Sequence[complex]) -> complex:
    return (
        w[0] * k[0] + w[1] * k[1] + w[2] * k[2] + w[3] * k[3]
        + w[4] * k[4] + w[5] * k[5] + w[6] * k[6] + w[7] * k[7]
    )  # fmt: skip


@inlined
def _stages(
    phase: PressureLaw, v: float, boost: float, z: complex, first: Rates, h: float
) -> tuple[Sequence[complex], Sequence[complex]]:
    """The eight stages that enter the result. Unrolled: a loop is three times slower."""
    exp, c = math.exp, NODES
    k1, q1 = first
    k2, _ = rates(phase, v, boost * exp(c[0] * h), z + h * ROW_2[0] * k1)
    a1, a2 = ROW_3
    k3, _ = rates(phase, v, boost * exp(c[1] * h), z + h * (a1 * k1 + a2 * k2))
    a1, a3 = ROW_4
    k4, _ = rates(phase, v, boost * exp(c[2] * h), z + h * (a1 * k1 + a3 * k3))
    a1, a3, a4 = ROW_5
    k5, _ = rates(phase, v, boost * exp(c[3] * h), z + h * (a1 * k1 + a3 * k3 + a4 * k4))
    a1, a4, a5 = ROW_6
    k6, q6 = rates(phase, v, boost * exp(c[4] * h), z + h * (a1 * k1 + a4 * k4 + a5 * k5))
    a1, a4, a5, a6 = ROW_7
    k = a1 * k1 + a4 * k4 + a5 * k5 + a6 * k6
    k7, q7 = rates(phase, v, boost * exp(c[5] * h), z + h * k)
    a1, a4, a5, a6, a7 = ROW_8
    k = a1 * k1 + a4 * k4 + a5 * k5 + a6 * k6 + a7 * k7
    k8, q8 = rates(phase, v, boost * exp(c[6] * h), z + h * k)
    a1, a4, a5, a6, a7, a8 = ROW_9
    k = a1 * k1 + a4 * k4 + a5 * k5 + a6 * k6 + a7 * k7 + a8 * k8
    k9, q9 = rates(phase, v, boost * exp(c[7] * h), z + h * k)
    a1, a4, a5, a6, a7, a8, a9 = ROW_10
    k = a1 * k1 + a4 * k4 + a5 * k5 + a6 * k6 + a7 * k7 + a8 * k8 + a9 * k9
    k10, q10 = rates(phase, v, boost * exp(c[8] * h), z + h * k)
    a1, a4, a5, a6, a7, a8, a9, a10 = ROW_11
    k = a1 * k1 + a4 * k4 + a5 * k5 + a6 * k6 + a7 * k7 + a8 * k8 + a9 * k9 + a10 * k10
    k11, q11 = rates(phase, v, boost * exp(c[9] * h), z + h * k)
    a1, a4, a5, a6, a7, a8, a9, a10, a11 = ROW_12
    k = a1 * k1 + a4 * k4 + a5 * k5 + a6 * k6 + a7 * k7 + a8 * k8 + a9 * k9 + a10 * k10 + a11 * k11
    k12, q12 = rates(phase, v, boost * exp(h), z + h * k)
    return (k1, k6, k7, k8, k9, k10, k11, k12), (q1, q6, q7, q8, q9, q10, q11, q12)


@inlined
def _scaled_norm(of_point: complex, of_integrals: complex, scales: Sizes) -> float:
    shift, x, kinetic = of_point.real, of_point.imag, of_integrals.real
    return abs(shift) / scales[0] + abs(x) / scales[1] + abs(kinetic) / scales[2]


@kernel
def step(
    phase: PressureLaw,
    v_wall: float,
    boost: float,
    point: complex,
    first: Rates,
    h: float,
    done: Sizes,
) -> tuple[complex, complex, float]:
    """Return the changes of the point and of the integrals over `h`, and their relative error.

    `done` holds the sizes of xi - v_wall, x and the kinetic integral that errors are judged by.
    """
    k, q = _stages(phase, v_wall, boost, point, first, h)
    move, gain = h * _weighted(WEIGHTS, k), h * _weighted(WEIGHTS, q)
    scales = (
        done[0] + abs(move.real) + 1e-300,
        done[1] + abs(move.imag) + 1e-300,
        done[2] + abs(gain.real) + 1e-300,
    )
    fifth = _scaled_norm(_weighted(ERROR_5, k), _weighted(ERROR_5, q), scales)
    third = _scaled_norm(_weighted(ERROR_3, k), _weighted(ERROR_3, q), scales)
    return move, gain, abs(h) * fifth * fifth / (math.hypot(fifth, 0.1 * third) + 1e-300)


@kernel
def next_width(h: float, error: float, tolerance: float) -> float:
    """The width to try after a step of `h`. A NaN error shrinks it."""
    if not error < 1e6 * tolerance:
        return 0.2 * abs(h)
    factor = 0.85 * math.sqrt(math.sqrt(math.sqrt(tolerance / (error + 1e-300))))
    return min(abs(h) * min(factor, 3.0), 2.0)


@kernel
def first_width(tolerance: float) -> float:
    return 2.5 * math.sqrt(math.sqrt(math.sqrt(tolerance)))
