"""A derivation as the user gets it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from ...numeric.errors import InputError
from ..language.limits import deep_recursion
from ..language.names import suggestion
from ..language.own_symbols import OwnSymbols
from ..language.parser import Formula, Relation
from ..language.typed_order import TypedOrder
from ..language.vocabulary import T
from ..printing.sheet import Section, Sheet
from .sample import Signs
from .series import Series, expansion


@dataclass(frozen=True)
class PhaseFormulas:
    """One phase, in T and the parameters. Derivatives are total, along the minimum.

    `fields` holds each field's closed form. A field that has none appears as a symbol such as
    `phi_b`, which the expressions in `stationary` fix by vanishing. `p` may be differentiated once
    with that symbol held fixed; nothing else may, since the minimum moves.

    The phase exists where all the expressions in `exists` are positive, which is from `T_min` to
    `T_max`. Those are None where the phase has no such end, or the end no closed form.
    """

    p: sp.Expr
    w: sp.Expr
    e: sp.Expr
    cs2: sp.Expr
    trace: sp.Expr
    pseudotrace: sp.Expr
    fields: Mapping[str, sp.Expr]
    stationary: tuple[sp.Expr, ...]
    exists: tuple[sp.Expr, ...]
    T_min: sp.Expr | None = None
    T_max: sp.Expr | None = None


@dataclass(frozen=True)
class Names:
    """All that a derivation names: `meanings` in the order of use, and the minima without one."""

    meanings: Mapping[sp.Symbol, sp.Expr]
    implicit: frozenset[sp.Symbol]
    signs: Mapping[sp.Symbol, int]
    sample: Signs
    read: Callable[[Formula], sp.Expr]
    own: OwnSymbols


@dataclass(frozen=True, repr=False)
class Thermodynamics:
    """Every attribute is written out in full, in `model.symbols`. `named` holds the short forms.

    `T_c` is None if it has no closed form; `T_c_condition` then vanishes at that temperature.
    `critical_fields` holds the fields there, under names such as `phi_c`. The closed forms of the
    transition hold where all of `assumptions` are positive. `left_out` says why a name is None.
    """

    symmetric: PhaseFormulas
    broken: PhaseFormulas
    alpha_bar: sp.Expr
    alpha_theta: sp.Expr
    alpha_p: sp.Expr
    alpha_e: sp.Expr
    named: Mapping[str, sp.Expr]
    _sheet: Sheet = field(compare=False)
    _names: Names = field(compare=False)
    T_c: sp.Expr | None = None
    T_c_condition: sp.Expr | None = None
    critical_fields: Mapping[str, sp.Expr] = field(default_factory=dict)
    latent_heat: sp.Expr | None = None
    surface_tension: sp.Expr | None = None
    assumptions: tuple[sp.Expr, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)

    @deep_recursion()
    def expand(self, quantity: Formula, small: Formula = "1/T", order: int = 2) -> Series:
        """A printed name, or a formula in them, as a series in a parameter or in "1/T".

        It holds the leading term and those up to `order` powers beyond it.
        """
        names = self._names
        OwnSymbols.found_in([quantity, small])  # Refuses two symbols of one name.
        formula, variable = names.read(quantity), names.read(small)
        known = {*names.meanings, *names.signs, *names.implicit, T}
        for name in sorted((formula.free_symbols | variable.free_symbols) - known, key=str):
            hint = suggestion(name, sorted(map(str, known)))
            raise InputError(f"This derivation has no {name}.{hint} Use a name that it prints.")
        terms, rest = expansion(
            formula, variable, order, names.meanings, names.implicit, names.signs
        )
        if any(
            names.sample.number(each.base) < 0
            for term in terms
            for each in term.atoms(sp.Pow)
            if not each.exp.is_Integer
        ) or any(term.has(sp.I) for term in terms):
            raise InputError(
                f"This is not real for small {variable}, where the phase does not exist. Expand a "
                "quantity of the other phase."
            )
        typed = TypedOrder()
        typed.note([*terms, rest])
        line = Relation(formula, "==", sp.Add(*terms, rest))
        style = replace(self._sheet.style, typed=typed)
        sheet = Sheet(self._sheet.title, [Section("", "", [line])], style)
        return Series(names.own.restored(sp.Add(*terms)), sheet)

    def latex(self, document: bool = False) -> str:
        """The derivation, to paste into a paper or as a whole `document`."""
        return self._sheet.latex(document)

    def __repr__(self) -> str:
        return self._sheet.text()

    def _repr_html_(self) -> str:
        return self._sheet.html()
