"""Our solver behind the names of two published snippets, so that a script changes one import.

Unlike the rest of the package these return 0 where there is no solution, as the snippets do,
and warn about it.
"""

from __future__ import annotations

from . import _inputs
from ._bubble.constant_speeds import kappa
from .numeric.errors import NoSolution
from .numeric.hydro.kernel.closed_forms import jouguet_velocity
from .symbolic.warning import warn

__all__ = ["kappaNuModel", "kappaNuMuModel"]


def kappaNuModel(cs2: float, al: float, vp: float) -> float:
    """kappa of a detonation in the nu-model (arXiv:2004.06995); 0 below the Jouguet velocity."""
    slowest = jouguet_velocity(_inputs.positive("al", al), _inputs.positive("cs2", cs2, below=1))
    if _inputs.positive("vp", vp, below=1) < slowest:
        return _zero(f"Detonations need vp of {slowest:.9g} or more; pt.kappa has slower walls.")
    return kappaNuMuModel(cs2, 1 / 3, al, vp)


def kappaNuMuModel(cs2b: float, cs2s: float, al: float, vw: float) -> float:
    """kappa in any mode for constant sound speeds (arXiv:2010.09744); 0 if the wall is too slow."""
    try:
        return float(kappa(al, vw, cs2b, cs2s))
    except NoSolution as outcome:
        return _zero(str(outcome))


def _zero(reason: str) -> float:
    warn(f"No solution, so this returns 0 as the published snippet does. {reason}")
    return 0.0
