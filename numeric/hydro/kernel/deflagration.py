"""Walls that push a shell of fluid ahead of them: deflagrations and hybrids.

The unknown is the fluid's boost just ahead of the wall. The shock then fixes T_plus, the energy
flux fixes T_minus, and what is left over is the balance of momentum flux. That balance rises
from the thinnest possible shell to v_plus = 0, so its root is bracketed from the start.
"""

import math
from typing import NamedTuple

from ...arrays import EPSILON
from ...jit import kernel
from ...thermo.equation_of_state import NO_PANEL, PressureLaw, noise, state
from .outcome import BROKEN_COLD, BROKEN_HOT, FAILED, OK, SYMMETRIC_HOT, TOO_SLOW, Side
from .search import Bracket, interpolated, minimum_finder, narrowed, next_trial, root_finder
from .waves import Wave, chord_cs2, no_wave, shell


class Wall(NamedTuple):
    """`hottest` is the x at which the broken phase carries the largest energy flux."""

    symmetric: PressureLaw
    broken: PressureLaw
    speed: float
    hottest: float


class Inflow(NamedTuple):
    """The fluid that enters the wall. `slowing` is v_wall - v_plus."""

    wall: Wall
    v_plus: float
    slowing: float
    excess: float
    enthalpy: float


class Matching(NamedTuple):
    """Both sides of the wall. `balance` is momentum flux in minus out, a sum of size `size`."""

    status: float
    ahead: Side
    behind: Side
    balance: float
    size: float


@kernel
def _minus_flux(context: tuple[PressureLaw, float], x: float) -> float:
    broken, v_wall = context
    _, _, enthalpy, cs2 = state(broken, x)
    v_minus = min(v_wall, math.sqrt(cs2))
    return -enthalpy * v_minus / (1.0 - v_minus * v_minus)


@kernel
def _needed_rise(inflow: Inflow, cs2: float) -> float:
    """The w_minus - w_plus that conserves energy flux. The fluid cannot leave supersonically."""
    v_plus, v_minus = inflow.v_plus, min(inflow.wall.speed, math.sqrt(cs2))
    difference = (inflow.wall.speed - v_minus) - inflow.slowing
    contraction = (1.0 - v_plus) * (1.0 + v_plus)
    return inflow.enthalpy * difference * (1.0 + v_plus * v_minus) / (v_minus * contraction)


@kernel
def _enthalpy_surplus(inflow: Inflow, x: float) -> float:
    _, excess, _, cs2 = state(inflow.wall.broken, x)
    return excess - inflow.excess - _needed_rise(inflow, cs2)


@kernel
def _shock_speed_surplus(context: tuple[PressureLaw, float], x: float) -> float:
    """Positive if a shock that heats the fluid to x outruns the wall."""
    symmetric, v_wall = context
    contraction = (1.0 - v_wall) * (1.0 + v_wall)
    return state(symmetric, x)[0] * contraction - (v_wall * v_wall - chord_cs2(symmetric, x))


_find_largest_flux = minimum_finder(_minus_flux)
_find_outflow = root_finder(_enthalpy_surplus)
_find_shock_at_wall = root_finder(_shock_speed_surplus)


@kernel
def _wall(symmetric: PressureLaw, broken: PressureLaw, v_wall: float) -> Wall:
    hottest = broken.high
    if broken.hot != NO_PANEL and state(broken, hottest)[3] < v_wall * v_wall:
        context, inside = (broken, v_wall), hottest - 1e-6 * (hottest - broken.low)
        if _minus_flux(context, inside) < _minus_flux(context, hottest):
            hottest = _find_largest_flux(context, broken.low, hottest)
    return Wall(symmetric, broken, v_wall, hottest)


@kernel
def _match(wall: Wall, boost: float, x_plus: float) -> Matching:
    """Conserve energy flux across the wall, and see how far momentum flux is from conserved."""
    broken, lag = wall.broken, boost * (1.0 - wall.speed)
    v_plus = max((wall.speed - lag) / (1.0 + lag), 0.0)
    p_plus, excess, enthalpy, _ = state(wall.symmetric, x_plus)
    inflow = Inflow(wall, v_plus, lag * (1.0 + wall.speed) / (1.0 + lag), excess, enthalpy)
    status = SYMMETRIC_HOT if x_plus > wall.symmetric.high else OK
    if broken.hot == NO_PANEL:
        cs2, power = broken.cs2, 1.0 + 1.0 / broken.cs2
        gain = excess + _needed_rise(inflow, cs2)
        p_minus, x_minus = broken.pressure + gain / power, math.log1p(max(gain, EPSILON - 1.0))
        x_minus /= power
    else:
        x_minus = _find_outflow(inflow, broken.low, wall.hottest)
        p_minus, _, _, cs2 = state(broken, x_minus)
        if x_minus in (broken.low, wall.hottest):
            # Continuing with the stiffest equation of state keeps the balance monotonic.
            p_minus -= 0.5 * _enthalpy_surplus(inflow, x_minus)
            status = BROKEN_COLD if x_minus == broken.low else BROKEN_HOT
    v_minus = min(wall.speed, math.sqrt(cs2))
    flux = enthalpy * v_plus / ((1.0 - v_plus) * (1.0 + v_plus))
    thrust = flux * ((wall.speed - v_minus) - inflow.slowing)
    return Matching(
        status,
        Side(v_plus, x_plus, boost),
        Side(v_minus, x_minus, (wall.speed - v_minus) / ((1.0 - wall.speed) * (1.0 + v_minus))),
        thrust + p_plus - p_minus,
        flux * (wall.speed - v_minus + inflow.slowing) + abs(p_plus) + abs(p_minus) + abs(excess),
    )


@kernel
def _thinnest_shell(symmetric: PressureLaw, v_wall: float) -> tuple[float, float]:
    """Boost and x ahead of the wall with no shell: fluid at rest, or a shock right at the wall."""
    if v_wall * v_wall <= symmetric.cs2:
        return 0.0, 0.0
    power = 1.0 + 1.0 / symmetric.cs2
    pressure = (v_wall * v_wall - symmetric.cs2) / ((1.0 - v_wall) * (1.0 + v_wall))
    x = math.log1p(power * pressure) / power
    if symmetric.hot != NO_PANEL:
        while x < 50.0 and _shock_speed_surplus((symmetric, v_wall), x) < 0.0:
            x *= 1.5
        x = _find_shock_at_wall((symmetric, v_wall), 0.0, x)
    v_plus = chord_cs2(symmetric, x) / v_wall
    return max(v_wall - v_plus, 0.0) / ((1.0 - v_wall) * (1.0 + v_plus)), x


@kernel
def _shoot(
    wall: Wall, boost: float, x_plus: float, tolerance: float, enough: float
) -> tuple[Matching, Wave]:
    """Adjust x_plus until the shock runs into fluid at T_n, as closely as the balance needs."""
    symmetric = wall.symmetric
    power = slope = 1.0 + 1.0 / symmetric.cs2
    evaluations = before = change = 0.0
    for attempt in range(40):
        wave, mismatch = shell(symmetric, wall.speed, x_plus, boost, tolerance)
        evaluations += wave.evaluations
        if attempt > 0 and change != 0.0:
            slope = min(max((mismatch - before) / change, 0.2 * power), 5.0 * power)
        before, change = mismatch, -mismatch / slope
        matching = _match(wall, boost, x_plus + change)
        if wave.status == FAILED:
            break
        if symmetric.hot == NO_PANEL:
            break  # A power law has no scale, so the shift of x is exact.
        drift = abs(matching.balance - _match(wall, boost, x_plus).balance)
        close = abs(mismatch) <= 3.0 * tolerance and drift <= enough
        if close or (abs(matching.balance) > enough and drift <= 0.3 * abs(matching.balance)):
            break
        x_plus += change
    scale = math.exp(-mismatch)
    return matching, Wave(
        wave.status,
        wave.kinetic * scale,
        wave.energy * scale,
        wave.xi,
        wave.x + change,
        wave.boost,
        wave.error,
        evaluations,
    )


@kernel
def _first_boost(wall: Wall, thinnest: Matching) -> float:
    """A guess from a quadratic model of the balance, which is flat where the flow is sonic."""
    least, v_plus, v_minus = thinnest.ahead.boost, thinnest.ahead.speed, thinnest.behind.speed
    cs2 = wall.broken.cs2
    deficit = -thinnest.balance / state(wall.symmetric, thinnest.ahead.x)[2]
    linear = 0.3 * (abs(cs2 - v_minus * v_minus) + abs(v_plus - v_minus)) / (cs2 * v_minus)
    rapidity = 2.0 * deficit / (linear + math.sqrt(linear * linear + 4.0 * deficit))
    return least + rapidity * (1.0 + 2.0 * least)


@kernel
def _blur(wall: Wall, matching: Matching) -> float:
    """How far rounding and the tables leave the balance uncertain."""
    tables = noise(wall.symmetric, matching.ahead.x) + noise(wall.broken, matching.behind.x)
    return (EPSILON + tables) * matching.size


@kernel
def match_with_shell(
    symmetric: PressureLaw, broken: PressureLaw, v_wall: float, tolerance: float
) -> tuple[Matching, Wave, float]:
    """Solve the wall and its shell. Also return the relative uncertainty of the shell's size."""
    wall = _wall(symmetric, broken, v_wall)
    least, x_plus = _thinnest_shell(symmetric, v_wall)
    most = v_wall / (1.0 - v_wall)
    matching, wave = _match(wall, least, x_plus), no_wave(v_wall, x_plus, least)
    deficit, blur = -matching.balance, _blur(wall, matching)
    if deficit <= blur:
        # Within rounding of the Jouguet velocity there is no room for a shell.
        too_fast = deficit < -100.0 * blur and matching.status == OK and broken.hot != NO_PANEL
        return _with_status(matching, BROKEN_HOT if too_fast else matching.status), wave, 1.0
    bracket = Bracket(least, most, least, -deficit, least, -deficit, least, -deficit)
    boost = min(_first_boost(wall, matching), most)
    heating = matching.ahead.speed / (1.0 + 2.0 * least)
    enclosed, evaluations, size = False, 0.0, matching.size
    for _ in range(100):
        enough = tolerance * deficit + 4.0 * EPSILON * size
        previous = matching.ahead
        rapidity = 0.5 * math.log1p(2.0 * (boost - previous.boost) / (1.0 + 2.0 * previous.boost))
        guess = previous.x + heating * rapidity * (1.0 + 2.0 * least)
        matching, wave = _shoot(wall, boost, guess, tolerance, enough)
        evaluations, size = evaluations + wave.evaluations, matching.size
        if wave.status == FAILED or abs(matching.balance) <= enough:
            break
        if boost == most and matching.balance < 0.0:
            too_hot = matching.ahead.x > symmetric.high
            return _with_status(matching, SYMMETRIC_HOT if too_hot else TOO_SLOW), wave, 1.0
        if abs(rapidity) > 1e-9 * (boost - least) / (1.0 + 2.0 * boost):
            heating = (matching.ahead.x - previous.x) / (rapidity * (1.0 + 2.0 * least))
        bracket = narrowed(bracket, boost, matching.balance)
        enclosed = enclosed or matching.balance > 0.0
        resolution = 2.0 * EPSILON * boost
        if bracket.high - bracket.low <= 2.0 * resolution:
            break
        if enclosed:
            boost = next_trial(bracket, resolution)
        else:
            trial, reach = interpolated(bracket), least + 10.0 * (boost - least)
            boost = min(max(trial, boost + resolution) if boost <= trial < reach else reach, most)
    # How much the balance would move if the integration had missed T_plus by its own error.
    x_plus = matching.ahead.x
    nudge = 1e-6 * abs(x_plus) + 1e-100
    response = abs(_match(wall, matching.ahead.boost, x_plus + nudge).balance - matching.balance)
    doubt = response * wave.error * abs(x_plus - wave.x) / nudge
    doubt += abs(matching.balance) + _blur(wall, matching)
    counted = Wave(*wave[:-1], evaluations)
    return matching, counted, doubt / deficit


@kernel
def _with_status(matching: Matching, status: float) -> Matching:
    return Matching(status, matching.ahead, matching.behind, matching.balance, matching.size)
