"""One phase: its minimum, its thermodynamics, and the conditions under which it exists."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ...numeric.thermo.phase_state import enthalpy_slope
from ...numeric.thermo.strengths import PRINTED_NAMES, pseudotrace
from ..language.parser import Relation
from ..language.vocabulary import T
from ..model.derivatives import real_derivative
from ..model.phase import Location, eliminated
from ..model.stationary import tidy_root
from ..model.tidy import length, tidy
from .reduction import factored, polished, shortest, with_two_bessels
from .roots import factors_of, product_of
from .work import FEW_LINES, ONE_LINE, Work, fits

ZERO = sp.S.Zero


class PhaseDerivation:
    """`value` holds each quantity with the minimum and the constants by name.

    `excess` is 1/cs2 - 3, which equals T (dtheta/dT)/w, if it has a short form. `exists` holds all
    that must be positive, and `conditions` what is left of that to print.

    Beside a minimum with no closed form, `unshortened` holds p = -F and w = -T dF/dT. Only in that
    form is the partial derivative of p in T the total one, since F is stationary.
    """

    def __init__(self, work: Work, mark: str) -> None:
        self._work, self.mark, self._theory = work, mark, work.theory
        self.symbol = {key: work.name(f"{name}_{mark}") for key, name in PRINTED_NAMES.items()}
        self.value: dict[str, sp.Expr] = {}
        self.unshortened: dict[str, sp.Expr] = {}
        self.shown: list[Relation] = []
        self.position: dict[sp.Symbol, sp.Expr] = {}
        self.closed: dict[sp.Symbol, sp.Expr] = {}
        self.stationary: list[sp.Expr] = []
        self.vanishing: list[sp.Expr] = []
        self.exists: list[sp.Expr] = []
        self.conditions: list[sp.Expr] = []
        self.excess: sp.Expr | None = None

    @property
    def minima(self) -> tuple[sp.Symbol, ...]:
        return tuple(value for value in self.position.values() if value in self._work.minima)

    def short(self, formula: sp.Expr) -> sp.Expr:
        return shortest(formula, self.vanishing, self.minima)

    def _add(
        self, key: str, value: sp.Expr, named: sp.Expr | None = None, longest: int = ONE_LINE
    ) -> None:
        self.value[key] = value
        self.shown.append(self._work.equation(self.symbol[key], value, named, longest))

    def from_pressure(self, pressure: sp.Expr) -> None:
        derivative, symbol = self._work.calculus.derivative, self.symbol

        def scaled_slope(formula: sp.Expr) -> sp.Expr:
            terms = sp.Add.make_args(derivative(formula, T))
            return with_two_bessels(sp.Add(*(T * term for term in terms)))

        self._add("p", tidy(pressure))
        self._add("w", w := tidy(scaled_slope(pressure)))
        self._add("e", tidy(w - self.value["p"]), symbol["w"] - symbol["p"])
        if (slope := scaled_slope(w)) == w:
            return  # The energy density does not change with T, so there is no sound speed.
        if fits(rise := tidy(slope - 4 * w), FEW_LINES) and fits(w, FEW_LINES):
            self.excess = factored(tidy(rise / w))
        named = symbol["w"] / (T * sp.Derivative(symbol["w"], T) - symbol["w"])
        self._add("cs2", tidy(w / (slope - w)), named, FEW_LINES)

    def from_minimum(self, location: Location, is_nonzero: Sequence[bool]) -> None:
        work, fields = self._work, self._theory.fields
        roots = [value if value is None else tidy_root(value) for value in location]
        names = [work.minimum(name, self.mark) for name in fields]
        pressure = None
        if None not in roots:
            pressure = work.at(-work.F, dict(zip(fields, roots, strict=True)))
        if pressure is not None:
            pressure = tidy(pressure)
            too_long = _has_root_of_sum(work.opened(pressure)) or length(pressure) > 2 * ONE_LINE
            pressure = None if too_long else pressure
        for variable, name, root in zip(fields, names, roots, strict=True):
            self.position[variable] = root if root == 0 or pressure is not None else name
            if root is not None:
                self.closed[name] = root
                self.shown.append(Relation(name, "==", self._plain_root(root)))
        if pressure is None:
            self._find_vanishing(names, is_nonzero)
            self._along_minimum()
        else:
            self.from_pressure(pressure)
        self._find_conditions()

    def _plain_root(self, root: sp.Expr) -> sp.Expr:
        """As one fraction, with no other under its radical."""
        signs = self._work.signs
        if root.is_Pow and root.exp == sp.S.Half and not _has_root_of_sum(root.base):
            return sp.Pow(factored(root.base), sp.S.Half, evaluate=False)
        if root.is_Pow and root.exp == sp.S.Half:
            return sp.Pow(self._plain_root(root.base), sp.S.Half, evaluate=False)
        radicals = [each for each in root.atoms(sp.Pow) if each.exp == sp.S.Half]
        outer = max(radicals, key=_length_and_form, default=None)
        if outer is None or not fits(root, FEW_LINES):
            return polished(root)
        marker, inner = sp.Dummy(), product_of(outer.base)
        below = sp.denom(inner)
        # Multiplied up to a whole square below, the radicand is a polynomial.
        fill = sp.Mul(*(base for base, n in factors_of(below) if n % 2 and not base.is_number))
        squares = sp.Mul(
            *(f**n for f, n in factors_of(sp.numer(inner)) if f.is_Symbol and not n % 2)
        )
        number, above = sp.expand(sp.numer(inner) * fill / squares).primitive()
        content, square = product_of(below * fill).as_coeff_Mul()
        scale = signs.root(number * squares / content / square).as_coeff_Mul()
        rest = sp.Mul(*(each for each in _radicals(scale[1]) if each.is_number))
        plain = scale[0] * scale[1] / rest * sp.Pow(tidy(sp.expand(rest**2 * above)), sp.S.Half)
        radical = sp.Mul(*(each for each in sp.Mul.make_args(plain) if each in _radicals(plain)))
        written = sp.factor_terms(sp.together(root.xreplace({outer: plain / radical * marker})))
        return factored(written).xreplace({marker: radical})

    def at(self, formula: sp.Expr) -> sp.Expr:
        """At the minimum. If a zero field makes a term singular, it is left as its symbol."""
        value = self._work.at(formula, self.position)
        if value is None:
            names = {name: self._work.minimum(name, self.mark) for name in self.position}
            value = self._work.at(formula, names)
        return value

    def _find_vanishing(self, names: list[sp.Symbol], is_nonzero: Sequence[bool]) -> None:
        work = self._work
        for variable, name, nonzero in zip(self._theory.fields, names, is_nonzero, strict=True):
            if self.position[variable] == 0:
                continue
            slope = zero = self.at(work.partial(variable))
            if fits(slope, FEW_LINES):
                factors = (each for each, power in factors_of(slope) if power > 0)
                kept = (f for f in factors if f.has(*self.minima) and not (nonzero and f == name))
                zero = sp.Mul(*kept) if slope.has(*self.minima) else slope
            self.vanishing.append(zero)
            if name not in self.closed:
                self.stationary.append(slope)
                line = work.equation(name, tidy(zero, self.minima), work.partial(variable))
                self.shown.append(Relation(line.right, "==", ZERO))

    def _along_minimum(self) -> None:
        work, symbol = self._work, self.symbol
        moving = [name for name, value in self.position.items() if value != 0]
        F_T, F_TT = work.partial(T), work.partial(T, T)
        whole = {"p": self.at(-work.F), "w": self.at(-T * F_T)}
        if any(name not in self.closed for name in self.minima):
            self.unshortened = whole
        self._add("p", p := self.short(whole["p"]), -work.F)
        self._add("w", w := self.short(whole["w"]), -T * F_T)
        self._add("e", self.short(w - p), symbol["w"] - symbol["p"])
        if w == 0:
            return  # Without the term in T^4 there may be no enthalpy, and so no sound speed.
        mixed = [work.partial(T, a) for a in moving]
        hessian = [[work.partial(a, b) for b in moving] for a in moving]
        forces, curvatures = [*map(self.at, mixed)], [[*map(self.at, row)] for row in hessian]
        _, coupling = eliminated(curvatures, forces)
        cs2 = w / (enthalpy_slope(T, -w / T, self.at(F_TT), -T * coupling) - w)
        if len(moving) <= 2 and all(fits(each, FEW_LINES) for each in (p, w)):
            cs2 = self._explicit_sound_speed(curvatures, forces)
        elif len(moving) <= 1:
            cs2 = tidy(cs2, self.minima)
        drift = [sp.Derivative(self.position[a], T) for a in moving]
        shown = sp.Add(*(m * d for m, d in zip(mixed, drift, strict=True)))
        named = F_T / (T * (F_TT + shown))
        if len(moving) == 1:
            named = F_T * hessian[0][0] / (T * (F_TT * hessian[0][0] - mixed[0] ** 2))
        elif not fits(cs2, FEW_LINES):
            for row, source in zip(hessian, mixed, strict=True):
                left = sp.Add(*(h * d for h, d in zip(row, drift, strict=True)))
                self.shown.append(Relation(work.used(left), "==", work.used(-source)))
        self._add("cs2", cs2, named, FEW_LINES)

    def _explicit_sound_speed(self, hessian: list[list[sp.Expr]], mixed: list[sp.Expr]) -> sp.Expr:
        """From the slope of the trace, which the condition on the minimum makes short."""
        w, minima = self.value["w"], self.minima
        trace = self.short(w - 4 * self.value["p"])
        matrix = sp.Matrix(len(mixed), len(mixed), [self.short(h) for row in hessian for h in row])
        determinant, pushes = matrix[0, 0] if mixed else sp.S.One, [*map(self.short, mixed)]
        if len(mixed) == 2:
            (a, b), (_, c) = matrix.tolist()
            determinant = self.short(a * c - b * b)
            pushes = [c * pushes[0] - b * pushes[1], a * pushes[1] - b * pushes[0]]
        rise = determinant * with_two_bessels(self._work.calculus.derivative(trace, T))
        rise -= sp.Add(
            *(real_derivative(trace, x) * p for x, p in zip(minima, pushes, strict=True))
        )
        rise = min(factored(rise, minima), factored(self.short(rise), minima), key=length)
        self.excess = factored(T * rise / (determinant * w), minima)
        above, below = _fraction(self.excess)
        merged = factored(below / self.short(sp.expand(3 * below + above)), minima)
        apart = below / (3 * below + above)
        return min(merged, apart, key=length) if fits(above * below, FEW_LINES) else apart

    def _find_conditions(self) -> None:
        work, fields = self._work, self._theory.fields
        radicals = set().union(*map(_radicals, self.closed.values()))
        self.exists += sorted(
            (each.base for each in radicals if work.opened(each).has(T)), key=_length_and_form
        )
        hessian = [[self.at(work.partial(a, b)) for b in fields] for a in fields]
        needed = list(self.exists)
        self.exists += eliminated(hessian, [ZERO] * len(fields))[0]
        if all(hessian[i][j] == 0 for i in range(len(fields)) for j in range(i)):
            for n, name in enumerate(fields):
                is_short = fits(curvature := self.short(hessian[n][n]))
                needed.append(curvature if is_short else work.used(work.partial(name, name)))
        else:
            named = sp.Matrix([[work.partial(a, b) for b in fields] for a in fields])
            for count in range(1, len(fields) + 1 if len(fields) <= 2 else 1):
                minor = named[:count, :count].det(method="laplace")
                value = self.short(self.at(minor))
                needed.append(value if fits(value) else work.used(minor))
        essential = [self._essential(each) for each in needed]
        self.conditions = [each for each in dict.fromkeys(essential) if each != 1]

    def _essential(self, margin: sp.Expr) -> sp.Expr:
        """Without the factors whose sign is known."""
        kept = sp.S.One
        for factor, power in factors_of(margin) if fits(margin, FEW_LINES) else [(margin, 1)]:
            if power % 2 and (sign := self._sign(factor)) != 1:
                kept *= sign or factor
        return polished(tidy(kept, self.minima)) if fits(kept, FEW_LINES) else kept

    def _sign(self, factor: sp.Expr) -> int:
        signs = self._work.signs
        if sign := signs.of(factor):
            return sign
        if not (fits(factor) and (factor.has(*self.closed) or _radicals(factor))):
            return 0
        # With its closed form put in, the curvature of a quartic is a plain square root.
        written = sp.expand(factor.xreplace(self.closed))
        trial = signs.copy()
        terms = {trial.of(term) for term in sp.Add.make_args(written)}
        if terms not in ({1}, {-1}):
            return 0
        signs.assumed = trial.assumed
        return terms.pop()

    def add_traces(self, broken: PhaseDerivation) -> None:
        p, e, symbol = self.value["p"], self.value["e"], self.symbol
        self._add("trace", trace := self.short(e - 3 * p), symbol["e"] - 3 * symbol["p"])
        if "cs2" not in broken.value:
            return
        value = with_excess(trace, p, broken, (*self.minima, *broken.minima))
        named = pseudotrace(symbol["e"], symbol["p"], broken.symbol["cs2"])
        self._add("pseudotrace", value, named, FEW_LINES)


def with_excess(
    trace: sp.Expr,
    p: sp.Expr,
    broken: PhaseDerivation,
    minima: tuple[sp.Symbol, ...],
    scale: sp.Expr = sp.S.One,
) -> sp.Expr:
    """The pseudotrace over `scale`, as the trace less p (1/cs2_b - 3)."""
    whole = tidy(pseudotrace(trace + 3 * p, p, broken.value["cs2"]) / scale, minima)
    if broken.excess is None:
        return whole
    first = trace if scale == 1 else factored(trace / scale, minima)
    return min(whole, first - factored(p * broken.excess / scale, minima), key=length)


def _length_and_form(formula: sp.Expr) -> tuple[int, object]:
    """For sorting a set, whose own order changes from run to run."""
    return length(formula), sp.default_sort_key(formula)


def _fraction(formula: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return sp.fraction(formula, exact=True)


def _radicals(formula: sp.Expr) -> set[sp.Expr]:
    return {each for each in formula.atoms(sp.Pow) if each.exp == sp.S.Half}


def _has_root_of_sum(formula: sp.Expr) -> bool:
    """Derivatives in T of such a root grow long; the minimum is then better kept by name."""
    roots = (power for power in formula.atoms(sp.Pow) if not power.exp.is_Integer)
    return any(inner.has(T) for root in roots for inner in root.base.atoms(sp.Add))
