"""The gravitational-wave spectrum of a solved bubble's sound waves."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._bubble.comparison import NO_K
from .._bubble.constant_speeds import template_bubble
from .._bubble.record import Bubble
from .._display.report import Report, Reported
from .._files.csv_writing import write_csv
from .._inputs import Given
from ..numeric.arrays import Array, Number, quiet
from ..numeric.errors import InputError, NoSolution
from ..numeric.signal.sound_waves import TEMPLATES, SoundWaves


@dataclass(frozen=True)
class Spectrum(Reported):
    """h^2 Omega today. Call it with frequencies in Hz.

    `template` is the arXiv number of the fit, and `method` the origin of its K.
    """

    template: str
    method: str
    peak_frequency: float
    peak_amplitude: float
    _waves: SoundWaves = field(repr=False)

    @quiet
    def __call__(self, frequency: ArrayLike) -> Number:
        f = np.asarray(frequency, dtype=float)
        if not ((f >= 0) & (f < 1e30)).all():
            raise InputError("A frequency is negative or not finite. Give frequencies in Hz.")
        return TEMPLATES[self.template](self._waves).at(f)

    @property
    def frequencies(self) -> Array:
        """Six decades around the peak."""
        return self.peak_frequency * np.logspace(-3.5, 2.5, 301)

    def to_dict(self) -> dict[str, Any]:
        peak = {"peak_frequency": self.peak_frequency, "peak_amplitude": self.peak_amplitude}
        return {"template": self.template, "method": self.method, **peak, "K": self._waves.K}

    def to_csv(self, path: str | PathLike[str], *others: Spectrum) -> None:
        """Write this curve, and any others on the same frequencies."""
        f = self.frequencies
        curves = {f"h2Omega_{each.template}_{each.method}": each(f) for each in (self, *others)}
        write_csv(path, {"f_Hz": f, **curves})

    def _report(self) -> Report:
        return spectra_report([self])


def spectra_report(spectra: list[Spectrum]) -> Report:
    rows = [
        (f"arXiv:{s.template}", s.method, s._waves.K, s.peak_frequency, s.peak_amplitude)
        for s in spectra
    ]
    return Report(
        "Sound-wave spectrum", ("template", "method", "K", "peak f / Hz", "peak h2Omega"), rows
    )


def spectrum(
    bubble: Bubble,
    beta_over_H: Given,
    g_star: Given,
    T_star: Given,
    *,
    template: str = "2403.03723",
    method: str = "M1",
) -> Spectrum:
    """The spectrum by the fit of arXiv:2403.03723 or arXiv:1910.13125.

    `T_star` is the plasma's temperature in GeV once the transition has completed. `method` "M4"
    takes K, the sound speed and the shell from the bag-model shortcut instead of the bubble.
    """
    if not isinstance(bubble, Bubble):
        raise InputError("The spectrum needs a solved bubble. Pass the result of model.solve().")
    template = _inputs.one_of("template", str(template).removeprefix("arXiv:"), TEMPLATES)
    given = {"beta_over_H": beta_over_H, "g_star": g_star, "T_star": T_star}
    beta, species, T = (_inputs.positive(name, value, below=1e30) for name, value in given.items())
    if _inputs.one_of("method", method, ("M1", "M4")) == "M4":
        if bubble.alpha_theta is None:
            raise InputError("The bag-model shortcut needs alpha_theta. Solve the bubble with psi.")
        bubble = template_bubble(bubble.alpha_theta, bubble.v_wall)
    if bubble.K is None:
        raise NoSolution(NO_K, bubble.status)
    speeds = bubble.v_wall, math.sqrt(bubble.cs2_b)
    waves = SoundWaves(bubble.K, *speeds, bubble.profile.thickness, beta, species, T)
    if waves.separation > 1:
        _inputs.warn(
            "Bubbles are more than a Hubble length apart; the fits do not cover so small a beta/H."
        )
    curve = TEMPLATES[template](waves)
    return Spectrum(template, method, curve.peak, float(curve.at(curve.peak)), waves)
