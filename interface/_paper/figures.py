"""The two figures of arXiv:2004.06995."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._bubble.constant_speeds import kappa
from .._display.axes import COLOURS, DASHES, axes, axis_label, look
from .._model.file import bundled_path, load
from .._scan.run import scan
from ..numeric.hydro.kernel.closed_forms import jouguet_velocity
from ..numeric.thermo.strengths import STRENGTHS

_PANELS = [(v_wall, Fraction(n, 36)) for v_wall in (0.8, 0.95) for n in (11, 9)]
_CHIS = (0.7, 0.8, 0.9, 0.97)


def strengths_figure() -> Figure:
    figure, model = Figure(figsize=(8, 7.6), layout="constrained"), load(bundled_path("nu"))
    grid, alpha = figure.subplots(4, 4, sharey=True), np.geomspace(2e-3, 1.5, 36)
    for panels, (v_wall, cs2) in zip(grid.T, _PANELS, strict=True):
        nu = float(1 + 1 / cs2)
        for number, chi in enumerate(_CHIS):
            T_n = (nu * (1 - chi) / (12 * alpha + nu - 4)) ** 0.25
            table = scan(model, {"T_n": T_n, "chi": chi, "nu": nu, "v_wall": v_wall}, rtol=1e-6)
            values = np.where(table["mode"] == "detonation", table["kappa"], np.nan)
            for ax, name in zip(panels, STRENGTHS, strict=True):
                strength = np.where(table[name] > 0, table[name], np.nan)
                axes(ax).loglog(strength, values, **look(number), label=rf"$\chi = {chi}$")
                ax.set(xlabel=axis_label(name), xlim=(1e-3, 3))
        panels[0].set_title(rf"$\xi_w = {v_wall}$, $c_s^2 = {cs2}$", fontsize="medium")
    for ax in grid[:, 0]:
        ax.set_ylabel(r"$\kappa$")
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def wall_speed_figure() -> Figure:
    figure = Figure(figsize=(7, 4), layout="constrained")
    ax, sounds = axes(figure.subplots()), [Fraction(n, 36) for n in (12, 11, 10, 9)]
    for colour, alpha in zip(COLOURS, (0.01, 0.03, 0.1, 0.3, 1), strict=True):
        for dashes, cs2 in zip(DASHES, map(float, sounds), strict=True):
            slowest = jouguet_velocity(alpha, cs2)
            speeds = slowest + (1 - slowest) * np.linspace(1e-3, 0.9999, 30) ** 2
            values = kappa(alpha, speeds, cs2, rtol=1e-6)
            ax.semilogy(speeds, values, color=colour, linestyle=dashes, linewidth=1.1)
        ax.annotate(
            rf"$\alpha_{{\bar\theta}} = {alpha}$",
            (1, 1.1 * values[-1]),
            xytext=(4, 0),
            textcoords="offset points",
            va="center",
        )
    ax.set(xlim=(0.55, 1), xlabel=r"wall speed $\xi_w$", ylabel=r"$\kappa$")
    handles = [Line2D([], [], color="black", linestyle=dashes) for dashes in DASHES]
    ax.legend(handles, [f"$c_s^2 = {cs2}$" for cs2 in sounds], frameon=False, loc="upper left")
    return figure


FIGURES = {
    "figure1": (
        strengths_figure,
        r"The efficiency of detonations in the $\nu$-model, from the full solver, against "
        r"each of the four strengths. Models of different $\chi$ fall on one curve in the top "
        r"row, nearly so in the second, and not at all in the others. Each curve starts at "
        r"the critical temperature. The values of $\xi_w$, $c_s^2$ and $\chi$ are our choice.",
    ),
    "figure2": (
        wall_speed_figure,
        r"The efficiency of detonations in the $\nu$-model against the wall speed. Each "
        r"curve starts at its Jouguet velocity.",
    ),
}
