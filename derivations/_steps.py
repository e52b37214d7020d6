"""The parts of a derivation: premises, and steps that the machine checks from earlier ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from ..symbolic.language.parser import Relation, parse, parse_relations
from ..symbolic.printing.latex import Printer, Style
from ..symbolic.printing.sheet import Section, Sheet
from ..symbolic.proof.claims import Problem, Verdict
from ..symbolic.proof.decision import verdicts
from ..symbolic.proof.meaning import prepared

_POINTS = 12
_STYLE = Style(
    {
        "al": r"\alpha_{\bar\theta}", "alpha_eps": r"\alpha_\epsilon",
        "alpha_eff": r"\alpha_{\mathrm{eff}}",
        "Dp": "Dp", "De": "De", "Dw": "Dw", "Delta_p": r"\Delta p", "Delta_e": r"\Delta e",
        "delta_p": r"\delta p", "delta_e": r"\delta e", "T_00": "T^{00}", "T_0r": "T^{0r}",
        "T_rr": "T^{rr}", "F_b": r"\mathcal{F}_b", "F_s": r"\mathcal{F}_s",
        "phi_min": r"\phi_{\mathrm{min}}",
        "dphi": r"\phi'", "dchi": r"\chi'", "ddp": "p''", "dp_dT": "p'",
        **{f"d{name}": rf"\partial_\xi {name}" for name in "vpwe"},
        **{f"F_{a}": rf"\mathcal{{F}}_{{{b}}}" for a, b in {
            "T": "T", "TT": "TT", "Tphi": r"T\phi", "Tchi": r"T\chi", "phiphi": r"\phi\phi",
            "phichi": r"\phi\chi", "chichi": r"\chi\chi", "phi": r"\phi", "chi": r"\chi",
        }.items()},
    },
    (sp.Symbol("phi"),),
    tuple(sp.Symbol(f"d{name}") for name in "vpwe"),
)  # fmt: skip


def equation(left: Any, right: Any = 0) -> Relation:
    """From text or SymPy, whose floats such as the exponent 0.5 become exact."""
    return Relation(parse(left), "==", parse(right))


def _relations(items: Sequence[Any]) -> list[Relation]:
    found: list[Relation] = []
    for item in items:
        if isinstance(item, Step):
            found += item._facts
        else:
            found += [item] if isinstance(item, Relation) else parse_relations(item)
    return found


@dataclass(frozen=True, eq=False)
class Step:
    """A sentence and its equations. A premise is taken as given; any other step has a `verdict`."""

    text: str
    is_premise: bool
    _shown: Sequence[Relation] = field(repr=False)
    _facts: Sequence[Relation] = field(repr=False)
    _conditions: Sequence[Relation] = field(repr=False)

    @cached_property
    def verdict(self) -> Verdict | None:
        if self.is_premise:
            return None
        *_, final = verdicts(prepared(Problem(self._facts, self._conditions)), _POINTS)
        return replace(final, claim=self.text)

    def _remark(self) -> str:
        """The verdict, with the conditions that go beyond the plain ranges of speeds."""
        if self.verdict is None:
            return ""
        if not self.verdict:
            return f" ({self.verdict.verdict.title()}: {self.verdict.method})"
        draw = Printer(_STYLE).doprint
        limits = [c for c in self._conditions if c.sign in "<>" and not {0, 1} & {c.left, c.right}]
        listed = " and ".join(
            f"${draw(left)} {sign} {draw(right)}$" for left, sign, right in limits
        )
        return f" (Proved for {listed}.)" if listed else " (Proved.)"


class Derivation:
    """One topic of the argument."""

    def __init__(self, title: str) -> None:
        self.title, self.steps = title, list[Step]()

    @property
    def verdicts(self) -> list[Verdict]:
        return [step.verdict for step in self.steps if step.verdict is not None]

    def _sheet(self) -> Sheet:
        sections = [Section("", step.text + step._remark(), step._shown) for step in self.steps]
        return Sheet(self.title, sections, _STYLE)

    def latex(self) -> str:
        return f"\\section{{{self.title}}}\n{self._sheet().latex()}"

    def __repr__(self) -> str:
        return self._sheet().text()

    def _repr_html_(self) -> str:
        return self._sheet().html()


class Topic(Derivation):
    """A derivation that is being written."""

    def premise(self, text: str, *shown: Any, means: Sequence[Any] = ()) -> Step:
        """`means` gives the checked form where the printed one holds derivative signs."""
        self.steps.append(Step(text, True, _relations(shown), _relations(means or shown), ()))
        return self.steps[-1]

    def step(
        self, text: str, *shown: Any, using: Sequence[Any] = (), means: Sequence[Any] = ()
    ) -> Step:
        """`using` lists the earlier steps and the conditions from which this one follows."""
        facts = _relations(means or shown)
        self.steps.append(Step(text, False, _relations(shown), facts, _relations(using)))
        return self.steps[-1]
