"""The gravitational-wave spectrum of a solved bubble's sound waves."""

from __future__ import annotations

import csv
import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from . import _inputs
from ._bubble import Bubble
from ._compare import NO_K
from ._report import Report, Reported
from ._template import template_bubble
from .numeric.arrays import Array, quiet
from .numeric.errors import InputError, NoSolution
from .numeric.signal.sound_waves import TEMPLATES, Source


@dataclass(frozen=True)
class Spectrum(Reported):
    """h^2 Omega today. Call it with frequencies in Hz.

    `template` is the arXiv number of the fit, and `method` the source of its K.
    """

    template: str
    method: str
    peak_frequency: float
    peak_amplitude: float
    _source: Source = field(repr=False)

    @quiet
    def __call__(self, frequency: Any) -> Any:
        f = np.asarray(frequency, dtype=float)
        if not ((f >= 0) & (f < 1e30)).all():
            raise InputError("A frequency is negative or not finite. Give frequencies in Hz.")
        return TEMPLATES[self.template](self._source).at(f)

    @property
    def frequencies(self) -> Array:
        """Six decades around the peak."""
        return self.peak_frequency * np.logspace(-3.5, 2.5, 301)

    def to_dict(self) -> dict[str, Any]:
        peak = {"peak_frequency": self.peak_frequency, "peak_amplitude": self.peak_amplitude}
        return {"template": self.template, "method": self.method, **peak, "K": self._source.K}

    def to_csv(self, path: str | PathLike[str], *others: Spectrum) -> None:
        """Write this curve, and any others on the same frequencies."""
        curves, f = (self, *others), self.frequencies
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["f_Hz", *(f"h2Omega_{c.template}_{c.method}" for c in curves)])
            writer.writerows(np.transpose([f, *(curve(f) for curve in curves)]).tolist())

    def _report(self) -> Report:
        return spectra_report([self])


def spectra_report(spectra: list[Spectrum]) -> Report:
    rows = [
        (f"arXiv:{s.template}", s.method, s._source.K, s.peak_frequency, s.peak_amplitude)
        for s in spectra
    ]
    return Report(
        "Sound-wave spectrum", ("template", "method", "K", "peak f / Hz", "peak h2Omega"), rows
    )


def spectrum(
    bubble: Bubble,
    beta_over_H: Any,
    g_star: Any,
    T_star: Any,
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
    source = Source(bubble.K, *speeds, bubble.profile.thickness, beta, species, T)
    if source.separation > 1:
        _inputs.warn(
            "Bubbles are more than a Hubble length apart; the fits do not cover so small a beta/H."
        )
    curve = TEMPLATES[template](source)
    return Spectrum(template, method, curve.peak, float(curve.at(curve.peak)), source)
