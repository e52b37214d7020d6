"""The whole derivation: both phases, the four strengths and the transition, as one sheet."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

import sympy as sp

from ...numeric.thermo.strengths import PRINTED_NAMES, STRENGTHS, strengths
from ..language.limits import substitute
from ..language.parser import Relation
from ..language.scope import Declared, Role, Scope
from ..model.presentation import model_equations, style_of
from ..model.reading import located
from ..model.theory import Theory, written_out
from ..model.tidy import length, tidy
from ..printing.sheet import Section, Sheet
from .phase import PhaseDerivation, with_excess
from .reduction import factored, shortest
from .results import Names, PhaseFormulas, Thermodynamics
from .sample import Placement, Signs
from .transition import Transition, TransitionDerivation
from .work import FEW_LINES, Work

_TITLES = {"s": "symmetric", "b": "broken"}
_NO_ENTHALPY = "a phase has no sound speed without the term in T^4"
ZERO = sp.S.Zero


class Derivation:
    def __init__(self, theory: Theory, placement: Placement) -> None:
        samples, self._remark = placement.samples, placement.remark
        self._work = work = Work(theory, samples[0].values if samples else {})
        self._phases = symmetric, broken = PhaseDerivation(work, "s"), PhaseDerivation(work, "b")
        for side, phase in enumerate(self._phases):
            if theory.fields:
                fields = samples[0].fields[side] if samples else [0.0] * len(theory.fields)
                if samples:
                    names = (work.minimum(each, phase.mark) for each in theory.fields)
                    work.signs.values.update(zip(names, fields, strict=True))
                phase.from_minimum(placement.locations[side], [each != 0 for each in fields])
            else:
                phase.from_pressure(theory.formulas[side])
        symmetric.add_traces(broken)
        broken.add_traces(broken)
        self._alphas, self._alpha_lines = _strengths(work, symmetric, broken)
        self.transition: Transition = TransitionDerivation(work, self._phases, samples).found

    @property
    def assumptions(self) -> list[Relation]:
        """Under which the closed forms of the transition hold."""
        margins = (Relation(each, ">", ZERO) for each in self.transition.margins)
        return [*self._work.signs.relations(), *margins]

    @property
    def left_out(self) -> dict[str, str]:
        """Each name that has no formula, with the reason."""
        names = [
            f"{name}_{phase.mark}"
            for phase in self._phases
            for key, name in PRINTED_NAMES.items()
            if key not in phase.value
        ]
        names += [name for name in STRENGTHS if name not in self._alphas]
        return dict.fromkeys(names, _NO_ENTHALPY) | self.transition.left_out

    def _sections(self) -> list[Section]:
        work, theory, transition = self._work, self._work.theory, self.transition
        heads = [work.F] if theory.fields else [phase.symbol["p"] for phase in self._phases]
        sections = [
            Section(
                "Model",
                f"The {'free energy' if theory.fields else 'pressures'}, as read.",
                model_equations(theory, heads),
                signs=work.signs.relations(),
            ),
            Section(
                "Derivatives",
                "Each is taken at fixed other variables.",
                work.derivatives(printed=True),
            ),
            self._phase_section(self._phases[0], self._remark),
            self._phase_section(self._phases[1], ""),
            Section(
                "Strengths", "Both phases are taken at the same temperature.", self._alpha_lines
            ),
            self._transition_section(),
        ]
        for phase in self._phases:
            ends = [key for key in transition.values if key in _ends(phase)]
            text = "Each of these must hold at its minimum." if phase.minima else ""
            if len(theory.fields) > 2 and not phase.conditions:
                text = "The Hessian in the fields must be positive."
            lines = [Relation(each, ">", ZERO) for each in phase.conditions]
            title = f"Where the {_TITLES[phase.mark]} phase exists"
            sections.append(Section(title, text, [*lines, *transition.lines(ends)]))
        kept = [each for each in sections if each.equations or each.title == "Transition"]
        return [*kept, *_left_out_section(self.left_out)]

    def _phase_section(self, phase: PhaseDerivation, remark: str) -> Section:
        work = self._work
        sides = (side for line in phase.shown for side in line[::2])
        uses_F = work.theory.fields and any(side.has(*work.of_F) for side in sides)
        where = "The free energy and its derivatives are taken at the minimum." if uses_F else ""
        title = f"{_TITLES[phase.mark].title()} phase"
        return Section(title, where, phase.shown, remark)

    def _transition_section(self) -> Section:
        transition = self.transition
        if transition.condition is not None:
            terms = sp.Add.make_args(transition.condition)
            line = Relation(transition.condition, "==", ZERO)
            if all(term.as_coeff_Mul()[1] in self._work.names for term in terms):
                line = Relation(self._phases[0].symbol["p"], "==", self._phases[1].symbol["p"])
            return Section("Transition", "At the critical temperature, and only there:", [line])
        keys = [key for key in transition.values if not any(key in _ends(p) for p in self._phases)]
        text = "The pressures are equal at the critical temperature, where both phases exist."
        if transition.symbols["T_c"] == transition.values["T_c"]:
            text = "The pressures are equal at the model's own critical temperature."
        listed = {"latent_heat": "the latent heat", "surface_tension": "the surface tension"}
        parts = ["the minimum"] if len(set(keys) - {"T_c", *listed}) else []
        parts += [words for key, words in listed.items() if key in keys]
        if parts:
            text += f" There, and only there, follow{'s' * (len(parts) == 1)} "
            text += " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]])) + "."
        return Section("Transition", text, transition.lines(keys))

    def _meanings(self) -> dict[sp.Symbol, sp.Expr]:
        """Of every name, each in terms of earlier ones."""
        transition, meanings = self.transition, dict(self._work.calculus.named)
        for phase in self._phases:
            meanings |= phase.closed
        for phase in self._phases:
            meanings |= {phase.symbol[key]: value for key, value in phase.value.items()}
        meanings |= {
            line.left: self._alphas[key]
            for key, line in zip(self._alphas, self._alpha_lines, strict=True)
        }
        return meanings | {left: right for left, _, right in transition.lines(transition.values)}

    def result(
        self,
        title: str,
        latex: Mapping[str, str],
        shown: Callable[[sp.Expr], sp.Expr] | None = None,
    ) -> Thermodynamics:
        """`shown` changes each side of an equation before it is printed."""
        work, transition, sections = self._work, self.transition, self._sections()
        own = work.theory.own
        for change in filter(None, [own.simplified, shown]):
            sections = [
                each._replace(
                    equations=[Relation(change(a), s, change(b)) for a, s, b in each.equations]
                )
                for each in sections
            ]
        meanings = self._meanings()
        # A field that vanishes stays a symbol in the terms that are singular there.
        needed = {k: v for k, v in meanings.items() if v != 0 or k not in work.minima}
        needed = {
            k: v
            for k, v in needed.items()
            if k not in work.names or k in transition.symbols.values()
        }
        own_meanings = written_out(
            {own.restored(name): own.restored(value) for name, value in needed.items()}
        )

        def write_out(formula: sp.Expr) -> sp.Expr:
            return substitute(own.restored(formula), own_meanings)

        named: dict[str, sp.Expr] = {}
        for left, sign, right in (line for section in sections for line in section.equations):
            if sign == "==" and left.is_Symbol:
                named.setdefault(str(left), right)
        for name, _, value in work.derivatives(printed=False):
            named.setdefault(str(name), value)
        if transition.condition is not None:
            named["T_c_condition"] = transition.condition
        else:
            named.setdefault("T_c", transition.values["T_c"])
        full = {key: write_out(value) for key, value in transition.values.items()}
        style = style_of(work.theory, latex).derived(work.origins, work.minima, work.names)
        symmetric, broken = (_formulas(phase, write_out, full) for phase in self._phases)
        return Thermodynamics(
            symmetric,
            broken,
            **dict.fromkeys(STRENGTHS) | {k: write_out(v) for k, v in self._alphas.items()},
            named={name: own.restored(value) for name, value in named.items()},
            _sheet=Sheet(title, sections, style),
            _names=self._names(meanings),
            T_c=full.get("T_c"),
            T_c_condition=None if "T_c" in full else symmetric.p - broken.p,
            critical_fields={k: v for k, v in full.items() if sp.Symbol(k) in work.minima},
            latent_heat=full.get("latent_heat"),
            surface_tension=full.get("surface_tension"),
            assumptions=tuple(write_out(a if s == ">" else -a) for a, s, _ in self.assumptions),
            left_out=self.left_out,
        )

    def _names(self, meanings: Mapping[sp.Symbol, sp.Expr]) -> Names:
        work, theory = self._work, self._work.theory
        signs = Signs(theory, work.signs.values, theory.definitions)
        constants = [
            name for name in (*theory.parameters, *theory.definitions) if signs.is_constant(name)
        ]
        lent = {
            name.name: Declared(Role.PARAMETER, name)
            for name in (*meanings, *work.minima, *constants)
        }
        scope = Scope({**lent, **theory.scope.bare}, dict(theory.scope.applied))
        return Names(
            meanings,
            frozenset(name for name in work.minima if name not in meanings),
            {name: signs.of(name) for name in constants} | dict.fromkeys(theory.fields, 1),
            signs,
            partial(located, "the expansion", scope=scope),
            theory.own,
        )


def _left_out_section(left_out: Mapping[str, str]) -> list[Section]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in left_out.items():
        by_reason.setdefault(reason, []).append(name)
    text = " ".join(f"{', '.join(names)}: {reason}." for reason, names in by_reason.items())
    return [Section("Left out", "", [], text)] if text else []


def _ends(phase: PhaseDerivation) -> tuple[str, str]:
    return f"T_min_{phase.mark}", f"T_max_{phase.mark}"


def _formulas(
    phase: PhaseDerivation, write_out: Callable[[sp.Expr], sp.Expr], full: Mapping[str, sp.Expr]
) -> PhaseFormulas:
    values = phase.value | phase.unshortened
    T_min, T_max = map(full.get, _ends(phase))
    return PhaseFormulas(
        **dict.fromkeys(PRINTED_NAMES) | {key: write_out(value) for key, value in values.items()},
        fields={str(name): write_out(value) for name, value in phase.position.items()},
        stationary=tuple(map(write_out, phase.stationary)),
        exists=tuple(map(write_out, phase.exists)),
        T_min=T_min,
        T_max=T_max,
    )


def _strengths(
    work: Work, symmetric: PhaseDerivation, broken: PhaseDerivation
) -> tuple[dict[str, sp.Expr], list[Relation]]:
    s, b = symmetric.value, broken.value
    if "cs2" not in s or "cs2" not in b:
        return {}, []
    minima = (*symmetric.minima, *broken.minima)
    vanishing = [*symmetric.vanishing, *broken.vanishing]
    Dp, Dw, De, Dtheta = (
        shortest(s[k] - b[k], vanishing, minima) for k in ("p", "w", "e", "trace")
    )
    values = strengths(Dp, Dw, s["w"], b["cs2"])
    values["alpha_bar"] = with_excess(Dtheta, Dp, broken, minima, 3 * s["w"])
    for key, above in (("alpha_theta", Dtheta), ("alpha_p", -4 * Dp), ("alpha_e", 4 * De)):
        forms = factored(above / (3 * s["w"]), minima), tidy(values[key], minima)
        values[key] = min(forms, key=length)
    gap = {key: symmetric.symbol[key] - broken.symbol[key] for key in PRINTED_NAMES}
    scaled = [(gap["pseudotrace"], 1), (gap["trace"], 1), (gap["p"], -4), (gap["e"], 4)]
    lines = []
    for key, (difference, factor) in zip(values, scaled, strict=True):
        named = sp.Mul(sp.Rational(factor, 3), difference, 1 / symmetric.symbol["w"])
        lines.append(work.equation(work.name(key), values[key], named, FEW_LINES))
    return values, lines
