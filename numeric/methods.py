"""The shortcuts M2 to M6 of arXiv:2004.06995, Table 3. M1 is the full solution."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .arrays import Columns, quiet
from .transitions import ConstantSoundSpeeds
from .walls import columns

DESCRIPTIONS = {
    "M1": "full equation of state",
    "M2": "constant sound speeds, pseudotrace",
    "M3": "bag model, trace, exact prefactor",
    "M4": "bag model, trace",
    "M5": "bag model, pressure difference",
    "M6": "bag model, energy difference",
}
SHORTCUTS = tuple(DESCRIPTIONS)[1:]
_STRENGTHS = ("alpha_bar", "alpha_theta", "alpha_theta", "alpha_p", "alpha_e")


@quiet
def shortcuts(exact: Mapping[str, float], rtol: float) -> Columns:
    """One row for each shortcut, at the wall speed of the exact solution."""
    alpha, index = np.array([exact[name] for name in _STRENGTHS]), np.arange(len(SHORTCUTS))
    cs2_b, cs2_s = (np.where(index == 0, exact[name], 1 / 3) for name in ("cs2_b", "cs2_s"))
    bags = ConstantSoundSpeeds(alpha, cs2_b, cs2_s, np.full(len(index), np.nan), compiled=False)
    rows = columns(bags, index, bags.solve(index, np.full(len(index), exact["v_wall"]), rtol))
    enthalpy_over_energy = exact["K"] / exact["ubarf2"]
    prefactor = np.where(index < 2, 0.75 * alpha * enthalpy_over_energy, alpha / (1 + alpha))
    status = np.where(alpha > 0, rows["status"], "negative_strength")
    return {**rows, "status": status, "K": prefactor * rows["kappa"]}
