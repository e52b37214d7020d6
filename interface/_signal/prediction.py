"""From a model to a detector: nucleation, the bubble at T_p, its spectrum and its SNR."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from .. import _inputs
from .._bubble.record import Bubble, bubble_of
from .._display.report import Name, Report, Reported
from .._inputs import Given
from .._nucleation.record import Nucleation, nucleation_from
from .._phases.history import History, history_from
from .._pipeline.batch import Batch
from .._pipeline.quantities import OF_BUBBLE, OF_NUCLEATION, columns
from .._pipeline.stages import NUCLEATING, count_caveats, run, run_single
from ..numeric.arrays import Columns
from ..numeric.errors import InputError, NoSolution
from ..numeric.hydro.walls import Walls
from ..numeric.nucleation.sequence import pair_at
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


def _at_percolation(batch: Batch) -> Batch:
    """The bubble's batch, for the one point that has nucleated."""
    assert batch.completed
    T_p = batch.nucleated["T_p"]
    walls = batch.walls if batch.walls.at_jouguet[0] else Walls.at(batch.nucleated["v_wall"])
    bubbles = Batch(batch.setup, {**batch.inputs, "T_n": T_p}, walls, batch.rtol)
    bubbles.pair = pair_at(batch.completed.cooling.actions, float(T_p[0]))
    return bubbles


def _setting(
    batch: Batch, bubbles: Batch, bubble: Bubble, seen: Observation
) -> tuple[float, float, float]:
    """H R_*, g_star, and T_star in GeV."""
    assert batch.setup
    T_reh = float(batch.nucleated["T_reh"][0])
    if math.isnan(T_reh):
        raise NoSolution(
            "The latent heat would take the new phase past the temperature at which it ends, so "
            "there is no T_reh to redshift from. Use nucleate and solve, and give spectrum "
            "a T_star.",
            Status.BROKEN_PHASE_TOO_HOT.word,
        )
    species = seen.g_star or 30 * float(bubbles.transitions.e_s[0]) / (math.pi**2 * T_reh**4)
    r = float(batch.nucleated["HR_star"][0]) * front_speed(bubble) / bubble.v_wall
    return r, species, T_reh * float(batch.setup.defaults["unit"])


def prediction_of(batch: Batch, seen: Observation) -> Prediction:
    """For a batch of one."""
    assert batch.setup
    nucleation = nucleation_from(run_single(batch, NUCLEATING))
    bubble = bubble_of(run_single(bubbles := _at_percolation(batch)))
    r, g_star, T_star = _setting(batch, bubbles, bubble, seen)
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
    count, told = len(batch.walls.speed), Counter[str]()
    found = {name: np.full(count, np.nan) for name in COLUMNS}
    found |= {name: np.full(count, "", object) for name in ("status", "mode")}
    for point in range(count):
        own = slice(point, point + 1)
        row = replace(
            batch, inputs={k: v[own] for k, v in batch.inputs.items()}, walls=batch.walls.take(own)
        )
        row.step = batch.step
        for name, value in _row(row, seen, told).items():
            found[name][own] = value
    return found, dict(told)


def _row(batch: Batch, seen: Observation, told: Counter[str]) -> dict[str, Any]:
    row: dict[str, Any] = columns(run(batch, NUCLEATING), OF_NUCLEATION)
    told.update(count_caveats(batch))
    if batch.failure or np.isnan(row["T_f"][0]):
        return row
    bubbles = run(_at_percolation(batch))
    told.update(count_caveats(bubbles))
    row |= columns(bubbles, _OF_THE_BUBBLE)
    if bubbles.status[0] != Status.OK:
        return row | columns(bubbles, ["status"])
    bubble = bubble_of(bubbles)
    try:
        r, g_star, T_star = _setting(batch, bubbles, bubble, seen)
    except NoSolution as error:
        return row | {"status": error.status}
    spectrum, caveats = spectrum_of(bubble, r, g_star, T_star, seen.source)
    told.update(caveats)
    values = (
        T_star,
        g_star,
        spectrum.peak_frequency,
        spectrum.peak_amplitude,
        seen.detector.snr(spectrum),
    )
    return row | dict(zip(_OF_THE_SIGNAL, values, strict=True))
