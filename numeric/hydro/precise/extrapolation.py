"""An ODE step to any number of digits: the midpoint rule, extrapolated (Gragg, Bulirsch, Stoer).

mpmath's own `odefun` takes Taylor coefficients by finite differences, which is far slower.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import mpmath as mp

from ...arrays import Number

Slopes = Callable[[Number, Sequence[Number]], Sequence[Number]]


class Stepper:
    """`tolerances` bounds the absolute error of each component in one step."""

    def __init__(self, slopes: Slopes, tolerances: Sequence[Number]) -> None:
        self._slopes, self._tolerances = slopes, tolerances
        self._columns = 4 + int(-mp.log10(min(tolerances)) / 3)
        self.width = mp.mpf(0.25)

    def step(self, s: Number, y: Sequence[Number], wanted: Number) -> tuple[Number, list[Number]]:
        """Move by `wanted`, or by as much of it as the tolerances allow."""
        for _ in range(40):
            h = max(min(wanted, self.width), -self.width)
            reached, columns = self._extrapolated(s, y, h)
            if reached is None:
                self.width = abs(h) / 2
                continue
            if columns < self._columns - 1 and abs(h) == self.width:
                self.width = min(self.width * 1.4, 6)
            return s + h, reached
        raise ArithmeticError("the step size vanished")

    def _extrapolated(
        self, s: Number, y: Sequence[Number], h: Number
    ) -> tuple[list[Number] | None, int]:
        first, row = self._slopes(s, y), list[list[Number]]()
        for column in range(1, self._columns + 1):
            above, row = row, [self._midpoints(s, y, first, h, 2 * column)]
            for depth, earlier in enumerate(above, start=1):
                weight = mp.mpf((column - depth) ** 2) / (column**2 - (column - depth) ** 2)
                row.append([a + (a - b) * weight for a, b in zip(row[-1], earlier, strict=True)])
            if above and all(
                abs(a - b) <= limit
                for a, b, limit in zip(row[-1], above[-1], self._tolerances, strict=True)
            ):
                return row[-1], column
        return None, self._columns

    def _midpoints(
        self, s: Number, y: Sequence[Number], first: Sequence[Number], h: Number, count: int
    ) -> list[Number]:
        small = h / count
        double = 2 * small
        before, now = y, [a + small * b for a, b in zip(y, first, strict=True)]
        for n in range(1, count):
            rates = self._slopes(s + n * small, now)
            before, now = now, [a + double * b for a, b in zip(before, rates, strict=True)]
        return now
