"""The last stage: the spectrum of each point's bubble at T_p, and its signal-to-noise ratio."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from .. import _inputs
from .._bubble.comparison import NO_K
from .._bubble.record import bubble_at
from .._inputs import Given
from .._pipeline.batch import Batch, Caveat, Stage
from .._pipeline.bubble import BUBBLE
from .._pipeline.nucleation import NUCLEATION
from .._pipeline.phases import PHASES
from .._pipeline.quantities import OF_BUBBLE, OF_SIGNAL, columns, row_of
from ..numeric.errors import NoSolution
from ..numeric.status import WITH_RATE, WITHOUT_RATE, Status
from .detector import Detector, description_of, detector
from .spectrum import Source, front_speed, spectrum_of

_CAUSES = {
    Status.UNDEFINED_ENERGY: NO_K,
    Status.BROKEN_PHASE_TOO_HOT: (
        "The latent heat would take the new phase past the temperature at which it ends, so there "
        "is no T_reh to redshift from. Use nucleate and solve, and give spectrum a T_star."
    ),
    Status.TOO_WEAK: (
        "This step is too weak for its bounce to be resolved, so its bubbles have no spacing and "
        "no spectrum. If another step follows, see it with --step or --all-steps."
    ),
    Status.UNCERTAIN_ACTION: (
        "Near T_p the action jumps or is too uncertain, so the bubbles have no spacing and no "
        "spectrum. nucleate gives the temperatures; try nearby parameters, away from a kink."
    ),
}


class Observation(NamedTuple):
    """How a transition is to be seen. `g_star` None is that of the model's own energy."""

    detector: Detector
    source: Source
    g_star: float | None

    @classmethod
    def checked(
        cls,
        seen_by: str | PathLike[str] | Detector,
        template: str,
        g_star: Given | None,
        lifetimes: str | None = None,
        duration: Given | None = None,
    ) -> Observation:
        species = None if g_star is None else _inputs.positive("g_star", g_star, below=1e30)
        return cls(detector(seen_by), Source.checked(template, lifetimes, duration), species)

    def description(self) -> dict[str, Any]:
        return {
            "detector": description_of(self.detector),
            **self.source._asdict(),
            "g_star": self.g_star,
        }

    @property
    def stages(self) -> tuple[Stage, ...]:
        """From the formula to this detector."""
        signal = Stage(partial(_observe, self), _explain, WITH_RATE)
        return NUCLEATION, PHASES, BUBBLE, signal


def _observe(seen: Observation, batch: Batch) -> None:
    """The waves start at T_reh, from bubbles whose fronts are r = H R_* v_front/v_wall apart."""
    step = batch.nucleated
    assert step
    assert batch.setup
    batch.status[(batch.solved == Status.OK) & np.isnan(step.T_reh)] = Status.BROKEN_PHASE_TOO_HOT
    has_no_rate = np.isin(step.status, WITHOUT_RATE)
    batch.status[has_no_rate] = step.status[has_no_rate]
    has_signal = np.isin(batch.status, WITH_RATE)
    # Reheating keeps the energy, e = pi^2 g_star T^4/30.
    g_star = seen.g_star or 30 * batch.transitions.e_s[batch.index] / (math.pi**2 * step.T_reh**4)
    found = batch.signal = {name: np.full(len(has_signal), np.nan) for name in (*OF_SIGNAL, "r")}
    found["T_star"] = np.where(has_signal, step.T_reh * float(batch.setup.defaults["unit"]), np.nan)
    found["g_star"] = np.where(has_signal, g_star, np.nan)
    bubbles, concerned = columns(batch, OF_BUBBLE), defaultdict(list)
    for n in np.flatnonzero(has_signal).tolist():
        bubble = bubble_at(batch, n, row_of(bubbles, n))
        found["r"][n] = step.HR_star[n] * front_speed(bubble) / step.v_wall[n]
        r, species, T_star = (found[name].item(n) for name in ("r", "g_star", "T_star"))
        spectrum, caveats = spectrum_of(bubble, r, species, T_star, source=seen.source)
        found["peak_frequency"][n] = spectrum.peak_frequency
        found["peak_amplitude"][n] = spectrum.peak_amplitude
        found["snr"][n] = seen.detector.snr(spectrum)
        for caveat in caveats:
            concerned[caveat].append(n)
    every = np.arange(len(has_signal))
    batch.caveats += [Caveat(np.isin(every, points), text) for text, points in concerned.items()]


def _explain(batch: Batch) -> NoSolution:
    status = Status(batch.status[0])
    return NoSolution(_CAUSES[status], status.word)
