"""What a model's answer rests on that its user should know."""

from __future__ import annotations

import numpy as np

from . import _inputs
from ._sources import Formulas, Tables
from .numeric.arrays import Array, quiet
from .numeric.hydro.runner import by_name
from .numeric.hydro.transitions import ExactTransitions
from .numeric.hydro.walls import efficiency, solve_walls
from .numeric.status import Status

NEGATIVE_MASS = (
    "A squared mass, or another argument of a root, a logarithm, Jb or Jf, is negative near this "
    "solution. The real part of the free energy is used."
)
MIRRORED = (
    "The origin is no minimum at T_n, so the symmetric phase is taken to be the minimum at the "
    "other sign of the field. If that is meant, name both under [phases]; if not, raise T_n."
)
HOW_TO_SUBTRACT = (
    "The formula is used as typed, and kappa is unaffected. To remove that energy, pass "
    "--subtract-vacuum or set subtract_vacuum_energy = true under [transition]."
)


@quiet
def _vacuum_shift(transitions: ExactTransitions) -> Array:
    """The relative change of K if the broken vacuum's energy were subtracted; 0 if unknown."""
    vacuum = transitions.pair.vacuum_energy
    return np.nan_to_num(vacuum / (transitions.e_s - vacuum)) * (transitions.status == Status.OK)


def warn_of_caveats(
    source: Formulas | Tables, transitions: ExactTransitions, subtracted: bool
) -> None:
    vacuum, e_s = transitions.pair.vacuum_energy[0], transitions.e_s[0]
    if np.isnan(e_s):
        _inputs.warn(
            "K is None: the broken phase has no energy at T = 0 to subtract. Do not subtract it."
        )
    elif e_s <= 0:
        _inputs.warn(f"K is None, since e_s(T_n) = {e_s:.6g} is not positive. {HOW_TO_SUBTRACT}")
    elif not subtracted and abs(shift := _vacuum_shift(transitions)[0]) > 0.01:
        _inputs.warn(
            f"The broken vacuum has the energy {vacuum:.6g} at T = 0; without it K would change "
            f"by {shift:+.1%}. {HOW_TO_SUBTRACT}"
        )
    if isinstance(source, Tables):
        return
    if transitions.negative_mass[0] and not source.told_of_negative_mass:
        source.told_of_negative_mass = True
        _inputs.warn(NEGATIVE_MASS)
    if _mirrored(source, transitions)[0]:
        _inputs.warn(MIRRORED)


def caveats_of_scan(
    source: Formulas | Tables, transitions: ExactTransitions, subtracted: bool
) -> dict[str, Array]:
    """Each warning, with the points that it concerns."""
    shifted = "The broken vacuum's energy at T = 0 shifts K by more than 1%."
    return {
        f"{shifted} {HOW_TO_SUBTRACT}": (abs(_vacuum_shift(transitions)) > 0.01) & (not subtracted),
        NEGATIVE_MASS: transitions.negative_mass,
        MIRRORED: _mirrored(source, transitions),
    }


def _mirrored(source: Formulas | Tables, transitions: ExactTransitions) -> Array:
    """Where the two phases that were found lie on both sides of zero in a model of one field."""
    old, new = transitions.pair.symmetric.start.fields, transitions.pair.broken.start.fields
    if isinstance(source, Tables) or old.shape[1] != 1 or source.theory.phases:
        return np.zeros(len(old), dtype=bool)
    return (old * new)[:, 0] < 0


@quiet
def table_error(source: Tables, T_n: Array, walls: Array, kappa: Array, compiled: bool) -> Array:
    """Three times the spread of kappa over other readings of the table; 1 if one fails."""
    index, spread = np.arange(len(T_n)), np.zeros(len(T_n))
    for variant in source.variants:
        transitions = ExactTransitions(variant.pair((), T_n), compiled)
        ubarf2 = by_name(solve_walls(transitions, index, walls, 1e-9)).ubarf2
        change = abs(efficiency(ubarf2, transitions.onset["alpha_bar"]) / kappa - 1)
        spread = np.maximum(spread, np.nan_to_num(3 * change, nan=1.0))
    return spread
