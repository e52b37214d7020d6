"""Numbers that say which root is meant, and the signs that a derivation then rests on."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from ..language.limits import size
from ..language.parser import Relation
from ..language.vocabulary import T
from ..model.phase import Location
from ..model.theory import Theory

Numbers = Mapping[sp.Symbol, float]


class Sample(NamedTuple):
    """A point at which both phases exist: T and the parameters, and each phase's fields."""

    values: Numbers
    fields: Sequence[Sequence[float]] = ((), ())
    are_fluids: bool = True


class Placement(NamedTuple):
    """Both phases' locations, a remark on how they were chosen, and points that have them."""

    locations: Sequence[Location] = ()
    remark: str = ""
    samples: Sequence[Sample] = ()


class Signs:
    """The signs at a sample. Those that a result relies on are kept in `assumed`."""

    def __init__(self, theory: Theory, values: Numbers, named: Mapping[sp.Symbol, sp.Expr]) -> None:
        self._theory, self.values = theory, dict(values)
        self._named, self.assumed = named, dict[sp.Expr, int]()

    def number(self, formula: sp.Expr, changes: Numbers | None = None) -> float:
        """NaN if it is not real, or not known."""
        values = {**self.values, **(changes or {})}
        known: dict[sp.Symbol, sp.Expr] = {}

        def evaluated(part: sp.Expr) -> sp.Expr:
            """Name by name, since a tower of definitions is vast when written out."""
            for name in part.free_symbols - known.keys():
                known[name] = sp.nan
                if name in self._named:
                    known[name] = evaluated(self._named[name])
                elif name in values:
                    known[name] = sp.Float(values[name], 30)
            if size(part) > 3000 or any(known[name] is sp.nan for name in part.free_symbols):
                return sp.nan
            found = part.xreplace(known).evalf(30)
            return found if found.is_finite and abs(found) < 1e300 else sp.nan

        value = evaluated(formula)
        return float(value) if value.is_Number and value.is_finite else math.nan

    def of(self, factor: sp.Expr) -> int:
        """That of T, a number or a constant, which is then assumed. 0 if it is not known."""
        if factor == T or factor.is_positive:
            return 1
        if factor.is_Mul:
            return math.prod(map(self.of, factor.args))
        if factor.is_Pow and factor.exp.is_Integer:
            return 1 if factor.exp.is_even else self.of(factor.base)
        if isinstance(factor, sp.exp) or (factor.is_Pow and factor.exp.is_Rational):
            return 1
        if factor.is_Pow and self.of(factor.base) == 1:
            return 1
        if not self.is_constant(factor):
            return 0
        value = self.number(factor)
        sign = self._theory.own.sign(factor) or (value > 0) - (value < 0)
        if sign and factor.free_symbols and -factor not in self.assumed:
            self.assumed[factor] = sign
        return sign

    def is_constant(self, formula: sp.Expr) -> bool:
        return self._theory.symbols_in([formula]) <= set(self._theory.parameters)

    def root(self, radicand: sp.Expr, degree: int = 2) -> sp.Expr:
        """With each power of known sign taken out, and one radical for the rest."""
        outside, above, below = sp.S.One, sp.S.One, sp.S.One
        number, factors = radicand.as_coeff_mul()
        for base, exponent in (factor.as_base_exp() for factor in factors):
            is_whole = exponent.is_Integer and exponent % degree == 0
            if is_whole and (sign := self.of(base)):
                outside *= (sign * base) ** (exponent // degree)
            elif exponent.is_negative:
                below *= base**-exponent
            else:
                above *= base**exponent
        power = sp.Rational(1, degree)
        # Within the root, SymPy would multiply the number into each term of a sum.
        outside *= sp.Pow(abs(number), power)
        if above == 1 and number > 0 and self.of(below) == 1:
            return outside / sp.Pow(self.oriented(below), power)
        return outside * sp.Pow(self.oriented(sp.sign(number) * above / below), power)

    def oriented(self, formula: sp.Expr) -> sp.Expr:
        """With each bracket the way round that is positive at the sample."""
        if formula.is_Add:
            return sp.Add(*map(self.oriented, formula.args))
        if not (formula.is_Mul or formula.is_Pow) or size(formula) > 400:
            return formula
        sign, parts = 1, []
        for base, exponent in (each.as_base_exp() for each in sp.Mul.make_args(formula)):
            if base.is_Add and exponent.is_Integer:
                base = self.oriented(base)
                if exponent.is_odd and self.number(base) < 0:
                    sign, base = -sign, -base
            parts.append(base**exponent)
        return sp.Mul(sign, *parts)

    def hold(self) -> bool:
        return all(sign * self.number(each) > 0 for each, sign in self.assumed.items())

    def copy(self, values: Numbers | None = None) -> Signs:
        other = Signs(self._theory, self.values if values is None else values, self._named)
        other.assumed.update(self.assumed)
        return other

    def relations(self) -> list[Relation]:
        ordered = sorted(self.assumed, key=lambda each: (size(each), str(each)))
        return [
            Relation(-each, ">", sp.S.Zero)
            if self.assumed[each] < 0 and each.is_Add
            else Relation(each, ">" if self.assumed[each] > 0 else "<", sp.S.Zero)
            for each in ordered
        ]


def with_sign_inside(product: sp.Expr) -> sp.Expr:
    """(b - a) c for -(a - b) c."""
    number, factors = product.as_coeff_mul()
    for factor in factors if number < 0 else ():
        base, exponent = factor.as_base_exp()
        is_mixed = base.is_Add and any(term.could_extract_minus_sign() for term in base.args)
        if is_mixed and exponent.is_Integer and exponent.is_odd:
            others = (each for each in factors if each is not factor)
            return sp.Mul(-number, (-base) ** exponent, *others)
    return product
