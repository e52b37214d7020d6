"""What a model's answer rests on that its user should know."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from ..numeric.hydro.transitions import ExactTransitions
from .batch import Batch, Caveat

if TYPE_CHECKING:
    from .._sources.setup import Setup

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


def caveats_of(batch: Batch, setup: Setup) -> list[Caveat]:
    """For the solved bubbles of a model."""
    transitions, index = cast(ExactTransitions, batch.transitions), batch.index
    vacuum, e_s = transitions.pair.vacuum_energy[index], transitions.e_s[index]
    # The relative change of K if the broken vacuum's energy were subtracted.
    shift = np.zeros(len(index)) if setup.subtract_vacuum else vacuum / (e_s - vacuum)
    return [
        Caveat(
            np.isnan(e_s),
            "K is None: the broken phase has no energy at T = 0 to subtract. Do not subtract it.",
        ),
        Caveat(
            e_s <= 0,
            f"K is None, since e_s(T_n) is not positive. {HOW_TO_SUBTRACT}",
            lambda: f"K is None, since e_s(T_n) = {e_s[0]:.6g} is not positive. {HOW_TO_SUBTRACT}",
        ),
        Caveat(
            (e_s > 0) & (abs(shift) > 0.01),
            f"The broken vacuum's energy at T = 0 shifts K by more than 1%. {HOW_TO_SUBTRACT}",
            lambda: (
                f"The broken vacuum has the energy {vacuum[0]:.6g} at T = 0; without it K would "
                f"change by {shift[0]:+.1%}. {HOW_TO_SUBTRACT}"
            ),
        ),
        Caveat(transitions.negative_mass[index], NEGATIVE_MASS, once=True),
        Caveat(setup.source.is_doubtful(transitions.pair)[index], MIRRORED),
    ]
