"""The equation of state of one phase: a power law, or a chain of polynomial panels."""

import math
from typing import NamedTuple

from ..arrays import Reals
from ..jit import inlined, kernel

TERMS = 16

# A panel is ROW numbers in a flat array. With u = x - START and t = u/WIDTH in [0, 1], the pressure
# is PRESSURE + ENTHALPY*u + u^2*Q(t), and Q has TERMS coefficients. As w = dp/dx comes from the
# same polynomial, the chain is thermodynamically consistent however coarse it is.
# NOISE is the largest relative error of the chain up to and including the panel.
START, WIDTH, PRESSURE, EXCESS, ENTHALPY, NOISE, NEXT, COEFFICIENTS = range(8)
ROW = COEFFICIENTS + TERMS
NO_PANEL = -1


class PressureLaw(NamedTuple):
    """A power law if `hot` is NO_PANEL; else panels chained from T_n up (`hot`) and down (`cold`).

    `cs2` and `pressure` hold at T_n, the latter counted from p_s(T_n). The phase is known
    for x in [`low`, `high`].
    """

    cs2: float
    pressure: float
    low: float
    high: float
    hot: int
    cold: int
    panels: Reals


@kernel
def state(phase: PressureLaw, x: float) -> tuple[float, float, float, float]:
    """Return p - p_s(T_n), w - w_s(T_n), w and cs2. The differences keep their precision."""
    if phase.hot == NO_PANEL:
        return _power_law(phase.pressure, 0.0, 1.0, phase.cs2, x)
    if phase.low <= x <= phase.high:
        return _on_panels(phase, x)
    # Trial solutions stray past the chain. Callers check that the final one does not.
    edge = phase.low if x < phase.low else phase.high
    pressure, excess, enthalpy, cs2 = _on_panels(phase, edge)
    return _power_law(pressure, excess, enthalpy, min(max(cs2, 0.5 * phase.cs2), 0.9), x - edge)


@kernel
def _power_law(
    pressure: float, excess: float, enthalpy: float, cs2: float, x: float
) -> tuple[float, float, float, float]:
    power = 1.0 + 1.0 / cs2
    gain = enthalpy * math.expm1(min(power * x, 200.0))
    return pressure + gain / power, excess + gain, enthalpy + gain, cs2


@kernel
def noise(phase: PressureLaw, x: float) -> float:
    """The relative error of the equation of state between T_n and x."""
    if phase.hot == NO_PANEL:
        return 0.0
    return phase.panels[_panel(phase, max(x, phase.low)) + NOISE]


@inlined
def _panel(phase: PressureLaw, x: float) -> int:
    panels, row = phase.panels, phase.hot if x >= 0.0 else phase.cold
    while (
        abs(x - panels[row + START]) > abs(panels[row + WIDTH]) and panels[row + NEXT] != NO_PANEL
    ):
        row = int(panels[row + NEXT])
    return row


@kernel
def _on_panels(phase: PressureLaw, x: float) -> tuple[float, float, float, float]:
    panels, row = phase.panels, _panel(phase, x)
    u = x - panels[row + START]
    t = u / panels[row + WIDTH]
    value = slope = half_curvature = 0.0
    for index in range(row + ROW - 1, row + COEFFICIENTS - 1, -1):
        half_curvature = half_curvature * t + slope
        slope = slope * t + value
        value = value * t + panels[index]
    gain = u * (2.0 * value + t * slope)
    enthalpy = panels[row + ENTHALPY] + gain
    enthalpy_slope = 2.0 * (value + t * (2.0 * slope + t * half_curvature))
    return (
        panels[row + PRESSURE] + u * (panels[row + ENTHALPY] + u * value),
        panels[row + EXCESS] + gain,
        enthalpy,
        max(enthalpy / (enthalpy_slope - enthalpy), 1e-30),
    )
