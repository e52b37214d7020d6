"""LaTeX for any of our objects."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from .._pipeline.quantities import SYMBOLS
from ..symbolic.language.parser import Relation, parse
from ..symbolic.printing.latex import Printer, Style
from ..symbolic.printing.sheet import align
from .model import Model, setup_of
from .parts import Formula, Key, latex_symbols


def latex(
    item: object,
    *,
    model: Model | None = None,
    symbols: Mapping[Key, str] | None = None,
    name: Formula | None = None,
) -> str:
    """LaTeX for a formula, a model's derivation, or a result's table.

    A formula takes its symbols and the order of its terms from `model`, and `symbols` overrides
    them. With a `name` it becomes the equation "name = formula", broken into lines that fit.
    """
    if hasattr(item, "derive"):
        item = item.derive()
    if hasattr(item, "latex"):
        return str(item.latex())
    overrides = {**SYMBOLS, **(setup_of(model).latex if model else {}), **latex_symbols(symbols)}
    style = Style(overrides, tuple(map(sp.Symbol, model.fields if model else ["phi"])))
    formula = parse(item)
    if name is None:
        return str(Printer(style).doprint(formula))
    return align([Relation(parse(name), "==", formula)], style)
