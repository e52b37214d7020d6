"""The bounce of a bare potential, or of a model at one temperature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _inputs
from .._display.report import Report, Reported
from .._inputs import Given
from .._pipeline.phases import no_transition
from .._sources.setup import Setup
from ..numeric.arrays import Array, length, quiet
from ..numeric.errors import InputError, NoSolution
from ..numeric.nucleation.action import Sites
from ..numeric.nucleation.bounce import FINEST, lowest_bounces
from ..numeric.status import Status
from ..numeric.thermo.minimisation import minimum_below
from ..numeric.thermo.potential import Potential
from ..symbolic.warning import warn

_SAMPLES_PER_ELEMENT = 16


@dataclass(frozen=True, eq=False)
class Bounce(Reported):
    """`action_error` is absolute, and `virial_residual` relative.

    `profile` holds each field at the radii `r`. `T` and `action_slope` are None for a bare
    potential.
    """

    action: float
    action_error: float
    action_slope: float | None
    T: float | None
    dimension: int
    radius: float
    virial_residual: float
    negative_modes: int
    false_vacuum: Mapping[str, float]
    true_vacuum: Mapping[str, float]
    centre: Mapping[str, float]
    r: Array = field(repr=False)
    profile: Mapping[str, Array] = field(repr=False)
    _title: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("r", "profile", "_title")}

    def _report(self) -> Report:
        def placed(fields: Mapping[str, float]) -> str:
            return ", ".join(f"{name} = {value:.7g}" for name, value in fields.items())

        rows: list[tuple[str, Any]] = [
            ("action", f"{self.action:.12g}"),
            ("action_error", f"{self.action_error:.1e}"),
            ("action_slope", None if self.action_slope is None else f"{self.action_slope:.10g}"),
            ("radius", self.radius),
            *(
                (name, placed(getattr(self, name)))
                for name in ("false_vacuum", "centre", "true_vacuum")
            ),
            ("virial_residual", f"{self.virial_residual:.1e}"),
            ("negative_modes", self.negative_modes),
        ]
        where = "" if self.T is None else f" at T = {self.T:.9g}"
        return Report(
            f"{self._title}: the O({self.dimension}) bounce{where}", ("quantity", "value"), rows
        )


@quiet
def model_bounce(setup: Setup, T: Given | None, dimension: int) -> Bounce:
    source, at = setup.free_energy("A bounce"), np.array([setup.T_n(T)])
    pair = setup.pair(at)
    false, true = pair.symmetric.start, pair.broken.start
    # A bounce needs no fluid.
    if not true.own_p[0] > false.own_p[0]:
        status = Status(pair.status[0])
        is_absent = np.isnan(true.own_p[0] + false.own_p[0]) or status == Status.MISSING_PHASE
        raise no_transition(setup, pair, status if is_absent else Status.ABOVE_CRITICAL)
    potential = source.potential(setup.float_values())
    site = Sites(np.zeros(1, int), at, false.fields, true.fields)
    return _solved(setup, potential, site, _dimension(dimension), is_thermal=True)


@quiet
def bare_bounce(setup: Setup, false: Array, true: Array, dimension: int) -> Bounce:
    """`setup` holds the potential, plus a term in T alone."""
    potential = setup.free_energy("A bounce").potential(setup.float_values())
    scale = float(length(true - false))
    if not scale:
        raise InputError("The two vacua are the same point. Give two different ones.")
    false = _minimum_near(potential, scale, false)
    if np.isnan(false).any():
        raise NoSolution(
            "The false vacuum is no minimum, and leads downhill to none. Check the point and "
            "the signs.",
            Status.MISSING_PHASE.word,
        )
    # A potential without a lower bound has no true vacuum, and any lower point will do.
    settled = _minimum_near(potential, scale, true)
    true = true if np.isnan(settled).any() else settled
    dimension = _dimension(dimension)
    if length(true - false) < 1e-9 * scale:
        raise NoSolution(
            "Both vacua lead downhill to the same minimum. Check the points.",
            Status.MISSING_PHASE.word,
        )
    if not np.diff(_free_energies(potential, scale, np.array([false, true])))[0] < 0:
        raise NoSolution(
            "The true vacuum is not below the false one, so nothing tunnels. Swap the two.",
            Status.ABOVE_CRITICAL.word,
        )
    site = Sites(np.zeros(1, int), np.array([scale]), false[None], true[None])
    return _solved(setup, potential, site, dimension, is_thermal=False)


def point_of(name: str, given: object, fields: Sequence[str]) -> Array:
    """From one number for each field, in order or by name."""
    if isinstance(given, Mapping):
        given = [given[each] for each in fields] if set(given) == set(fields) else None
    values = np.ravel(np.array(given, dtype=object))
    if len(values) != len(fields) or values[0] is None:
        raise InputError(f"{name} needs one value for each of the fields {', '.join(fields)}.")
    return np.array([float(_inputs.exact_number(name, value)) for value in values])


def _minimum_near(potential: Potential, scale: float, start: Array) -> Array:
    return minimum_below(potential, np.zeros(1, int), np.array([scale]), start[None]).fields[0]


def _free_energies(potential: Potential, T: float, places: Array) -> Array:
    return potential.derivatives(np.zeros(len(places), int), np.full(len(places), T), places).own[0]


def _dimension(given: int) -> int:
    if given not in (3, 4):
        raise InputError(
            f"dimension is 3 for a thermal bounce or 4 for tunnelling, not {given!r:.20}."
        )
    return int(given)


def _solved(
    setup: Setup, potential: Potential, site: Sites, dimension: int, is_thermal: bool
) -> Bounce:
    T, false, true, names = site.T.item(), site.false[0], site.true[0], setup.source.fields
    found, profile, _ = lowest_bounces(potential, site, dimension, FINEST)
    action, slope, error, virial = (each.item() for each in found)
    if np.isnan(action):
        raise NoSolution(
            "The bounce could not be solved in double precision. That is a numerical failure, not "
            "a property of the model. Move further from where the two vacua are degenerate, or "
            "from where the barrier vanishes.",
            Status.NOT_CONVERGED.word,
        )
    r = profile.radii(np.arange(_SAMPLES_PER_ELEMENT) / _SAMPLES_PER_ELEMENT).T.ravel()
    offsets = profile.at(np.zeros(len(r), int), r).T
    distance = length(offsets)
    wall = int((distance < distance[0] / 2).argmax())
    # The image of the true vacuum that the bounce heads for.
    reached = _minimum_near(potential, T, false + offsets[0])

    def named(fields: Array) -> dict[str, float]:
        return dict(zip(names, (fields + 0).tolist(), strict=True))

    places = np.array([false, true, reached])
    top, aimed, bottom = _free_energies(potential, T, places)
    if is_thermal and abs(bottom - aimed) > 1e-6 * abs(top - aimed):
        warn(
            "The lowest bounce leads to a third minimum, not to the broken phase; true_vacuum "
            "says which."
        )
    return Bounce(
        action=action,
        action_error=error * action,
        action_slope=slope if is_thermal else None,
        T=T if is_thermal else None,
        dimension=dimension,
        radius=float(np.interp(distance[0] / 2, distance[[wall, wall - 1]], r[[wall, wall - 1]])),
        virial_residual=virial,
        # Stretching the radius gives one, and a profile with more was discarded.
        negative_modes=1,
        false_vacuum=named(false),
        true_vacuum=named(true if np.isnan(reached).any() else reached),
        centre=named(false + offsets[0]),
        r=r,
        profile=dict(zip(names, (false + offsets).T, strict=True)),
        _title=setup.name,
    )
