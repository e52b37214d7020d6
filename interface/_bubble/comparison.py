"""The exact K beside the five shortcuts of arXiv:2004.06995."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._display.report import Name, Report, Reported
from ..numeric.errors import NoSolution
from ..numeric.hydro.shortcuts import shortcuts
from ..numeric.status import Status
from .constant_speeds import kappa_of_arrays
from .record import Bubble, heading_of

DESCRIPTIONS = {
    "M1": "full equation of state",
    "M2": "constant sound speeds, pseudotrace",
    "M3": "bag model, trace, exact prefactor",
    "M4": "bag model, trace",
    "M5": "bag model, pressure difference",
    "M6": "bag model, energy difference",
}
SHORTCUTS = tuple(DESCRIPTIONS)[1:]
NO_K = "K does not exist, as e_s(T_n) is not positive. Subtract the vacuum energy."


@dataclass(frozen=True, eq=False)
class Comparison(Reported, Mapping[str, float | None]):
    """Maps "M1" to "M6" to each method's K, or to None where `status` says why it has none."""

    bubble: Bubble
    K: Mapping[str, Any]
    status: Mapping[str, str]

    def __getitem__(self, method: str) -> float | None:
        return self.K[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self.K)

    def __len__(self) -> int:
        return len(self.K)

    @property
    def deviation_percent(self) -> dict[str, float | None]:
        """How far each shortcut is from M1."""
        exact = float(self.K["M1"])
        return {name: (K := self.K[name]) and 100 * (float(K) / exact - 1) for name in SHORTCUTS}

    def to_dict(self) -> dict[str, Any]:
        extras = {"deviation_percent": self.deviation_percent, "method_status": dict(self.status)}
        return {**self.K, **extras, **self.bubble.to_dict()}

    def _report(self) -> Report:
        off = {name: f"{p:+.2f}%" for name, p in self.deviation_percent.items() if p is not None}
        rows = [
            (name, self.K[name], off.get(name, "" if name == "M1" else self.status[name]), text)
            for name, text in DESCRIPTIONS.items()
        ]
        title = f"{heading_of(self.bubble)} at v_wall = {self.bubble.v_wall:.6g}"
        return Report(title, ("method", Name("K"), "against M1", "description"), rows)


def comparison(bubble: Bubble, rtol: float) -> Comparison:
    if bubble.K is None:
        raise NoSolution(NO_K, bubble.status)
    methods = shortcuts(bubble.to_dict())
    alpha, cs2_b, cs2_s, prefactor = np.transpose(list(methods.values()))
    kappa, codes = kappa_of_arrays(alpha, bubble.v_wall, cs2_b, cs2_s, None, rtol)
    codes[alpha <= 0] = Status.NEGATIVE_STRENGTH
    K: dict[str, float | None] = {"M1": bubble.K}
    status = {"M1": Status.OK.word}
    for name, value, code in zip(methods, (prefactor * kappa).tolist(), codes, strict=True):
        K[name] = value if code == Status.OK else None
        status[name] = Status(code).word
    return Comparison(bubble, K, status)
