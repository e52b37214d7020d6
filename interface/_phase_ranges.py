"""The two phases of a model: where they lie, where they end, and where they cross."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ._report import Report, Reported
from .numeric.thermo.coexistence import Coexistence, Extent


@dataclass(frozen=True)
class PhaseRange:
    """`fields` holds at T_n. A limit is None if the phase goes on for a factor of 1e4 in T.

    The reason for a limit is "spinodal", "merge", "instability", "no_fluid" or "not_smooth".
    """

    fields: Mapping[str, float]
    T_min: float | None
    T_min_reason: str | None
    T_max: float | None
    T_max_reason: str | None


@dataclass(frozen=True)
class Phases(Reported):
    """`T_c` is the crossing next to `T_n` below which the broken phase is deeper, or None."""

    T_n: float
    T_c: float | None
    symmetric: PhaseRange
    broken: PhaseRange
    _title: str = field(repr=False, compare=False)
    _coexistence: Coexistence = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        sides = {"symmetric": asdict(self.symmetric), "broken": asdict(self.broken)}
        return {"T_n": self.T_n, "T_c": self.T_c, **sides}

    def _report(self) -> Report:
        def limit(T: float | None, reason: str | None) -> str | None:
            return None if T is None else f"{T:.7g} ({reason})"

        rows = [
            (
                side,
                ", ".join(f"{name} = {value:.9g}" for name, value in phase.fields.items()) or None,
                limit(phase.T_min, phase.T_min_reason),
                limit(phase.T_max, phase.T_max_reason),
            )
            for side, phase in (("symmetric", self.symmetric), ("broken", self.broken))
        ]
        crossing = (
            f"T_c = {self.T_c:.10g}" if self.T_c else "no critical temperature for these phases"
        )
        header = ("phase", f"at T = {self.T_n:.9g}", "lowest T", "highest T")
        return Report(f"{self._title}: {crossing}", header, rows)


def phases_of(both: Coexistence, fields: Sequence[str], title: str) -> Phases:
    def described(extent: Extent) -> PhaseRange:
        place = dict(zip(fields, extent.fields, strict=True))
        cold, hot = extent.endings
        low, high = extent.low if cold else None, extent.high if hot else None
        return PhaseRange(place, low, cold, high, hot)

    ranges = described(both.symmetric), described(both.broken)
    return Phases(both.T_n, both.critical_temperature(), *ranges, title, both)
