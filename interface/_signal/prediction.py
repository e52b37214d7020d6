"""From a model to a detector: nucleation, the bubble at T_p, its spectrum and its SNR."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from .. import _inputs
from .._bubble.record import Bubble, bubble_at, bubble_of
from .._display.report import Name, Report, Reported
from .._inputs import Given
from .._nucleation.record import Nucleation, nucleation_from
from .._phases.history import History, history_from
from .._pipeline.batch import Batch
from .._pipeline.quantities import OF_BUBBLE, OF_NUCLEATION, columns, row_of
from .._pipeline.stages import NUCLEATING, count_caveats, run, run_single
from ..numeric.arrays import Array, Columns
from ..numeric.errors import InputError, NoSolution
from ..numeric.hydro.walls import Walls
from ..numeric.signal.sound_waves import TEMPLATES
from ..numeric.status import Status
from .detector import Detector, SignalToNoise, description_of, detector
from .spectrum import (
    SOUND_SHELL,
    Source,
    Spectrum,
    front_speed,
    in_bag_model,
    label_of,
    spectrum_of,
)

_OF_THE_BUBBLE = [name for name in OF_BUBBLE if name not in OF_NUCLEATION]
_OF_THE_SIGNAL = ("T_star", "g_star", "peak_frequency", "peak_amplitude", "snr")
COLUMNS = (*OF_NUCLEATION, *_OF_THE_BUBBLE, *_OF_THE_SIGNAL)
_SHOWN = (
    "T_c",
    "T_n",
    "T_p",
    "T_reh",
    "beta_over_H",
    "HR_star",
    "v_wall",
    "alpha_bar",
    "cs2_b",
    "kappa",
    "K",
)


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


@dataclass(frozen=True)
class Prediction(Reported):
    """`spectra` and `snrs` hold every template by name, and the bag-model shortcut as "bag".

    The `bubble` is that at `T_p`, which it calls `T_n`. `T_star` is in GeV.
    """

    history: History
    nucleation: Nucleation
    bubble: Bubble
    spectrum: Spectrum
    snr: SignalToNoise
    detector: Detector
    T_star: float
    g_star: float
    spectra: Mapping[str, Spectrum]
    snrs: Mapping[str, SignalToNoise]
    _title: str = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        parts = ("detector", "history", "nucleation", "bubble", "spectrum")
        return {
            "snr": float(self.snr),
            "snrs": {name: float(value) for name, value in self.snrs.items()},
            "T_star": self.T_star,
            "g_star": self.g_star,
            **{name: getattr(self, name).to_dict() for name in parts},
        }

    def _report(self) -> Report:
        values, table = (
            {**self.bubble.to_dict(), **self.nucleation.to_dict()},
            OF_BUBBLE | OF_NUCLEATION,
        )
        rows: list[tuple[Any, ...]] = [
            (Name(name), values[name], table[name].meaning) for name in _SHOWN
        ]
        rows += [
            (Name("g_star"), self.g_star, "species after reheating"),
            ("peak f / Hz", self.spectrum.peak_frequency, label_of(self.spectrum.template)),
            ("peak h2Omega", self.spectrum.peak_amplitude, label_of(self.spectrum.template)),
        ]
        for name, snr in self.snrs.items():
            shortcut = ", had the bag model been used" if name == "bag" else ""
            rows.append(("SNR", f"{snr:.3g}", label_of(self.spectra[name].template) + shortcut))
        rows.append(("detector", None, self.snr.conditions))
        spread = [value for name, value in self.snrs.items() if name != "bag"]
        title = (
            f"{self._title}: SNR = {self.snr:.3g}, or {min(spread):.2g} to {max(spread):.2g} by "
            f"template"
        )
        return Report(f"{title} ({self.snr.conditions})", ("quantity", "value", "meaning"), rows)


def _at_percolation(batch: Batch) -> tuple[Array, Batch]:
    """The points that have completed, and the batch of their bubbles."""
    points = np.flatnonzero(np.isfinite(batch.nucleated["T_f"]))
    at_jouguet, speed = batch.walls.at_jouguet[points], batch.nucleated["v_wall"][points]
    walls = Walls.at(np.where(at_jouguet, np.nan, speed))._replace(at_jouguet=at_jouguet)
    inputs = {**batch.inputs, "T_n": batch.nucleated["T_p"]}
    inputs = {name: column[points] for name, column in inputs.items()}
    bubbles = Batch(batch.setup, inputs, walls, batch.rtol, batch.compiled)
    bubbles.pair = batch.pair
    return points, bubbles


def _setting(
    found: Mapping[str, float], e_s: float, unit: float, front: float, seen: Observation
) -> tuple[float, float, float]:
    """H R_*, g_star, and T_star in GeV, from what nucleation `found` and the front's speed."""
    species = seen.g_star or 30 * e_s / (math.pi**2 * found["T_reh"] ** 4)
    return found["HR_star"] * front / found["v_wall"], species, found["T_reh"] * unit


def prediction_of(batch: Batch, seen: Observation) -> Prediction:
    """For a batch of one."""
    assert batch.setup
    nucleation = nucleation_from(run_single(batch, NUCLEATING))
    bubble = bubble_of(run_single(bubbles := _at_percolation(batch)[1]))
    if nucleation.T_reh is None:
        raise NoSolution(
            "The latent heat would take the new phase past the temperature at which it ends, so "
            "there is no T_reh to redshift from. Use nucleate and solve, and give spectrum "
            "a T_star.",
            Status.BROKEN_PHASE_TOO_HOT.word,
        )
    e_s = float(bubbles.transitions.e_s[0])
    r, g_star, T_star = _setting(vars(nucleation), e_s, nucleation.unit, front_speed(bubble), seen)
    spectra, told = {}, dict[str, None]()
    for name in dict.fromkeys((seen.source.template, *reversed(TEMPLATES), SOUND_SHELL)):
        spectra[name], caveats = spectrum_of(
            bubble, r, g_star, T_star, seen.source._replace(template=name)
        )
        told |= dict.fromkeys(caveats)
    try:
        bag = in_bag_model(bubble)
        spectra["bag"], _ = spectrum_of(
            bag, r * front_speed(bag) / front_speed(bubble), g_star, T_star, seen.source, "M4"
        )
    except (NoSolution, InputError):
        told["The bag model has no bubble at this wall speed, so its shortcut is left out."] = None
    for caveat in told:
        _inputs.warn(caveat)
    snrs = {name: seen.detector.snr(each) for name, each in spectra.items()}
    chosen = seen.source.template
    return Prediction(
        history_from(batch.setup), nucleation, bubble, spectra[chosen], snrs[chosen], seen.detector,
        T_star, g_star, spectra, snrs, batch.setup.name,
    )  # fmt: skip


def predicted_columns(batch: Batch, seen: Observation) -> tuple[Columns, dict[str, int]]:
    """A row that fails keeps what the earlier stages found."""
    assert batch.setup
    count, unit = len(batch.walls.speed), float(batch.setup.defaults["unit"])
    found = {name: np.full(count, np.nan) for name in COLUMNS}
    found |= {"mode": np.full(count, "", object), **columns(run(batch, NUCLEATING), OF_NUCLEATION)}
    told, (points, bubbles) = Counter(count_caveats(batch)), _at_percolation(batch)
    if not len(points):
        return found, dict(told)
    solved = columns(run(bubbles), OF_BUBBLE)
    told.update(count_caveats(bubbles))
    for name in _OF_THE_BUBBLE:
        found[name][points] = solved[name]
    e_s = bubbles.transitions.e_s[bubbles.index].tolist()
    for own, point in enumerate(points.tolist()):
        row = row_of(found, point)
        if bubbles.status[own] != Status.OK:
            found["status"][point] = solved["status"][own]
        elif row["T_reh"] is None:
            found["status"][point] = Status.BROKEN_PHASE_TOO_HOT.word
        else:
            bubble = bubble_at(bubbles, own, row_of(solved, own))
            r, g_star, T_star = _setting(row, e_s[own], unit, front_speed(bubble), seen)
            spectrum, caveats = spectrum_of(bubble, r, g_star, T_star, seen.source)
            told.update(caveats)
            peak, snr = (
                (spectrum.peak_frequency, spectrum.peak_amplitude),
                seen.detector.snr(spectrum),
            )
            for name, value in zip(_OF_THE_SIGNAL, (T_star, g_star, *peak, snr), strict=True):
                found[name][point] = value
    return found, dict(told)
