"""LaTeX for any of our objects, and a model's look in a notebook."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from ._model_parts import latex_symbols
from ._report import Report
from .symbolic.language.parser import Relation, parse
from .symbolic.printing.latex import Printer, Style
from .symbolic.printing.sheet import Section, Sheet, align

if TYPE_CHECKING:
    from ._model import Model


def latex(
    item: Any,
    *,
    model: Model | None = None,
    symbols: Mapping[Any, str] | None = None,
    name: Any = None,
) -> str:
    """LaTeX for a formula, a model's derivation, or a result's table.

    A formula takes its symbols and the order of its terms from `model`, and `symbols` overrides
    them. With a `name` it becomes the equation "name = formula", broken into lines that fit.
    """
    if hasattr(item, "derive"):
        item = item.derive()
    if hasattr(item, "latex"):
        return str(item.latex())
    style = _style(model, symbols)
    formula = parse(item)
    if name is None:
        return str(Printer(style).doprint(formula))
    return align([Relation(parse(name), "==", formula)], style)


def _style(model: Model | None, symbols: Mapping[Any, str] | None) -> Style:
    overrides = {**(model._latex if model else {}), **latex_symbols(symbols)}
    return Style(overrides, tuple(map(sp.Symbol, model.fields if model else ["phi"])))


def model_html(model: Model) -> str:
    theory, sections = model._theory, []
    if theory:
        heads = map(sp.Symbol, ["F"] if theory.fields else ["p_s", "p_b"])
        pairs = [*zip(heads, theory.formulas, strict=True), *theory.definitions.items()]
        sections = [Section("", "", [Relation(name, "==", formula) for name, formula in pairs])]
    values = Report("Parameters", ("name", "value"), list(model.parameters.items()))
    return Sheet(model.name, sections, _style(model, None)).html() + (
        values.html() if values.rows else ""
    )
