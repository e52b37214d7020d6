"""The exact K beside the five shortcuts of arXiv:2004.06995."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ._bubble import Bubble
from ._report import Quantity, Report, Reported
from ._template import kappa
from .numeric.errors import NoSolution
from .numeric.hydro.shortcuts import DESCRIPTIONS, SHORTCUTS, shortcuts
from .numeric.status import Status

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
        title = f"{self.bubble._title}: {self.bubble.mode} at v_wall = {self.bubble.v_wall:.6g}"
        return Report(title, ("method", Quantity("K"), "against M1", "description"), rows)


def comparison(bubble: Bubble, rtol: float) -> Comparison:
    if bubble.K is None:
        raise NoSolution(NO_K, bubble.status)
    K: dict[str, Any] = dict.fromkeys(DESCRIPTIONS) | {"M1": bubble.K}
    status = dict.fromkeys(DESCRIPTIONS, Status.OK.word)
    for name, (alpha, cs2_b, cs2_s, prefactor) in shortcuts(bubble.to_dict()).items():
        if alpha <= 0:
            status[name] = Status.NEGATIVE_STRENGTH.word
            continue
        try:
            K[name] = prefactor * kappa(alpha, bubble.v_wall, cs2_b, cs2_s, rtol=rtol)
        except NoSolution as outcome:
            status[name] = outcome.status
    return Comparison(bubble, K, status)
