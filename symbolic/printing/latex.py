"""Expressions as LaTeX, in the conventions of the field."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from .escaping import GREEK_COMMANDS, escape
from .ordering import Ordering

CONVENTIONS = {
    "F": r"\mathcal{F}", "cs2": "c_s^2", "cs2_s": "c_{s,s}^2", "cs2_b": "c_{s,b}^2",
    "alpha_bar": r"\alpha_{\bar\theta}", "theta_bar": r"\bar\theta",
    "theta_bar_s": r"\bar\theta_s", "theta_bar_b": r"\bar\theta_b",
    "v_wall": r"\xi_w", "v_jouguet": r"\xi_J",
    "w_minus_over_w_plus": "w_-/w_+",
    "CapitalPi": r"\Pi", "eps": r"\epsilon", "ell": r"\ell", "Tc": "T_c", "Tn": "T_n",
}  # fmt: skip
_MARKS = {"plus": "+", "minus": "-", "star": "*"}
_ACCENTS = ("bar", "tilde", "hat")
_GREEK_HEAD = re.compile("|".join(sorted(GREEK_COMMANDS, key=len, reverse=True)))


@dataclass(frozen=True)
class Style:
    """`symbols` overrides the LaTeX of names. Sums are ordered by powers of `fields` and T."""

    symbols: Mapping[str, str] = field(default_factory=dict)
    fields: tuple[sp.Symbol, ...] = ()
    derivatives: tuple[sp.Symbol, ...] = ()

    @classmethod
    def of(
        cls,
        overrides: Mapping[str, str],
        fields: Iterable[sp.Symbol],
        derivatives: Mapping[sp.Symbol, tuple[sp.Symbol, tuple[sp.Symbol, ...]]],
        minima: Mapping[sp.Symbol, tuple[sp.Symbol, str]],
    ) -> Style:
        """The style of a derivation, whose own names are drawn from those of the model."""
        symbols, draw = dict(overrides), cls(overrides).symbol
        for name, (variable, mark) in minima.items():
            stem = draw(variable.name)
            marked = f"({stem})_{mark}" if re.search("[_^]", stem) else f"{stem}_{mark}"
            symbols.setdefault(name.name, marked)
        for name, (base, variables) in derivatives.items():
            marks = [rf"\partial_{{{draw(variable.name)}}}" for variable in variables]
            twice = len(marks) == 2 and marks[0] == marks[1]
            operator = marks[0] + "^2" if twice else "".join(marks)
            symbols[name.name] = f"{operator} {draw(base.name)}"
        return cls(symbols, tuple(fields), tuple(derivatives))

    def symbol(self, name: str) -> str:
        return self.symbols.get(name) or CONVENTIONS.get(name) or _from_spelling(name)


def _from_spelling(name: str) -> str:
    stem, *parts = name.split("_")
    if match := re.fullmatch(r"([^\W\d]+?)(\d+)", stem):
        stem, parts = match[1], [match[2], *parts]
    head = _GREEK_HEAD.match(stem)
    rest = stem[head.end() :] if head else stem[1:]
    # lambdaVL and mA are a letter with a label, unlike mu, vev and Debye.
    if rest and (len(rest) == 1 or not rest[0].islower()) and stem not in GREEK_COMMANDS:
        stem, parts = stem[: -len(rest)], [rest, *parts]
    drawn = _word(stem, italic_up_to=1)
    for accent in (part for part in parts if part in _ACCENTS):
        drawn = rf"\{accent}{{{drawn}}}"
    labels = [_MARKS.get(p) or _word(p, 2) for p in parts if p and p not in (*_ACCENTS, "prime")]
    drawn += "'" * parts.count("prime")
    return f"{drawn}_{{{','.join(labels)}}}" if labels else drawn


def _word(word: str, italic_up_to: int) -> str:
    if word in GREEK_COMMANDS:
        return "\\" + word
    if not (word.isascii() and word.isalnum()):
        return rf"\mbox{{{escape(word)}}}"
    return word if len(word.rstrip("0123456789")) <= italic_up_to else rf"\mathrm{{{word}}}"


class Printer(Ordering, LatexPrinter):
    def __init__(self, style: Style) -> None:
        LatexPrinter.__init__(self, {"ln_notation": True, "inv_trig_style": "full"})
        Ordering.__init__(self, style.fields, style.derivatives)
        self._style, self._within_fraction = style, False

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self._style.symbol(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_re(self, expr: sp.Expr, exp: str | None = None) -> str:
        call = rf"\operatorname{{Re}}\left({self._print(expr.args[0])}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"

    def _print_EulerGamma(self, expr: sp.Expr) -> str:
        return r"\gamma_{\mathrm{E}}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        if not expr.expr.is_Symbol:
            return str(super()._print_Derivative(expr))
        (variable, order), *_ = expr.variable_count
        power = f"^{order}" if order > 1 else ""
        above, below = f"d{power} {self._print(expr.expr)}", f"d {self._print(variable)}{power}"
        return f"{above}/{below}" if self._within_fraction else rf"\frac{{{above}}}{{{below}}}"

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, exponent = expr.args
        if exponent.is_Rational and exponent < 0:
            return self._print_Mul(expr)
        if exponent == sp.S.Half or base.is_Function:
            return str(super()._print_Pow(expr))
        drawn = self._print(base)
        simple = base.is_Symbol or base.is_NumberSymbol or (base.is_Integer and base > 0)
        if not simple or re.search(r"\^|\\partial|^\\[Dd]elta \w", drawn):
            drawn = rf"\left({drawn}\right)"
        elif "'" in drawn:
            drawn = f"{{{drawn}}}"
        return f"{drawn}^{{{self.exponent(exponent)}}}"

    def exponent(self, exponent: sp.Expr) -> str:
        return str(exponent) if exponent.is_Rational else self._print(exponent)

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        drawn = " ".join(f"{sign} {self.factor(term)}" for sign, term in self.terms(expr))
        return drawn.removeprefix("+ ")

    def _print_Mul(self, expr: sp.Expr) -> str:
        sign, above, below = self.factors(expr)
        if not below:
            return sign + self._joined(above)
        if self._within_fraction and not any(
            f.is_Add or isinstance(f, sp.Derivative) for f in below
        ):
            under = self._joined(below)
            return f"{sign}{self._joined(above)}/{under if len(below) == 1 else f'({under})'}"
        # A constant denominator goes under the constants only: (a/3) T^4, not (a T^4)/3.
        constant = not any(factor.has(*self._variables) or factor.is_Add for factor in below)
        outside = [f for f in above if constant and f.has(*self._variables)]
        if len(above) == 1 and not all(factor.is_number for factor in below):
            outside = []
        before, self._within_fraction = self._within_fraction, True
        inside = self._joined([factor for factor in above if factor not in outside], True)
        fraction = rf"\frac{{{inside}}}{{{self._joined(below, True)}}}"
        self._within_fraction = before
        return sign + (f"{fraction} {self._joined(outside)}" if outside else fraction)

    def _joined(self, factors: list[sp.Expr], alone: bool = False) -> str:
        if alone and len(factors) == 1:
            return str(self._print(factors[0]))
        drawn = [self.factor(factor) for factor in factors] or ["1"]
        gaps = [
            r" \cdot " if d[0].isdigit() else r"\," if "partial" in d[:9] else " " for d in drawn
        ]
        return "".join(gap + d for gap, d in zip(["", *gaps[1:]], drawn, strict=True))

    def factor(self, factor: sp.Expr) -> str:
        drawn = str(self._print(factor))
        return rf"\left({drawn}\right)" if factor.is_Add else drawn
