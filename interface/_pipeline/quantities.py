"""The one table of quantities. It feeds the records, JSON, CSV, reports and the axes of plots."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from ..numeric.arrays import Array, Columns, quiet
from ..numeric.hydro.kernel.outcome import Mode
from ..numeric.status import Status, status_words
from ..numeric.thermo.strengths import efficiency
from .batch import Batch

_MODE_WORDS = np.array([*(mode.word for mode in Mode), ""], dtype=object)


class Quantity(NamedTuple):
    """`values` gives one for each point of a solved batch, or NaN. A word has no `latex`."""

    meaning: str
    latex: str | None
    values: Callable[[Batch], Array]
    format: str = ".6g"


def _at_T_n(name: str) -> Callable[[Batch], Array]:
    def values(batch: Batch) -> Array:
        status = batch.transitions.status
        is_known = (status == Status.OK) | (status == Status.NEGATIVE_STRENGTH)
        return np.where(is_known, batch.transitions.onset[name], np.nan)[batch.index]

    return values


def _solved(name: str) -> Callable[[Batch], Array]:
    return lambda batch: getattr(batch.outcomes, name)


def _status(batch: Batch) -> Array:
    return status_words(batch.status)


def _bubble_status(batch: Batch) -> Array:
    return status_words(batch.solved)


def _mode(batch: Batch) -> Array:
    return _MODE_WORDS[np.nan_to_num(batch.outcomes.mode, nan=len(Mode)).astype(int)]


def _K(batch: Batch) -> Array:
    w_s, e_s = batch.transitions.w_s[batch.index], batch.transitions.e_s[batch.index]
    return np.where(e_s > 0, batch.outcomes.ubarf2 * w_s / e_s, np.nan)


def _kappa(batch: Batch) -> Array:
    return efficiency(batch.outcomes.ubarf2, batch.transitions.onset["alpha_bar"][batch.index])


def _T_n(batch: Batch) -> Array:
    return batch.transitions.onset["T_n"][batch.index]


def _v_wall(batch: Batch) -> Array:
    return np.where(np.isnan(batch.walls.speed), batch.outcomes.v_wall, batch.walls.speed)


def _T_plus(batch: Batch) -> Array:
    return _T_n(batch) * np.exp(batch.outcomes.x_plus)


def _T_minus(batch: Batch) -> Array:
    return _T_n(batch) * np.exp(batch.outcomes.x_minus + batch.transitions.shift[batch.index])


def _kappa_error(batch: Batch) -> Array:
    return batch.outcomes.error + batch.transitions.onset_error[batch.index]


@dataclass(frozen=True)
class BubbleQuantities:
    status: Annotated[str, Quantity("whether the point has an answer", None, _bubble_status)]
    mode: Annotated[str, Quantity("kind of bubble", None, _mode)]
    K: Annotated[float | None, Quantity("kinetic energy fraction", "K", _K)]
    kappa: Annotated[float, Quantity("efficiency, relative to the pseudotrace", r"\kappa", _kappa)]
    ubarf2: Annotated[
        float, Quantity("mean square fluid velocity", r"\bar U_f^2", _solved("ubarf2"))
    ]
    T_n: Annotated[float, Quantity("nucleation temperature", "T_{n}", _T_n)]
    v_wall: Annotated[float, Quantity("wall speed", r"\xi_w", _v_wall)]
    v_jouguet: Annotated[
        float | None, Quantity("slowest detonation", r"\xi_J", _solved("v_jouguet"))
    ]
    v_plus: Annotated[float, Quantity("fluid speed into the wall", "v_{+}", _solved("v_plus"))]
    v_minus: Annotated[float, Quantity("fluid speed out of the wall", "v_{-}", _solved("v_minus"))]
    T_plus: Annotated[float, Quantity("temperature ahead of the wall", "T_{+}", _T_plus)]
    T_minus: Annotated[float | None, Quantity("temperature behind the wall", "T_{-}", _T_minus)]
    xi_shock: Annotated[
        float | None, Quantity("speed of the shock", r"\xi_{\mathrm{sh}}", _solved("xi_shock"))
    ]
    alpha_bar: Annotated[
        float,
        Quantity("strength from the pseudotrace", r"\alpha_{\bar\theta}", _at_T_n("alpha_bar")),
    ]
    alpha_theta: Annotated[
        float | None,
        Quantity("strength from the trace", r"\alpha_{\theta}", _at_T_n("alpha_theta")),
    ]
    alpha_p: Annotated[
        float | None, Quantity("strength from the pressure", r"\alpha_{p}", _at_T_n("alpha_p"))
    ]
    alpha_e: Annotated[
        float | None, Quantity("strength from the energy", r"\alpha_{e}", _at_T_n("alpha_e"))
    ]
    cs2_b: Annotated[
        float, Quantity("sound speed squared, broken phase", "c_{s,b}^2", _at_T_n("cs2_b"))
    ]
    cs2_s: Annotated[
        float, Quantity("sound speed squared, symmetric phase", "c_{s,s}^2", _at_T_n("cs2_s"))
    ]
    psi: Annotated[
        float | None, Quantity("enthalpy ratio, broken over symmetric", r"\psi", _at_T_n("psi"))
    ]
    kappa_error: Annotated[
        float,
        Quantity(
            "estimated relative error of kappa and K", r"\delta\kappa/\kappa", _kappa_error, ".1e"
        ),
    ]
    energy_residual: Annotated[
        float,
        Quantity(
            "relative violation of energy conservation",
            r"\delta E/E",
            _solved("energy_residual"),
            ".1e",
        ),
    ]


def _nucleated(name: str) -> Callable[[Batch], Array]:
    return lambda batch: getattr(batch.nucleated, name)


@dataclass(frozen=True)
class NucleationQuantities:
    status: Annotated[str, Quantity("whether the point has an answer", None, _status)]
    T_c: Annotated[float, Quantity("critical temperature", "T_{c}", _nucleated("T_c"), ".8g")]
    T_n: Annotated[
        float | None, Quantity("one bubble per Hubble volume", "T_{n}", _nucleated("T_n"), ".8g")
    ]
    T_p: Annotated[
        float, Quantity("percolation: 71% false vacuum", "T_{p}", _nucleated("T_p"), ".8g")
    ]
    T_f: Annotated[
        float, Quantity("completion: 1% false vacuum", "T_{f}", _nucleated("T_f"), ".8g")
    ]
    T_reh: Annotated[
        float | None, Quantity("after reheating", r"T_{\mathrm{reh}}", _nucleated("T_reh"), ".8g")
    ]
    S3_over_T: Annotated[float | None, Quantity("action at T_p", r"S_3/T", _nucleated("S3_over_T"))]
    beta_over_H: Annotated[
        float | None, Quantity("inverse duration at T_p", r"\beta/H", _nucleated("beta_over_H"))
    ]
    HR_star: Annotated[
        float | None, Quantity("spacing of all bubbles", r"H R_*", _nucleated("HR_star"))
    ]
    HR_percolation: Annotated[
        float | None,
        Quantity("spacing of those born until T_p", r"H R_p", _nucleated("HR_percolation")),
    ]
    v_wall: Annotated[float, Quantity("wall speed", r"\xi_w", _nucleated("v_wall"))]
    S3_over_T_error: Annotated[
        float | None,
        Quantity(
            "estimated relative error of the action",
            r"\delta S_3/S_3",
            _nucleated("S3_over_T_error"),
            ".1e",
        ),
    ]


def _table(record: type) -> dict[str, Quantity]:
    return {name: hint.__metadata__[0] for name, hint in record.__annotations__.items()}


def _observed(name: str) -> Callable[[Batch], Array]:
    return lambda batch: batch.signal[name]


def _of_all_steps(name: str, otherwise: float) -> Callable[[Batch], Array]:
    def values(batch: Batch) -> Array:
        assert batch.universes
        return batch.universes.by_row(getattr(batch.universes.sequences, name), otherwise)

    return values


def of_the_ending(fields: Sequence[str]) -> dict[str, Quantity]:
    """How many steps complete, why no more do, and each field in the phase that is left."""
    status, place = (
        _of_all_steps("final_status", Status.BAD_INPUT),
        _of_all_steps("final_fields", np.nan),
    )

    def final(number: int) -> Quantity:
        return Quantity("in the final phase", None, lambda batch: place(batch)[:, number])

    return {
        "first_order_steps": Quantity(
            "steps that complete", None, _of_all_steps("completed", np.nan)
        ),
        "final_status": Quantity(
            "why no step follows", None, lambda batch: status_words(status(batch))
        ),
        **{f"final_phase_{name}": final(number) for number, name in enumerate(fields)},
    }


OF_BUBBLE = _table(BubbleQuantities)
OF_NUCLEATION = _table(NucleationQuantities)
OF_SIGNAL = {
    name: Quantity(meaning, None, _observed(name))
    for name, meaning in {
        "T_star": "temperature after reheating, in GeV",
        "g_star": "species after reheating",
        "peak_frequency": "of the spectrum today, in Hz",
        "peak_amplitude": "h^2 Omega at the peak",
        "snr": "signal-to-noise ratio",
    }.items()
}
# Where nucleation and the bubble share a name, a prediction gives that of nucleation.
OF_PREDICTION = OF_NUCLEATION | OF_BUBBLE | OF_NUCLEATION | OF_SIGNAL
QUANTITIES = {**OF_NUCLEATION, **OF_BUBBLE}
SYMBOLS = {name: each.latex for name, each in QUANTITIES.items() if each.latex}


@quiet
def column(batch: Batch, name: str) -> Array:
    """A quantity of the bubble."""
    return OF_BUBBLE[name].values(batch)


@quiet
def columns(batch: Batch, table: Mapping[str, Quantity]) -> Columns:
    return {name: quantity.values(batch) for name, quantity in table.items()}


def row_of(table: Columns, point: int) -> dict[str, Any]:
    """As Python values, with None for a quantity that does not exist."""
    row = {name: values.item(point) for name, values in table.items()}
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in row.items()}


def first_row(batch: Batch, table: Mapping[str, Quantity]) -> dict[str, Any]:
    return row_of(columns(batch, table), 0)
