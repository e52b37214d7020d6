"""Plots with Matplotlib. Each takes an optional `ax` and returns the axes that it drew on."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._display.axes import COLOURS, axes, axis_label, look, new_axes
from ._display.progress import shown_when_slow
from ._inputs import Given
from ._model.model import Model, setup_of
from ._nucleation.record import cooling_of
from ._phases.history import History, curves_of
from ._phases.landscape import Ranges, landscape_of
from ._phases.potential_picture import panels
from ._phases.ranges import coexistence_of
from ._pipeline.batch import Batch
from ._pipeline.cells import numbers
from ._pipeline.quantities import column
from ._pipeline.stages import run
from ._signal.detector import Detector, band_of
from ._signal.spectrum import label_of
from .numeric.arrays import Array
from .numeric.errors import InputError
from .numeric.hydro.walls import Walls

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._bubble.comparison import Comparison
    from ._bubble.record import Bubble
    from ._nucleation.bounces import Bounce
    from ._nucleation.record import Nucleation
    from ._scan.table import ScanTable
    from ._signal.spectrum import Spectrum

__all__ = [
    "bounce",
    "comparison",
    "history",
    "nucleation",
    "phases",
    "potential",
    "profile",
    "scan",
    "spectrum",
    "wall_speeds",
]

_DETECTABLE = 10
_MODE_LOOKS = {"deflagration": 1, "hybrid": 2, "detonation": 0}
_PROFILE_LABELS = {"v": "fluid speed $v$", "w": "enthalpy $w/w_n$", "T": "temperature $T/T_n$"}


def profile(bubble: Bubble, quantity: str = "v", *, ax: Axes | None = None) -> Axes:
    """The fluid's "v", "w" or "T" against xi, with the wall and the shock marked."""
    values = getattr(bubble.profile, _inputs.one_of("quantity", quantity, _PROFILE_LABELS))
    ax = axes(ax)
    ax.plot(
        bubble.profile.xi,
        values / (1 if quantity == "v" else values[-1]),
        **look(0),
        label=bubble.mode,
    )
    for number, name, place in ((1, "wall", bubble.v_wall), (3, "shock", bubble.xi_shock)):
        if place is not None:
            ax.axvline(place, **look(number), linewidth=1, zorder=1, label=name)
    ax.set(xlim=(0, 1), xlabel=r"$\xi = r/t$", ylabel=_PROFILE_LABELS[quantity])
    ax.legend(frameon=False)
    return ax


def comparison(methods: Comparison, *, ax: Axes | None = None) -> Axes:
    """K by each of the methods M1 to M6, with a line at the exact one."""
    ax = axes(ax)
    values = [float(K or np.nan) for K in methods.values()]
    ax.axhline(values[0], **look(1), linewidth=1, label="exact")
    ax.plot(list(methods), values, "o", color=COLOURS[0])
    ax.set(xlim=(-0.5, 5.5), yscale="log", xlabel="method", ylabel="$K$")
    ax.legend(frameon=False)
    return ax


def wall_speeds(
    model: Model, quantity: str = "kappa", *, T_n: Given | None = None, ax: Axes | None = None
) -> Axes:
    """ "kappa" or "K" against the wall speed, by mode. Speeds with no solution are hatched."""
    _inputs.one_of("quantity", quantity, ("kappa", "K"))
    ranges = model.wall_speeds(T_n)
    setup = setup_of(model.with_transition(T_n=T_n))
    ax = axes(ax)
    hatches = cycle(("///", "\\\\\\", "xx"))
    for part in ranges:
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
        speeds = part.low + (part.high - part.low) * share
        batch = Batch(setup, {"T_n": np.full(len(speeds), setup.T_n())}, Walls.at(speeds), 1e-6)
        values = column(run(batch), quantity)
        ax.plot(speeds, values, **look(_MODE_LOOKS[part.mode]), label=part.mode)
    ax.set(xlim=(0, 1), ylim=(0, None), xlabel=r"wall speed $\xi_w$", ylabel=axis_label(quantity))
    ax.legend(frameon=False, loc="upper left")
    return ax


def phases(
    model: Model, quantity: str = "F", *, T_n: Given | None = None, ax: Axes | None = None
) -> Axes:
    """Each phase's free energy "F" or squared sound speed "cs2" around the transition."""
    _inputs.one_of("quantity", quantity, ("F", "cs2"))
    found = model.phases(T_n)
    both = coexistence_of(setup_of(model), found.T_n)
    if quantity == "cs2" and both.lack_radiation:
        raise InputError("Without its term in T^4 this formula has no sound speed. Add that term.")
    ax = axes(ax)
    marks = {"$T_n$": found.T_n, "$T_c$": found.T_c}
    low, high = 0.8 * min(found.T_n, found.T_c or np.inf), 1.15 * max(found.T_n, found.T_c or 0)
    for number, side in enumerate(("symmetric", "broken")):
        phase = getattr(both, side)
        share = np.sin(np.linspace(0, np.pi / 2, 300)) ** 2
        T = max(low, phase.low) + share * (min(high, phase.high) - max(low, phase.low))
        state = phase.states(T)
        ax.plot(T, state.cs2 if quantity == "cs2" else -state.p / T**4, **look(number), label=side)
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


@shown_when_slow("Drawing the potential")
def potential(
    model: Model,
    T: ArrayLike | None = None,
    *,
    ranges: Ranges | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The free energy at one temperature or several, with its minima marked.

    One field gives a curve for each T, and more than two give one along the way between the phases.
    Two give contours, in a panel for each T; the first is returned. Without `T`, three temperatures
    around T_c are chosen, or T_c alone for contours in a given `ax`. `ranges` maps a field to its
    lowest and highest value.
    """
    drawings = panels(landscape_of(setup_of(model), T), ranges)
    if ax is None:
        row = new_axes(len(drawings))
        for draw, each in zip(drawings, row, strict=True):
            draw(each)
        return row[0]
    if len(drawings) > 1 and T is not None:
        raise InputError("Contours show one temperature in one ax. Give one, or leave ax out.")
    return drawings[len(drawings) // 2](ax)


def history(found: History, *, ax: Axes | None = None) -> Axes:
    """Each field against T: strong where its phase is the deepest, and faint where it is not."""
    ax = axes(ax)
    edges = [found.T_high, *(step.T_c for step in found.transitions), found.T_low]
    path = [found.phases[0].label, *(step.broken.label for step in found.transitions)]
    top = 1.3 * edges[1] if found.transitions else found.T_high / 4
    for phase, (T, fields) in zip(found.phases, curves_of(found), strict=True):
        for number, name in enumerate(phase.fields):
            ax.plot(
                T[2 * top >= T],
                fields[2 * top >= T, number],
                **look(number),
                alpha=0.35,
                linewidth=1,
            )
            for step in (n for n, label in enumerate(path) if label == phase.label):
                shown = np.unique(np.clip(T, edges[step + 1], min(edges[step], top)))
                label = axis_label(name) if step == 0 else None
                ax.plot(shown, np.interp(shown, T, fields[:, number]), **look(number), label=label)
    for each in found.transitions:
        ax.axvline(each.T_c, color="0.6", linewidth=0.7, linestyle="-:"[each.order - 1], zorder=1)
    ax.set(xlim=(0, top), xlabel="$T$", ylabel="fields at the minimum")
    ax.legend(frameon=False)
    return ax


def bounce(found: Bounce, kind: str = "profile", *, ax: Axes | None = None) -> Axes:
    """Each field against the radius ("profile"), or the "path" of the two that move most."""
    ax, fields = axes(ax), found.profile
    if _inputs.one_of("kind", kind, ("profile", "path")) == "profile":
        for number, (name, values) in enumerate(fields.items()):
            ax.plot(found.r, values, **look(number), label=axis_label(name))
        ax.set(xlim=(0, min(found.r[-1], 4 * found.radius)), xlabel="$r$", ylabel="fields")
    elif len(fields) == 1:
        raise InputError("One field has no path to draw. Draw its profile.")
    else:
        x, y = (n for n in fields if n in sorted(fields, key=lambda n: np.ptp(fields[n]))[-2:])
        ax.plot(fields[x], fields[y], **look(0), label="bounce")
        for number, (name, place) in enumerate(
            {"false": found.false_vacuum, "true": found.true_vacuum}.items()
        ):
            ax.plot(
                place[x],
                place[y],
                "os"[number],
                color=look(number + 1)["color"],
                label=f"{name} vacuum",
            )
        ax.set(xlabel=axis_label(x), ylabel=axis_label(y))
    ax.legend(frameon=False, ncols=1 + len(fields) // 6)
    return ax


def nucleation(found: Nucleation, kind: str = "action", *, ax: Axes | None = None) -> Axes:
    """S_3/T ("action") or the share of "false_vacuum" against T, with T_n, T_p and T_f marked."""
    is_action = _inputs.one_of("kind", kind, ("action", "false_vacuum")) == "action"
    ax, (T, s, left) = axes(ax), cooling_of(found)
    ax.plot(T, s if is_action else left, **look(0))
    for number, name in enumerate(("T_n", "T_p", "T_f")):
        if (place := getattr(found, name)) is not None:
            ax.axvline(place, **look(number + 1), linewidth=1, zorder=1, label=f"${name}$")
    ax.set(xlabel="$T$", ylabel="$S_3/T$" if is_action else "share of false vacuum")
    ax.locator_params("x", nbins=5)
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.legend(frameon=False)
    return ax


def scan(
    table: ScanTable, x: str, y: str | None = None, quantity: str = "K", *, ax: Axes | None = None
) -> Axes:
    """A result over one or two columns of a scan. Points with no result are crosses.

    For the "snr" over two columns, the detectable points are framed.
    """
    from matplotlib.colors import LogNorm

    across, values = _numeric(table, x), _numeric(table, quantity)
    ax = axes(ax)
    solved = np.isfinite(values)
    size = float(np.clip(2e4 / (len(table) + 1), 2, 30))
    many: dict[str, Any] = {"rasterized": len(table) > 5000, "s": size}
    crosses = {**many, "marker": "x", "color": COLOURS[2], "linewidths": 0.8, "label": "no result"}
    if y is None:
        ax.scatter(across[solved], values[solved], color=COLOURS[0], **{**many, "s": size / 2})
        # A failed point has no height, so it sits on the axis.
        failed = across[~solved], np.full((~solved).sum(), 0.03)
        crosses["transform"] = ax.get_xaxis_transform()
        ax.set(yscale=_scale(values), ylabel=axis_label(quantity))
    else:
        up = _numeric(table, y)
        norm = LogNorm() if _scale(values) == "log" else None
        dots = ax.scatter(
            across[solved],
            up[solved],
            c=values[solved],
            norm=norm,
            marker="s",
            linewidths=0,
            **many,
        )
        ax.figure.colorbar(dots, ax=ax, label=axis_label(quantity))
        failed = across[~solved], up[~solved]
        if quantity == "snr" and (seen := values >= _DETECTABLE).any():
            rings = {**many, "s": size * 1.8, "facecolors": "none", "edgecolors": COLOURS[2]}
            ax.scatter(across[seen], up[seen], **rings, marker="s", label=f"SNR ≥ {_DETECTABLE}")
            ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 0.98))
        ax.set(yscale=_scale(up, spacing=True), ylabel=axis_label(y))
    ax.set(xscale=_scale(across, spacing=True), xlabel=axis_label(x))
    if not solved.all():
        ax.scatter(*failed, **crosses)
        ax.update_datalim([(value, 1) for value in failed[0] if np.isfinite(value)], updatey=False)
        ax.autoscale_view()
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)
    return ax


def _numeric(table: ScanTable, name: str) -> Array:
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


def spectrum(
    spectra: Spectrum | Sequence[Spectrum],
    *,
    detector: Detector | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One spectrum or several, with a detector's sensitivity to power laws at an SNR of 10."""
    curves = spectra if isinstance(spectra, Sequence) else [spectra]
    ax = axes(ax)
    for number, curve in enumerate(curves):
        label = label_of(curve.template)
        if curve.method == "M4":
            label += ", bag model (M4)"
        f = curve.frequencies[::2]
        ax.loglog(f, curve(f), **look(number), label=label)
    top = max(curve.peak_amplitude for curve in curves)
    peaks = [curve.peak_frequency for curve in curves]
    ax.set(xlim=(min(peaks) / 100, max(peaks) * 30), ylim=(top / 1e6, top * 3))
    if detector:
        f = band_of(detector)
        reach = detector.power_law_sensitivity(f)
        label = f"{detector.name}, {detector.years:g} yr, SNR 10".replace("$", r"\$")
        ax.fill_between(f, reach, 1.0, color="0.88", linewidth=0, zorder=0, label=label)
        peaks.append(f[reach.argmin()])
        ax.set(xlim=(min(peaks) / 100, max(peaks) * 30))
        ax.set(ylim=(min(top, reach.min()) / 1e6, max(top, reach.min()) * 100))
    ax.set(xlabel="frequency $f$ in Hz", ylabel=r"$h^2\Omega$")
    above = {"bbox_to_anchor": (0.5, 1), "ncols": 2, "columnspacing": 1} if detector else {}
    ax.legend(frameon=False, loc="lower center", fontsize="x-small" if above else "small", **above)
    return ax
