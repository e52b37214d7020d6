"""The shortcuts M2 to M6 of arXiv:2004.06995, Table 3. M1 is the full solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..arrays import Number


class Shortcut(NamedTuple):
    """Its K is `prefactor` times the kappa for these constant sound speeds."""

    alpha: Number
    cs2_b: Number
    cs2_s: Number
    prefactor: Number


def shortcuts(exact: Mapping[str, Number], third: Number = 1 / 3) -> dict[str, Shortcut]:
    """From the quantities of the exact solution, in floats or, with its `third`, in mpmath."""
    per_strength = 3 * exact["K"] / (4 * exact["ubarf2"])
    bar, trace = exact["alpha_bar"], exact["alpha_theta"]
    bags = {"M4": trace, "M5": exact["alpha_p"], "M6": exact["alpha_e"]}
    return {
        "M2": Shortcut(bar, exact["cs2_b"], exact["cs2_s"], bar * per_strength),
        "M3": Shortcut(trace, third, third, trace * per_strength),
        **{name: Shortcut(a, third, third, a / (1 + abs(a))) for name, a in bags.items()},
    }
