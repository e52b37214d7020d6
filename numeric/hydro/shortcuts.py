"""The shortcuts M2 to M6 of arXiv:2004.06995, Table 3. M1 is the full solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

DESCRIPTIONS = {
    "M1": "full equation of state",
    "M2": "constant sound speeds, pseudotrace",
    "M3": "bag model, trace, exact prefactor",
    "M4": "bag model, trace",
    "M5": "bag model, pressure difference",
    "M6": "bag model, energy difference",
}
SHORTCUTS = tuple(DESCRIPTIONS)[1:]


class Shortcut(NamedTuple):
    """Its K is `prefactor` times the kappa for these constant sound speeds."""

    alpha: Any
    cs2_b: Any
    cs2_s: Any
    prefactor: Any


def shortcuts(exact: Mapping[str, Any]) -> dict[str, Shortcut]:
    """From the quantities of the exact solution, in floats or in mpmath."""
    per_strength, third = 3 * exact["K"] / (4 * exact["ubarf2"]), exact["K"] ** 0 / 3
    bar, trace = exact["alpha_bar"], exact["alpha_theta"]
    bags = {"M4": trace, "M5": exact["alpha_p"], "M6": exact["alpha_e"]}
    return {
        "M2": Shortcut(bar, exact["cs2_b"], exact["cs2_s"], bar * per_strength),
        "M3": Shortcut(trace, third, third, trace * per_strength),
        **{name: Shortcut(a, third, third, a / (1 + abs(a))) for name, a in bags.items()},
    }
