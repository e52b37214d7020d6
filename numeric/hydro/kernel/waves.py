"""The two smooth parts of a profile: the rarefaction behind a wall and the shell ahead of it."""

import math
from typing import NamedTuple

from ...arrays import EPSILON
from ...jit import kernel
from ...thermo.equation_of_state import NO_PANEL, PressureLaw, state
from .outcome import BROKEN_COLD, FAILED, FOLDS, OK
from .stepper import Rates, first_width, next_width, rates, step

MAX_STEPS = 2000
STAGES = 12


class Wave(NamedTuple):
    """Integrals over a wave towards larger xi, and the fluid at its far end.

    `energy` is the integral of xi^3 dT00, and `error` the sum of the steps' relative errors.
    """

    status: float
    kinetic: float
    energy: float
    xi: float
    x: float
    boost: float
    error: float
    evaluations: float


@kernel
def no_wave(xi: float, x: float, boost: float) -> Wave:
    return Wave(OK, 0.0, 0.0, xi, x, boost, 0.0, 0.0)


@kernel
def energy_flux(phase: PressureLaw, x: float, boost: float) -> float:
    """w gamma^2 v in the frame of the bubble's centre."""
    return state(phase, x)[2] * boost * (1.0 + boost) / (1.0 + 2.0 * boost)


@kernel
def rarefaction(
    phase: PressureLaw, v_wall: float, x: float, at_wall: float, tolerance: float
) -> Wave:
    """Follow the fluid inwards from the wall, where its boost is `at_wall`, until it is at rest."""
    boost, point, integrals = at_wall, complex(0.0, x), 0j
    slopes = rates(phase, v_wall, boost, point)
    width, error_sum, status, steps = first_width(tolerance), 0.0, FAILED, 0
    # From a sonic point xi hardly moves at first, so its own change is too strict a scale.
    least_shift = 0.1 * (1.0 - v_wall) * slopes[0].imag
    # In a barely supersonic hybrid the rate of xi is mostly rounding, which is no step error.
    rounding = 4.0 * EPSILON * (1.0 - v_wall) / tolerance
    least_kinetic = rounding * energy_flux(phase, x, boost) * boost / (1.0 + boost)
    while steps < MAX_STEPS:
        steps += 1
        # An error made late spoils only the little that is left.
        relief = at_wall / boost
        shift, cooling = least_shift + rounding + abs(point.real), abs(point.imag - x)
        done = (shift * relief, cooling * math.sqrt(relief), least_kinetic + abs(integrals.real))
        move, gain, error = step(phase, v_wall, boost, point, slopes, -width, done)
        if error <= tolerance:
            boost, point, integrals = boost * math.exp(-width), point + move, integrals - gain
            error_sum += error
            slopes = rates(phase, v_wall, boost, point)
            if point.imag < phase.low:
                break
            if phase.hot != NO_PANEL and relief < 100.0 and slopes[0].real < -1e-6 * shift:
                status = FOLDS
                break
            if relief > 4.0 and abs(slopes[1].real) <= 5.0 * tolerance * abs(integrals.real):
                status = OK
                break
        width = next_width(width, error, tolerance)
    # What is left falls off as boost^3 in the kinetic integral, and as boost in x and in T00.
    xi, centre = v_wall + point.real, point.imag - slopes[0].imag
    return Wave(
        BROKEN_COLD if centre < phase.low else status,
        integrals.real + slopes[1].real / 3.0,
        integrals.imag + xi * xi * energy_flux(phase, point.imag, boost),
        xi,
        centre,
        boost,
        error_sum,
        float(STAGES * steps),
    )


@kernel
def chord_cs2(phase: PressureLaw, x: float) -> float:
    """(p - p_n)/(e - e_n): the product of the two fluid speeds in a shock from T_n to x."""
    if phase.hot == NO_PANEL or abs(x) < 1e-100:
        return phase.cs2
    pressure, excess, _, _ = state(phase, x)
    return pressure / (excess - pressure)


@kernel
def _speed_product(
    v_wall: float, boost: float, point: complex, slopes: Rates
) -> tuple[float, float]:
    """xi times mu, the two speeds that a shock here would see, and the rate of that product."""
    xi, lag = v_wall + point.real, boost * (1.0 - v_wall - point.real)
    mu, xi_rate = (xi - lag) / (1.0 + lag), slopes[0].real
    mu_rate = (xi_rate - (1.0 + mu) * (lag - boost * xi_rate)) / (1.0 + lag)
    return xi * mu, xi_rate * mu + xi * mu_rate


@kernel
def shell(
    phase: PressureLaw, v_wall: float, x: float, at_wall: float, tolerance: float
) -> tuple[Wave, float]:
    """Follow the fluid outwards from the wall to where one junction condition puts the shock.

    Also return the other condition: ln(energy flux behind the shock / the flux into it).
    """
    boost, point, integrals = at_wall, complex(0.0, x), 0j
    slopes = rates(phase, v_wall, boost, point)
    chord, chord_rate = chord_cs2(phase, x), 0.0
    width, span, error_sum, status, steps = first_width(tolerance), 0.0, 0.0, FAILED, 0
    xi_shock, reversed_flow = math.nan, False
    while steps < MAX_STEPS:
        product, product_rate = _speed_product(v_wall, boost, point, slopes)
        # Divided by the boost, the miss is linear in s near a weak shock: aim with Newton on that.
        miss = product - chord
        closing = miss - (product_rate - chord_rate)
        to_shock = miss / closing if closing > 0.0 else math.copysign(1e3, miss)
        if abs(to_shock) <= 1e-7 * min(1.0, abs(span)) or abs(miss) <= 2.0 * EPSILON:
            h = to_shock if abs(to_shock) < 1e-3 else 0.0
            point, integrals = point + h * slopes[0], integrals + h * slopes[1]
            boost, status, xi_shock = boost * math.exp(h), OK, v_wall + point.real
            break
        xi_rate = abs(slopes[0].real)
        if (
            xi_rate < 1e-3
            and span < -1.0
            and xi_rate * boost <= tolerance * abs(integrals.imag)
            and abs(slopes[1].real) <= tolerance * abs(integrals.real)
            and boost * math.exp(min(0.5 * to_shock, 0.0)) <= tolerance
        ):
            # The shock is too weak to resolve, and moves at the speed of sound.
            status, xi_shock = OK, math.sqrt(phase.cs2)
            break
        steps += 1
        h = min(max(to_shock, -width), width)
        done = (abs(point.real), abs(point.imag - x), abs(integrals.real))
        move, gain, error = step(phase, v_wall, boost, point, slopes, h, done)
        # Across a very thin shell the rates differ by rounding only, which is no step error.
        accepted = error <= tolerance or abs(h) < 1e-5
        if accepted:
            boost, point, integrals = boost * math.exp(h), point + move, integrals + gain
            span, error_sum = span + h, error_sum + min(error, tolerance)
            slopes = rates(phase, v_wall, boost, point)
            before, chord = chord, chord_cs2(phase, point.imag)
            if abs(h) > 1e-7 or steps == 1:
                chord_rate = (chord - before) / h if abs(chord - before) > 1e-14 else 0.0
            if miss < 0.0 and h == -width and slopes[0].real > 1e-6 and phase.hot != NO_PANEL:
                reversed_flow = _speed_product(v_wall, boost, point, slopes)[0] < chord
        if not accepted or abs(h) == width:
            width = next_width(h, error, tolerance)
    xi, lag = v_wall + point.real, boost * (1.0 - v_wall - point.real)
    excess = state(phase, point.imag)[1]
    if not (0.0 <= lag < xi and excess > -1.0):
        return Wave(FAILED, 0.0, 0.0, xi, x, boost, 0.0, 0.0), 0.0
    mismatch = math.log1p(excess) + math.log1p(-lag / xi) + math.log1p(lag) - math.log1p(2 * boost)
    wave = Wave(
        FOLDS if reversed_flow else status,
        integrals.real,
        integrals.imag,
        max(xi_shock, v_wall),
        point.imag,
        boost,
        error_sum,
        float(STAGES * steps),
    )
    return wave, mismatch
