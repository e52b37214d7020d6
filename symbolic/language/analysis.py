"""Limits, integrals, series and points, as a claim writes them."""

from __future__ import annotations

from typing import Any

import sympy as sp

from ...numeric.errors import InputError
from .folded import Folded, Listed

# SymPy's own would swallow what is added to it before the claim is understood.
INFINITY = sp.Symbol("oo")


class Bound(Folded):
    """Its second argument is a variable that has a meaning only within the first."""

    spelling: str

    def _sympystr(self, printer: Any) -> str:
        return f"{self.spelling}({', '.join(map(printer.doprint, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body, *rest = self.args
        inner = printer.doprint(body)
        drawn = self.drawn(
            rf"\left({inner}\right)" if body.is_Add else inner, *map(printer.doprint, rest)
        )
        return drawn if exp is None else rf"\left({drawn}\right)^{{{exp}}}"

    def drawn(self, body: str, variable: str, *rest: str) -> str:
        raise NotImplementedError


class IntegralOf(Bound):
    spelling = "integrate"

    def drawn(self, body: str, variable: str, *rest: str) -> str:
        return rf"\int_{{{rest[0]}}}^{{{rest[1]}}} {body} \,\mathrm{{d}}{variable}"


class SeriesOf(Bound):
    spelling = "summation"

    def drawn(self, body: str, variable: str, *rest: str) -> str:
        return rf"\sum_{{{variable}={rest[0]}}}^{{{rest[1]}}} {body}"


class LimitOf(Bound):
    """A fourth argument, 1 or -1, says from above or from below."""

    spelling = "limit"

    def drawn(self, body: str, variable: str, *rest: str) -> str:
        side = "".join("^{+}" if each == "1" else "^{-}" for each in rest[1:])
        return rf"\lim_{{{variable} \to {rest[0]}{side}}} {body}"


class At(Bound):
    """The value at a point, after differentiating."""

    spelling = "at"

    def drawn(self, body: str, variable: str, *rest: str) -> str:
        return rf"\left. {body} \right|_{{{variable}={rest[0]}}}"


class Held(Folded):
    """A derivative with the names that are held fixed in it."""

    def _sympystr(self, printer: Any) -> str:
        return f"({printer.doprint(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        names = ", ".join(map(printer.doprint, self.args[1:]))
        drawn = rf"\left({printer.doprint(self.args[0])}\right)_{{{names}}}"
        return drawn if exp is None else f"{drawn}^{{{exp}}}"


class OrderOf(Folded):
    """O(size), perhaps with the variable and the point that it tends to."""

    def _sympystr(self, printer: Any) -> str:
        return f"O({', '.join(map(printer.doprint, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        drawn = rf"\mathcal{{O}}\!\left({printer.doprint(self.args[0])}\right)"
        return drawn if exp is None else f"{drawn}^{{{exp}}}"


def bound(kind: type[Bound], counts: tuple[int, ...], body: sp.Expr, *rest: sp.Expr) -> sp.Expr:
    """Also from Mathematica's Integrate[f, {x, a, b}]."""
    rest = rest[0].args if len(rest) == 1 and isinstance(rest[0], Listed) else rest
    if len(rest) - 1 not in counts or not rest[0].is_Symbol or rest[0] == INFINITY:
        usage = "x, a, b" if counts == (2,) else "x, a"
        raise InputError(f"Write {kind.spelling}(f, {usage}), where x is a name.")
    if kind is LimitOf and not {1, -1}.issuperset(rest[2:]):
        raise InputError("The side of a limit is 1, from above, or -1, from below.")
    return kind(body, *rest)
