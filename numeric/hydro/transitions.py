"""A batch of phase transitions, ready to be solved for any wall speed."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import EPSILON, Array, Columns, quiet
from ..status import Status
from ..thermo.panels import FARTHEST, Chain, PanelStore
from ..thermo.phases import PhasePair
from ..thermo.strengths import strengths
from .kernel import closed_forms
from .runner import KernelInput, Outcomes, rows_of, run
from .walls import Walls


class Transitions(ABC):
    """`onset` holds each point's quantities at T_n, and `status` whether it is a transition.

    `w_s` and `e_s` are the symmetric phase's at T_n. `shift` is added to the kernel's x of the
    broken phase, and `onset_error` is the relative rounding error of alpha_bar.
    """

    onset: Columns
    status: Array
    w_s: Array
    e_s: Array
    shift: Array
    onset_error: Array
    compiled: bool

    @quiet
    def solve(self, index: Array, walls: Walls, rtol: float) -> Outcomes:
        """A given speed or the Jouguet detonation for each point in `index`, which may repeat."""
        outcomes = Outcomes(len(index))
        is_known = np.isfinite(walls.speed) | walls.at_jouguet
        outcomes.status[:] = np.where(is_known, self.status[index], Status.BAD_INPUT)
        valid = outcomes.status == Status.OK
        if valid.any():
            outcomes.rows[valid] = self._solve(index[valid], walls.take(valid), rtol).rows
        return outcomes

    def _solve(self, index: Array, walls: Walls, rtol: float) -> Outcomes:
        return run(self.kernel_input(index), walls, rtol, self.compiled)

    @abstractmethod
    def kernel_input(self, index: Array) -> KernelInput: ...

    def end_of_phase(self, status: Status) -> float:
        """For the first point, the temperature at which the phase ends that `status` blames."""
        return np.inf


class ConstantSoundSpeeds(Transitions):
    """p_s = a T^mu/3 - epsilon and p_b = b T^nu/3, with T_n = w_s = 1. `psi` may be NaN."""

    @quiet
    def __init__(
        self, alpha_bar: Array, cs2_b: Array, cs2_s: Array, psi: Array, compiled: bool
    ) -> None:
        nu, ones = 1 + 1 / cs2_b, np.ones(len(psi))
        pressure_difference = (1 - psi - 3 * alpha_bar) / nu
        self.onset = strengths(pressure_difference, 1 - psi, ones, cs2_b)
        self.onset.update(alpha_bar=alpha_bar, cs2_b=cs2_b, cs2_s=cs2_s, psi=psi, T_n=ones)
        valid = (alpha_bar > 0) & (alpha_bar < np.inf) & ~(psi <= 0) & (psi != np.inf)
        valid &= (cs2_b > 0) & (cs2_b < 1) & (cs2_s > 0) & (cs2_s < 1)
        self.status = np.where(valid, Status.OK, Status.BAD_INPUT)
        self.w_s = ones
        self.e_s = 1 - (1 - 3 * alpha_bar) / nu
        self.shift = -np.log(psi) / nu
        self.onset_error = np.zeros(len(psi))
        self.compiled = compiled

    def kernel_input(self, index: Array) -> KernelInput:
        cs2_s, cs2_b, alpha = (self.onset[name][index] for name in ("cs2_s", "cs2_b", "alpha_bar"))
        broken = rows_of(cs2_b, pressure=3 * alpha / (1 + 1 / cs2_b))
        return KernelInput(rows_of(cs2_s), broken, panels=np.zeros(1))


class ExactTransitions(Transitions):
    """Any equation of state. Its chains grow until they hold each solution or the phase ends."""

    @quiet
    def __init__(self, pair: PhasePair, compiled: bool, vacuum: Array | float = 0.0) -> None:
        """`vacuum` is taken off the energy density."""
        symmetric, broken = pair.symmetric.start, pair.broken.start
        self.pair, self.compiled = pair, compiled
        self.onset = strengths(
            symmetric.own_p - broken.own_p, symmetric.own_w - broken.own_w, symmetric.w, broken.cs2
        )
        self.onset.update(
            cs2_b=broken.cs2, cs2_s=symmetric.cs2, psi=broken.w / symmetric.w, T_n=pair.T_n
        )
        alpha = self.onset["alpha_bar"]
        negative = (pair.status == Status.OK) & ~(alpha > 0)
        self.status = np.where(negative, Status.NEGATIVE_STRENGTH, pair.status)
        self.w_s = symmetric.w
        self.e_s = symmetric.e - vacuum
        terms = abs(symmetric.own_p) + abs(broken.own_p) + abs(symmetric.own_w) + abs(broken.own_w)
        self.shift = np.zeros(len(alpha))
        self.onset_error = 8 * EPSILON * terms / (alpha * symmetric.w)
        self._panels = PanelStore()
        self.symmetric_hot = Chain(self._panels, pair.symmetric, 1, reference=symmetric)
        self.broken_hot = Chain(self._panels, pair.broken, 1, reference=symmetric)
        self.broken_cold = Chain(self._panels, pair.broken, -1, reference=symmetric)

    @property
    def chains(self) -> tuple[Chain, ...]:
        return self.symmetric_hot, self.broken_hot, self.broken_cold

    def end_of_phase(self, status: Status) -> float:
        chain = {
            Status.BROKEN_PHASE_TOO_COLD: self.broken_cold,
            Status.SYMMETRIC_PHASE_TOO_HOT: self.symmetric_hot,
        }.get(status, self.broken_hot)
        return float(self.pair.T_n[0] * np.exp(chain.x[0]))

    def _solve(self, index: Array, walls: Walls, rtol: float) -> Outcomes:
        self._prepare(index, walls.speed)
        outcomes = super()._solve(index, walls, rtol)
        pending = np.arange(len(index))
        while len(pending := pending[self._widen(index[pending], outcomes.status[pending])]):
            outcomes.rows[pending] = super()._solve(index[pending], walls.take(pending), rtol).rows
        return outcomes

    def _prepare(self, index: Array, v_wall: Array) -> None:
        """Tabulate about as far as the model with constant sound speeds would need."""
        alpha, cs2_b, cs2_s, psi = (
            self.onset[name][index] for name in ("alpha_bar", "cs2_b", "cs2_s", "psi")
        )
        v_jouguet = closed_forms.jouguet_velocity(alpha, cs2_b)
        rise = np.nan_to_num(closed_forms.jouguet_rise(v_jouguet, cs2_b), posinf=1e16)
        heating = np.log((1 + closed_forms.enthalpy_rise(alpha, cs2_b, rise)) / psi)
        hot = self.broken_hot
        hot.grow(index, np.fmax(heating, 0) * 0.3 + 0.01, enough=self._knows_jouguet)
        hot.grow(index, np.full(len(index), FARTHEST), enough=self._knows_jouguet)
        slow = v_wall < v_jouguet + 0.03 * (1 - v_jouguet)
        cooling = np.where(slow, 0.02 + np.minimum(alpha, 0.6), 0.02) + np.fmax(np.log(psi), 0) / 3
        shock = np.maximum(v_wall**2 - cs2_s, 0) / (1 - v_wall**2) + 0.7 * rise
        power = 1 + 1 / cs2_s
        # Closing in on the end of a phase takes many trials, so it waits until a solution needs it.
        self.broken_cold.grow(index, cooling, trials=6)
        preheating = np.where(slow, np.log1p(power * shock) / power + 0.01, 0.0)
        self.symmetric_hot.grow(index, preheating, trials=8)

    def _knows_jouguet(self) -> Array:
        """Whether the chain is past the Jouguet point, or so near a spinodal that there is none."""
        hot = self.broken_hot
        flow, sound = closed_forms.sonic_sides(hot.pressure, hot.excess - hot.pressure, hot.cs2)
        is_failing = (hot.cs2 < 0.6 * self.onset["cs2_b"]) & (flow > 1.5 * sound) & hot.is_softening
        return (hot.x > 0) & (((hot.excess > hot.pressure) & (flow < sound)) | is_failing)

    def _widen(self, index: Array, status: Array) -> Array:
        """Extend the chains whose edge a solution ran into, and mark those solutions."""
        widened = np.zeros(len(index), dtype=bool)
        for chain, edge in (
            (self.broken_hot, Status.BROKEN_PHASE_TOO_HOT),
            (self.broken_cold, Status.BROKEN_PHASE_TOO_COLD),
            (self.symmetric_hot, Status.SYMMETRIC_PHASE_TOO_HOT),
        ):
            unsure = (status == Status.NOT_CONVERGED) & (abs(chain.x[index]) < 1)
            unsure |= (status == Status.NO_JOUGUET_POINT) & (chain is self.broken_hot)
            cramped = ((status == edge) | unsure) & chain.can_grow[index]
            if cramped.any():
                chain.grow(index[cramped], 2 * abs(chain.x[index[cramped]]) + 0.02)
                widened |= cramped
        return widened

    def kernel_input(self, index: Array) -> KernelInput:
        ahead, hot, cold = self.symmetric_hot, self.broken_hot, self.broken_cold
        lead = self.pair.broken.start.own_p - self.pair.symmetric.start.own_p
        first = ahead.first[index]
        symmetric = rows_of(self.onset["cs2_s"][index], 0.0, 0.0, ahead.x[index], first, first)
        broken = rows_of(
            self.onset["cs2_b"][index],
            pressure=lead[index] / self.w_s[index],
            low=cold.x[index],
            high=hot.x[index],
            # A phase that ends right at T_n has a panel on one side only.
            hot=np.where(hot.x[index] > 0, hot.first[index], cold.first[index]),
            cold=cold.first[index],
        )
        return KernelInput(symmetric, broken, self._panels.flat)
