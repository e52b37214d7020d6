"""The gravitational-wave spectrum of a solved bubble's sound waves."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._bubble.comparison import NO_K
from .._bubble.constant_speeds import template_bubble
from .._bubble.record import Bubble, solution_of
from .._display.report import Report, Reported
from .._files.csv_writing import write_csv
from .._inputs import Given
from ..numeric.arrays import Array, Number, quiet
from ..numeric.errors import InputError, NoSolution
from ..numeric.signal.single_bubble import SingleBubble
from ..numeric.signal.sound_shell import LIFETIMES, ShellSpectrum, SoundShell
from ..numeric.signal.sound_waves import TEMPLATES, SoundWaves
from ..symbolic.warning import warn

SOUND_SHELL = "sound_shell"
_TOO_FAR_APART = (
    "Bubbles are more than a Hubble length apart; no template covers so slow a transition."
)
_TOO_FAST = (
    "The fluid is faster than a third of the speed of sound on average, or than sound somewhere. "
    "The sound shell model is linear, and is not reliable there."
)


@dataclass(frozen=True)
class Spectrum(Reported):
    """h^2 Omega today. Call it with frequencies in Hz.

    `template` is the arXiv number of a fit or "sound_shell", and `method` the origin of its K.
    """

    template: str
    method: str
    peak_frequency: float
    peak_amplitude: float
    _waves: SoundWaves = field(repr=False)
    _shell: ShellSpectrum | None = field(default=None, repr=False, compare=False)

    @quiet
    def __call__(self, frequency: ArrayLike) -> Number:
        f = np.asarray(frequency, dtype=float)
        if not ((f >= 0) & (f < 1e30)).all():
            raise InputError("A frequency is negative or not finite. Give frequencies in Hz.")
        return self._shell.at(f) if self._shell else TEMPLATES[self.template](self._waves).at(f)

    def power(self, kR: ArrayLike) -> Number:
        """The sound shell model's spectrum at the source, over (w_n/e_n)^2, against k R_*."""
        return self._sound_shell().power(_wavenumbers(kR))

    def velocity_power(self, kR: ArrayLike) -> Number:
        """The sound shell model's mean square velocity per ln k."""
        return self._sound_shell().model.velocity_power(_wavenumbers(kR))

    def _sound_shell(self) -> ShellSpectrum:
        if self._shell is None:
            raise InputError('A fit has no such spectrum. Pass template="sound_shell".')
        return self._shell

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
        (label_of(s.template), s.method, s._waves.K, s.peak_frequency, s.peak_amplitude)
        for s in spectra
    ]
    return Report(
        "Sound-wave spectrum", ("template", "method", "K", "peak f / Hz", "peak h2Omega"), rows
    )


def label_of(template: str) -> str:
    return "sound shell" if template == SOUND_SHELL else f"arXiv:{template}"


def _wavenumbers(given: ArrayLike) -> Array:
    k = np.asarray(given, dtype=float)
    if not ((k > 0) & (k < 1e30)).all():
        raise InputError("A wavenumber is not positive, or not finite. Give k R_*.")
    return k


class Source(NamedTuple):
    """What a spectrum needs besides its bubble. `duration` None is the time that shocks take."""

    template: str = "2403.03723"
    lifetimes: str = "exponential"
    duration: float | None = None

    @classmethod
    def checked(
        cls, template: str, lifetimes: str | None = None, duration: Given | None = None
    ) -> Source:
        name = _inputs.one_of(
            "template", str(template).removeprefix("arXiv:"), (*TEMPLATES, SOUND_SHELL)
        )
        if name != SOUND_SHELL and not (lifetimes is None and duration is None):
            raise InputError(
                'lifetimes and duration belong to the template "sound_shell". Choose that.'
            )
        return cls(
            name,
            _inputs.one_of("lifetimes", lifetimes or "exponential", LIFETIMES),
            None if duration is None else _inputs.positive("duration", duration, below=1e12),
        )


def spectrum(
    bubble: Bubble,
    beta_over_H: Given | None,
    g_star: Given,
    T_star: Given,
    *,
    template: str = "2403.03723",
    method: str = "M1",
    HR_star: Given | None = None,
    lifetimes: str | None = None,
    duration: Given | None = None,
) -> Spectrum:
    """The spectrum by the fit "2403.03723" or "1910.13125", or by the "sound_shell" model.

    `T_star` is the plasma's temperature in GeV once the transition has completed. `HR_star` may
    take the place of `beta_over_H`. `method` "M4" puts the bag-model shortcut in place of the
    bubble. The sound shell model takes `lifetimes`, and a `duration` in units of R_*.
    """
    if not isinstance(bubble, Bubble):
        raise InputError("The spectrum needs a solved bubble. Pass the result of model.solve().")
    source = Source.checked(template, lifetimes, duration)
    if (beta_over_H is None) == (HR_star is None):
        raise InputError("Give either beta_over_H or HR_star, and None for the other.")
    chosen = {"beta_over_H": beta_over_H} if HR_star is None else {"HR_star": HR_star}
    given: dict[str, Any] = {**chosen, "g_star": g_star, "T_star": T_star}
    size, species, T = (_inputs.positive(name, value, below=1e30) for name, value in given.items())
    if _inputs.one_of("method", method, ("M1", "M4")) == "M4":
        bubble = in_bag_model(bubble)
    if HR_star is None:
        size = (8 * math.pi) ** (1 / 3) * front_speed(bubble) / size
    found, caveats = spectrum_of(bubble, size, species, T, source, method)
    for caveat in caveats:
        warn(caveat)
    return found


def front_speed(bubble: Bubble) -> float:
    return max(bubble.v_wall, math.sqrt(bubble.cs2_b))


def in_bag_model(bubble: Bubble) -> Bubble:
    if bubble.alpha_theta is None:
        raise InputError("The bag-model shortcut needs alpha_theta. Solve the bubble with psi.")
    return template_bubble(bubble.alpha_theta, bubble.v_wall)


@quiet
def spectrum_of(
    bubble: Bubble, r: float, g_star: float, T: float, source: Source, method: str = "M1"
) -> tuple[Spectrum, list[str]]:
    """With what it rests on."""
    if bubble.K is None:
        raise NoSolution(NO_K, bubble.status)
    caveats = [_TOO_FAR_APART] if r > 1 else []
    thickness = (bubble.xi_shock or bubble.v_wall) - solution_of(bubble).wall.xi_tail
    waves = SoundWaves(bubble.K, bubble.v_wall, math.sqrt(bubble.cs2_b), thickness, r, g_star, T)
    if source.template != SOUND_SHELL:
        curve = TEMPLATES[source.template](waves)
        return Spectrum(
            source.template, method, curve.peak, float(curve.at(curve.peak)), waves
        ), caveats
    single = SingleBubble(solution_of(bubble), bubble.cs2_b)
    if 9 * bubble.ubarf2 > bubble.cs2_b or single.fastest**2 > bubble.cs2_b:
        caveats.append(_TOO_FAST)
    duration = source.duration or bubble.ubarf2**-0.5
    model = SoundShell(single, bubble.v_wall, bubble.cs2_b, source.lifetimes, r, duration)
    shell = ShellSpectrum(
        model, waves.frequency / (2 * math.pi), waves.dilution * (bubble.K / bubble.ubarf2) ** 2
    )
    return Spectrum(SOUND_SHELL, method, *shell.peak(), waves, shell), caveats
