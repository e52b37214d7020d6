"""The thermodynamics of both phases as arrays over temperature.

A phase is a minimum phi(T) of the free energy F(phi, T). Its pressure is p = -F, its enthalpy
w = T dp/dT, its energy density e = w - p, and its squared sound speed cs2 = dp/de.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._display.report import Name, Report, Reported
from .._files.csv_writing import write_csv
from .._inputs import Given
from .._pipeline.caveats import HOW_TO_GIVE_ENERGY, NEGATIVE_MASS, tell_of, warn_once
from .._pipeline.phases import no_transition
from .._sources.setup import Setup
from ..numeric.arrays import Array, Columns, quiet
from ..numeric.errors import InputError
from ..numeric.status import Status
from ..numeric.thermo.followed import FollowedPhase
from ..numeric.thermo.panels import FARTHEST
from ..numeric.thermo.phase_state import PhaseState
from ..numeric.thermo.phases import PhasePair
from ..numeric.thermo.strengths import PRINTED_NAMES, STRENGTHS, pseudotrace, strengths
from .ranges import coexisting

# A field of one of these names gets a prefix. Its column would be taken for another quantity, or,
# as F_s or V_s in any letter case, for a free energy when the table is opened again.
_TAKEN = {*PRINTED_NAMES.values(), "f", "v"}
_MOST_ROWS_SHOWN = 12
# Left to itself, a table reaches this factor beyond T_n and T_c, which covers a strong bubble.
_TABLE_MARGIN = 1.4
# Its rows below, within and above the range where both phases exist: enough for a spline's cs2.
_TABLE_ROWS = 200


@dataclass(frozen=True, eq=False)
class PhaseArrays:
    """One phase at each temperature, and NaN where it does not exist as a fluid.

    `p`, `w` and `e` are the pressure, the enthalpy and the energy density, and `cs2` is dp/de.
    `trace` is e - 3p, and `pseudotrace` is e - p/cs2 with the broken phase's cs2.
    """

    p: Array
    w: Array
    e: Array
    cs2: Array
    trace: Array
    pseudotrace: Array
    fields: Mapping[str, Array]


@dataclass(frozen=True, eq=False, repr=False)
class EquationOfState(Reported):
    """Both phases and the four strengths, as arrays with the shape of `T`.

    With D for the symmetric phase's value less the broken one's, and w_s for the symmetric
    enthalpy, each strength is a difference over 3 w_s: `alpha_bar` has D pseudotrace, `alpha_theta`
    has D trace, `alpha_p` has -4 D p, and `alpha_e` has 4 D e.
    """

    T: Array
    symmetric: PhaseArrays
    broken: PhaseArrays
    alpha_bar: Array
    alpha_theta: Array
    alpha_p: Array
    alpha_e: Array
    _title: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """A list for each column, with None for NaN."""
        return {
            name: [value if math.isfinite(value) else None for value in column.tolist()]
            for name, column in self._columns().items()
        }

    def to_pandas(self) -> Any:
        """A DataFrame with the columns T, p_s, p_b, w_s and so on. It needs pandas."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_csv(self, path: str | PathLike[str]) -> None:
        """The same at full precision. `load` opens the file as a table of pressures."""
        write_csv(path, self._columns())

    def _columns(self) -> Columns:
        phases, columns = {"s": self.symmetric, "b": self.broken}, {"T": self.T}
        for quantity, name in PRINTED_NAMES.items():
            columns |= {f"{name}_{mark}": getattr(phases[mark], quantity) for mark in phases}
        columns |= {name: getattr(self, name) for name in STRENGTHS}
        for name in self.broken.fields:
            title = f"field_{name}" if name.lower() in _TAKEN else name
            columns |= {f"{title}_{mark}": phases[mark].fields[name] for mark in phases}
        return {name: np.ravel(column) for name, column in columns.items()}

    def _report(self) -> Report:
        names, columns = ("T", "p_s", "p_b", "cs2_s", "cs2_b", "alpha_bar"), self._columns()
        count = len(columns["T"])
        shown = np.linspace(0, count - 1, min(count, _MOST_ROWS_SHOWN)).round().astype(int)
        title = f"{self._title}: the equation of state"
        title += f", at {len(shown)} of {count} temperatures" if len(shown) < count else ""
        rows = [[columns[name].item(row) for name in names] for row in shown]
        return Report(title, list(map(Name, names)), rows)

    def __repr__(self) -> str:
        return str(self)


@quiet
def equation_of_state_of(setup: Setup, T: ArrayLike | None, T_n: Given | None) -> EquationOfState:
    """At the temperatures `T`, for the two phases that exist at `T_n`."""
    compiled = setup.compiled
    pair = coexisting(compiled, T_n)
    if pair.status[0] == Status.UNPHYSICAL_PHASE:
        raise no_transition(compiled, pair, Status.UNPHYSICAL_PHASE)
    grid = _around_transition(compiled, pair) if T is None else _inputs.temperatures(T)
    symmetric, broken = _phase_states(setup, pair, grid.ravel())
    vacuum = setup.subtracted_energy(lambda: pair.vacuum_energy.item())
    if math.isnan(vacuum):
        raise InputError(
            f"The broken phase has no energy at T = 0 to subtract. {HOW_TO_GIVE_ENERGY}"
        )

    def shaped(values: Array) -> Array:
        return values.reshape(grid.shape)[()]

    def arrays(state: PhaseState) -> PhaseArrays:
        p, e = state.p + vacuum, state.e - vacuum
        values = (p, state.w, e, state.cs2, e - 3 * p, pseudotrace(e, p, broken.cs2))
        fields = zip(setup.source.fields, map(shaped, state.fields.T + 0), strict=True)
        named = dict(zip(PRINTED_NAMES, map(shaped, values), strict=True))
        return PhaseArrays(**named, fields=dict(fields))

    differences = symmetric.own_p - broken.own_p, symmetric.own_w - broken.own_w
    alphas = strengths(*differences, symmetric.w, broken.cs2)
    return EquationOfState(
        grid[()],
        arrays(symmetric),
        arrays(broken),
        **{name: shaped(values) for name, values in alphas.items()},
        _title=setup.name,
    )


def _phase_states(setup: Setup, pair: PhasePair, T: Array) -> list[PhaseState]:
    """Each phase is followed from T_n, so that it is the same minimum at every temperature."""
    T_n = pair.T_n.item()
    coldest, hottest = T[T > 0].min(initial=T_n), T.max(initial=T_n)
    reach = T_n / coldest, hottest / T_n
    if math.log(max(reach)) > FARTHEST:
        raise InputError(
            f"The phases are followed for a factor of {math.exp(FARTHEST):.0e} from T_n = "
            f"{T_n:.6g}. Give temperatures within that."
        )
    tracks = pair.symmetric, pair.broken
    phases = [FollowedPhase.as_fluid(track, reach) for track in tracks]
    tell_of([k for phase in phases for k in phase.kinks if coldest <= k.T <= hottest], setup)
    states = [phase.states(T) for phase in phases]
    if any(pair.broken.has_negative_mass(state.signs).any() for state in states):
        warn_once(setup, NEGATIVE_MASS)
    return states


def _around_transition(setup: Setup, pair: PhasePair) -> Array:
    """A wide grid, and a fine one where both phases exist, which may be for 1% in T."""
    both = setup.coexistence(pair.T_n.item())
    low, high = sorted((both.T_n, both.T_c or both.T_n))
    low, high = low / _TABLE_MARGIN, high * _TABLE_MARGIN
    edges = np.unique(np.clip([low, both.low, both.high, high], low, high))
    shares = (np.arange(_TABLE_ROWS) + 0.5) / _TABLE_ROWS
    return (edges[:-1, None] + np.diff(edges)[:, None] * shares).ravel()
