"""Lists, sums over them, and matrices, as they are written. A model unfolds them."""

from __future__ import annotations

from typing import Any

import sympy as sp


class Folded(sp.Function):
    """Stays as it is written. It is no number, whatever it holds."""

    is_number = False

    @classmethod
    def _should_evalf(cls, argument: sp.Expr) -> int:
        return -1

    def _eval_evalf(self, prec: int) -> None:
        return None


class Listed(Folded):
    """A list, or a matrix as the list of its rows."""

    @property
    def is_table(self) -> bool:
        return all(isinstance(row, Listed) for row in self.args)

    def _sympystr(self, printer: Any) -> str:
        return "{" + ", ".join(map(printer.doprint, self.args)) + "}"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if self.is_table:
            rows = (" & ".join(map(printer.doprint, row.args)) for row in self.args)
            drawn = r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"
        else:
            drawn = r"\left\{" + r",\; ".join(map(printer.doprint, self.args)) + r"\right\}"
        return drawn if exp is None else f"{drawn}^{{{exp}}}"


class _Named(Folded):
    spelling: str

    def _sympystr(self, printer: Any) -> str:
        return f"{self.spelling}({', '.join(map(printer.doprint, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        inside = ", ".join(map(printer.doprint, self.args))
        drawn = rf"\operatorname{{{self.spelling}}}\left({inside}\right)"
        return drawn if exp is None else f"{drawn}^{{{exp}}}"


class Total(_Named):
    """The sum of all entries."""

    spelling = "sum"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        drawn = rf"\sum\left[{printer.doprint(self.args[0])}\right]"
        return drawn if exp is None else rf"\left({drawn}\right)^{{{exp}}}"


class Eigenvalues(_Named):
    spelling = "eigenvalues"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return super()._latex(printer, exp).replace("{eigenvalues}", "{eig}")


class Hessian(_Named):
    """Of its first argument, in the others."""

    spelling = "hessian"


class Diagonal(_Named):
    spelling = "diag"


class Slope(Folded):
    """`Slope(f(x), n)` is the n-th derivative of a function of one argument, at x."""

    def _sympystr(self, printer: Any) -> str:
        call, order = self.args
        return f"{call.name}{chr(39) * int(order)}({printer.doprint(call.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        call, order = self.args
        head = printer.doprint(sp.Symbol(call.name)) + "'" * int(order)
        drawn = rf"{head}\!\left({printer.doprint(call.args[0])}\right)"
        return drawn if exp is None else f"{drawn}^{{{exp}}}"


class Rate(Folded):
    """The derivative of each entry of its first argument, by the others. It is only printed."""

    def _sympystr(self, printer: Any) -> str:
        text = str(printer.doprint(self.args[0]))
        for variable in self.args[1:]:
            text = f"diff({text}, {variable})"
        return text

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        signs = "".join(rf"\partial_{{{printer.doprint(each)}}}" for each in self.args[1:])
        drawn = rf"\left({signs} {printer.doprint(self.args[0])}\right)"
        return drawn if exp is None else f"{drawn}^{{{exp}}}"
