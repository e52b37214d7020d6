"""Expressions as LaTeX, in the conventions of the field."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from ...numeric.errors import InputError
from ..language.names import read as read_name
from ..language.own_symbols import OwnSymbols
from ..language.scope import Scope
from ..language.typed_order import TypedOrder
from ..language.vocabulary import VARIANTS
from .escaping import GREEK_COMMANDS, checked_symbol, escape
from .ordering import Ordering

CONVENTIONS = {
    "F": r"\mathcal{F}", "cs2": "c_s^2", "cs2_s": "c_{s,s}^2", "cs2_b": "c_{s,b}^2",
    "alpha_bar": r"\alpha_{\bar\theta}", "theta_bar": r"\bar\theta",
    "theta_bar_s": r"\bar\theta_s", "theta_bar_b": r"\bar\theta_b",
    "v_wall": r"\xi_w", "v_jouguet": r"\xi_J",
    "w_minus_over_w_plus": "w_-/w_+",
    "oo": r"\infty", "hbar": r"\hbar",
    "CapitalPi": r"\Pi", "eps": r"\epsilon", "ell": r"\ell", "Tc": "T_c", "Tn": "T_n",
}  # fmt: skip
# For a model that has a c_s of its own.
_SOUND = {
    "cs2": r"c_{\mathrm{sound}}^2",
    "cs2_s": r"c_{\mathrm{sound},s}^2",
    "cs2_b": r"c_{\mathrm{sound},b}^2",
}
_SQUARE = re.compile(r"([^^ /+-]+)\^(?:2|\{2\})(_(?:\w|\{[^{}]*\}))?")
_MARKS = {"plus": "+", "minus": "-", "star": "*", "pm": r"\pm"}
_FONTS = {"cal": "mathcal", "bf": "mathbf", "rm": "mathrm", "sf": "mathsf", "bb": "mathbb"}
_ACCENTS = ("bar", "tilde", "hat")
_OPERATORS = {
    "log": r"\ln", "Min": r"\min", "Max": r"\max",
    **{name: f"\\{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": f"\\arc{name}" for name in ("sin", "cos", "tan")},
}  # fmt: skip
_GREEK_HEAD = re.compile("|".join(sorted(GREEK_COMMANDS, key=len, reverse=True)))


@dataclass(frozen=True)
class Style:
    """`symbols` overrides the LaTeX of names. Sums are ordered by powers of `fields` and T."""

    symbols: Mapping[str, str] = field(default_factory=dict)
    fields: tuple[sp.Symbol, ...] = ()
    derivatives: tuple[sp.Symbol, ...] = ()
    # For a name that stands for a square: the LaTeX before and after the exponent.
    squares: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    typed: TypedOrder | None = None
    # The looks of the model's own names.
    taken: frozenset[str] = frozenset()

    def within(self, scope: Scope) -> Style:
        """Squares and definitions that share a parameter's name are drawn as they were declared."""
        symbols, squares = dict(self.symbols), dict(self.squares)
        for name, declared in (*scope.bare.items(), *scope.applied.items()):
            symbol = declared.symbol.name
            if symbol == name or symbol in self.symbols:
                continue
            listed = ", ".join(self.symbol(each.name) for each in declared.arguments)
            arguments = f"({listed})" if declared.arguments and name in scope.bare else ""
            if declared.is_squared:
                squares[symbol] = self.symbol(name), arguments
            symbols[symbol] = (
                self.symbol(name) + ("^{2}" if declared.is_squared else "") + arguments
            )
        return replace(self, symbols=symbols, squares=squares, typed=scope.typed)

    def distinguishing(self, names: Iterable[str]) -> Style:
        """Where two names would look alike, one keeps the look and the others are spelled out."""
        symbols, names = dict(self.symbols), set(names)
        looks: set[str] = set()
        for name in sorted(
            names, key=lambda name: (name not in symbols, not self._reads_back(name), name)
        ):
            if _look(self.symbol(name)) in looks:
                symbols[name] = _spelled_out(name)
            looks.add(_look(symbols.get(name) or self.symbol(name)))
        if "c_s" in looks:
            symbols |= {n: drawn for n, drawn in _SOUND.items() if self.symbol(n) == CONVENTIONS[n]}
        return replace(self, symbols=symbols, taken=frozenset(looks))

    def square(self, name: str) -> tuple[str, str] | None:
        """For a name drawn as a square: the LaTeX before and after the exponent."""
        if name in self.squares:
            return self.squares[name]
        match = _SQUARE.fullmatch(self.symbol(name))
        root = match and match[1] + (match[2] or "")
        return (root, "") if root and _look(root) not in self.taken else None

    def aliases(self, names: Iterable[str]) -> dict[str, str]:
        """The LaTeX of each name that would not be read back as that name."""
        names = list(names)
        style = self.distinguishing(names)
        return {style.symbol(name): name for name in names if not style._reads_back(name)}

    def _reads_back(self, name: str) -> bool:
        drawn = self.symbol(name)
        word = read_name(drawn, 0)
        return bool(word and word.name == name and word.end == len(drawn))

    def derived(
        self,
        derivatives: Mapping[sp.Symbol, tuple[sp.Symbol, tuple[sp.Symbol, ...]]],
        minima: Mapping[sp.Symbol, tuple[sp.Symbol, str]],
        others: Mapping[sp.Symbol, str | None],
    ) -> Style:
        """The style of a derivation, whose own names are drawn from those of the model."""
        symbols, draw = dict(self.symbols), self.symbol
        for name, (variable, mark) in minima.items():
            stem = draw(variable.name)
            symbols.setdefault(name.name, _marked(stem, mark))
        for name, drawn in others.items():
            symbols.setdefault(name.name, drawn or draw(name.name))
        for name in (*minima, *others):
            if _look(symbols[name.name]) in self.taken:
                symbols[name.name] = _spelled_out(name.name)
        for name, (base, variables) in derivatives.items():
            marks = [rf"\partial_{{{draw(variable.name)}}}" for variable in variables]
            twice = len(marks) == 2 and marks[0] == marks[1]
            operator = marks[0] + "^2" if twice else "".join(marks)
            symbols[name.name] = f"{operator} {draw(base.name)}"
        return replace(
            self, symbols=symbols, fields=(*self.fields, *minima), derivatives=tuple(derivatives)
        )

    def symbol(self, name: str) -> str:
        return self.symbols.get(name) or CONVENTIONS.get(name) or _from_spelling(name)


def own_looks(own: OwnSymbols) -> dict[str, str]:
    """The LaTeX of each symbol that the caller named in LaTeX, if it is a plain symbol."""
    looks = {}
    for plain, symbol in own.by_plain.items():
        if re.search(r"[\\{^]|^var|[Ll]amda", symbol.name):
            with suppress(InputError):
                looks[plain.name] = checked_symbol(plain.name, sp.latex(symbol))
    return looks


def _marked(stem: str, mark: str) -> str:
    if match := re.fullmatch(r"([^_^]+)_(?:\{([^_^]*)\}|(\w))", stem):
        return f"{match[1]}_{{{match[2] or match[3]},{mark}}}"
    mark = f"{{{mark}}}" if len(mark) > 1 else mark
    return f"({stem})_{mark}" if re.search("[_^]", stem) else f"{stem}_{mark}"


def _look(latex: str) -> str:
    return re.sub(r"[{}\s]", "", latex)


def _spelled_out(name: str) -> str:
    if not name.isascii():
        return rf"\mbox{{{escape(name)}}}"
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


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
    if parts[:1] and parts[0] in _FONTS and len(stem) == 1:
        drawn = rf"\{_FONTS[parts.pop(0)]}{{{drawn}}}"
    for accent in (part for part in parts if part in _ACCENTS):
        drawn = rf"\{accent}{{{drawn}}}"
    labels = [_MARKS.get(p) or _word(p, 2) for p in parts if p and p not in (*_ACCENTS, "prime")]
    drawn += "'" * parts.count("prime")
    return f"{drawn}_{{{','.join(labels)}}}" if labels else drawn


def _word(word: str, italic_up_to: int) -> str:
    if word in GREEK_COMMANDS or word in VARIANTS:
        return "\\" + word
    if not (word.isascii() and word.isalnum()):
        return rf"\mbox{{{escape(word)}}}"
    return word if len(word.rstrip("0123456789")) <= italic_up_to else rf"\mathrm{{{word}}}"


def _root_of_square(formula: sp.Expr) -> sp.Expr | None:
    """g phi for g^2 phi^2."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(formula)]
    if all(
        base.is_Symbol and exponent.is_Integer and exponent.is_even for base, exponent in powers
    ):
        return sp.Mul(*(base ** (exponent // 2) for base, exponent in powers))
    return None


class Printer(Ordering, LatexPrinter):
    def __init__(self, style: Style) -> None:
        LatexPrinter.__init__(self, {"ln_notation": True, "inv_trig_style": "full"})
        Ordering.__init__(self, style.fields, style.derivatives, style.typed)
        self._style, self._within_fraction = style, False

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self._style.symbol(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_re(self, expr: sp.Expr, exp: str | None = None) -> str:
        call = rf"\operatorname{{Re}}\left({self._print(expr.args[0])}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"

    def _print_Function(self, expr: sp.Expr, exp: str | None = None) -> str:
        inside = ", ".join(map(self._print, expr.args))
        if isinstance(expr, AppliedUndef):
            head = self._style.symbol(expr.name).partition("(")[0]
            return rf"{head}\!\left({inside}\right)" + ("" if exp is None else f"^{{{exp}}}")
        name = type(expr).__name__
        head = _OPERATORS.get(name) or rf"\operatorname{{{name}}}"
        return head + ("" if exp is None else f"^{{{exp}}}") + rf"\!\left({inside}\right)"

    _print_log = _print_Min = _print_Max = _print_Function

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        before, self._within_fraction = self._within_fraction, True
        drawn = rf"\mathrm{{e}}^{{{self._print(expr.args[0])}}}"
        self._within_fraction = before
        return drawn if exp is None else rf"\left({drawn}\right)^{{{exp}}}"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return str(expr if self._within_fraction else super()._print_Rational(expr))

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return r"\mathrm{e}^{1}"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return r"\sqrt{-1}"

    def _print(self, expr: sp.Basic, **options: str) -> str:
        # SymPy's constant draws itself, and like a plain gamma.
        is_euler = expr is sp.EulerGamma
        return r"\gamma_{\mathrm{E}}" if is_euler else str(super()._print(expr, **options))

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        if len(expr.variable_count) > 1 or not (expr.expr.is_Symbol or self._within_fraction):
            return str(super()._print_Derivative(expr))
        ((variable, order),) = expr.variable_count
        inner = self._print(expr.expr)
        inner = inner if expr.expr.is_Symbol else rf"\left({inner}\right)"
        power = f"^{order}" if order > 1 else ""
        above, below = f"d{power} {inner}", f"d {self._print(variable)}{power}"
        return f"{above}/{below}" if self._within_fraction else rf"\frac{{{above}}}{{{below}}}"

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, exponent = expr.args
        if exponent.is_Rational and exponent < 0:
            return self._print_Mul(expr)
        if exponent.is_Rational and exponent.q == 2 and (root := _root_of_square(base)):
            drawn = rf"\left|{self._print(root)}\right|"
            return drawn + (f"^{{{exponent.p}}}" if exponent.p != 1 else "")
        if base.is_Symbol and exponent.is_Rational and (square := self._style.square(base.name)):
            letter, arguments = square
            letter = f"{{{letter}}}" if "'" in letter else letter
            return letter + ("" if exponent == sp.S.Half else f"^{{{2 * exponent}}}") + arguments
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        if base.is_Function and not isinstance(base, sp.exp) and exponent.is_Integer:
            return str(self._print(base, exp=str(exponent)))
        drawn = self._print(base)
        simple = base.is_Symbol or base.is_NumberSymbol or (base.is_Integer and base > 0)
        if not simple or re.search(r"\^|\\partial|^\\[Dd]elta \w", drawn):
            drawn = rf"\left({drawn}\right)"
        elif "'" in drawn or (drawn == "e" and not exponent.is_Integer):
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
        if self._within_fraction and not any(isinstance(f, sp.Derivative) for f in below):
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
