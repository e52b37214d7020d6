"""What a model's answer rests on that its user should know."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from ..numeric.hydro.transitions import ExactTransitions
from ..numeric.thermo.kinks import Kink
from ..symbolic.warning import warn
from .batch import Batch, Caveat

if TYPE_CHECKING:
    from .._sources.setup import Setup

NEGATIVE_MASS = (
    "A squared mass, or another argument of a root, a logarithm, Jb or Jf, is negative near this "
    "solution. The real part of the free energy is used."
)
_FOLLOWED_ACROSS = "The phase is followed across that kink, and kappa_error covers it."
KINK = f"A squared mass changes sign along a phase. {_FOLLOWED_ACROSS}"
SCALES_FAR_APART = (
    "The scales of this model lie so far apart that rounding in the heavy sector may hide or shift "
    "the steps of the light one. For those, fix the heavy fields at their values and drop their "
    "constant energy."
)
RANGE_IS_CUT = (
    "The deepest minimum also changes outside the range that T_min and T_max set. Those steps are "
    "left out, and the universe is taken to start in the deepest phase at T_max."
)
HOW_TO_GIVE_ENERGY = (
    "Give the energy density to take off instead, with --vacuum-energy or as vacuum_energy under "
    "[transition]; 0 uses the formula as typed."
)
MIRRORED = (
    "The origin is no minimum at T_n, so the symmetric phase is taken to be the minimum at the "
    "other sign of the field. If that is meant, name both under [phases]; if not, raise T_n."
)
HOW_TO_SUBTRACT = (
    "The formula is used as typed, and kappa is unaffected. To remove that energy, pass "
    "--subtract-vacuum or set subtract_vacuum_energy = true under [transition]."
)


def _across(kink: Kink) -> str:
    return f"A squared mass, {kink.mass}, changes sign near T = {kink.T:.4g}. {_FOLLOWED_ACROSS}"


def tell_of(kinks: Sequence[Kink], setup: Setup) -> None:
    """Name the first, once for a model."""
    if kinks:
        warn_once(setup, KINK, _across(kinks[0]))


def warn_once(setup: Setup, summary: str, detail: str | None = None) -> None:
    """Unless this model, or one that it was copied from, has given a warning of this `summary`."""
    if summary not in setup.told:
        setup.told.add(summary)
        warn(detail or summary)


def caveats_of(batch: Batch, setup: Setup) -> list[Caveat]:
    """For the solved bubbles of a model."""
    transitions, index = cast(ExactTransitions, batch.transitions), batch.index
    chains = transitions.chains
    e_s, is_subtracted = transitions.e_s[index], setup.subtracts_energy
    vacuum = np.zeros(len(index)) if is_subtracted else transitions.pair.vacuum_energy[index]
    # The relative change of K if the broken vacuum's energy were subtracted.
    shift = vacuum / (e_s - vacuum)
    remedy = HOW_TO_GIVE_ENERGY if is_subtracted else HOW_TO_SUBTRACT
    if "vacuum_energy" in setup.defaults:
        remedy = "The vacuum_energy that is set is too large; lower it."
    return [
        Caveat(
            np.isnan(e_s) & transitions.pair.symmetric.start.exists[index],
            f"K is None: the broken phase has no energy at T = 0 to subtract. {remedy}",
        ),
        Caveat(
            e_s <= 0,
            f"K is None, since e_s(T_n) is not positive. {remedy}",
            lambda: f"K is None, since e_s(T_n) = {e_s[0]:.6g} is not positive. {remedy}",
        ),
        Caveat(
            (e_s > 0) & (abs(shift) > 0.01),
            f"The broken vacuum's energy at T = 0 shifts K by more than 1%. {HOW_TO_SUBTRACT}",
            lambda: (
                f"The broken vacuum has the energy {vacuum[0]:.6g} at T = 0; without it K would "
                f"change by {shift[0]:+.1%}. {HOW_TO_SUBTRACT}"
            ),
        ),
        Caveat(
            np.any([each.negative_mass for each in chains], axis=0)[index], NEGATIVE_MASS, once=True
        ),
        Caveat(
            np.any([each.kinks for each in chains], axis=0)[index],
            KINK,
            lambda: _across(next(kink for each in chains for kink in each.kinks_of(0))),
            once=True,
        ),
        Caveat(setup.source.is_doubtful(transitions.pair)[index], MIRRORED),
    ]
