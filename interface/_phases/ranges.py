"""The two phases of a model: where they lie, where they end, and where they cross."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from .. import _inputs
from .._display.report import Report, Reported
from .._inputs import Given
from .._pipeline.caveats import tell_of
from .._pipeline.phases import COEXISTING, no_transition
from .._sources.setup import Setup
from ..numeric.errors import InputError
from ..numeric.status import Status
from ..numeric.thermo.coexistence import Coexistence
from ..numeric.thermo.followed import FollowedPhase
from ..numeric.thermo.phases import PhasePair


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
    _lacks_radiation: bool = field(repr=False, compare=False)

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
        if self._lacks_radiation:
            crossing += " (no fluid without a term in T^4)"
        header = ("phase", f"at T = {self.T_n:.9g}", "lowest T", "highest T")
        return Report(f"{self._title}: {crossing}", header, rows)


def coexisting(setup: Setup, T_n: Given | None) -> PhasePair:
    """The two phases at T_n, at the model's default, or at a temperature that is searched for."""
    pair = setup.pair(np.array([_temperature(setup, T_n)]))
    status = Status(pair.status[0])
    # Where a phase lies, and which is the deeper, does not depend on the radiation.
    if status == Status.UNPHYSICAL_PHASE and setup.coexistence(pair.T_n.item()).lack_radiation:
        return pair
    if status not in COEXISTING:
        raise no_transition(setup, pair, status)
    return pair


def positions(setup: Setup) -> tuple[float, list[list[float]]]:
    """A temperature with both phases, and their fields there."""
    pair = coexisting(setup, None)
    return float(pair.T_n[0]), [
        each.start.fields[0].tolist() for each in (pair.symmetric, pair.broken)
    ]


def phases_of(setup: Setup, T_n: Given | None) -> Phases:
    both = coexistence_of(setup, T_n)
    kinks = [*both.symmetric.kinks, *both.broken.kinks]
    tell_of(sorted(kinks, key=lambda kink: abs(np.log(kink.T / both.T_n))), setup)
    symmetric, broken = (
        _range(phase, setup.source.fields) for phase in (both.symmetric, both.broken)
    )
    return Phases(both.T_n, both.T_c, symmetric, broken, setup.name, both.lack_radiation)


def coexistence_of(setup: Setup, T_n: Given | None) -> Coexistence:
    compiled = setup.compiled
    return compiled.coexistence(coexisting(compiled, T_n).T_n.item())


def _temperature(setup: Setup, T_n: Given | None) -> float:
    """The one given, else the model's default if both phases exist there, else one found."""
    if T_n is not None:
        return _inputs.positive("T_n", T_n)
    T = setup.T_n() if "T_n" in setup.defaults else None
    if T is None or setup.pair(np.array([T])).status[0] == Status.MISSING_PHASE:
        T = setup.find_transition(T) or T
    if T is None:
        raise InputError(
            "No temperature with two phases was found. Give one as T_n, under [transition]."
        )
    return T


def _range(phase: FollowedPhase, fields: Sequence[str]) -> PhaseRange:
    return PhaseRange(
        fields=dict(zip(fields, phase.fields, strict=True)),
        T_min=phase.low if phase.cold_end else None,
        T_min_reason=phase.cold_end,
        T_max=phase.high if phase.hot_end else None,
        T_max_reason=phase.hot_end,
    )
