"""LaTeX for any of our objects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from .._pipeline.quantities import SYMBOLS
from ..symbolic.language.limits import deep_recursion
from ..symbolic.language.own_symbols import OwnSymbols
from ..symbolic.language.parser import Formula, Relation
from ..symbolic.model.presentation import style_of
from ..symbolic.printing.brackets import alternated
from ..symbolic.printing.latex import Printer, Style, own_looks
from ..symbolic.printing.sheet import align
from .formulas import own_symbols, parse_plainly, read_as_written
from .model import Model, setup_of
from .parts import Key, latex_symbols


@deep_recursion()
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
    theory = setup_of(model).theory if model else None
    written, scope = read_as_written(item, model or ())
    formula = parse_plainly(item, model or ()) if written.definitions else written.formulas[0]
    overrides = {
        **own_looks(OwnSymbols.found_in([item, name]).over(own_symbols(model or ()))),
        **(setup_of(model).latex if model else {}),
        **latex_symbols(symbols),
    }
    if theory:
        style = style_of(theory, {**SYMBOLS, **overrides})
    else:
        style = Style({**SYMBOLS, **overrides}, (sp.Symbol("phi"),))
        style = style.distinguishing(map(str, formula.free_symbols))
    style = replace(style, typed=scope.typed)
    if name is None:
        return alternated(Printer(style).doprint(formula))
    return align([Relation(parse_plainly(name, model or ()), "==", formula)], style)
