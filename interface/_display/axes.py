"""The look that all plots share. Lines differ in style as well as colour, for greyscale."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

from .._pipeline.quantities import SYMBOLS
from ..symbolic.printing.latex import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7")
DASHES: Final = ("-", "--", "-.", ":")
MOST_ACROSS = 3


def new_axes(count: int) -> list[Axes]:
    """In a new figure, with up to `MOST_ACROSS` in a row."""
    import matplotlib.pyplot as plt

    across = min(count, MOST_ACROSS)
    rows = -(-count // across)
    figure = plt.figure(figsize=(0.8 + 4.4 * across, 3.6 * rows), layout="constrained")
    return [figure.add_subplot(rows, across, number + 1) for number in range(count)]


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        [ax] = new_axes(1)
    ax.tick_params(which="both", direction="in", top=True, right=True)
    return ax


def look(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def axis_label(name: str) -> str:
    """A name as mathematics if it is a plain one, and as inert text otherwise."""
    is_plain = name.isascii() and name.isidentifier() and name[0].isalpha()
    return f"${Style(SYMBOLS).symbol(name)}$" if is_plain else name.replace("$", r"\$")
