"""A model's look in a notebook."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from .._display.report import Report
from .._sources.setup import Setup
from ..symbolic.language.limits import deep_recursion


@deep_recursion()
def model_html(setup: Setup, parameters: Mapping[str, float | None]) -> str:
    from ..symbolic.model.presentation import model_equations, style_of
    from ..symbolic.printing.latex import Style
    from ..symbolic.printing.sheet import Section, Sheet

    sections, style = [], Style()
    if theory := setup.theory:
        heads = map(sp.Symbol, ["F"] if theory.fields else ["p_s", "p_b"])
        sections = [Section("", "", model_equations(theory, heads))]
        style = style_of(theory, setup.latex)
    values = Report("Parameters", ("name", "value"), list(parameters.items()))
    return Sheet(setup.name, sections, style).html() + (values.html() if parameters else "")
