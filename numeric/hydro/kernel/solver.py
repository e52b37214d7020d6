"""One bubble: choose the mode, match, integrate, and judge the result."""

import math

from ...arrays import EPSILON
from ...jit import kernel
from ...thermo.equation_of_state import PressureLaw, noise, state
from .deflagration import match_with_shell
from .detonation import behind_detonation, detonation_branch
from .outcome import (
    BROKEN_COLD,
    DEFLAGRATION,
    DETONATION,
    FAILED,
    FOLDS,
    HYBRID,
    NO_JOUGUET,
    OK,
    Outcome,
    Side,
    failure,
)
from .waves import Wave, energy_flux, no_wave, rarefaction

# Each step is held to this share of the tolerance; their errors add up.
STEP_SHARE = 0.02
# Below this, rounding outweighs the error of a step.
FINEST_STEP = 2e-14
# Errors die out along a rarefaction, and no root search amplifies them. A relativistic one is
# longer, and gets less of this leeway.
RAREFACTION_LEEWAY = 20.0


@kernel
def solve(
    symmetric: PressureLaw,
    broken: PressureLaw,
    v_wall: float,
    at_jouguet: bool,
    rtol: float,
) -> Outcome:
    """Solve for a wall speed in (0, 1), or for the Jouguet one. `rtol` bounds kappa's error."""
    tolerance = max(STEP_SHARE * rtol, FINEST_STEP)
    outcome = _solve_once(symmetric, broken, v_wall, at_jouguet, tolerance)
    if outcome.error > rtol and tolerance > FINEST_STEP:
        tolerance = max(0.03 * tolerance, FINEST_STEP)
        finer = _solve_once(symmetric, broken, v_wall, at_jouguet, tolerance)
        return finer if finer.error < outcome.error else outcome
    return outcome


@kernel
def _solve_once(
    symmetric: PressureLaw,
    broken: PressureLaw,
    v_wall: float,
    at_jouguet: bool,
    tolerance: float,
) -> Outcome:
    branch = detonation_branch(broken)
    v_jouguet = branch.slowest if branch.is_jouguet else math.nan
    if branch.is_jouguet and branch.hottest == broken.low:
        return failure(BROKEN_COLD, math.nan)
    if at_jouguet:
        if not branch.is_jouguet:
            return failure(NO_JOUGUET, v_jouguet)
        v_wall = v_jouguet
    if not v_wall < 1.0:
        return failure(FAILED, v_jouguet)
    phases, folded = (symmetric, broken), False
    if v_wall >= branch.slowest:
        behind = behind_detonation(broken, branch, v_wall)
        if behind.x == broken.low:
            return failure(BROKEN_COLD, v_jouguet)
        front = (Side(v_wall, 0.0, 0.0), no_wave(math.nan, 0.0, math.nan), 0.0)
        outcome = _completed(phases, (DETONATION, v_wall, v_jouguet), front, behind, tolerance)
        folded = outcome.status == FOLDS
        if branch.is_jouguet or not folded:
            return outcome
    matching, wave, doubt = match_with_shell(symmetric, broken, v_wall, tolerance)
    if matching.status != OK or wave.status != OK:
        status = matching.status if matching.status != OK else wave.status
        return failure(FOLDS if folded else status, v_jouguet)
    mode = HYBRID if matching.behind.boost > 0.0 else DEFLAGRATION
    front = (matching.ahead, wave, doubt)
    return _completed(phases, (mode, v_wall, v_jouguet), front, matching.behind, tolerance)


@kernel
def _energy_excess(phase: PressureLaw, x: float, boost: float) -> float:
    """T00 - e_s(T_n) in the frame of the bubble's centre."""
    pressure, excess, enthalpy, _ = state(phase, x)
    return excess - pressure + enthalpy * boost * boost / (1.0 + 2.0 * boost)


@kernel
def _completed(
    phases: tuple[PressureLaw, PressureLaw],
    kind: tuple[float, float, float],
    front: tuple[Side, Wave, float],
    behind: Side,
    tolerance: float,
) -> Outcome:
    """Add the rarefaction to a matched wall, balance the energy and estimate the error."""
    symmetric, broken = phases
    mode, v_wall, v_jouguet = kind
    ahead, outer, doubt = front
    inner = no_wave(v_wall, behind.x, 0.0)
    if behind.boost > 0.0:
        leeway = RAREFACTION_LEEWAY / (1.0 + 3.0 * math.log1p(behind.boost))
        inner = rarefaction(broken, v_wall, behind.x, behind.boost, leeway * tolerance)
        if inner.status != OK:
            return failure(inner.status, v_jouguet)
    kinetic, volume = inner.kinetic + outer.kinetic, v_wall * v_wall * v_wall

    # The total energy is unchanged if xi^3 dT00 sums to zero over both waves and both jumps.
    inside = volume * _energy_excess(broken, behind.x, behind.boost)
    outside = volume * _energy_excess(symmetric, ahead.x, ahead.boost)
    shock = 0.0
    if mode != DETONATION:
        shock = outer.xi**3 * _energy_excess(symmetric, outer.x, outer.boost)
        if outer.boost < 1e-4 * ahead.boost:
            # The temperature cannot resolve so weak a jump; the flux that feeds it can.
            shock = outer.xi**2 * energy_flux(symmetric, outer.x, outer.boost)
    imbalance = inner.energy + (outside - inside) + outer.energy - shock
    moved = abs(inner.energy) + abs(outside - inside) + abs(outer.energy) + abs(shock)
    if not (kinetic > 0.0 and moved > 0.0):
        return failure(FAILED, v_jouguet)

    # A doubt about the shell's size reaches the rarefaction only through the flux at the wall.
    reach = min(3.0 * (outer.xi - v_wall) / (1.0 - v_wall), 30.0 * ahead.boost)
    share = min(1.0, abs(outer.kinetic) / kinetic + reach)
    error = 4.0 * tolerance + 0.7 * outer.error
    if behind.boost > 0.0:
        error += 0.5 * RAREFACTION_LEEWAY * tolerance + 0.05 * inner.error
    if mode != DETONATION:
        error += 4.0 * doubt * share
    # Near the sound speed the wave is thin, and its width is a difference of rounded speeds.
    thickness = abs(v_wall - inner.xi) + (outer.xi - v_wall if mode != DETONATION else 0.0)
    blur = noise(symmetric, ahead.x) + max(noise(broken, behind.x), noise(broken, inner.x))
    error += 4.0 * (EPSILON + blur) * (4.0 + 1.0 / (thickness + EPSILON))
    residual = abs(imbalance) / moved
    if not residual <= min(0.1, 1000.0 * error):
        return failure(FAILED, v_jouguet)
    return Outcome(
        OK,
        v_jouguet,
        mode,
        v_wall,
        3.0 * kinetic / volume,
        ahead.speed,
        ahead.x,
        ahead.boost,
        behind.speed,
        behind.x,
        behind.boost,
        math.sqrt(state(broken, inner.x)[3]) if behind.boost > 0.0 else v_wall,
        outer.xi,
        outer.boost,
        max(error, residual),
        residual,
        inner.evaluations + outer.evaluations,
    )
