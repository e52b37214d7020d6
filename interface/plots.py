"""Plots with Matplotlib. Each takes an optional `ax` and returns the axes that it drew on.

Lines differ in style as well as colour, so that they stay apart in greyscale.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, Final

import numpy as np

from . import _inputs
from .numeric.arrays import Array
from .numeric.errors import InputError
from .numeric.hydro.walls import columns
from .symbolic.printing.latex import Style

if TYPE_CHECKING:
    from ._bubble import Bubble
    from ._compare import Comparison
    from ._model import Model
    from ._scan_table import ScanTable
    from ._spectrum import Spectrum

__all__ = ["comparison", "phases", "profile", "scan", "spectrum", "wall_speeds"]

_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7")
_DASHES: Final = ("-", "--", "-.", ":")
_MODE_LOOKS = {"deflagration": 1, "hybrid": 2, "detonation": 0}
_PROFILE_LABELS = {"v": "fluid speed $v$", "w": "enthalpy $w/w_n$", "T": "temperature $T/T_n$"}


def _axes(ax: Any) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(5.2, 3.6), layout="constrained")[1]
    ax.tick_params(which="both", direction="in", top=True, right=True)
    return ax


def _look(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def _label(name: str) -> str:
    """A name as mathematics if it is a plain one, and as inert text otherwise."""
    is_plain = name.isascii() and name.isidentifier() and name[0].isalpha()
    return f"${Style().symbol(name)}$" if is_plain else name.replace("$", r"\$")


def profile(bubble: Bubble, quantity: str = "v", *, ax: Any = None) -> Any:
    """The fluid's "v", "w" or "T" against xi, with the wall and the shock marked."""
    values = getattr(bubble.profile, _inputs.one_of("quantity", quantity, _PROFILE_LABELS))
    ax = _axes(ax)
    ax.plot(
        bubble.profile.xi,
        values / (1 if quantity == "v" else values[-1]),
        **_look(0),
        label=bubble.mode,
    )
    for number, name, place in ((1, "wall", bubble.v_wall), (3, "shock", bubble.xi_shock)):
        if place is not None:
            ax.axvline(place, **_look(number), linewidth=1, zorder=1, label=name)
    ax.set(xlim=(0, 1), xlabel=r"$\xi = r/t$", ylabel=_PROFILE_LABELS[quantity])
    ax.legend(frameon=False)
    return ax


def comparison(methods: Comparison, *, ax: Any = None) -> Any:
    """K by each of the methods M1 to M6, with a line at the exact one."""
    ax, values = _axes(ax), [float(K or np.nan) for K in methods.values()]
    ax.axhline(values[0], **_look(1), linewidth=1, label="exact")
    ax.plot(list(methods), values, "o", color=_COLOURS[0])
    ax.set(xlim=(-0.5, 5.5), yscale="log", xlabel="method", ylabel="$K$")
    ax.legend(frameon=False)
    return ax


def wall_speeds(model: Model, quantity: str = "kappa", *, T_n: Any = None, ax: Any = None) -> Any:
    """ "kappa" or "K" against the wall speed, by mode. Speeds with no solution are hatched."""
    _inputs.one_of("quantity", quantity, ("kappa", "K"))
    transitions, ax, hatches = model._transitions(T_n), _axes(ax), cycle(("///", "\\\\\\", "xx"))
    for part in model.wall_speeds(T_n):
        if part.mode is None:
            reason = part.status.replace("_", " ")
            ax.axvspan(
                part.low,
                part.high,
                fill=False,
                hatch=next(hatches),
                color="0.6",
                linewidth=0,
                label=reason,
            )
            continue
        # Denser towards both ends, where the curve is steepest.
        share = (1 - np.cos(np.linspace(1e-3, np.pi - 1e-3, 40))) / 2
        speeds, index = part.low + (part.high - part.low) * share, np.zeros(len(share), dtype=int)
        values = columns(transitions, index, transitions.solve(index, speeds, 1e-6))[quantity]
        ax.plot(speeds, values, **_look(_MODE_LOOKS[part.mode]), label=part.mode)
    ax.set(xlim=(0, 1), ylim=(0, None), xlabel=r"wall speed $\xi_w$", ylabel=_label(quantity))
    ax.legend(frameon=False, loc="upper left")
    return ax


def phases(model: Model, quantity: str = "F", *, T_n: Any = None, ax: Any = None) -> Any:
    """Each phase's free energy "F" or squared sound speed "cs2" around the transition."""
    _inputs.one_of("quantity", quantity, ("F", "cs2"))
    found, ax = model.phases(T_n), _axes(ax)
    both, marks = found._coexistence, {"$T_n$": found.T_n, "$T_c$": found.T_c}
    low, high = 0.8 * min(found.T_n, found.T_c or np.inf), 1.15 * max(found.T_n, found.T_c or 0)
    for number, side in enumerate(("symmetric", "broken")):
        extent = getattr(both, side)
        share = np.sin(np.linspace(0, np.pi / 2, 300)) ** 2
        T = max(low, extent.low) + share * (min(high, extent.high) - max(low, extent.low))
        p, cs2 = both.curves(extent, T)
        ax.plot(T, cs2 if quantity == "cs2" else -p / T**4, **_look(number), label=side)
    for name, T in marks.items():
        if T is not None:
            ax.axvline(T, color="0.6", linewidth=0.7, zorder=1)
            ax.annotate(
                name,
                (T, 1),
                xycoords=("data", "axes fraction"),
                xytext=(0, 3),
                textcoords="offset points",
                ha="center",
            )
    ax.set(
        xlim=(low, high),
        xlabel="$T$",
        ylabel="$c_s^2$" if quantity == "cs2" else r"$\mathcal{F}/T^4$",
    )
    ax.legend(frameon=False)
    return ax


def scan(
    table: ScanTable, x: str, y: str | None = None, quantity: str = "K", *, ax: Any = None
) -> Any:
    """A result over one or two columns of a scan. Points with no result are crosses."""
    from matplotlib.colors import LogNorm

    across, values, ax = _numeric(table, x), _numeric(table, quantity), _axes(ax)
    solved, size = np.isfinite(values), float(np.clip(2e4 / (len(table) + 1), 2, 30))
    many = {"rasterized": len(table) > 5000, "s": size}
    crosses = {**many, "marker": "x", "color": _COLOURS[2], "linewidths": 0.8, "label": "no result"}
    if y is None:
        ax.scatter(across[solved], values[solved], color=_COLOURS[0], **{**many, "s": size / 2})
        # A failed point has no height, so it sits on the axis.
        failed = across[~solved], np.full((~solved).sum(), 0.03)
        crosses["transform"] = ax.get_xaxis_transform()
        ax.set(yscale=_scale(values), ylabel=_label(quantity))
    else:
        up, norm = _numeric(table, y), LogNorm() if _scale(values) == "log" else None
        dots = ax.scatter(
            across[solved],
            up[solved],
            c=values[solved],
            norm=norm,
            marker="s",
            linewidths=0,
            **many,
        )
        ax.figure.colorbar(dots, ax=ax, label=_label(quantity))
        failed = across[~solved], up[~solved]
        ax.set(yscale=_scale(up, spacing=True), ylabel=_label(y))
    ax.set(xscale=_scale(across, spacing=True), xlabel=_label(x))
    if not solved.all():
        ax.scatter(*failed, **crosses)
        ax.update_datalim([(value, 1) for value in failed[0] if np.isfinite(value)], updatey=False)
        ax.autoscale_view()
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 0.98))
    return ax


def _numeric(table: ScanTable, name: str) -> Array:
    from ._scan_solver import numbers

    values = numbers(table[_inputs.one_of("column", name, table)])
    if table[name].dtype == object and np.isnan(values).all():
        raise InputError(f"The column {name} holds no numbers. Plot another one.")
    return values


def _scale(values: Array, spacing: bool = False) -> str:
    """Logarithmic for positive values over decades; with `spacing`, only if most are low."""
    finite = values[np.isfinite(values)]
    wide = (
        len(finite) and finite.min() > 0 and finite.max() > (8 if spacing else 100) * finite.min()
    )
    return "log" if wide and (not spacing or np.median(finite) < 0.35 * finite.max()) else "linear"


def spectrum(spectra: Spectrum | Sequence[Spectrum], *, ax: Any = None) -> Any:
    """One spectrum or several, such as the exact one beside the bag-model shortcut."""
    curves, ax = spectra if isinstance(spectra, Sequence) else [spectra], _axes(ax)
    for number, curve in enumerate(curves):
        label = f"arXiv:{curve.template}" + ", bag model (M4)" * (curve.method == "M4")
        ax.loglog(curve.frequencies, curve(curve.frequencies), **_look(number), label=label)
    top, peaks = (
        max(curve.peak_amplitude for curve in curves),
        [curve.peak_frequency for curve in curves],
    )
    ax.set(xlim=(min(peaks) / 100, max(peaks) * 30), ylim=(top / 1e6, top * 3))
    ax.set(xlabel="frequency $f$ in Hz", ylabel=r"$h^2\Omega$")
    ax.legend(frameon=False, loc="lower center", fontsize="small")
    return ax
