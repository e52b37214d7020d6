"""A detector: its noise, its sensitivity to power laws, and the SNR of a spectrum."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._files.csv_reading import CsvFile, cell_number
from .._inputs import Given
from ..numeric.arrays import Array, Number, quiet
from ..numeric.errors import InputError
from ..numeric.signal.detectors import CONSTELLATIONS, YEAR, galaxy
from .spectrum import SOUND_SHELL, Spectrum

_PER_DECADE, _MOST_ROWS = 100, 100_000
_SLOPES = np.linspace(-12, 12, 481)
_SPELLINGS = {
    **dict.fromkeys(("f", "fhz", "frequency", "frequencyhz", "freq"), "f"),
    **dict.fromkeys(("h2omega", "h2omeganoise", "noise", "omegah2"), "h2Omega"),
}


class SignalToNoise(float):
    """A number that says, when printed, what it assumes."""

    conditions: str

    def __new__(cls, value: float, conditions: str = "") -> SignalToNoise:
        made = super().__new__(cls, value)
        made.conditions = conditions
        return made

    def __str__(self) -> str:
        return f"{self:.4g} ({self.conditions})"

    __repr__ = __str__


@dataclass(frozen=True)
class Detector:
    """Build one with `pt.detector`. Frequencies are in Hz, and all else is h^2 Omega."""

    name: str
    years: float
    channels: int
    foregrounds: bool
    _table: tuple[tuple[float, ...], tuple[float, ...]] | None = field(default=None, repr=False)

    @property
    def conditions(self) -> str:
        channels = f"{self.channels} channel{'s' * (self.channels > 1)}"
        foreground = "with the Galaxy's foreground" if self.foregrounds else "no foreground"
        return f"{self.name}, {self.years:g} years, {channels}, {foreground}"

    @quiet
    def noise(self, frequency: ArrayLike) -> Number:
        """Of one channel, without the foreground. It is infinite where the detector is deaf."""
        f = _frequencies(frequency)
        if self._table is None:
            return CONSTELLATIONS[self.name].noise(np.atleast_1d(f)).reshape(f.shape)[()]
        known, noises = np.log(self._table)
        return np.exp(np.interp(np.log(f), known, noises, left=np.inf, right=np.inf))

    @quiet
    def foreground(self, frequency: ArrayLike) -> Number:
        f = _frequencies(frequency)
        return galaxy(f, self.years) if self.foregrounds else 0 * f

    def _weights(self) -> tuple[Array, Array]:
        """Frequencies, and what turns the square of a spectrum at them into that of the SNR."""
        f, noise = _band(self.name, self._table)
        steps = np.convolve(np.diff(np.log(f)), [0.5, 0.5])
        return f, self.channels * self.years * YEAR * f * steps / (noise + self.foreground(f)) ** 2

    @quiet
    def snr(self, spectrum: Callable[[Array], ArrayLike]) -> SignalToNoise:
        """Of a `Spectrum`, or of any function of the frequency. It takes the noise as known."""
        if not callable(spectrum):
            raise InputError(
                "The SNR needs a spectrum. Pass the result of pt.spectrum, or a function of f."
            )
        f, weights = self._weights()
        if isinstance(spectrum, Spectrum) and spectrum.template == SOUND_SHELL:
            from scipy.interpolate import CubicSpline

            few = np.geomspace(f[0], f[-1], 4 + int(12 * np.log10(f[-1] / f[0])))
            values = np.exp(CubicSpline(np.log(few), np.log(spectrum(few)))(np.log(f)))
        else:
            values = np.asarray(spectrum(f), dtype=float)
        if not np.isfinite(values).all():
            raise InputError(
                f"The spectrum is not finite at every frequency from {f[0]:.3g} to {f[-1]:.3g} Hz."
            )
        return SignalToNoise(np.sqrt(np.sum(weights * values**2)), self.conditions)

    @quiet
    def power_law_sensitivity(self, frequency: ArrayLike, snr: Given = 10) -> Number:
        """The envelope of the power laws that have that SNR, for slopes from -12 to 12."""
        f, weights = self._weights()
        pivot = f[weights.argmax()]
        amplitudes = _inputs.positive("snr", snr) / np.sqrt(
            (f / pivot) ** (2 * _SLOPES[:, None]) @ weights
        )
        return (amplitudes * (_frequencies(frequency)[..., None] / pivot) ** _SLOPES).max(-1)

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("name", "years", "channels", "foregrounds")}


def band_of(detector: Detector) -> Array:
    return _band(detector.name, detector._table)[0]


def description_of(detector: Detector) -> dict[str, Any]:
    """All that fixes its SNRs."""
    return {**detector.to_dict(), "table": detector._table and list(map(list, detector._table))}


@cache
def _band(
    name: str, table: tuple[tuple[float, ...], tuple[float, ...]] | None
) -> tuple[Array, Array]:
    low, high = (table[0][0], table[0][-1]) if table else CONSTELLATIONS[name].band
    f = np.geomspace(low, high, 2 + int(_PER_DECADE * np.log10(high / low)))
    f = np.unique([*f, *table[0]]) if table else f
    return f, Detector(name, 1, 1, False, table).noise(f)


def _frequencies(given: ArrayLike) -> Array:
    f = np.asarray(given, dtype=float)
    if not ((f > 0) & (f < 1e30)).all():
        raise InputError("A frequency is not positive, or not finite. Give frequencies in Hz.")
    return f


def detector(
    name: str | PathLike[str] | Detector = "LISA",
    years: Given = 4,
    foregrounds: bool = True,
    *,
    channels: int = 2,
) -> Detector:
    """LISA, Taiji, TianQin, or a CSV file of f and h2Omega, which is one channel's noise.

    `years` counts the data, without gaps.
    """
    if isinstance(name, Detector):
        return name
    if not isinstance(foregrounds, bool) or not isinstance(channels, int) or channels < 1:
        raise InputError("foregrounds is true or false, and channels a whole number from 1.")
    settings = _inputs.positive("years", years, below=1e4), channels, foregrounds
    known = {each.lower(): each for each in CONSTELLATIONS}
    if isinstance(name, str) and name.lower() in known:
        return Detector(known[name.lower()], *settings)
    if not (_inputs.is_path(name) and Path(name).is_file()):
        raise InputError(
            f"There is no detector {str(name)[:60]}. Choose {', '.join(CONSTELLATIONS)}, or give a "
            "CSV file with the columns f and h2Omega."
        )
    return Detector(Path(name).stem, *settings, _read(Path(name)))


def _meaning(column: str) -> str | None:
    return _SPELLINGS.get("".join(filter(str.isalnum, column.lower())))


def _read(path: Path) -> tuple[tuple[float, ...], tuple[float, ...]]:
    expected = "the columns f, in Hz, and h2Omega"
    file = CsvFile(path, lambda column: _meaning(column) is not None, expected)
    meanings = list(map(_meaning, file.header))
    if (
        meanings.count("f") != 1
        or meanings.count("h2Omega") != 1
        or not 2 <= file.row_count <= _MOST_ROWS
    ):
        raise InputError(f"{path} needs {expected}, once each, and 2 to {_MOST_ROWS:,} rows.")
    noises: dict[float, float] = {}
    for line, cells in file.rows():
        try:
            f, noise = (
                cell_number(cells[meanings.index(each)], file.decimal_comma)
                for each in ("f", "h2Omega")
            )
        except ValueError:
            f = noise = np.nan
        if (
            not (1e-30 < f < 1e30 and 1e-100 < noise < 1e100)
            or noises.setdefault(f, noise) != noise
        ):
            raise InputError(
                f"Line {line} of {path} needs a positive f and h2Omega, and one value for each "
                f"f. Correct or remove it."
            )
    if len(noises) < 2:
        raise InputError(f"{path} has only one frequency. Give the noise over a band.")
    return tuple(sorted(noises)), tuple(noises[f] for f in sorted(noises))
