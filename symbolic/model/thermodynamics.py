"""The thermodynamics of both phases and the four strengths, as SymPy expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ...numeric.thermo.potential import enthalpy_slope
from ...numeric.thermo.strengths import pseudotrace, strengths
from ..language.limits import size, substitute
from ..language.parser import Relation
from ..language.spectral import EigenSum
from ..language.vocabulary import T
from ..printing.sheet import Section, Sheet
from .calculus import Calculus, at_point
from .folded_calculus import FoldedCalculus
from .phase import Location, eliminated
from .presentation import model_equations, style_of
from .stationary import tidy_root
from .theory import Theory, written_out
from .tidy import length, tidy

_LONGEST_SHOWN = 45
SYMBOL_NAMES = {
    "p": "p_{}", "w": "w_{}", "e": "e_{}", "cs2": "cs2_{}",
    "trace": "theta_{}", "pseudotrace": "theta_bar_{}",
}  # fmt: skip


@dataclass(frozen=True)
class PhaseFormulas:
    """One phase, in T and the parameters. Derivatives are total, along the minimum.

    `fields` holds each field's closed form. A field that has none appears as a symbol such as
    `phi_b`, which the expressions in `stationary` fix by vanishing. The phase exists where all
    the expressions in `exists` are positive.
    """

    p: sp.Expr
    w: sp.Expr
    e: sp.Expr
    cs2: sp.Expr
    trace: sp.Expr
    pseudotrace: sp.Expr
    fields: Mapping[str, sp.Expr]
    stationary: tuple[sp.Expr, ...]
    exists: tuple[sp.Expr, ...]


@dataclass(frozen=True, repr=False)
class Thermodynamics:
    """Every attribute is written out in full. `named` holds the short forms that are printed."""

    symmetric: PhaseFormulas
    broken: PhaseFormulas
    alpha_bar: sp.Expr
    alpha_theta: sp.Expr
    alpha_p: sp.Expr
    alpha_e: sp.Expr
    named: Mapping[str, sp.Expr]
    _sheet: Sheet = field(compare=False)

    def latex(self, document: bool = False) -> str:
        """The derivation, to paste into a paper or as a whole `document`."""
        return self._sheet.latex(document)

    def __repr__(self) -> str:
        return self._sheet.text()

    def _repr_html_(self) -> str:
        return self._sheet.html()


class _PhaseDerivation:
    """Derives one phase. `value` holds each quantity with the minimum and constants by name."""

    def __init__(self, work: _Derivation, mark: str) -> None:
        self._work, self._mark, self._theory = work, mark, work.theory
        self.symbol = {
            key: work.calculus.fresh(name.format(mark)) for key, name in SYMBOL_NAMES.items()
        }
        self.value: dict[str, sp.Expr] = {}
        self.shown: list[Relation] = []
        self.position: dict[sp.Symbol, sp.Expr] = {}
        self.closed: dict[sp.Symbol, sp.Expr] = {}
        self.stationary: list[sp.Expr] = []
        self.exists: list[sp.Expr] = []
        self.note = ""

    def add(self, key: str, value: sp.Expr, named: sp.Expr | None = None) -> None:
        self.value[key] = tidy(value, tuple(self._variables))
        self.shown.append(self._work.equation(self.symbol[key], self.value[key], named))

    @property
    def _variables(self) -> list[sp.Symbol]:
        return [value for value in self.position.values() if value in self._work.minima]

    def from_pressure(self, pressure: sp.Expr) -> None:
        derivative, symbol = self._work.calculus.derivative, self.symbol
        self.add("p", pressure)
        self.add("w", sp.Add(*(T * term for term in sp.Add.make_args(derivative(pressure, T)))))
        w = self.value["w"]
        self.add("e", w - self.value["p"], symbol["w"] - symbol["p"])
        slope = sp.Add(*(T * term for term in sp.Add.make_args(derivative(w, T))))
        named = symbol["w"] / (T * sp.Derivative(symbol["w"], T) - symbol["w"])
        self.add("cs2", w / (slope - w), named)

    def from_minimum(self, location: Location) -> None:
        work, fields = self._work, self._theory.fields
        roots = [value if value is None else tidy_root(value) for value in location]
        names = [work.minimum(name, self._mark) for name in fields]
        pressure = None
        if None not in roots:
            pressure = work.at(-work.F, dict(zip(fields, roots, strict=True)))
        if pressure is not None:
            pressure = tidy(pressure)
            too_long = _has_root_of_sum(pressure) or length(pressure) > 2 * _LONGEST_SHOWN
            pressure = None if too_long else pressure
        for variable, name, root in zip(fields, names, roots, strict=True):
            self.position[variable] = root if root == 0 or pressure is not None else name
            if root is not None:
                self.closed[name] = root
                self.shown.append(Relation(name, "==", root))
        if pressure is None:
            self._along_minimum(names)
        else:
            self.from_pressure(pressure)
        self._find_conditions()

    def _at(self, formula: sp.Expr) -> sp.Expr:
        """At the minimum. If a zero field makes a term singular, it is left as its symbol."""
        value = self._work.at(formula, self.position)
        if value is None:
            names = {name: self._work.minimum(name, self._mark) for name in self.position}
            value = self._work.at(formula, names)
        return value

    def _along_minimum(self, names: list[sp.Symbol]) -> None:
        work, symbol = self._work, self.symbol
        moving = [name for name, value in self.position.items() if value != 0]
        for variable, name in zip(self._theory.fields, names, strict=True):
            if name not in self.closed:
                self.stationary.append(self._at(work.partial(variable)))
                self._show(work.partial(variable), "==")
        F_T, F_TT = work.partial(T), work.partial(T, T)
        self.add("p", self._at(-work.F), -work.F)
        self.add("w", self._at(-T * F_T), -T * F_T)
        self.add("e", self.value["w"] - self.value["p"], symbol["w"] - symbol["p"])
        mixed = [work.partial(T, a) for a in moving]
        hessian = [[work.partial(a, b) for b in moving] for a in moving]
        drift = [sp.Derivative(self.position[a], T) for a in moving]
        shown = sp.Add(*(m * d for m, d in zip(mixed, drift, strict=True)))
        if len(moving) == 1:
            shown = -(mixed[0] ** 2) / hessian[0][0]
        else:
            for row, source in zip(hessian, mixed, strict=True):
                left = sp.Add(*(h * d for h, d in zip(row, drift, strict=True)))
                self.shown.append(Relation(work.used(left), "==", work.used(-source)))
        _, coupling = eliminated(
            [[*map(self._at, row)] for row in hessian], [*map(self._at, mixed)]
        )
        w = self.value["w"]
        slope = enthalpy_slope(T, -w / T, self._at(F_TT), -T * coupling)
        self.add("cs2", w / (slope - w), F_T / (T * (F_TT + shown)))

    def _show(self, named: sp.Expr, sign: str) -> None:
        value = tidy(self._at(named), tuple(self._variables))
        self.shown.append(Relation(self._work.equation(named, value, named).right, sign, sp.S.Zero))

    def _find_conditions(self) -> None:
        work, fields = self._work, self._theory.fields
        radicals = set().union(*(root.atoms(sp.Pow) for root in self.closed.values()))
        bases = (power.base for power in radicals if power.exp == sp.S.Half and power.has(T))
        self.exists += sorted(bases, key=sp.default_sort_key)
        self.shown += [Relation(base, ">", sp.S.Zero) for base in self.exists]
        hessian = [[self._at(work.partial(a, b)) for b in fields] for a in fields]
        self.exists += eliminated(hessian, [sp.S.Zero] * len(fields))[0]
        if all(hessian[i][j] == 0 for i in range(len(fields)) for j in range(i)):
            for name in fields:
                self._show(work.partial(name, name), ">")
            self.note = "The phase exists where the inequalities hold."
        else:
            self.note = "The phase exists where the Hessian in the fields is positive."

    def add_traces(self, broken: _PhaseDerivation) -> None:
        value, symbol = self.value, self.symbol
        self.add("trace", value["e"] - 3 * value["p"], symbol["e"] - 3 * symbol["p"])
        named = pseudotrace(symbol["e"], symbol["p"], broken.symbol["cs2"])
        self.add("pseudotrace", pseudotrace(value["e"], value["p"], broken.value["cs2"]), named)

    def formulas(self, write_out: Callable[[sp.Expr], sp.Expr]) -> PhaseFormulas:
        return PhaseFormulas(
            **{key: write_out(value) for key, value in self.value.items()},
            fields={str(name): write_out(value) for name, value in self.position.items()},
            stationary=tuple(map(write_out, self.stationary)),
            exists=tuple(map(write_out, self.exists)),
        )


def _has_root_of_sum(formula: sp.Expr) -> bool:
    """Derivatives in T of such a root grow long; the minimum is then better kept by name."""
    roots = (power for power in formula.atoms(sp.Pow) if not power.exp.is_Integer)
    return any(inner.has(T) for root in roots for inner in root.base.atoms(sp.Add))


class _Derivation:
    """What both phases share: F, its partial derivatives, and which of them were printed."""

    def __init__(self, theory: Theory) -> None:
        self.theory, self.calculus = theory, Calculus(theory)
        self.minima: dict[sp.Symbol, tuple[sp.Symbol, str]] = {}
        self.printed: set[sp.Symbol] = set()
        self._opened: dict[sp.Symbol, sp.Expr] = {}
        self._known = 0
        if theory.fields:
            self.F = self.calculus.define("F", theory.formulas[0])
        # It gives the derivatives of F the same names, and is only printed.
        self._folded = self.calculus
        if theory.fields and theory.written:
            self._folded = FoldedCalculus(theory)
            self._folded.define("F", theory.written.formulas[0])

    def minimum(self, variable: sp.Symbol, mark: str) -> sp.Symbol:
        if (variable, mark) not in self.minima.values():
            self.minima[self.calculus.fresh(f"{variable}_{mark}")] = variable, mark
        return next(name for name, owner in self.minima.items() if owner == (variable, mark))

    def partial(self, *variables: sp.Symbol) -> sp.Expr:
        for calculus in (self._folded, self.calculus):
            name = self.F
            for variable in variables:
                name = name if name == 0 else calculus.of_name(name, variable, inline=False)
        return name

    @property
    def origins(self) -> Mapping[sp.Symbol, tuple[sp.Symbol, tuple[sp.Symbol, ...]]]:
        return {**self.calculus.origins, **self._folded.origins}

    def at(self, formula: sp.Expr, position: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
        if self._known != len(self.calculus.named):
            self._known, self._opened = len(self.calculus.named), self.calculus.varying()
        return at_point(substitute(formula, self._opened), position)

    def used(self, formula: sp.Expr) -> sp.Expr:
        self.printed |= formula.free_symbols
        return formula

    def equation(self, name: sp.Expr, value: sp.Expr, named: sp.Expr | None) -> Relation:
        short = named is None or (
            size(value) < 400 and length(value) <= _LONGEST_SHOWN and not value.has(EigenSum)
        )
        return Relation(name, "==", self.used(value if short else named))

    def printed_derivatives(self) -> list[Relation]:
        """The named derivatives that the printed equations use, directly or through others."""
        named, wanted = self._folded.named, set(self.printed)
        for name in reversed(named):
            wanted |= named[name].free_symbols if name in wanted else set()
        chosen = [name for name in self._folded.origins if name in wanted]
        return [Relation(name, "==", tidy(named[name], self.theory.fields)) for name in chosen]


def derive(
    theory: Theory, locations: Sequence[Location], title: str, latex: Mapping[str, str], remark: str
) -> Thermodynamics:
    """`locations` places the symmetric and the broken phase; a model of pressures has none."""
    work = _Derivation(theory)
    symmetric, broken = _PhaseDerivation(work, "s"), _PhaseDerivation(work, "b")
    for place, phase in enumerate((symmetric, broken)):
        if theory.fields:
            phase.from_minimum(locations[place])
        else:
            phase.from_pressure(theory.formulas[place])
    symmetric.add_traces(broken)
    broken.add_traces(broken)
    alphas, alpha_lines = _strengths(work, symmetric, broken)
    sections = [
        _model_section(work, symmetric, broken),
        Section(
            "Derivatives", "Each is taken at fixed other variables.", work.printed_derivatives()
        ),
        _phase_section("Symmetric phase", symmetric, work, remark),
        _phase_section("Broken phase", broken, work, ""),
        Section("Strengths", "Both phases are taken at the same temperature.", alpha_lines),
    ]
    sections = [section for section in sections if section.equations]
    names = written_out(work.calculus.named)
    names.update(
        {
            k: substitute(v, names)
            for k, v in {**symmetric.closed, **broken.closed}.items()
            if v != 0
        }
    )
    named: dict[str, sp.Expr] = {}
    for left, sign, right in (line for section in sections for line in section.equations):
        if sign == "==" and left.is_Symbol:
            named.setdefault(str(left), right)
    style = style_of(theory, latex).derived(work.origins, work.minima)

    def write_out(formula: sp.Expr) -> sp.Expr:
        return substitute(formula, names)

    return Thermodynamics(
        symmetric.formulas(write_out),
        broken.formulas(write_out),
        **{key: write_out(value) for key, value in alphas.items()},
        named=named,
        _sheet=Sheet(title, sections, style),
    )


def _strengths(
    work: _Derivation, symmetric: _PhaseDerivation, broken: _PhaseDerivation
) -> tuple[dict[str, sp.Expr], list[Relation]]:
    s, b = symmetric.value, broken.value
    variables = tuple(work.minima)
    values = strengths(
        tidy(s["p"] - b["p"], variables), tidy(s["w"] - b["w"], variables), s["w"], b["cs2"]
    )
    values = {key: tidy(value, variables) for key, value in values.items()}
    gap = {key: symmetric.symbol[key] - broken.symbol[key] for key in SYMBOL_NAMES}
    scaled = {
        "bar": (gap["pseudotrace"], 1),
        "theta": (gap["trace"], 1),
        "p": (gap["p"], -4),
        "e": (gap["e"], 4),
    }
    lines = []
    for key, (difference, factor) in scaled.items():
        named = sp.Mul(sp.Rational(factor, 3), difference, 1 / symmetric.symbol["w"])
        lines.append(
            work.equation(work.calculus.fresh(f"alpha_{key}"), values[f"alpha_{key}"], named)
        )
    return values, lines


def _model_section(
    work: _Derivation, symmetric: _PhaseDerivation, broken: _PhaseDerivation
) -> Section:
    theory = work.theory
    heads = [work.F] if theory.fields else [symmetric.symbol["p"], broken.symbol["p"]]
    text = f"The {'free energy' if theory.fields else 'pressures'}, as read."
    return Section("Model", text, model_equations(theory, heads))


def _phase_section(title: str, phase: _PhaseDerivation, work: _Derivation, remark: str) -> Section:
    uses_F = (
        any(part.has(work.F, *work.calculus.origins) for line in phase.shown for part in line[::2])
        if work.theory.fields
        else False
    )
    where = "The free energy and its derivatives are taken at the minimum." if uses_F else ""
    return Section(title, " ".join(filter(None, (remark, where, phase.note))), phase.shown)
