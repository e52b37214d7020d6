"""S_3/T of one step as a function of the temperature, from as few bounces as it takes."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Array
from ..errors import NoSolution
from ..history.branches import Branch
from ..status import Status
from ..thermo.potential import PhaseState
from .bounce import Landscape, Solution, bounce, coarsened

# Of ln s. A rate's exponent is then right to 1e-6.
_TOLERANCE, _LEVELS = 5e-9, (4, 8, 16)
Curve = Callable[[Array], tuple[Array, Array]]


class Actions:
    """All in u = ln(T_c/T - 1), in which ln s is a straight line for thin walls."""

    def __init__(self, before: Branch, after: Branch, T_c: float) -> None:
        self.before, self.after, self.T_c = before, after, T_c
        self._solved: dict[float, Solution] = {}
        self._phases: dict[float, list[PhaseState]] = {}

    def T(self, u: Array | float) -> Array:
        return self.T_c / (1 + np.exp(u))

    def u(self, T: float) -> float:
        return math.log(self.T_c / T - 1)

    def phases(self, T: float) -> list[PhaseState]:
        if T not in self._phases:
            self._phases[T] = [each.at(np.array([T])) for each in (self.before, self.after)]
        return self._phases[T]

    def vacua(self, T: float) -> list[Array]:
        found = [phase.fields[0] for phase in self.phases(T)]
        if np.isnan(found).any():
            raise NoSolution(
                f"A minimum could not be located at T = {T:.9g}. That is a numerical failure.",
                Status.NOT_CONVERGED.word,
            )
        return found

    def solution(self, u: float, afresh: bool = False) -> Solution:
        """`afresh` tries every path again, as one may overtake another on cooling."""
        if u not in self._solved or afresh:
            T = float(self.T(u))
            false, true = self.vacua(T)
            nearest = min(self._solved, key=lambda each: abs(each - u), default=math.inf)
            near = None if afresh or abs(nearest - u) > 1 else coarsened(self._solved[nearest])
            self._solved[u] = bounce(Landscape(self.before.potential, T, false), true, near)
        return self._solved[u]

    def forget_all_but(self, u: float) -> None:
        self._solved = {u: self._solved[u]}

    def logarithm(self, u: float) -> tuple[float, float]:
        """ln s, and its slope in u."""
        found, T = self.solution(u), float(self.T(u))
        return math.log(found.action / T), (T * found.slope / found.action - 1) * (T / self.T_c - 1)

    def rough(self) -> Curve:
        """Through all that are solved so far."""
        from scipy.interpolate import CubicHermiteSpline

        nodes = sorted(self._solved)
        spline = CubicHermiteSpline(nodes, *np.transpose([self.logarithm(u) for u in nodes]))
        return lambda u: (spline(u), spline(u, 1))

    def exact(self, low: float, high: float) -> tuple[Curve, float]:
        """A polynomial with the values and slopes at Chebyshev nodes, and its error in ln s."""
        half = (high - low) / 2
        for level in _LEVELS:
            t = -np.cos(np.pi * np.arange(level + 1) / level)
            nodes = (low + half * (t + 1)).round(13).tolist()
            values, slopes = np.transpose([self.logarithm(u) for u in nodes])
            degree = 2 * level + 1
            rows = chebyshev.chebval(t, chebyshev.chebder(np.eye(degree + 1))).T
            series = np.linalg.solve(
                np.vstack([chebyshev.chebvander(t, degree), rows]), [*values, *(half * slopes)]
            )
            error = float(abs(series[-3:]).sum())
            noise = max(self.solution(u).error for u in nodes)
            if error < max(_TOLERANCE, noise):
                break
        curve = chebyshev.Chebyshev(series, (low, high))
        return (lambda u: (curve(u), curve.deriv()(u))), error + noise
