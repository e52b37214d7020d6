"""A source with values for its parameters and defaults for its transition."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from .. import _inputs
from .._inputs import Given
from ..numeric.arrays import Array, Number, Values
from ..numeric.errors import InputError, LackingInput
from ..numeric.history.survey import Limits
from ..numeric.hydro.walls import Wall
from ..numeric.thermo.coexistence import Coexistence
from ..numeric.thermo.phases import PhasePair
from ..numeric.thermo.search import transition_temperature
from ..symbolic.language import names
from ..symbolic.language.limits import deep_recursion
from ..symbolic.model.theory import Theory
from ..symbolic.printing.text import to_text
from .formulas import Formulas, FreeEnergy, Pressures
from .protocol import Source

if TYPE_CHECKING:
    from ..symbolic.derivation.derive import Derivation
    from ..symbolic.derivation.results import Thermodynamics
    from ..symbolic.derivation.sample import Placement

_OPTIONS = {"T_n": "--Tn", "v_wall": "--vw"}


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a `Model` holds, open to the rest of the package.

    `defaults` holds exact numbers, or for the wall one of its words. `told` holds the warnings that
    are given only once, and is shared with copies.
    """

    name: str
    source: Source
    values: Mapping[str, sp.Expr] = field(default_factory=dict)
    latex: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, sp.Expr | str] = field(default_factory=dict)
    subtract_vacuum: bool = False
    told: set[str] = field(default_factory=set)
    _last_pair: dict[float, PhasePair] = field(default_factory=dict, init=False)
    _last_coexistence: dict[float, Coexistence] = field(default_factory=dict, init=False)

    @property
    def theory(self) -> Theory | None:
        return self.source.formulas.theory if self.source.formulas else None

    @cached_property
    def compiled(self) -> Setup:
        """For work that evaluates the potential many times over."""
        source = self.source.compiled
        return self if source is self.source else replace(self, source=source)

    def with_theory(self, theory: Theory) -> Setup:
        """The same values and defaults, for other formulas."""
        return replace(self, source=(FreeEnergy if theory.fields else Pressures)(theory))

    def formulas(self, task: str) -> Formulas:
        if self.source.formulas is None:
            raise InputError(f"{task} needs a formula, and this model is a table. Use solve.")
        return self.source.formulas

    def free_energy(self, task: str) -> FreeEnergy:
        if not isinstance(self.source, FreeEnergy):
            raise LackingInput(
                "no_potential",
                f"{task} needs a free energy with its fields, and this model has only the "
                "pressures of its phases. Write it as one, or give T_n and use solve.",
            )
        return self.source

    @property
    def limits(self) -> Limits:
        return Limits(
            *(float(self.defaults[n]) if n in self.defaults else None for n in Limits._fields)
        )

    @property
    def subtracts_energy(self) -> bool:
        return self.subtract_vacuum or "vacuum_energy" in self.defaults

    def subtracted_energy(self, of_the_vacuum: Callable[[], Number]) -> Number:
        """What is taken off the energy density: the value given, that of the vacuum, or nothing."""
        if "vacuum_energy" in self.defaults:
            return float(self.defaults["vacuum_energy"])
        return of_the_vacuum() if self.subtract_vacuum else 0.0

    def named_fields(self, fields: Array) -> dict[str, float] | None:
        """None if they are not known."""
        named = dict(zip(self.source.fields, (fields + 0).tolist(), strict=True))
        return None if np.isnan(fields).any() else named

    def T_n(self, given: Given | None = None) -> float:
        return _inputs.positive("T_n", self._setting("T_n", given))

    def wall(self, given: Given | None = None) -> Wall:
        return _inputs.wall(self._setting("v_wall", given))

    def _setting(self, name: str, given: Given | None) -> Given:
        if given is None and name not in self.defaults:
            raise InputError(
                f"{name} has no value. Pass it ({_OPTIONS[name]}), or set it under [transition]."
            )
        return self.defaults[name] if given is None else given

    @cached_property
    def _floats(self) -> dict[str, float]:
        return {
            name: np.float64(value if value.is_Rational else value.evalf(20))
            for name, value in self.values.items()
        }

    def require_values(self, varied: Iterable[str] = ()) -> None:
        valued = {*self.values, *varied}
        if missing := [name for name in self.source.parameters if name not in valued]:
            raise InputError(
                f"No value for the parameter {', '.join(missing[:20])}. Give one under "
                f"[parameters] or with --set {missing[0]}=VALUE."
                f"{_misreading_hint(self.theory, missing[0], valued)}"
            )

    def float_values(self, varied: Mapping[str, Array] | None = None) -> Values:
        """One value for each parameter, in order; those in `varied` take precedence."""
        self.require_values(varied or ())
        values: dict[str, float | Array] = {**self._floats, **(varied or {})}
        return [values[name] for name in self.source.parameters]

    def pair(self, T_n: Array, varied: Mapping[str, Array] | None = None) -> PhasePair:
        """That of a single point is kept, since loops over the wall speed are common."""
        if varied or len(T_n) != 1:
            return self.source.pair(self.float_values(varied), T_n, self.limits)
        pair = self._last_pair.get(T_n[0]) or self.source.pair(
            self.float_values(), T_n, self.limits
        )
        self._last_pair.clear()
        self._last_pair[T_n[0]] = pair
        return pair

    def find_transition(self, near: float | None) -> float | None:
        """A temperature with two phases, if there is one."""
        values = self.float_values()
        grids = self.source.search_grids(values, near)
        pair_at = partial(self.source.pair, values, limits=self.limits)
        return transition_temperature(pair_at, grids, self.coexistence)

    def coexistence(self, T: float) -> Coexistence:
        """Both phases at T, followed to their ends. The last is kept, since a search ends on it."""
        both = self._last_coexistence.get(T) or Coexistence(self.pair(np.array([T])))
        self._last_coexistence.clear()
        self._last_coexistence[T] = both
        return both

    def placement(self) -> Placement:
        """Which stationary points the two phases are, for symbolic work."""
        from .locations import placement

        T_n = self.T_n() if "T_n" in self.defaults else None
        source = self.formulas("derive").compiled
        # The results hold under the caller's assumptions, whatever the values are.
        contradicted = source.theory.own.contradicted_by(self.values)
        values = {name: value for name, value in self._floats.items() if name not in contradicted}
        return placement(source, values, T_n)

    def derivation(self) -> Derivation:
        from ..symbolic.derivation.derive import Derivation

        return Derivation(self.formulas("derive").theory, self.placement())

    @deep_recursion()
    def derive(self, numbers: Sequence[str] = ()) -> Thermodynamics:
        """The parameters named in `numbers` are replaced by their values."""
        from ..symbolic.derivation.values import in_decimals, with_values

        if not numbers:
            return self.derivation().result(self.name, self.latex)
        source = self.formulas("derive")
        self.require_values(set(source.parameters) - set(numbers))
        theory = with_values(source.theory, {sp.Symbol(n): self.values[n] for n in numbers})
        values = {n.name: self.values[n.name] for n in theory.parameters if n.name in self.values}
        setup = replace(self.with_theory(theory), values=values)
        return setup.derivation().result(self.name, self.latex, in_decimals)

    def description(self) -> dict[str, Any]:
        """All that fixes the model's numbers, under the keys of a model file."""
        transition = {k: v if isinstance(v, str) else to_text(v) for k, v in self.defaults.items()}
        return {
            "name": self.name,
            **self.source.description(),
            "parameters": {name: to_text(value) for name, value in sorted(self.values.items())},
            "transition": {**transition, "subtract_vacuum_energy": self.subtract_vacuum},
        }

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in self.__dict__.items() if name != "compiled"}
        return {**kept, "_last_pair": {}, "_last_coexistence": {}}


def _misreading_hint(theory: Theory | None, missing: str, valued: Iterable[str]) -> str:
    """What a name with no value may have been meant as."""
    known = {*valued, "pi", *map(str, (*theory.variables, *theory.definitions) if theory else ())}
    for cut in range(1, len(missing)):
        if missing[:cut] in known and missing[cut:] in known:
            return f" Names are never split: for a product write {missing[:cut]}*{missing[cut:]}."
    return names.suggestion(missing, sorted(known))
