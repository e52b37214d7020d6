"""Matching at a wall that runs into fluid at rest, and the Jouguet point."""

import math
from typing import NamedTuple

from ...jit import kernel
from ...thermo.equation_of_state import NO_PANEL, PressureLaw, state
from .closed_forms import (
    enthalpy_rise,
    jouguet_rise,
    jouguet_velocity,
    pressure_rise,
    sonic_sides,
    speed_behind,
)
from .outcome import Side
from .search import minimum_finder, root_finder


class Branch(NamedTuple):
    """Detonations have x_minus between `coldest` and `hottest`.

    `slowest` is the wall speed at `hottest`: the Jouguet velocity if `is_jouguet`, or else
    that of the wall which heats the fluid to the end of the broken phase.
    """

    coldest: float
    hottest: float
    slowest: float
    is_jouguet: bool


@kernel
def _pressure(broken: PressureLaw, x: float) -> float:
    return state(broken, x)[0]


@kernel
def _supersonic(broken: PressureLaw, x: float) -> float:
    """A measure in [-1, 1] with the sign of v_minus^2 - cs2, for the wall that leaves x behind."""
    pressure, excess, _, cs2 = state(broken, x)
    energy = excess - pressure
    if energy <= 0.0:
        return 1.0
    flow, sound = sonic_sides(pressure, energy, cs2)
    return (flow - sound) / (abs(flow) + sound)


@kernel
def _subsonic(broken: PressureLaw, x: float) -> float:
    return -_supersonic(broken, x)


@kernel
def _flux_surplus(context: tuple[PressureLaw, float], x: float) -> float:
    """Energy flux out of the wall minus that into it, once momentum flux is conserved."""
    broken, v_wall = context
    pressure, excess, enthalpy, _ = state(broken, x)
    slowing = pressure * (1.0 - v_wall) * (1.0 + v_wall) / v_wall
    return excess * v_wall - enthalpy * slowing - pressure * (2.0 * v_wall - slowing)


_find_equal_pressure = root_finder(_pressure)
_find_sonic = root_finder(_subsonic)
_find_least_supersonic = minimum_finder(_supersonic)
_find_matching = root_finder(_flux_surplus)


@kernel
def _strength(broken: PressureLaw) -> float:
    """alpha_bar of a power law, whose enthalpy at T_n the kernel takes to be that of the other."""
    return broken.pressure * (1.0 + 1.0 / broken.cs2) / 3.0


@kernel
def detonation_branch(broken: PressureLaw) -> Branch:
    if broken.hot == NO_PANEL:
        return Branch(-math.inf, math.inf, jouguet_velocity(_strength(broken), broken.cs2), True)
    # A broken phase with the larger enthalpy can leave the wall colder than T_n.
    colder = state(broken, 0.0)[1] > 0.0
    coldest = _find_equal_pressure(broken, broken.low, 0.0) if colder else 0.0
    hottest = broken.high
    if _supersonic(broken, hottest) > 0.0:
        # Towards a spinodal the sound speed drops, so the flow may be subsonic only in a dip.
        dip = _find_least_supersonic(broken, coldest, hottest)
        hottest = dip if _supersonic(broken, dip) <= 0.0 else hottest
    is_jouguet = _supersonic(broken, hottest) <= 0.0
    if is_jouguet:
        hottest = _find_sonic(broken, coldest, hottest)
    pressure, excess, _, _ = state(broken, hottest)
    energy = excess - pressure
    slowest = 1.0
    if energy > pressure > 0.0:
        slowest = math.sqrt(pressure * (1.0 + energy) / (energy * (1.0 + pressure)))
    return Branch(coldest, hottest, slowest, is_jouguet)


@kernel
def behind_detonation(broken: PressureLaw, branch: Branch, v_wall: float) -> Side:
    """The fluid behind a wall that is no slower than `branch.slowest`."""
    if broken.hot == NO_PANEL:
        alpha = _strength(broken)
        rise = pressure_rise(alpha, broken.cs2, v_wall)
        if v_wall == branch.slowest:
            # The square root of a rounded zero would cost half the digits.
            rise = jouguet_rise(v_wall, broken.cs2)
        x = math.log1p(enthalpy_rise(alpha, broken.cs2, rise)) / (1.0 + 1.0 / broken.cs2)
    else:
        x = branch.hottest
        if v_wall > branch.slowest:
            x = _find_matching((broken, v_wall), branch.coldest, branch.hottest)
        rise = state(broken, x)[0]
    v_minus = speed_behind(v_wall, rise)
    return Side(v_minus, x, rise * (1.0 + v_wall) / (v_wall * (1.0 + v_minus)))
