"""A formula and its first two derivatives as a flat list of small assignments.

Differentiating a whole tree repeats its parts, and a one-loop potential then takes minutes. Here
each part is differentiated once and joined by the chain rule, so the cost is linear in the size.
No name or number of the user's enters the assignments: they use generated symbols only.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement, count

import sympy as sp

from ...numeric.errors import InputError
from ..language.functions import ThermalFunction, re, step
from ..language.piecewise import where
from ..language.spectral import EigenSum, at
from .cancelling import Canceller

# A value and its derivatives, keyed by the sorted indices of the variables. Zeros are left out.
Jet = dict[tuple[int, ...], sp.Expr]
ZERO, ONE = sp.S.Zero, sp.S.One
_LONGEST_SUM = 40
# Each squaring doubles the rounding, so higher powers are left to `pow`.
_HIGHEST_MULTIPLIED_POWER = 8


def call(name: str, *arguments: sp.Expr) -> sp.Expr:
    """A call of one of `numeric.primitives`."""
    return sp.Function(f"ops.{name}")(*arguments)


class Tape:
    """`steps` computes each requested jet from `variables`, `parameters` and `constants`."""

    def __init__(
        self,
        variables: Sequence[sp.Symbol],
        parameters: Sequence[sp.Symbol],
        definitions: Mapping[sp.Symbol, sp.Expr],
        differentiate: bool = True,
    ) -> None:
        self._definitions, self._numbers = dict(definitions), count()
        self._canceller = Canceller(variables[1:], self._definitions)
        self.variables = [sp.Symbol(f"x{n}") for n in range(len(variables))]
        self.parameters = [sp.Symbol(f"p{n}") for n in range(len(parameters))]
        self.constants: dict[sp.Expr, sp.Symbol] = {}
        self.steps: dict[sp.Expr, sp.Expr] = {}
        # Each argument of a root, a logarithm or J, with the formula that it stands for.
        self.radicands: dict[sp.Expr, sp.Expr] = {}
        # Those among them that are the argument of abs, whose sign marks a kink but harms nothing.
        self.cusps: set[sp.Expr] = set()
        self._jets: dict[sp.Expr, Jet] = {
            name: {(): slot} for name, slot in zip(parameters, self.parameters, strict=True)
        }
        for n, name in enumerate(variables):
            self._jets[name] = {(): self.variables[n], **({(n,): ONE} if differentiate else {})}

    def take_magnitude(self, variable: sp.Symbol) -> None:
        """From here on, the variable stands for its absolute value."""
        signed = self._jets[variable]
        sign = self._emit(call("unsign", signed[()]))
        self._jets[variable] = {key: self._emit(sign * value) for key, value in signed.items()}

    def jet(self, formula: sp.Expr) -> Jet:
        if formula not in self._jets:
            self._jets[formula] = self._lower(formula)
        return self._jets[formula]

    @property
    def parts(self) -> Mapping[sp.Expr, Jet]:
        """Every part of the formulas so far, each after those that it is made of."""
        return self._jets

    def total(self, jets: Iterable[Jet]) -> Jet:
        terms = defaultdict(list)
        for jet in jets:
            for key, value in jet.items():
                terms[key].append(value)
        return {(): ZERO, **{key: self._sum(values) for key, values in terms.items()}}

    def _emit(self, value: sp.Expr) -> sp.Expr:
        if value.is_Atom:
            return value
        if value not in self.steps:
            self.steps[value] = self._slot()
        return self.steps[value]

    def _emit_several(self, value: sp.Expr, results: int) -> sp.Tuple:
        if value not in self.steps:
            self.steps[value] = sp.Tuple(*(self._slot() for _ in range(results)))
        return self.steps[value]

    def _slot(self) -> sp.Symbol:
        return sp.Symbol(f"t{next(self._numbers)}")

    def _sum(self, terms: list[sp.Expr]) -> sp.Expr:
        # Python's compiler recurses on a long sum.
        while len(terms) > 1:
            starts = range(0, len(terms), _LONGEST_SUM)
            terms = [self._emit(sp.Add(*terms[at : at + _LONGEST_SUM])) for at in starts]
        return self._emit(terms[0])

    def _constant(self, number: sp.Expr) -> sp.Expr:
        return self.constants.setdefault(number, sp.Symbol(f"c{len(self.constants)}"))

    def _lower(self, node: sp.Expr) -> Jet:
        if node.is_Symbol:
            return self.jet(self._definitions[node])
        if node.is_Atom or (node.is_number and node.is_extended_real):
            return {(): self._constant(node)}
        if isinstance(node, EigenSum):
            return self._eigen_sum(node)
        if node.is_Add:
            return self.total(map(self.jet, node.args))
        if node.is_Mul and (cancelled := self._canceller.cancelled(node)) is not None:
            return self.jet(cancelled)
        if node.is_Mul or isinstance(node, sp.besselk):
            return self._product(
                map(self.jet, _without_overflow(sp.Mul.make_args(_finite_bessels(node))))
            )
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, sp.Max | sp.Min):
            return self._extreme(node)
        if isinstance(node, where):
            return self._where(node)
        return self._function(node)

    def _product(self, factors: Iterable[Jet]) -> Jet:
        jets = sorted(factors, key=len)
        fixed = [jet[()] for jet in jets if len(jet) == 1]
        while len(fixed) > _LONGEST_SUM:
            fixed = [self._emit(sp.Mul(*fixed[:_LONGEST_SUM])), *fixed[_LONGEST_SUM:]]
        result: Jet = {(): self._emit(sp.Mul(*fixed))}
        for jet in (jet for jet in jets if len(jet) > 1):
            terms = defaultdict(list)
            for left, a in result.items():
                for right, b in jet.items():
                    if len(left + right) <= 2:
                        twice = 2 if left and left == right else 1
                        terms[tuple(sorted(left + right))].append(twice * a * b)
            result = {key: self._sum(values) for key, values in terms.items()}
        return result

    def _chain(self, inner: Jet, value: sp.Expr, first: sp.Expr, second: sp.Expr) -> Jet:
        """The jet of f(inner), given f and its two derivatives there."""
        result: Jet = {(): self._emit(value)}
        slopes = sorted(key[0] for key in inner if len(key) == 1)
        for i in slopes:
            result[i,] = self._emit(self._emit(first) * inner[i,])
            for j in (j for j in slopes if j >= i):
                bend = self._emit(second) * inner[i,] * inner[j,]
                result[i, j] = self._emit(bend + self._emit(first) * inner.get((i, j), ZERO))
        return result

    def _radicand(self, formula: sp.Expr) -> sp.Expr:
        inner = self.jet(formula)
        self.radicands.setdefault(inner[()], formula)
        self.cusps.discard(inner[()])
        return self._emit(call("radicand", inner[()]))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Jet:
        if isinstance(base, sp.cosh) and exponent.is_Integer and exponent < 0:
            return self.jet(sp.Pow(sp.sech(*base.args, evaluate=False), -exponent, evaluate=False))
        inner = self.jet(base)
        if exponent.is_Integer:
            u, n = inner[()], int(exponent)
            if n < 2 or len(inner) == 1:
                return self._chain(inner, u**n, n * u ** (n - 1), n * (n - 1) * u ** (n - 2))
            second = self._by_squaring(u, n - 2)
            first = self._emit(second * u)
            return self._chain(inner, first * u, n * first, n * (n - 1) * second)
        if len(self.jet(exponent)) > 1:
            return self.jet(sp.exp(exponent * sp.log(base, evaluate=False), evaluate=False))
        r, p = self._radicand(base), self.jet(exponent)[()]
        first = self._emit(p * r ** self._emit(p - 1)) if len(inner) > 1 else ZERO
        return self._chain(inner, r**p, first, (p - 1) * first / r)

    def _by_squaring(self, u: sp.Expr, n: int) -> sp.Expr:
        """u^n, since NumPy multiplies much faster than it raises."""
        if n <= 2 or n > _HIGHEST_MULTIPLIED_POWER:
            return self._emit(u**n)
        square = self._emit(self._by_squaring(u, n // 2) ** 2)
        return self._emit(square * u) if n % 2 else square

    def _extreme(self, node: sp.Expr) -> Jet:
        best, *others = map(self.jet, node.args)
        for other in others:
            lead = (best[()] - other[()]) * (1 if isinstance(node, sp.Max) else -1)
            keep = self._emit(call("step", lead))
            best = {
                key: self._emit(keep * best.get(key, ZERO) + (1 - keep) * other.get(key, ZERO))
                for key in sorted({*best, *other})
            }
        return best

    def _where(self, node: where) -> Jet:
        margin, known = self.jet(node.args[0]), len(self.radicands)
        chosen = self._branch(node.args[1], lambda radicand: (margin[()], radicand, ONE))
        otherwise = self._branch(node.args[2], lambda radicand: (margin[()], ONE, radicand))
        if len(self.radicands) > known:
            # As in where(m2 > 0, m2^(3/2), 0), whose kink the masked radicand no longer shows.
            self._note_cusp(node.args[0])
        return {
            key: self._emit(
                call("where", margin[()], chosen.get(key, ZERO), otherwise.get(key, ZERO))
            )
            for key in sorted({*chosen, *otherwise})
        }

    def _branch(self, formula: sp.Expr, masked: Callable[[sp.Expr], Sequence[sp.Expr]]) -> Jet:
        """The jet of one case, whose radicands count as negative only where the case applies."""
        outer = self._jets, self.radicands
        self._jets, self.radicands = dict(self._jets), {}
        jet, inner = self.jet(formula), self.radicands
        self._jets, self.radicands = outer
        for radicand in (each for each in inner if each not in self.radicands):
            slot = self._emit(call("where", *masked(radicand)))
            self.radicands[slot] = inner[radicand]
            self.cusps |= {slot} if radicand in self.cusps else set()
        return jet

    def _note_cusp(self, formula: sp.Expr) -> None:
        """A squared mass is curved in the fields. abs(phi)^3 has no kink that matters."""
        inner = self.jet(formula)
        if any(len(key) == 2 and key[0] for key in inner) and inner[()] not in self.radicands:
            self.radicands[inner[()]] = formula
            self.cusps.add(inner[()])

    def _function(self, node: sp.Expr) -> Jet:
        if isinstance(node, ThermalFunction):
            return self._thermal(node)
        inner = self.jet(node.args[-1])
        u = inner[()]
        if isinstance(node, re | sp.Abs):
            if isinstance(node, sp.Abs):
                self._note_cusp(node.args[0])
            factor = ONE if isinstance(node, re) else self._emit(call("unsign", u))
            return {key: self._emit(call("re", factor * value)) for key, value in inner.items()}
        if isinstance(node, step):
            return {(): self._emit(call("step", u))}
        if isinstance(node, sp.erf | sp.erfc):
            bell = self._constant(2 / sp.sqrt(sp.pi)) * call("exp", -(u**2))
            slope = self._emit(bell if isinstance(node, sp.erf) else -bell)
            return self._chain(inner, call(str(node.func), u), slope, -2 * u * slope)
        if isinstance(node, sp.log):
            r = self._radicand(node.args[0])
            return self._chain(inner, call("log", r), 1 / r, -1 / r**2)
        if isinstance(node, sp.zeta):
            return self._chain(inner, *(call("zeta", u, n) for n in range(3)))
        if isinstance(node, _Bessel):
            k0, k1, k2 = (call("bessel", self._constant(node.args[0] - n), u) for n in range(3))
            return self._chain(inner, k0, -k1 / 2, k2 / 4)
        if isinstance(node, sp.polylog):
            z, order = self._emit(call("nonzero", u)), node.args[0]
            l0, l1, l2 = (call("polylog", self._constant(order - n), z) for n in range(3))
            return self._chain(inner, l0, self._emit(l1) / z, (l2 - self._emit(l1)) / z**2)
        x = sp.Dummy()
        return self._chain(inner, *(_with_calls(node.func(x).diff(x, n), x, u) for n in range(3)))

    def _thermal(self, node: ThermalFunction) -> Jet:
        inner = self.jet(node.args[0])
        if node.order and len(inner) > 1:
            raise InputError(
                f"A derivative of {node.func} cannot stand in a model. Write the term with "
                f"{node.func} itself, or with its high-temperature series."
            )
        self.radicands.setdefault(inner[()], node.args[0])
        self.cusps.discard(inner[()])
        triple = self._emit_several(call("thermal", inner[()], sp.Integer(int(node.fermion))), 3)
        values = [*triple, sp.nan, sp.nan, sp.nan]
        return self._chain(inner, *values[min(node.order, 3) :][:3])

    def _eigen_sum(self, node: EigenSum) -> Jet:
        """Each term is differentiated with its eigenvalue as one more variable.

        The motion of the eigenvalues then enters by the theorem of Daleckii and Krein, which
        divides by no gap between them that it cannot resolve.
        """
        term, matrix = node.args
        count, own = len(matrix.args), len(self.variables)
        upper = [self.jet(entry) for n, row in enumerate(matrix.args) for entry in row.args[n:]]
        system = call("eigensystem", *(entry[()] for entry in upper))
        basis, *eigenvalues = self._emit_several(system, count + 1)
        terms = []
        for eigenvalue in eigenvalues:
            self._jets[eigenvalue_name := sp.Dummy("eigenvalue")] = {(): eigenvalue, (own,): ONE}
            terms.append(self.jet(at(term, eigenvalue_name)))
        turned, moves = {}, {}
        for key in sorted({key for entry in upper for key in entry if key}):
            change = call("turned", basis, *(entry.get(key, ZERO) for entry in upper))
            turned[key], *moves[key] = self._emit_several(change, count + 1)
        parts = defaultdict(list)
        for n, jet in enumerate(terms):
            for key, value in jet.items():
                if own not in key:
                    parts[key].append(value)
                elif key != (own, own):
                    for motion in (each for each in moves if len(key + each) <= 3):
                        twice = 2 if key[:-1] == motion else 1
                        parts[tuple(sorted(key[:-1] + motion))].append(
                            twice * value * moves[motion][n]
                        )
        slopes = [key for key in turned if len(key) == 1]
        if slopes:
            columns = (jet.get(key, ZERO) for key in ((own,), (own, own)) for jet in terms)
            weights = self._emit(call("quotients", *eigenvalues, *columns))
            for one, other in combinations_with_replacement(slopes, 2):
                parts[one + other].append(call("coupling", weights, turned[one], turned[other]))
        return {key: self._sum(values) for key, values in parts.items()}


class _Bessel(sp.Function):
    """z^n K_n(z) as a function of n and z^2. It is finite where a mass vanishes."""


def _finite_bessels(product: sp.Expr) -> sp.Expr:
    """Take the pole out of each K_n, so that it cancels against the powers beside it."""
    if not any(isinstance(factor, sp.besselk) for factor in sp.Mul.make_args(product)):
        return product
    return sp.Mul(
        *(
            _Bessel(abs(f.order), f.argument**2) / f.argument ** abs(f.order)
            if isinstance(f, sp.besselk)
            else f
            for f in sp.Mul.make_args(product)
        )
    )


def _without_overflow(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    """With cosh/sinh as 1/tanh, which is finite for any argument."""
    powers = dict(factor.as_base_exp() for factor in factors)
    found = list(factors)
    for base, exponent in powers.items():
        if (
            isinstance(base, sp.cosh)
            and exponent.is_Integer
            and powers.get(sp.sinh(*base.args)) == -exponent
        ):
            found.remove(base**exponent)
            found[found.index(sp.sinh(*base.args) ** -exponent)] = sp.tanh(*base.args) ** -exponent
    return found


def _with_calls(formula: sp.Expr, x: sp.Symbol, value: sp.Expr) -> sp.Expr:
    calls = formula.replace(lambda e: e.is_Function, lambda e: call(str(e.func), *e.args))
    return calls.xreplace({x: value})
