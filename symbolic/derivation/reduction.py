"""The shortest form of a quantity, given the conditions on the minimum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from ..language.limits import expanded_terms, size
from ..model.tidy import length, tidy, with_names
from .sample import with_sign_inside

_MOST_TERMS, _MOST_NODES, _MOST_PAIRS, _STEPS, _KEPT = 40, 400, 60, 3, 3


def shortest(
    formula: sp.Expr, vanishing: Sequence[sp.Expr], minima: tuple[sp.Symbol, ...]
) -> sp.Expr:
    """Multiples of the `vanishing` expressions are taken off, where that cancels terms."""
    return _shortest(formula, tuple(vanishing), minima)


@lru_cache(maxsize=256)
def _shortest(
    formula: sp.Expr, vanishing: tuple[sp.Expr, ...], minima: tuple[sp.Symbol, ...]
) -> sp.Expr:
    best = tidy(formula, minima)
    if not formula.has(*minima) or not vanishing or size(formula) > _MOST_NODES:
        return best
    hidden: dict[sp.Expr, sp.Dummy] = {}
    start = _expanded(formula, hidden)
    if start is None:
        return best
    zeros = [each for zero in vanishing if (each := _expanded(zero, hidden)) is not None]
    seen, front = {start}, [start]
    for _ in range(_STEPS):
        found = {each for form in front for each in _with_one_term_less(form, zeros)} - seen
        fewest = sorted(len(form.args) for form in found if form.is_Add)[:_KEPT]
        short = (form for form in found if not form.is_Add or len(form.args) <= fewest[-1])
        front = sorted(short, key=_cost)[:_KEPT]
        seen.update(front)
    shown = {name: part for part, name in hidden.items()}
    forms = (tidy(form.xreplace(shown), minima) for form in sorted(seen, key=_cost)[:_KEPT])
    return min([best, *forms], key=length)


def _cost(form: sp.Expr) -> tuple[int, int, str]:
    return len(sp.Add.make_args(form)), size(form), str(form)


def _expanded(formula: sp.Expr, hidden: dict[sp.Expr, sp.Dummy]) -> sp.Expr | None:
    if size(formula) > _MOST_NODES:
        return None
    rational = with_names(formula, hidden)
    return sp.expand(rational) if expanded_terms(rational) <= _MOST_TERMS else None


def _with_one_term_less(form: sp.Expr, zeros: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    terms = sp.Add.make_args(form)
    divisors = set().union(*(sp.denom(term).free_symbols for term in terms))
    for zero in zeros:
        parts = sp.Add.make_args(zero)
        quotients = [term / part for term in terms for part in parts]
        if len(terms) * len(parts) > _MOST_PAIRS:
            # A quotient that only one pair of terms has would add more terms than it cancels.
            kinds = Counter(each.as_coeff_Mul()[1] for each in quotients)
            quotients = [q for q in quotients if 2 * kinds[q.as_coeff_Mul()[1]] >= len(parts)]
        # Dividing by a further name would leave the result undefined where that is zero.
        for quotient in (q for q in set(quotients) if sp.denom(q).free_symbols <= divisors):
            yield form - sp.Add(*(quotient * part for part in parts))


def with_two_bessels(formula: sp.Expr) -> sp.Expr:
    """Each K_n of a whole order through K_1 and K_2, since derivatives bring ever more of them."""

    def reduced(order: int, z: sp.Expr) -> sp.Expr:
        if order > 2:
            return reduced(order - 2, z) + 2 * (order - 1) / z * reduced(order - 1, z)
        return sp.besselk(order, z) if order else sp.besselk(2, z) - 2 / z * sp.besselk(1, z)

    if size(formula) > _MOST_NODES:
        return formula
    calls = [each for each in formula.atoms(sp.besselk) if each.order in range(6)]
    if len({each.order for each in calls}) <= 2:
        return formula
    return formula.xreplace({each: reduced(int(each.order), each.argument) for each in calls})


def polished(formula: sp.Expr) -> sp.Expr:
    """With whole numbers in each bracket, and no number or minus sign stranded before one."""
    if formula.is_Atom or size(formula) > _MOST_NODES or not formula.is_Add | formula.is_Mul:
        return formula
    if formula.is_Add:
        return sp.Add(*map(polished, formula.args))
    number, factors = formula.as_coeff_mul()
    if len(factors) == 1 and factors[0].is_Add:
        return sp.Add(*(number * polished(term) for term in factors[0].args))
    parts = []
    for base, exponent in (factor.as_base_exp() for factor in factors):
        if base.is_Add and exponent.is_Integer:
            content, base = polished(base).primitive()
            if all(term.could_extract_minus_sign() for term in sp.Add.make_args(base)):
                content, base = -content, -base
            number *= content**exponent
        parts.append(base**exponent)
    for part in (part for part in parts if part.is_Add and number.q > 1):
        if any(not sp.denom(term).is_number for term in part.args):
            # Its terms are fractions already, and would otherwise stand over another bar.
            parts[parts.index(part)] = sp.Add(*(abs(number) * term for term in part.args))
            number = sp.sign(number)
    return with_sign_inside(sp.Mul(number, *parts))


def spread(formula: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """a T^4/3 + b T for T (a T^3 + 3 b)/3."""
    number, factors = formula.as_coeff_mul()
    brackets = [each for each in factors if each.is_Add]
    rest = sp.Mul(*(each for each in factors if not each.is_Add))
    if (
        len(brackets) == 1
        and number.q > 1
        and rest.is_polynomial()
        and rest.free_symbols <= {*variables}
    ):
        return sp.Add(*(polished(number * rest * term) for term in brackets[0].args))
    return formula


def factored(formula: sp.Expr, minima: tuple[sp.Symbol, ...] = ()) -> sp.Expr:
    """A product in which common factors of a numerator and a denominator meet."""
    if size(formula) > _MOST_NODES:
        return formula
    hidden: dict[sp.Expr, sp.Dummy] = {}
    parts = []
    for base, exponent in (each.as_base_exp() for each in sp.Mul.make_args(formula)):
        if base.is_Add and exponent.is_Integer:
            rational = with_names(base, hidden)
            if expanded_terms(rational) <= _MOST_TERMS:
                above, below = sp.factor_terms(sp.together(sp.expand(rational))).as_numer_denom()
                base = (above / below).xreplace({name: part for part, name in hidden.items()})
        for inner, power in (each.as_base_exp() for each in sp.Mul.make_args(base**exponent)):
            parts.append(_as_bracket(inner, minima) ** power if power.is_Integer else inner**power)
    return polished(sp.Mul(*parts))


def _as_bracket(total: sp.Expr, minima: tuple[sp.Symbol, ...]) -> sp.Expr:
    if not total.is_Add:
        return total
    # One sign for both of a - b and b - a, so that they cancel.
    if total.could_extract_minus_sign():
        return sp.Mul(-1, tidy(-total, minima), evaluate=False)
    return tidy(total, minima)
