"""The fluid around a solved bubble, as functions of xi = r/t."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..thermo.equation_of_state import PressureLaw, state
from .kernel.outcome import DETONATION, Outcome
from .kernel.stepper import rates

_POINTS_PER_WAVE = 400


class Solution(NamedTuple):
    """What the kernel found, with the scales that turn it into the model's units."""

    symmetric: PressureLaw
    broken: PressureLaw
    wall: Outcome
    T_n: float
    w_s: float
    shift: float


class Wave:
    """A smooth stretch from the wall on, integrated again with dense output, in s = ln(boost)."""

    def __init__(
        self,
        phase: PressureLaw,
        v_wall: float,
        x: float,
        boost: float,
        last: float,
        rtol: float,
    ) -> None:
        from scipy.integrate import solve_ivp

        def slopes(s: float, point: Array) -> tuple[float, float]:
            rate = rates(phase, v_wall, math.exp(s), complex(*point))[0]
            return rate.real, rate.imag

        rough = rtol > 1e-10
        self._v_wall, self._span = v_wall, (math.log(boost), math.log(last))
        self._dense = solve_ivp(
            slopes, self._span, (0.0, x), "DOP853", dense_output=True,
            rtol=rtol, atol=rtol / 100 * min(v_wall, 1 - v_wall), max_step=1 if rough else 0.5,
        ).sol  # fmt: skip

    @property
    def depth(self) -> float:
        """How far ln(boost) falls."""
        return self._span[0] - self._span[1]

    def below_wall(self, fall: Array) -> tuple[Array, Array, Array]:
        """xi, v and x where ln(boost) has fallen by that much."""
        s = self._span[0] - fall
        offset, x = self._dense(s)
        return self._v_wall + offset, 1 / (1 + np.exp(-s)), x

    def nodes(self) -> Array:
        """Values of xi that are dense where v or xi changes fast."""
        share = np.linspace(0, 1, _POINTS_PER_WAVE) ** 3
        xi = self._v_wall + self._dense(self._span[0] + share * (self._span[1] - self._span[0]))[0]
        return np.concatenate([xi, np.linspace(xi[0], xi[-1], _POINTS_PER_WAVE // 4)])

    def at(self, xi: Array, outwards: bool) -> tuple[Array, Array]:
        """v and x. Bisection, since xi(s) is flat at a sonic point and at the far end."""
        near, far = np.full(len(xi), self._span[0]), np.full(len(xi), self._span[1])
        for _ in range(56):
            middle = 0.5 * (near + far)
            beyond = (self._dense(middle)[0] >= xi - self._v_wall) == outwards
            near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
        s = np.where(xi == self._v_wall, self._span[0], near)
        return 1 / (1 + np.exp(-s)), self._dense(s)[1]


class Fluid:
    """The fluid moves from xi = `tail` to `front`."""

    def __init__(self, solution: Solution, rtol: float = 1e-12, faintest: float = 0.0) -> None:
        """Speeds below `faintest` times that at the wall are left out."""
        self._solution = solution
        symmetric, broken, wall = solution.symmetric, solution.broken, solution.wall
        self.rarefaction = self.shell = None
        self.front = wall.v_wall
        if wall.boost_minus > 0:
            last = max(faintest, 1e-15) * min(wall.boost_minus, 1.0)
            self.rarefaction = Wave(broken, wall.v_wall, wall.x_minus, wall.boost_minus, last, rtol)
        if wall.mode != DETONATION and wall.boost_plus > wall.boost_shock:
            self.shell = Wave(
                symmetric,
                wall.v_wall,
                wall.x_plus,
                wall.boost_plus,
                max(wall.boost_shock, faintest * min(wall.boost_plus, 1.0)),
                rtol,
            )
            self.front = wall.xi_shock

    @cached_property
    def tail(self) -> float:
        wave = self.rarefaction
        return float(wave.nodes().min()) if wave else self._solution.wall.v_wall

    def regions(self) -> list[tuple[Array, bool, bool]]:
        """For each region in turn: its xi, whether it is inside, and whether the fluid moves."""
        v_wall = self._solution.wall.v_wall
        regions = [(np.linspace(0, self.tail, 20), True, False)]
        for wave, low, high in (
            (self.rarefaction, self.tail, v_wall),
            (self.shell, v_wall, self.front),
        ):
            if wave:
                xi = np.unique(np.clip([low, *wave.nodes(), high], low, high))
                regions.append((xi, wave is self.rarefaction, True))
        return [*regions, (np.linspace(self.front, 1, 20), False, False)]

    def values(self, xi: Array, inside: bool, moving: bool) -> Array:
        """v, w and T within one region."""
        solution, wave = self._solution, self.rarefaction if inside else self.shell
        v, x = np.zeros(len(xi)), np.full(len(xi), solution.wall.x_minus if inside else 0.0)
        if wave and len(xi) and moving:
            v, x = wave.at(xi, outwards=not inside)
        elif wave and inside:
            x[:] = wave.at(np.zeros(1), outwards=False)[1]
        phase = solution.broken if inside else solution.symmetric
        w = solution.w_s * np.array([state(phase, value)[2] for value in x.tolist()])
        return np.array([v, w, solution.T_n * np.exp(x + (solution.shift if inside else 0.0))])

    def sample(self, xi: Array) -> Array:
        inside = xi <= self._solution.wall.v_wall
        moving = (xi > self.tail) & (xi <= self.front)
        values = np.empty((3, len(xi)))
        for region in ((True, False), (True, True), (False, True), (False, False)):
            chosen = (inside == region[0]) & (moving == region[1])
            values[:, chosen] = self.values(xi[chosen], *region)
        return values
