"""A sum over the eigenvalues of a matrix, whose derivatives are smooth where they meet."""

from __future__ import annotations

from typing import Any

import mpmath as mp
import sympy as sp

from .folded import Eigenvalues, Listed, Total

# Stands for each eigenvalue in turn. No user's name can be spelled so.
EIGENVALUE = sp.Symbol("@")


class EigenSum(sp.Function):
    """`EigenSum(f, M)` is the trace of f(M), with f a formula in EIGENVALUE.

    Its derivatives bring further matrices, taken in the eigenbasis of M. `EigenSum(f, M, A)` is the
    trace of f(M) A. `EigenSum(f, M, A, B)` is the sum of A_ij B_ij (f_i - f_j)/(m_i - m_j), by the
    theorem of Daleckii and Krein.
    """

    nargs = (2, 3, 4)

    @classmethod
    def eval(cls, term: sp.Expr, matrix: Listed, *directions: Listed) -> sp.Expr | None:
        if term == 0 or any(all(entry == 0 for entry in entries(each)) for each in directions):
            return sp.S.Zero
        is_diagonal = all(e == 0 for i, row in enumerate(matrix.args) for e in row.args[:i])
        if is_diagonal and not directions and _is_safe(matrix):
            return sp.Add(*(at(term, row.args[i]) for i, row in enumerate(matrix.args)))
        return None

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(each.free_symbols for each in self.args)) - {EIGENVALUE}

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def derivative(self, differentiate: Any) -> sp.Expr:
        """`differentiate` takes the wanted derivative of a scalar, at a fixed EIGENVALUE."""
        term, matrix, *directions = self.args
        if len(directions) == 2:
            raise NotImplementedError("A sum over eigenvalues has two derivatives here.")
        explicit = EigenSum(differentiate(term), matrix, *directions)
        change = mapped(differentiate, matrix)
        if not directions:
            return explicit + EigenSum(term.diff(EIGENVALUE), matrix, change)
        turning = EigenSum(term, matrix, mapped(differentiate, directions[0]))
        return explicit + turning + EigenSum(term, matrix, directions[0], change)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.derivative(lambda formula: formula.diff(symbol))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        # Three times the digits: a difference quotient may lose a third, and a root of zero half.
        with mp.workprec(3 * prec + 30):
            digits = mp.mp.dps

            def number(formula: sp.Expr) -> Any:
                return mp.mpmathify(formula.evalf(digits))

            matrices = [
                mp.matrix([[*map(number, row.args)] for row in each.args]) for each in self.args[1:]
            ]
            value = precise_sum(lambda m: number(at(self.args[0], sp.Float(m, digits))), *matrices)
        return sp.Expr._from_mpmath(value, prec)

    def folded(self) -> sp.Expr:
        """As it can be typed."""
        return Total(at(self.args[0], Eigenvalues(self.args[1])))

    def _sympystr(self, printer: Any) -> str:
        if len(self.args) == 2:
            return str(printer.doprint(self.folded()))
        return f"EigenSum({', '.join(map(printer.doprint, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if len(self.args) == 2:
            return str(
                printer.doprint(self.folded())
                if exp is None
                else rf"\left({printer.doprint(self.folded())}\right)^{{{exp}}}"
            )
        term = printer.doprint(at(self.args[0], Eigenvalues(self.args[1])))
        others = ", ".join(map(printer.doprint, self.args[2:]))
        drawn = rf"\operatorname{{Tr}}\left[{term}; {others}\right]"
        return drawn if exp is None else f"{drawn}^{{{exp}}}"


def _is_safe(matrix: Listed) -> bool:
    """A zero eigenvalue is left to the numbers, which take the limit of 0*log(0)."""
    return all(row.args[i] != 0 for i, row in enumerate(matrix.args))


def at(term: sp.Expr, eigenvalue: sp.Expr) -> sp.Expr:
    """Any sum within `term` has an EIGENVALUE of its own."""
    return term.xreplace(
        {EIGENVALUE: eigenvalue, **{inner: inner for inner in term.atoms(EigenSum)}}
    )


def entries(matrix: Listed) -> list[sp.Expr]:
    return [entry for row in matrix.args for entry in row.args]


def mapped(change: Any, matrix: Listed) -> Listed:
    return Listed(*(Listed(*map(change, row.args)) for row in matrix.args))


def precise_sum(term: Any, matrix: Any, *directions: Any) -> Any:
    """An `EigenSum` in mpmath. Eigenvalues that meet or vanish are moved apart by a hair."""
    values, basis = mp.eigsy(matrix)
    hair = (mp.mnorm(matrix, 1) or 1) * mp.sqrt(mp.eps)
    values = [value + (n + 1) * hair for n, value in enumerate(values)]
    terms = [term(value) for value in values]
    turned = [basis.T * each * basis for each in directions]
    if len(turned) < 2:
        return mp.fsum(f * (turned[0][i, i] if turned else 1) for i, f in enumerate(terms))
    total = mp.mpf(0)
    for i, one in enumerate(values):
        for j, other in enumerate(values):
            if i == j:
                quotient = (term(one + hair) - terms[i]) / hair
            else:
                quotient = (terms[i] - terms[j]) / (one - other)
            total += quotient * turned[0][i, j] * turned[1][i, j]
    return total
