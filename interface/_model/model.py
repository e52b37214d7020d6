"""A model: formulas or a table, with values for its parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import sympy as sp
from numpy.typing import ArrayLike

from .. import _inputs
from .._bubble.comparison import Comparison, comparison
from .._bubble.record import Bubble, solve_bubble
from .._display.progress import shown_when_slow
from .._inputs import DEFAULT_RTOL, Given
from .._nucleation.bounces import Bounce, model_bounce
from .._nucleation.record import Nucleation, batch_for_step, nucleation_of
from .._phases.equation_of_state import EquationOfState, equation_of_state_of
from .._phases.free_energy import free_energy_of
from .._phases.history import History, history_from
from .._phases.ranges import Phases, phases_of
from .._pipeline.batch import Batch
from .._pipeline.phases import PHASES
from .._pipeline.stages import run_single
from .._signal.all_steps import AllSteps, all_steps_of
from .._signal.detector import Detector
from .._signal.prediction import Prediction, prediction_of
from .._signal.stage import Observation
from .._sources.formulas import FreeEnergy, Pressures
from .._sources.protocol import Source
from .._sources.setup import Setup
from .._sources.tables import Tables
from ..numeric.arrays import Array
from ..numeric.errors import InputError, NoSolution
from ..numeric.hydro.speed_ranges import WallSpeedRange, wall_speed_ranges
from ..numeric.hydro.walls import Wall, WallRule
from ..numeric.status import Status
from ..symbolic.language.limits import deep_recursion
from . import parts, saving
from .notebook import model_html
from .parts import Definitions, FormulaOrFunction, Key, Named

if TYPE_CHECKING:
    from .._bubble.precise import PreciseBubble
    from ..symbolic.derivation.results import Thermodynamics

# Beyond this temperature its fourth power is close to the largest double.
_HOTTEST = 1e60


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Build one with `pt.load` or a `from_` method. Models are immutable and varied by copy."""

    name: str
    _setup: Setup

    @classmethod
    def from_free_energy(
        cls,
        free_energy: FormulaOrFunction,
        fields: Sequence[Key],
        parameters: Named = None,
        *,
        definitions: Definitions = None,
        phases: Named = None,
        name: str = "Model",
        latex: Named = None,
    ) -> Model:
        """A model from F(fields, T): text, SymPy, or a Python function written with NumPy.

        A function is called once, by the names of its arguments, with symbols. The keywords mirror
        a model file's tables.
        """
        theory = parts.theory_of(
            {"the free energy": free_energy}, fields or (), parameters, definitions, phases
        )
        if not theory.fields:
            raise InputError("A free energy needs its fields, as in fields = ['phi']. Name them.")
        return cls._of(FreeEnergy(theory), parameters, name, latex)

    @classmethod
    def from_pressures(
        cls,
        symmetric: FormulaOrFunction,
        broken: FormulaOrFunction,
        parameters: Named = None,
        *,
        definitions: Definitions = None,
        name: str = "Model",
        latex: Named = None,
    ) -> Model:
        """A model from the pressure p(T) of each phase: text, SymPy or a Python function."""
        formulas = {"the symmetric pressure": symmetric, "the broken pressure": broken}
        theory = parts.theory_of(formulas, (), parameters, definitions)
        return cls._of(Pressures(theory), parameters, name, latex)

    @classmethod
    def from_table(
        cls,
        T: ArrayLike,
        symmetric: ArrayLike,
        broken: ArrayLike,
        *,
        T_broken: ArrayLike | None = None,
        name: str = "Table",
    ) -> Model:
        """A model from tabulated pressures, NaN where a phase does not exist.

        `T_broken` is for a broken phase with temperatures of its own.
        """
        tables = Tables.of(T, symmetric, T if T_broken is None else T_broken, broken)
        return cls(str(name), Setup(str(name), tables))

    @classmethod
    def _of(
        cls, source: FreeEnergy | Pressures, parameters: Named, name: str, latex: Named
    ) -> Model:
        values = parts.initial_values(source.theory, parameters)
        parts.warn_of_contradictions(source.theory, values)
        return cls(
            str(name),
            Setup(str(name), source, values, parts.latex_symbols(latex, source.theory.scope)),
        )

    @property
    def parameters(self) -> dict[str, float | None]:
        """Every parameter, with None for one that has no value."""
        values = self._setup.values
        return {n: float(values[n]) if n in values else None for n in self._source.parameters}

    @property
    def fields(self) -> tuple[str, ...]:
        return self._source.fields

    @property
    def symbols(self) -> dict[str, sp.Symbol]:
        """The symbol that results use for T and for each field, parameter and definition.

        They are the caller's own if the model was built from SymPy, and plain otherwise.
        """
        if (theory := self._setup.theory) is None:
            return {}
        return {name.name: theory.own.restored(name) for name in theory.names}

    def with_parameters(self, values: Mapping[Key, Given]) -> Model:
        """A copy with other values. Nothing is derived again."""
        changes = {
            parts.parameter_name(self._setup.theory, name): parts.parameter_value(name, value)
            for name, value in parts.by_symbol(
                "parameters", values, self._source.parameters
            ).items()
        }
        if theory := self._setup.theory:
            parts.warn_of_contradictions(theory, changes)
        return self._with(values={**self._setup.values, **changes})

    def with_transition(
        self,
        *,
        T_n: Given | None = None,
        v_wall: Given | None = None,
        subtract_vacuum_energy: bool | None = None,
        unit: Given | None = None,
        vacuum_energy: Given | None = None,
        T_min: Given | None = None,
        T_max: Given | None = None,
    ) -> Model:
        """A copy with other defaults, as in a model file's [transition] table.

        `subtract_vacuum_energy` shifts F so that the broken vacuum at T = 0 has no energy, and
        `vacuum_energy` shifts it by a given amount instead. `unit` is that of T and the fields:
        "GeV", "MeV", ..., or a number of GeV. `T_min` and `T_max` bound the thermal history.
        """
        defaults = dict(self._setup.defaults)
        for name, T in {"T_n": T_n, "T_min": T_min, "T_max": T_max}.items():
            if T is not None:
                _inputs.positive(name, T, below=math.inf if name == "T_n" else _HOTTEST)
                defaults[name] = _inputs.exact_number(name, T)
        if float(defaults.get("T_min", 0)) >= float(defaults.get("T_max", math.inf)):
            raise InputError("T_min is not below T_max. Swap them, or leave one out.")
        if vacuum_energy is not None:
            defaults["vacuum_energy"] = _inputs.exact_number("vacuum_energy", vacuum_energy)
        elif subtract_vacuum_energy is not None:
            defaults.pop("vacuum_energy", None)
        if unit is not None:
            defaults["unit"] = _inputs.unit_in_GeV(unit)
        if v_wall is not None:
            is_word = isinstance(_inputs.wall(v_wall), WallRule)
            defaults["v_wall"] = v_wall if is_word else _inputs.exact_number("v_wall", v_wall)
        if not isinstance(subtract_vacuum_energy, bool | None):
            raise InputError("subtract_vacuum_energy is a switch. Set it to true or false.")
        subtract = (
            self._setup.subtract_vacuum
            if subtract_vacuum_energy is None
            else subtract_vacuum_energy
        )
        return self._with(defaults=defaults, subtract_vacuum=subtract)

    @deep_recursion()
    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file that `load` opens as this model, with its values and its defaults."""
        saving.save(setup_of(self), path)

    @shown_when_slow("Deriving")
    def derive(
        self, *, values: bool | Iterable[Key] | Mapping[Key, Given] = False
    ) -> Thermodynamics:
        """Each phase's thermodynamics, the strengths and the transition, in SymPy.

        `values` puts numbers in: for all parameters, for those listed, or those of a mapping.
        """
        model = self.with_parameters(values) if isinstance(values, Mapping) else self
        if isinstance(values, bool):
            return setup_of(self).derive(self._source.parameters if values else ())
        listed = dict.fromkeys([values] if isinstance(values, str | sp.Symbol) else values)
        names = parts.by_symbol("values", listed, self._source.parameters)
        return setup_of(model).derive([parts.parameter_name(self._setup.theory, n) for n in names])

    @deep_recursion()
    @shown_when_slow("Deriving")
    def export(self, language: str) -> str:
        """Stand-alone functions for this model, in "python", "c" or "mathematica"."""
        from ..symbolic.export.languages import exported

        setup = setup_of(self)
        return exported(
            language, setup.formulas("export").theory, setup.placement(), setup.values, self.name
        )

    @shown_when_slow("Solving the bubble")
    def solve(
        self, T_n: Given | None = None, v_wall: Given | None = None, *, rtol: float = DEFAULT_RTOL
    ) -> Bubble:
        """One bubble, with the full equation of state. `rtol` bounds the error of kappa and K.

        `v_wall` is a speed, "jouguet", or "lte" for the wall in local thermal equilibrium.
        """
        return solve_bubble(self._one_point(T_n, self._setup.wall(v_wall), rtol))

    @deep_recursion()
    @shown_when_slow("Solving in high precision")
    def solve_precisely(
        self, T_n: Given | None = None, v_wall: Given | None = None, *, digits: int = 30
    ) -> PreciseBubble:
        """The same in mpmath, for a model whose phases have closed forms. Inputs are exact."""
        from .._bubble.precise import precise_solution

        model = self.with_transition(T_n=T_n, v_wall=v_wall)
        return precise_solution(setup_of(model), model.solve(), digits)

    def compare(
        self, T_n: Given | None = None, v_wall: Given | None = None, *, rtol: float = DEFAULT_RTOL
    ) -> Comparison:
        """K by the methods M1 to M6 of arXiv:2004.06995, all at the wall speed of M1."""
        return comparison(self.solve(T_n, v_wall, rtol=rtol), rtol)

    @shown_when_slow("Trying wall speeds")
    def wall_speeds(self, T_n: Given | None = None) -> list[WallSpeedRange]:
        """The ranges of v_wall in (0, 1), each with its mode or the reason that it has none."""
        batch = run_single(self._one_point(T_n, WallRule.JOUGUET, DEFAULT_RTOL), [PHASES])
        return wall_speed_ranges(batch.transitions)

    @shown_when_slow("Following the phases")
    def phases(self, T_n: Given | None = None) -> Phases:
        """The two phases that meet at `T_n`, their ranges and the critical temperature.

        Without `T_n`, and if the model's default will not do, a temperature is searched for.
        """
        return phases_of(setup_of(self), T_n)

    def free_energy(self, fields: ArrayLike | Mapping[Key, ArrayLike], T: ArrayLike) -> Array:
        """The real part of F(fields, T) as it was typed, or NaN where the formula has no value.

        The last axis of `fields` runs over `model.fields`, and the others broadcast with `T`. A
        single field needs no such axis. A mapping from each field's name to its values works too.
        """
        return free_energy_of(setup_of(self), fields, T)

    @shown_when_slow("Following the phases")
    def equation_of_state(
        self, T: ArrayLike | None = None, T_n: Given | None = None
    ) -> EquationOfState:
        """Both phases and the strengths at each `T`, with NaN where a phase does not exist.

        `T_n` chooses the pair, as in `phases`. Without `T`, a grid around the transition is used.
        A vacuum energy that the model subtracts is taken off, as in `solve`.
        """
        return equation_of_state_of(setup_of(self), T, T_n)

    @shown_when_slow("Following the phases")
    def history(self, *, T_min: Given | None = None, T_max: Given | None = None) -> History:
        """Every minimum from high temperature down, and the steps of the deepest one.

        Without `T_min` and `T_max` it reaches every scale that the formula holds.
        """
        return history_from(setup_of(self.with_transition(T_min=T_min, T_max=T_max)).compiled)

    @shown_when_slow("Solving the bounce")
    def bounce(self, T: Given | None = None, dimension: int = 3) -> Bounce:
        """The bounce from the symmetric phase at `T`, with the exact slope of its action."""
        return model_bounce(setup_of(self).compiled, T, dimension)

    @shown_when_slow("Nucleating")
    def nucleate(self, v_wall: Given | None = None, *, step: int = 1) -> Nucleation:
        """Nucleation and percolation. `step` counts the first-order steps on cooling."""
        return nucleation_of(batch_for_step(setup_of(self), self._setup.wall(v_wall), step))

    @shown_when_slow("Nucleating")
    def nucleate_all(self, v_wall: Given | None = None) -> AllSteps:
        """Every first-order step on cooling, and the phase in which the universe ends."""
        return all_steps_of(setup_of(self), self._setup.wall(v_wall), None)

    @shown_when_slow("Nucleating")
    def predict(
        self,
        v_wall: Given | None = None,
        *,
        detector: str | PathLike[str] | Detector = "LISA",
        template: str = "2403.03723",
        g_star: Given | None = None,
        step: int = 1,
        lifetimes: str | None = None,
        duration: Given | None = None,
    ) -> Prediction:
        """From the formula to the SNR: nucleation, the bubble at T_p, and its spectrum."""
        seen = Observation.checked(detector, template, g_star, lifetimes, duration)
        return prediction_of(batch_for_step(setup_of(self), self._setup.wall(v_wall), step), seen)

    @shown_when_slow("Nucleating")
    def predict_all(
        self,
        v_wall: Given | None = None,
        *,
        detector: str | PathLike[str] | Detector = "LISA",
        template: str = "2403.03723",
        g_star: Given | None = None,
        lifetimes: str | None = None,
        duration: Given | None = None,
    ) -> AllSteps:
        """As `nucleate_all`, with what `predict` gives for each step."""
        seen = Observation.checked(detector, template, g_star, lifetimes, duration)
        return all_steps_of(setup_of(self), self._setup.wall(v_wall), seen)

    def critical_temperature(self) -> float:
        """The temperature at which both phases have the same pressure."""
        T_c = self.phases().T_c
        if T_c is None:
            message = (
                "These two phases have no critical temperature while both are fluids. See `phases` "
                "for their ranges, and `history` for the crossings of all minima."
            )
            raise NoSolution(message, Status.NO_CRITICAL_TEMPERATURE.word)
        return T_c

    @property
    def _source(self) -> Source:
        return self._setup.source

    def _one_point(self, T_n: Given | None, wall: Wall, rtol: float) -> Batch:
        inputs = {"T_n": self._setup.T_n(T_n)}
        return Batch.of_one(setup_of(self), inputs, wall, _inputs.tolerance(rtol))

    def _with(self, **changes: Any) -> Model:
        return replace(self, _setup=replace(self._setup, **changes))

    def __repr__(self) -> str:
        return f"Model({self.name!r}, fields={self.fields}, parameters={self.parameters})"

    def _repr_html_(self) -> str:
        return model_html(setup_of(self), self.parameters)


def setup_of(model: Model) -> Setup:
    """What a model holds, for the rest of the package."""
    setup = model._setup
    return setup if setup.name == model.name else replace(setup, name=model.name)
