"""A batch of phase transitions, ready to be solved for any wall speed."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Array, Columns, quiet
from ..status import Status
from ..thermo.panels import FARTHEST, Chain, Table
from ..thermo.phases import PhasePair
from ..thermo.strengths import strengths
from .kernel import EPSILON, batch, closed_forms
from .kernel.outcome import JOUGUET, Outcome
from .kernel.phase import Phase
from .runner import by_name, phases_of_row, power_law_rows, run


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
    def solve(self, index: Array, v_wall: Array, rtol: float) -> Array:
        """One row of `Outcome` for each point in `index`, which may repeat."""
        out = np.full((len(index), len(Outcome._fields)), np.nan)
        out[:, 0] = np.where(np.isnan(v_wall), Status.BAD_INPUT, self.status[index])
        valid = out[:, 0] == Status.OK
        if valid.any():
            out[valid] = self._solve(index[valid], v_wall[valid], rtol)
        return out

    def kernel_phases(self, point: int) -> tuple[Phase, Phase]:
        rows, table = self._rows(np.array([point]))
        return phases_of_row(rows[0].tolist(), table.tolist())

    def _solve(self, index: Array, v_wall: Array, rtol: float) -> Array:
        rows, table = self._rows(index)
        rows[:, batch.V_WALL] = v_wall
        return run(rows, table, rtol, self.compiled)

    @abstractmethod
    def _rows(self, index: Array) -> tuple[Array, Array]:
        """The kernel's rows for these points, and the table that they refer to."""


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
        self.w_s, self.e_s = ones, 1 - (1 - 3 * alpha_bar) / nu
        self.shift, self.onset_error, self.compiled = -np.log(psi) / nu, 0 * ones, compiled

    def _rows(self, index: Array) -> tuple[Array, Array]:
        cs2_s, cs2_b, alpha = (self.onset[name][index] for name in ("cs2_s", "cs2_b", "alpha_bar"))
        return power_law_rows(cs2_s, cs2_b, alpha), np.zeros(1)


class ExactTransitions(Transitions):
    """Any equation of state. Its tables grow until they hold each solution or the phase ends."""

    @quiet
    def __init__(self, pair: PhasePair, compiled: bool, subtract_vacuum: bool = False) -> None:
        old, new = pair.symmetric.start, pair.broken.start
        self.pair, self.compiled = pair, compiled
        self.onset = strengths(old.own_p - new.own_p, old.own_w - new.own_w, old.w, new.cs2)
        self.onset.update(cs2_b=new.cs2, cs2_s=old.cs2, psi=new.w / old.w, T_n=pair.T_n)
        alpha = self.onset["alpha_bar"]
        negative = (pair.status == Status.OK) & ~(alpha > 0)
        self.status = np.where(negative, Status.NEGATIVE_STRENGTH, pair.status)
        self.w_s, self.e_s = old.w, old.w - old.p - (pair.vacuum_energy if subtract_vacuum else 0)
        terms = abs(old.own_p) + abs(new.own_p) + abs(old.own_w) + abs(new.own_w)
        self.shift, self.onset_error = np.zeros(len(alpha)), 8 * EPSILON * terms / (alpha * old.w)
        self._table = Table()
        self.symmetric_hot = Chain(self._table, pair.symmetric, old, pair.T_n, 1)
        self.broken_hot = Chain(self._table, pair.broken, old, pair.T_n, 1)
        self.broken_cold = Chain(self._table, pair.broken, old, pair.T_n, -1)

    @property
    def negative_mass(self) -> Array:
        chains = (self.symmetric_hot, self.broken_hot, self.broken_cold)
        return np.any([chain.negative_mass for chain in chains], axis=0)

    def _solve(self, index: Array, v_wall: Array, rtol: float) -> Array:
        self._prepare(index, v_wall)
        out = super()._solve(index, v_wall, rtol)
        pending = np.arange(len(index))
        while len(pending := pending[self._widen(index[pending], out[pending])]):
            out[pending] = super()._solve(index[pending], v_wall[pending], rtol)
        return out

    def _prepare(self, index: Array, v_wall: Array) -> None:
        """Tabulate about as far as the model with constant sound speeds would need."""
        alpha, cs2_b, cs2_s, psi = (
            self.onset[name][index] for name in ("alpha_bar", "cs2_b", "cs2_s", "psi")
        )
        v_jouguet = closed_forms.jouguet_velocity(alpha, cs2_b)
        rise = np.nan_to_num(closed_forms.jouguet_rise(v_jouguet, cs2_b), posinf=1e16)
        heating = np.log((1 + closed_forms.enthalpy_rise(alpha, cs2_b, rise)) / psi)
        hot = self.broken_hot
        hot.grow(index, np.fmax(heating, 0) * 0.3 + 0.01, enough=self._past_jouguet)
        hot.grow(index, np.full(len(index), FARTHEST), enough=self._past_jouguet)
        slow = (v_wall != JOUGUET) & (v_wall < v_jouguet + 0.03 * (1 - v_jouguet))
        cooling = np.where(slow, 0.02 + np.minimum(alpha, 0.6), 0.02) + np.fmax(np.log(psi), 0) / 3
        shock = np.maximum(v_wall**2 - cs2_s, 0) / (1 - v_wall**2) + 0.7 * rise
        power = 1 + 1 / cs2_s
        # Closing in on the end of a phase takes many trials, so it waits until a solution needs it.
        self.broken_cold.grow(index, cooling, trials=6)
        self.symmetric_hot.grow(index, slow * (np.log1p(power * shock) / power + 0.01), trials=8)

    def _past_jouguet(self) -> Array:
        hot = self.broken_hot
        flow, sound = closed_forms.sonic_sides(hot.pressure, hot.excess - hot.pressure, hot.cs2)
        return (hot.x > 0) & (hot.excess > hot.pressure) & (flow < sound)

    def _widen(self, index: Array, out: Array) -> Array:
        """Extend the tables whose edge a solution ran into, and mark those solutions."""
        status, widened = by_name(out).status, np.zeros(len(index), dtype=bool)
        for chain, edge in (
            (self.broken_hot, Status.BROKEN_PHASE_TOO_HOT),
            (self.broken_cold, Status.BROKEN_PHASE_TOO_COLD),
            (self.symmetric_hot, Status.SYMMETRIC_PHASE_TOO_HOT),
        ):
            unsure = (status == Status.NOT_CONVERGED) & (abs(chain.x[index]) < 1)
            cramped = ((status == edge) | unsure) & chain.can_grow[index]
            if cramped.any():
                chain.grow(index[cramped], 2 * abs(chain.x[index[cramped]]) + 0.02)
                widened |= cramped
        return widened

    def _rows(self, index: Array) -> tuple[Array, Array]:
        old, hot, cold = self.symmetric_hot, self.broken_hot, self.broken_cold
        start, unit, zero = self.pair.broken.start, self.w_s[index], np.zeros(len(index))
        pressure = (start.own_p[index] - self.pair.symmetric.start.own_p[index]) / unit
        columns = (
            zero,
            *(self.onset["cs2_s"][index], zero, zero, old.x[index]),
            *(old.first[index], old.first[index]),
            *(self.onset["cs2_b"][index], pressure, cold.x[index], hot.x[index]),
            # A phase that ends right at T_n has a panel on one side only.
            np.where(hot.x[index] > 0, hot.first[index], cold.first[index]),
            cold.first[index],
        )
        return np.stack(columns, axis=1), self._table.flat
