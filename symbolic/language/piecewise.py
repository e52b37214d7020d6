"""Formulas that are given case by case. All are held as nested calls of `where`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from ...numeric.errors import InputError

# The search for a gap may try both outcomes of every comparison.
MOST_CASES = 20
# Each 'and' or 'or' doubles the later cases.
_MOST_JOINED = 6
_T = sp.Symbol("T")


class where(sp.Function):
    """`where(m, a, b)` is a if m > 0, and otherwise b. The other may have no value there.

    We call m the margin of the condition: that of T < T_0 is T_0 - T.

    Unlike SymPy's `Piecewise` it holds only formulas, so every walk over a formula can pass it.
    Its derivative ignores the jump, as that of `step` does.
    """

    nargs = 3

    @classmethod
    def eval(cls, margin: sp.Expr, chosen: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if margin.is_number and not (margin := margin.evalf()).is_extended_real:
            raise ValueError("A complex number is neither above nor below zero.")
        if chosen == otherwise or margin.is_positive or margin == _T:
            return chosen
        return otherwise if margin.is_nonpositive or margin == -_T else None

    @staticmethod
    def _imp_(margin: Any, chosen: Any, otherwise: Any) -> Any:
        """What `sympy.lambdify` calls."""
        return np.where(margin > 0, chosen, otherwise)[()]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        margin, *branches = self.args
        return where(margin, *(each.diff(symbol) for each in branches))

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _eval_nseries(self, *arguments: Any, **options: Any) -> sp.Expr:
        raise NotImplementedError("A Taylor series would not know which case is meant.")

    def _eval_rewrite_as_Piecewise(self, *arguments: sp.Expr, **options: Any) -> sp.Expr:
        return sp.Piecewise((arguments[1], arguments[0] > 0), (arguments[2], True))

    @property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """The condition as larger > smaller, with no minus signs."""
        terms = sp.Add.make_args(self.args[0])
        smaller = sp.Add(*(-term for term in terms if term.could_extract_minus_sign()))
        return self.args[0] + smaller, smaller

    def _sympystr(self, printer: Any) -> str:
        larger, smaller, chosen, otherwise = map(printer.doprint, (*self.sides, *self.args[1:]))
        return f"where({larger} > {smaller}, {chosen}, {otherwise})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        rows, rest = [], self
        while isinstance(rest, where):
            chosen, larger, smaller = map(printer.doprint, (rest.args[1], *rest.sides))
            rows.append(f"{chosen} & {larger} > {smaller}")
            rest = rest.args[2]
        rows.append(rf"{printer.doprint(rest)} & \text{{otherwise}}")
        drawn = r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
        return drawn if exp is None else rf"\left({drawn}\right)^{{{exp}}}"


def by_cases(cases: Sequence[tuple[sp.Expr, Boolean]]) -> sp.Expr:
    """The value of the first case whose condition holds. Together they must leave no gap."""
    comparisons = set().union(*(condition.atoms(sp.Rel) for _, condition in cases))
    if max(len(cases), len(comparisons)) > MOST_CASES:
        raise InputError(f"A formula may have {MOST_CASES} cases and conditions. Use a table.")
    if _leaves_gap([condition for _, condition in cases]):
        raise InputError(
            "These cases may leave a gap, where the formula would have no value. Make the last "
            "one 'otherwise', or True."
        )
    conditions = _given_the_earlier(_with_boundaries([condition for _, condition in cases]))
    joints = sum(max(len(each.atoms(sp.Rel)) - 1, 0) for each in conditions[:-1])
    if joints > _MOST_JOINED:
        raise InputError(
            f"The conditions may hold 'and' and 'or' {_MOST_JOINED} times, unless each range "
            "starts where the one before ends. Put the cases in order."
        )
    value = cases[-1][0]
    for (chosen, _), condition in reversed(list(zip(cases, conditions, strict=True))[:-1]):
        value = _chosen(condition, chosen, value)
    return value


def _with_boundaries(conditions: Sequence[Boolean]) -> list[Boolean]:
    """After x < 1, a paper's x > 1 also takes x = 1, unless another condition speaks of that."""
    conditions = [each.to_nnf(simplify=False) for each in conditions]
    if conditions[-1] is sp.true:
        return conditions
    comparisons = set().union(*(each.atoms(sp.Rel) for each in conditions))
    spoken_of = {each.lhs - each.rhs for each in comparisons if each.rel_op not in ("<", ">")}
    found, earlier = [], set[sp.Expr]()
    for condition in conditions:
        margins = {each: each.gts - each.lts for each in condition.atoms(sp.Lt, sp.Gt)}
        widened = {
            each: sp.Ge(margin, 0, evaluate=False)
            for each, margin in margins.items()
            if -margin in earlier and not {margin, -margin} & spoken_of
        }
        found.append(condition.xreplace(widened))
        earlier |= set(margins.values())
    return found


def _given_the_earlier(conditions: Sequence[Boolean]) -> list[Boolean]:
    """Without the comparisons that earlier cases settle: after x < 1, 1 <= x < 2 is x < 2."""
    found, is_positive = [], dict[sp.Expr, bool]()
    for condition in conditions:
        tests = {each: _test_of(each) for each in condition.atoms(sp.Rel)}
        settled = {
            each: sp.true if is_positive[margin] == wanted else sp.false
            for each, (margin, wanted) in tests.items()
            if margin in is_positive
        }
        found.append(condition.xreplace(settled))
        if isinstance(found[-1], sp.Rel):
            margin, wanted = _test_of(found[-1])
            is_positive[margin] = not wanted
    return found


def _test_of(comparison: sp.Rel) -> tuple[sp.Expr, bool]:
    """A margin, and whether the comparison holds where that is positive or where it is not."""
    difference, sign = comparison.lhs - comparison.rhs, comparison.rel_op
    if sign in ("==", "!="):
        return sp.Abs(difference), sign == "!="
    # a <= b holds where a > b does not, so that each boundary belongs to the proper case.
    return difference if sign in (">", "<=") else -difference, sign in ("<", ">")


def _chosen(condition: Boolean, value: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """`value` where the condition holds, with one call of `where` for each of its comparisons."""
    if isinstance(condition, sp.And):
        for part in condition.args:
            value = _chosen(part, value, otherwise)
        return value
    if isinstance(condition, sp.Or):
        for part in condition.args:
            otherwise = _chosen(part, value, otherwise)
        return otherwise
    if condition in (sp.true, sp.false):
        return value if condition else otherwise
    if not isinstance(condition, sp.Rel):
        raise InputError(
            f"{str(condition)[:60]} is no condition. Compare two formulas, as in x > 0."
        )
    margin, wanted = _test_of(condition)
    return where(margin, value, otherwise) if wanted else where(margin, otherwise, value)


def _leaves_gap(conditions: Sequence[Boolean]) -> bool:
    """Whether all conditions could fail at once, with each comparison free to hold or not.

    A single boundary is no gap, so a paper's x < 1 and x > 1 leave none.
    """
    is_positive: dict[sp.Expr, Boolean] = {_T: sp.true}

    def proposition(comparison: sp.Rel) -> Boolean:
        if comparison.rel_op in ("==", "!="):
            return sp.true if comparison.rel_op == "!=" else sp.false
        margin = comparison.gts - comparison.lts
        if -margin in is_positive:
            return ~is_positive[-margin]
        return is_positive.setdefault(margin, sp.Dummy())

    covered = (
        each.xreplace({c: proposition(c) for c in each.atoms(sp.Rel)}) for each in conditions
    )
    return bool(sp.satisfiable(~sp.Or(*covered)))
