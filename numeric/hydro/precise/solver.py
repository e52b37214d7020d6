"""A bubble to any number of digits, in mpmath.

The float solution only supplies starting values. The wall is matched by raw conservation of energy
and momentum flux, with no closed form, so the result is a check on the float solver.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import mpmath as mp

from ...arrays import Number
from ...thermo.strengths import efficiency, strengths
from ..kernel import closed_forms
from ..kernel.outcome import DETONATION, HYBRID, Outcome
from ..kernel.stepper import fluid_equations
from ..walls import WallRule
from .extrapolation import Stepper

MOST_DIGITS = 100
# Maps x = ln(T/T_n) to (p, w, cs2) of one phase.
PreciseState = Callable[[Number], tuple[Number, Number, Number]]


def working_digits(digits: int) -> int:
    """Twice over: the temperature jump of a shock can be as small as the tolerance."""
    return 2 * digits + 50


class Matching(NamedTuple):
    v_wall: Number
    v_plus: Number
    x_plus: Number
    v_minus: Number
    x_minus: Number


def power_laws(
    alpha_bar: Number, cs2_b: Number, cs2_s: Number, psi: Number
) -> tuple[PreciseState, PreciseState]:
    """Constant sound speeds, with w_s(T_n) = 1 and no vacuum energy in the broken phase."""
    mu, nu = 1 + 1 / cs2_s, 1 + 1 / cs2_b
    vacuum = 1 / mu - (1 - 3 * alpha_bar) / nu

    def symmetric(x: Number) -> tuple[Number, Number, Number]:
        w = mp.exp(mu * x)
        return w / mu - vacuum, w, cs2_s

    def broken(x: Number) -> tuple[Number, Number, Number]:
        w = psi * mp.exp(nu * x)
        return w / nu, w, cs2_b

    return symmetric, broken


def _fluxes(phase: PreciseState, v: Number, x: Number) -> tuple[Number, Number]:
    p, w, _ = phase(x)
    energy = w * v / (1 - v * v)
    return energy, energy * v + p


def _boost(v_wall: Number, v_in_wall_frame: Number) -> Number:
    return (v_wall - v_in_wall_frame) / ((1 - v_wall) * (1 + v_in_wall_frame))


class PreciseSolver:
    """Use within `mp.workdps(working_digits(digits))`. `guess` is the float solution."""

    def __init__(
        self, symmetric: PreciseState, broken: PreciseState, guess: Outcome, digits: int
    ) -> None:
        self._symmetric, self._broken, self._guess = symmetric, broken, guess
        self._digits = self._accuracy = digits + 6
        self._p_n, self._w_n, _ = symmetric(mp.mpf(0))
        self._shell = cache(self._follow_shell)

    def solve(self, v_wall: Number, T_n: Number, vacuum_energy: Number = 0) -> dict[str, Number]:
        """Every quantity that exists, for an exact speed or a `WallRule`, or ArithmeticError."""
        try:
            jouguet = None if mp.isnan(self._guess.v_jouguet) else self._jouguet()
            wall = jouguet if jouguet and v_wall is WallRule.JOUGUET else self._matched(v_wall)
            quantities = self._completed(wall, T_n, self._w_n - self._p_n - vacuum_energy)
        except (ValueError, TypeError) as error:
            raise ArithmeticError from error
        return {**quantities, "v_jouguet": jouguet and jouguet.v_wall}

    def _imbalance(self, wall: Matching) -> list[Number]:
        ahead = _fluxes(self._symmetric, wall.v_plus, wall.x_plus)
        behind = _fluxes(self._broken, wall.v_minus, wall.x_minus)
        return [(a - b) / ahead[0] for a, b in zip(ahead, behind, strict=True)]

    def _jouguet(self) -> Matching:
        def wall(v_wall: Number, x: Number) -> Matching:
            return Matching(v_wall, v_wall, mp.mpf(0), mp.sqrt(self._broken(x)[2]), x)

        v_wall = mp.mpf(self._guess.v_jouguet)
        x = mp.findroot(
            lambda x: mp.log1p(-self._imbalance(wall(v_wall, x))[0]), (0, 1e-3), verify=False
        )
        return wall(*mp.findroot(lambda *at: self._imbalance(wall(*at)), (v_wall, x)))

    def _matched(self, v_wall: Number) -> Matching:
        guess = self._guess
        free = v_wall is WallRule.LTE

        def wall(
            speed: Number, x_minus: Number, x_plus: Number, front: Number = v_wall
        ) -> Matching:
            if guess.mode == DETONATION:
                return Matching(front, front, x_plus, speed, x_minus)
            behind = mp.sqrt(self._broken(x_minus)[2]) if guess.mode == HYBRID else front
            return Matching(front, speed, x_plus, behind, x_minus)

        def residuals(*unknowns: Number) -> list[Number]:
            trial = wall(*unknowns)
            # Far ahead, the fluid must be at T_n.
            heating = trial.x_plus
            if guess.mode != DETONATION:
                heating = self._shell(trial.v_wall, trial.v_plus, trial.x_plus, self._accuracy)[0]
            dilation = mp.log((1 - trial.v_minus**2) / (1 - trial.v_plus**2)) / 2
            entropy = [trial.x_plus - trial.x_minus + dilation] if free else []
            return [*self._imbalance(trial), heating, *entropy]

        speed = guess.v_minus if guess.mode == DETONATION else guess.v_plus
        start = [speed, guess.x_minus, guess.x_plus]
        if free:
            start.append(guess.v_wall)
        if guess.mode == DETONATION:
            return wall(*mp.findroot(residuals, start))
        return wall(*self._refined(residuals, mp.matrix(start)))

    def _refined(self, residuals: Callable[..., Sequence[Number]], at: Number) -> Number:
        """Newton with one Jacobian. Each round integrates only as exactly as it can gain."""
        self._accuracy = min(30, self._digits + 10)
        nudge = mp.mpf(10) ** -14 * self._scale
        base = mp.matrix(residuals(*at))
        jacobian = mp.matrix(len(at))
        for n in range(len(at)):
            nudged = at + nudge * mp.eye(len(at))[:, n]
            jacobian[:, n] = (mp.matrix(residuals(*nudged)) - base) / nudge
        for _ in range(60):
            step = mp.lu_solve(jacobian, mp.matrix(residuals(*at)))
            if self._accuracy >= self._digits and mp.norm(step) <= self._scale / 10 ** (
                self._digits - 3
            ):
                return at
            at = at - step
            self._accuracy = min(self._accuracy + 10, max(self._digits, self._accuracy))
        raise ArithmeticError

    @property
    def _scale(self) -> Number:
        """The size of the changes in xi and x that matter."""
        guess = self._guess
        return mp.mpf(min(guess.ubarf2, 1.0)) ** 0.5 * guess.v_wall * (1 - guess.v_wall)

    def _stepper(self, phase: PreciseState, accuracy: int) -> Stepper:
        def slopes(s: Number, y: Sequence[Number]) -> Sequence[Number]:
            _, w, cs2 = phase(y[1])
            return fluid_equations(y[0], 1 - y[0], mp.exp(s), w, cs2)[:3]

        kinetic = self._w_n * self._guess.ubarf2 * self._guess.v_wall**3
        return Stepper(
            slopes, [size / 10**accuracy for size in (self._scale, self._scale, kinetic)]
        )

    def _follow_shell(
        self, v_wall: Number, v_plus: Number, x_plus: Number, accuracy: int
    ) -> tuple[Number, Number, Number]:
        """The mismatch of energy flux at the shock, the kinetic integral, and the shock's xi."""
        stepper, tolerance = self._stepper(self._symmetric, accuracy), self._scale / 10**accuracy
        s, y = mp.log(_boost(v_wall, v_plus)), [v_wall, x_plus, mp.mpf(0)]
        wanted, before = -mp.mpf(1e-3), None
        for _ in range(2000):
            (xi, x, kinetic), boost = y, mp.exp(s)
            p, w, _ = self._symmetric(x)
            behind = (xi - boost * (1 - xi)) / (1 + boost * (1 - xi))
            # Divided by the boost, the miss is linear in s near a weak shock.
            miss = (xi * behind - (p - self._p_n) / (w - p - self._w_n + self._p_n)) / boost
            if before:
                wanted = -miss * (s - before[0]) / (miss - before[1])
                wanted = -stepper.width if miss < 0 and wanted > 0 else wanted
            if boost < tolerance or abs(wanted) * min(boost, 1) < tolerance:
                flux = w * behind * (1 - xi * xi) / (self._w_n * xi * (1 - behind * behind))
                return mp.log(flux), kinetic, xi
            before = s, miss
            s, y = stepper.step(s, y, wanted)
        raise ArithmeticError

    def _follow_rarefaction(self, wall: Matching) -> Number:
        stepper = self._stepper(self._broken, self._digits)
        s, y = mp.log(_boost(wall.v_wall, wall.v_minus)), [wall.v_wall, wall.x_minus, mp.mpf(0)]
        # What is left falls off as the cube of the boost.
        last = min(s, 0) - (self._digits + 3) * mp.log(10) / 3
        while s > last:
            s, y = stepper.step(s, y, -stepper.width)
        return -y[2]

    def _completed(self, wall: Matching, T_n: Number, e_s: Number) -> dict[str, Number]:
        kinetic, xi_shock = 0, None
        if self._guess.mode != DETONATION:
            _, kinetic, xi_shock = self._shell(
                wall.v_wall, wall.v_plus, wall.x_plus, self._accuracy
            )
        if wall.v_minus != wall.v_wall:
            kinetic += self._follow_rarefaction(wall)
        rho = 3 * kinetic / wall.v_wall**3
        p_b, w_b, cs2_b = self._broken(mp.mpf(0))
        alphas = strengths(self._p_n - p_b, self._w_n - w_b, self._w_n, cs2_b)
        return {
            "K": rho / e_s if e_s > 0 else None,
            "kappa": efficiency(rho / self._w_n, alphas["alpha_bar"]),
            "ubarf2": rho / self._w_n,
            "T_n": T_n,
            "v_wall": wall.v_wall,
            "v_plus": wall.v_plus,
            "v_minus": wall.v_minus,
            "T_plus": T_n * mp.exp(wall.x_plus),
            "T_minus": T_n * mp.exp(wall.x_minus),
            "w_minus_over_w_plus": self._broken(wall.x_minus)[1] / self._symmetric(wall.x_plus)[1],
            "xi_shock": xi_shock,
            **alphas,
            "cs2_b": cs2_b,
            "cs2_s": self._symmetric(mp.mpf(0))[2],
            "psi": w_b / self._w_n,
        }


def closed_form_pairs(
    solved: dict[str, Number], symmetric: PreciseState, broken: PreciseState
) -> dict[str, Number]:
    """For constant sound speeds: each closed form beside the root of the raw equations."""
    v_plus, v_minus, cs2 = solved["v_plus"], solved["v_minus"], solved["cs2_b"]
    (p_s, w_s, _), (p_b, w_b, _) = (
        phase(mp.log(solved["T_plus"])) for phase in (symmetric, broken)
    )
    alpha = strengths(p_s - p_b, w_s - w_b, w_s, cs2)["alpha_bar"]
    rise = v_plus * (v_plus - v_minus) / (1 - v_plus**2)
    closed_v_minus = v_plus / closed_forms.speed_ratio(alpha, cs2, v_plus * v_minus)
    if solved["xi_shock"] is None:
        rise = closed_forms.pressure_rise(alpha, cs2, v_plus)
        closed_v_minus = closed_forms.speed_behind(v_plus, rise)
    closed = {
        "v_minus": closed_v_minus,
        "w_minus_over_w_plus": 1 + closed_forms.enthalpy_rise(alpha, cs2, rise),
        "v_jouguet": closed_forms.jouguet_velocity(solved["alpha_bar"], cs2),
    }
    return {name: (value, solved[name]) for name, value in closed.items()}


def agreeing_digits(value: Number, exact: Number, most: int) -> int:
    error = abs(value / exact - 1)
    return most if error == 0 else max(min(int(-mp.log10(error)), most), 0)
