"""A model: formulas or a table, with values for its parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from . import _inputs
from . import _model_parts as parts
from ._bubble import Bubble, bubble_of
from ._caveats import table_error, warn_of_caveats
from ._compare import Comparison, comparison
from ._diagnosis import COEXISTING, no_transition
from ._phase_ranges import Phases, phases_of
from ._sources import Formulas, Tables, float_values
from ._transition_search import transition_temperature
from .numeric.errors import InputError, NoSolution
from .numeric.hydro.runner import DEFAULT_RTOL, checked_rtol
from .numeric.hydro.speed_ranges import WallSpeedRange, wall_speed_ranges
from .numeric.hydro.transitions import ExactTransitions
from .numeric.status import Status
from .numeric.thermo.coexistence import Coexistence
from .numeric.thermo.phases import PhasePair
from .symbolic.model.theory import Theory

if TYPE_CHECKING:
    from ._precise import PreciseBubble
    from .symbolic.model.thermodynamics import Thermodynamics

Named = Mapping[Any, Any] | None


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Build one with `pt.load` or a `from_` method. Models are immutable and varied by copy."""

    name: str
    _source: Formulas | Tables
    _values: Mapping[str, sp.Expr] = field(default_factory=dict)
    _latex: Mapping[str, str] = field(default_factory=dict)
    # Exact numbers, or for the wall one of its words.
    _defaults: Mapping[str, Any] = field(default_factory=dict)
    _subtract_vacuum: bool = False
    _last_pair: dict[float, PhasePair] = field(default_factory=dict, init=False)

    @classmethod
    def from_free_energy(
        cls,
        free_energy: Any,
        fields: Sequence[Any],
        parameters: Named = None,
        *,
        definitions: Named = None,
        phases: Named = None,
        name: str = "Model",
        latex: Named = None,
    ) -> Model:
        """A model from F(fields, T), as text or SymPy. Keywords mirror a model file's tables."""
        theory = parts.theory_of(
            {"the free energy": free_energy}, fields or (), definitions, phases
        )
        if not theory.fields:
            raise InputError("A free energy needs its fields, as in fields = ['phi']. Name them.")
        return cls._of(theory, parameters, name, latex)

    @classmethod
    def from_pressures(
        cls,
        symmetric: Any,
        broken: Any,
        parameters: Named = None,
        *,
        definitions: Named = None,
        name: str = "Model",
        latex: Named = None,
    ) -> Model:
        """A model from the pressure p(T) of each phase, as text or SymPy."""
        formulas = {"the symmetric pressure": symmetric, "the broken pressure": broken}
        return cls._of(parts.theory_of(formulas, (), definitions, None), parameters, name, latex)

    @classmethod
    def from_table(
        cls, T: Any, symmetric: Any, broken: Any, *, T_broken: Any = None, name: str = "Table"
    ) -> Model:
        """A model from tabulated pressures, NaN where a phase does not exist.

        `T_broken` is for a broken phase with temperatures of its own.
        """
        return cls(str(name), Tables.of(T, symmetric, T if T_broken is None else T_broken, broken))

    @classmethod
    def _of(cls, theory: Theory, parameters: Named, name: str, latex: Named) -> Model:
        values = parts.initial_values(theory, parameters)
        return cls(str(name), Formulas(theory), values, parts.latex_symbols(latex))

    @property
    def parameters(self) -> dict[str, float | None]:
        """Every parameter, with None for one that has no value."""
        return {
            n: float(self._values[n]) if n in self._values else None
            for n in self._source.parameters
        }

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(map(str, self._theory.fields)) if self._theory else ()

    def with_parameters(self, values: Mapping[Any, Any]) -> Model:
        """A copy with other values. Nothing is derived again."""
        changes = {
            parts.parameter_name(self._theory, name): parts.parameter_value(name, value)
            for name, value in parts.by_symbol("parameters", values).items()
        }
        return replace(self, _values={**self._values, **changes})

    def with_transition(
        self, *, T_n: Any = None, v_wall: Any = None, subtract_vacuum_energy: bool | None = None
    ) -> Model:
        """A copy with other defaults, as in a model file's [transition] table.

        `subtract_vacuum_energy` shifts F so that the broken vacuum at T = 0 has no energy.
        """
        defaults = dict(self._defaults)
        if T_n is not None:
            _inputs.positive("T_n", T_n)
            defaults["T_n"] = _inputs.exact_number("T_n", T_n)
        if v_wall is not None:
            is_word = _inputs.wall(v_wall) < 0
            defaults["v_wall"] = v_wall if is_word else _inputs.exact_number("v_wall", v_wall)
        if not isinstance(subtract_vacuum_energy, bool | None):
            raise InputError("subtract_vacuum_energy is a switch. Set it to true or false.")
        subtract = (
            self._subtract_vacuum if subtract_vacuum_energy is None else subtract_vacuum_energy
        )
        return replace(self, _defaults=defaults, _subtract_vacuum=subtract)

    def derive(self) -> Thermodynamics:
        """Each phase's p, w, e, cs2, trace and pseudotrace, and the strengths, in SymPy."""
        from ._locations import locations
        from .symbolic.model.thermodynamics import derive

        source = self._formulas("derive")
        values = dict(zip(self._values, float_values([*self._values.values()]), strict=True))
        T_n = float(self._defaults["T_n"]) if "T_n" in self._defaults else None
        places, remark = locations(source, values, T_n)
        return derive(source.theory, places, self.name, self._latex, remark)

    def solve(self, T_n: Any = None, v_wall: Any = None, *, rtol: float = DEFAULT_RTOL) -> Bubble:
        """One bubble, with the full equation of state. `rtol` bounds the error of kappa and K.

        `v_wall` is a speed, "jouguet", or "lte" for the wall in local thermal equilibrium.
        """
        wall = _inputs.wall(self._setting("v_wall", v_wall))
        transitions = self._transitions(T_n)
        bubble = bubble_of(transitions, wall, checked_rtol(rtol), self.name)
        if isinstance(self._source, Tables):
            point = np.array([bubble.T_n]), np.array([wall]), np.array([bubble.kappa])
            error = bubble.kappa_error + float(table_error(self._source, *point, False)[0])
            bubble = replace(bubble, kappa_error=error)
        warn_of_caveats(self._source, transitions, self._subtract_vacuum)
        return bubble

    def solve_precisely(
        self, T_n: Any = None, v_wall: Any = None, *, digits: int = 30
    ) -> PreciseBubble:
        """The same in mpmath, for a model whose phases have closed forms. Inputs are exact."""
        from ._precise import precise_solution

        return precise_solution(self.with_transition(T_n=T_n, v_wall=v_wall), digits)

    def compare(
        self, T_n: Any = None, v_wall: Any = None, *, rtol: float = DEFAULT_RTOL
    ) -> Comparison:
        """K by the methods M1 to M6 of arXiv:2004.06995, all at the wall speed of M1."""
        return comparison(self.solve(T_n, v_wall, rtol=rtol), rtol)

    def wall_speeds(self, T_n: Any = None) -> list[WallSpeedRange]:
        """The ranges of v_wall in (0, 1), each with its mode or the reason that it has none."""
        return wall_speed_ranges(self._transitions(T_n))

    def phases(self, T_n: Any = None) -> Phases:
        """The two phases that meet at `T_n`, their ranges and the critical temperature.

        Without `T_n`, and if the model's default will not do, a temperature is searched for.
        """
        values, given = self._float_values(), self._defaults.get("T_n") if T_n is None else T_n
        T = None if given is None else _inputs.positive("T_n", given)
        if T_n is None and (T is None or self._pair(T).status[0] == Status.MISSING_PHASE):
            T = transition_temperature(self._source, values, T) or T
        if T is None:
            raise InputError(
                "No temperature with two phases was found. Give one as T_n, under [transition]."
            )
        pair = self._pair(T)
        if pair.status[0] not in COEXISTING:
            raise no_transition(self._source, values, pair, Status(pair.status[0]))
        return phases_of(Coexistence(pair), self.fields, self.name)

    def critical_temperature(self) -> float:
        """The temperature at which both phases have the same pressure."""
        T_c = self.phases().T_c
        if T_c is None:
            message = (
                "These two phases have no critical temperature. See `phases` for their ranges."
            )
            raise NoSolution(message, "no_critical_temperature")
        return T_c

    @property
    def _theory(self) -> Theory | None:
        return self._source.theory if isinstance(self._source, Formulas) else None

    def _formulas(self, task: str) -> Formulas:
        if not isinstance(self._source, Formulas):
            raise InputError(f"{task} needs a formula, and this model is a table. Use solve.")
        return self._source

    def _setting(self, name: str, given: Any) -> Any:
        if given is None and name not in self._defaults:
            option = "--Tn" if name == "T_n" else "--vw"
            raise InputError(
                f"{name} has no value. Pass it ({option}), or set it under [transition]."
            )
        return self._defaults[name] if given is None else given

    def _float_values(self, varied: Mapping[str, Any] | None = None) -> list[Any]:
        """One value for each parameter, in order; those in `varied` take precedence."""
        values = dict(zip(self._values, float_values([*self._values.values()]), strict=True))
        values.update(varied or {})
        if missing := [name for name in self._source.parameters if name not in values]:
            hint = parts.misreading_hint(self._theory, missing[0], values)
            raise InputError(
                f"No value for the parameter {', '.join(missing[:20])}. Give one under "
                f"[parameters] or with --set {missing[0]}=VALUE.{hint}"
            )
        return [values[name] for name in self._source.parameters]

    def _pair(self, T_n: float) -> PhasePair:
        """The last one is kept, since loops over the wall speed are common."""
        pair = self._last_pair.get(T_n) or self._source.pair(self._float_values(), np.array([T_n]))
        self._last_pair.clear()
        return self._last_pair.setdefault(T_n, pair)

    def _transitions(self, T_n: Any) -> ExactTransitions:
        pair = self._pair(_inputs.positive("T_n", self._setting("T_n", T_n)))
        transitions = ExactTransitions(pair, compiled=False, subtract_vacuum=self._subtract_vacuum)
        if transitions.status[0] != Status.OK:
            status = Status(transitions.status[0])
            raise no_transition(self._source, self._float_values(), pair, status)
        return transitions

    def _description(self) -> dict[str, Any]:
        """All that fixes the model's numbers, under the keys of a model file."""
        from .symbolic.printing.text import to_text

        transition = {k: v if isinstance(v, str) else to_text(v) for k, v in self._defaults.items()}
        return {
            "name": self.name,
            **self._source.description(),
            "parameters": {name: to_text(value) for name, value in sorted(self._values.items())},
            "transition": {**transition, "subtract_vacuum_energy": self._subtract_vacuum},
        }

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_last_pair": {}}

    def __repr__(self) -> str:
        return f"Model({self.name!r}, fields={self.fields}, parameters={self.parameters})"

    def _repr_html_(self) -> str:
        from ._latex import model_html

        return model_html(self)
