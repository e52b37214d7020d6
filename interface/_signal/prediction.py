"""From a model to a detector: nucleation, the bubble at T_p, its spectrum and its SNR."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._bubble.record import Bubble, bubble_of
from .._display.report import Name, Report, Reported
from .._nucleation.record import Nucleation, nucleation_from, which_step
from .._phases.history import History, history_from
from .._pipeline.batch import Batch
from .._pipeline.quantities import OF_PREDICTION
from .._pipeline.stages import run_single
from ..numeric.errors import InputError, NoSolution
from ..numeric.signal.sound_waves import TEMPLATES
from ..symbolic.warning import warn
from .detector import Detector, SignalToNoise
from .spectrum import SOUND_SHELL, Spectrum, front_speed, in_bag_model, label_of, spectrum_of
from .stage import Observation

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
        values = {**self.bubble.to_dict(), **self.nucleation.to_dict()}
        rows: list[tuple[Any, ...]] = [
            (Name(name), values[name], OF_PREDICTION[name].meaning) for name in _SHOWN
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
            f"template{which_step(self.nucleation)}"
        )
        return Report(f"{title} ({self.snr.conditions})", ("quantity", "value", "meaning"), rows)


def prediction_of(batch: Batch, seen: Observation) -> Prediction:
    """For a batch of one, with every template beside the chosen one."""
    assert batch.setup
    run_single(batch, seen.stages)
    nucleation, bubble, chosen = nucleation_from(batch), bubble_of(batch), seen.source.template
    r, g_star, T_star = (batch.signal[name].item() for name in ("r", "g_star", "T_star"))
    spectra, doubts = {}, {}
    for name in dict.fromkeys((chosen, *reversed(TEMPLATES), SOUND_SHELL)):
        source = seen.source._replace(template=name)
        spectra[name], doubts[name] = spectrum_of(bubble, r, g_star, T_star, source)
    # The stage has already told of those that concern the chosen template.
    untold = [text for each in doubts.values() for text in each if text not in doubts[chosen]]
    try:
        bag = in_bag_model(bubble)
        spacing = r * front_speed(bag) / front_speed(bubble)
        spectra["bag"], _ = spectrum_of(bag, spacing, g_star, T_star, seen.source, "M4")
    except (NoSolution, InputError):
        untold.append(
            "The bag model has no bubble at this wall speed, so its shortcut is left out."
        )
    for text in untold:
        warn(text)
    snrs = {name: seen.detector.snr(each) for name, each in spectra.items()}
    return Prediction(
        history_from(batch.setup.compiled), nucleation, bubble, spectra[chosen], snrs[chosen],
        seen.detector, T_star, g_star, spectra, snrs, batch.setup.name,
    )  # fmt: skip
