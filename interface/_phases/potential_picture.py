"""Drawing the potential: curves for one field, contours for two, and a cut for more."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display.axes import COLOURS, axes, axis_label, look
from ..numeric.arrays import Array, length
from ..numeric.errors import InputError
from .landscape import Landscape, Ranges

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS, _GRID_POINTS, _CONTOURS = 400, 90, 14
# A cut goes on past both minima by this share of the way between them.
_OVERSHOOT = 0.25
# A minimum is on a line if it is closer to it than this share of its length.
_ON_THE_LINE = 1e-6
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "none", "markersize": 5, "zorder": 3}


def panels(view: Landscape, ranges: Ranges | None) -> list[Callable[..., Axes]]:
    """Each is a function of `ax`. Two fields need one for each temperature."""
    if len(view.names) > 2:
        if ranges:
            raise InputError(
                "With three fields or more the picture is a cut. Leave the ranges out."
            )
        return [partial(_cuts, view)]
    limits = view.ranges(ranges)
    if len(view.names) == 1:
        return [partial(_curves, view, limits[0])]
    return [partial(_contours, view, limits, number) for number in range(len(view.T))]


def _curves(view: Landscape, limits: Array, ax: Axes | None) -> Axes:
    """F against the one field, counted from its value at the origin."""
    ax, name = axes(ax), axis_label(view.names[0])
    lines = [(np.zeros(1), np.ones(1))] * len(view.T)
    features = [_along_line(ax, view, n, line, limits) for n, line in enumerate(lines)]
    _finish(ax, features, name, rf"$\mathcal{{F}}(${name}$) - \mathcal{{F}}(0)$")
    return ax


def _cuts(view: Landscape, ax: Axes | None) -> Axes:
    """F along the straight line from the symmetric phase, at 0, to the broken one, at 1."""
    ax, limits = axes(ax), np.array([-_OVERSHOOT, 1 + _OVERSHOOT])
    lines = map(view.line_between_phases, range(len(view.T)))
    features = [_along_line(ax, view, n, line, limits) for n, line in enumerate(lines)]
    label = "way from the symmetric to the broken phase"
    _finish(ax, features, label, r"$\mathcal{F} - \mathcal{F}_s$")
    return ax


def _along_line(
    ax: Axes, view: Landscape, number: int, line: tuple[Array, Array], limits: Array
) -> Array:
    """Draw F(start + x (end - start)) - F(start) against x, and mark the minima on that line.

    Returns the heights of its wells and barriers: those from x = 0 to the outermost minima.
    """
    (start, end), T, (low, high) = line, view.T[number], limits
    way, minima = end - start, view.mirror_images(view.minima[number])
    places = (minima - start) @ way / (way @ way)
    is_on_line = length(minima - start - places[:, None] * way) <= _ON_THE_LINE * length(way)
    marks = places[is_on_line & (low <= places) & (places <= high)]
    x = np.linspace(low, high, _CURVE_POINTS)
    zero = np.nan_to_num(view.height(start[None], T), posinf=0, neginf=0)
    F, depths = (view.height(start + each[:, None] * way, T) - zero for each in (x, marks))
    ax.plot(x, F, **look(number), label=_temperature_label(view, number))
    ax.plot(marks, depths, **_DOT, color=look(number)["color"])
    ax.set_xlim(low, high)
    between = (marks.min(initial=0) <= x) & (x <= marks.max(initial=0))
    return np.concatenate([F[between], depths])


def _finish(ax: Axes, features: list[Array], x_label: str, y_label: str) -> None:
    """The wells and barriers fill the picture, and the steep walls beside them leave it."""
    heights = np.concatenate(features)
    heights = heights[np.isfinite(heights)]
    if len(heights) > 2 and (spread := np.ptp(heights)) > 0:
        ax.set_ylim(heights.min() - 0.15 * spread, heights.max() + 0.5 * spread)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    ax.legend(frameon=False)


def _contours(view: Landscape, limits: Array, number: int, ax: Axes | None) -> Axes:
    from matplotlib.colors import BoundaryNorm

    ax, T = axes(ax), view.T[number]
    x, y = np.meshgrid(*(np.linspace(low, high, _GRID_POINTS) for low, high in limits))
    F = view.height(np.column_stack([x.ravel(), y.ravel()]), T).reshape(x.shape)
    if not np.isfinite(F).any():
        raise InputError("The free energy has no value in these ranges. Choose others.")
    F -= np.nanmin(F)
    # Levels at quantiles, crowded at the bottom, resolve valleys that are far below the walls.
    levels = np.unique(np.nanquantile(F, np.linspace(0, 0.9, _CONTOURS) ** 2))
    shades = BoundaryNorm(levels, 256, extend="max")
    filled = ax.contourf(x, y, F, levels, cmap="Blues_r", norm=shades, extend="max")
    ax.contour(x, y, F, levels, colors="0.35", linewidths=0.4)
    label = r"$\mathcal{F} - \mathcal{F}_\mathrm{lowest}$"
    ax.figure.colorbar(filled, ax=ax, label=label, format="%.2g", ticks=levels[::3])
    ax.plot(
        *view.mirror_images(view.minima[number]).T,
        **_DOT,
        color=COLOURS[2],
        markeredgecolor="white",
    )
    ax.set(xlabel=axis_label(view.names[0]), ylabel=axis_label(view.names[1]))
    ax.set(xlim=limits[0], ylim=limits[1], title=_temperature_label(view, number))
    return ax


def _temperature_label(view: Landscape, number: int) -> str:
    """With as many digits as tell the temperatures apart."""
    digits = next(
        (n for n in range(4, 16) if len({f"{T:.{n}g}" for T in view.T}) == len({*view.T})), 16
    )
    T = view.T[number]
    return f"${'T_c' if view.T_c == T else 'T'}$ = {T:.{digits}g}"
