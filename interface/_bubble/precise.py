"""Bubbles in high precision, and how many digits of the float result hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import mpmath as mp
import numpy as np
import sympy as sp

from .. import _inputs
from .._display.progress import shown_when_slow
from .._display.report import Name, Report, Reported
from .._inputs import Given
from .._sources.setup import Setup
from ..numeric.arrays import Number
from ..numeric.errors import InputError, NoSolution
from ..numeric.hydro.precise import solver as precise
from ..numeric.hydro.shortcuts import shortcuts
from ..numeric.hydro.walls import WallRule
from ..numeric.special.thermal import PRECISION_LOCK
from ..numeric.status import Status
from ..symbolic.codegen.bridge import precise_pressure, precise_value
from ..symbolic.model.theory import Theory
from .comparison import Comparison
from .constant_speeds import template_bubble
from .record import Bubble, heading_of, solution_of


@dataclass(frozen=True)
class PreciseBubble(Reported):
    """`values` maps the names of a Bubble to mpmath numbers, which are also attributes.

    `float_digits` counts the digits of the float kappa that hold. `closed_form_digits` counts those
    to which each closed form agrees with an independent root of the raw matching equations.
    """

    digits: int
    mode: str
    values: Mapping[str, Number]
    float_digits: int
    closed_form_digits: Mapping[str, int]
    _bubble: Bubble = field(repr=False, compare=False)

    def __getattr__(self, name: str) -> Number:
        if name not in self.__dict__.get("values", ()):
            raise AttributeError(name)
        return self.values[name]

    def to_dict(self) -> dict[str, Any]:
        """With the numbers as text, which keeps their digits."""
        head = {"status": self._bubble.status, "mode": self.mode}
        checks = {
            "float_digits": self.float_digits,
            "closed_form_digits": dict(self.closed_form_digits),
        }
        return {**head, **self._texts(), "digits": self.digits, **checks}

    def _texts(self) -> dict[str, str | None]:
        return {
            name: None if value is None else mp.nstr(value, self.digits, strip_zeros=False)
            for name, value in self.values.items()
        }

    def _report(self) -> Report:
        notes = {
            name: f"closed form agrees to {n} digits" for name, n in self.closed_form_digits.items()
        }
        notes["kappa"] = f"{self.float_digits} digits of the float hold"
        rows = [
            (Name(name), text, notes.get(name, "")) for name, text in self._texts().items() if text
        ]
        return Report(heading_of(self._bubble), ("quantity", "value", "check"), rows)


def float_bubble_of(result: PreciseBubble) -> Bubble:
    return result._bubble


@shown_when_slow("Solving in high precision")
def precise_kappa(
    alpha_bar: Given,
    v_wall: Given,
    cs2_b: Given = "1/3",
    cs2_s: Given = "1/3",
    *,
    psi: Given | None = None,
    digits: int = 30,
) -> PreciseBubble:
    """The bubble for constant sound speeds to `digits` digits.

    Inputs are exact: 0.1 is one tenth. Write a third as "1/3", since the float 1/3 is not.
    """
    _check(digits)
    bubble = template_bubble(alpha_bar, v_wall, cs2_b, cs2_s, psi=psi)
    inputs = {
        "alpha_bar": alpha_bar,
        "cs2_b": cs2_b,
        "cs2_s": cs2_s,
        "psi": 1 if psi is None else psi,
    }
    with PRECISION_LOCK, mp.workdps(precise.working_digits(digits)):
        phases = precise.power_laws(*(_number(name, value) for name, value in inputs.items()))
        guess = solution_of(bubble).wall
        if psi is not None:
            guess = guess._replace(x_minus=guess.x_minus + solution_of(bubble).shift)
        values = _solved(precise.PreciseSolver(*phases, guess, digits), v_wall, mp.mpf(1))
        pairs = precise.closed_form_pairs(values, *phases)
        checks = {name: precise.agreeing_digits(a, b, digits) for name, (a, b) in pairs.items()}
        # Without psi some quantities do not exist.
        values = {
            name: None if getattr(bubble, name, 0) is None else v for name, v in values.items()
        }
        return _record(bubble, values, checks, digits)


def precise_solution(setup: Setup, bubble: Bubble, digits: int) -> PreciseBubble:
    """`bubble` is the float solution at the defaults of `setup`."""
    _check(digits)
    source = setup.formulas("--digits")
    pressures = source.theory.formulas
    if source.theory.fields:
        derived = setup.derive()
        if derived.symmetric.stationary or derived.broken.stationary:
            raise InputError(
                "High precision needs both phases in closed form, and this model's minima have "
                "none. Leave out the digits; the float result states its own error."
            )
        pressures = (derived.symmetric.p, derived.broken.p)
    with PRECISION_LOCK, mp.workdps(precise.working_digits(digits)):
        T_n = precise_value(setup.defaults["T_n"])
        values = [precise_value(setup.values[name]) for name in source.parameters]
        symmetric, broken = (_phase(source.theory, p, values, T_n) for p in pressures)
        if "vacuum_energy" in setup.defaults:
            vacuum = precise_value(setup.defaults["vacuum_energy"])
        else:
            vacuum = _vacuum_energy(broken, setup, T_n) if setup.subtract_vacuum else 0
        solver = precise.PreciseSolver(symmetric, broken, solution_of(bubble).wall, digits)
        return _record(bubble, _solved(solver, setup.defaults["v_wall"], T_n, vacuum), {}, digits)


def precise_comparison(setup: Setup, floats: Comparison, digits: int) -> Comparison:
    """The comparison with each K as text of `digits` digits."""
    exact = precise_solution(setup, floats.bubble, digits).values
    K = {"M1": exact["K"]}
    with PRECISION_LOCK, mp.workdps(precise.working_digits(digits)):
        for name, (alpha, cs2_b, cs2_s, prefactor) in shortcuts(exact, mp.mpf(1) / 3).items():
            K[name] = (
                floats[name]
                and prefactor
                * precise_kappa(alpha, exact["v_wall"], cs2_b, cs2_s, digits=digits).kappa
            )
    return replace(
        floats,
        K={name: value and mp.nstr(value, digits, strip_zeros=False) for name, value in K.items()},
    )


def _phase(
    theory: Theory, pressure: sp.Expr, values: list[Number], T_n: Number
) -> precise.PreciseState:
    derivatives = precise_pressure(theory, pressure)

    def phase(x: Number) -> tuple[Number, Number, Number]:
        temperature = T_n * mp.exp(x)
        p, slope, curvature = derivatives(values, temperature)
        return p, temperature * slope, slope / (temperature * curvature)

    return phase


def _vacuum_energy(broken: precise.PreciseState, setup: Setup, T_n: Number) -> Number:
    energy = -broken(-2 * mp.mp.dps)[0]
    pair = setup.pair(np.array([float(T_n)]))
    if not abs(energy - pair.vacuum_energy[0]) <= 1e-9 * (abs(energy) + pair.symmetric.start.w[0]):
        raise InputError(
            "The broken phase's closed form does not reach its vacuum at T = 0. Subtract the "
            "vacuum energy in the formula instead."
        )
    return energy


def _check(digits: int) -> None:
    if not isinstance(digits, Integral) or not 1 <= int(digits) <= precise.MOST_DIGITS:
        raise InputError(
            f"digits is {digits!r}. Give a whole number from 1 to {precise.MOST_DIGITS}."
        )


def _number(name: str, value: Number) -> Number:
    return +value if isinstance(value, mp.mpf) else precise_value(_inputs.exact_number(name, value))


def _solved(
    solver: precise.PreciseSolver, v_wall: Given, T_n: Number, vacuum_energy: Number = 0
) -> dict[str, Number]:
    wall = _inputs.wall(v_wall)
    exact = wall if isinstance(wall, WallRule) else _number("v_wall", v_wall)
    try:
        return solver.solve(exact, T_n, vacuum_energy)
    except ArithmeticError:
        message = (
            "The high-precision solver did not converge. The wall may be within rounding of "
            "a change of mode; move it slightly, or ask for 'jouguet'."
        )
        raise NoSolution(message, Status.NOT_CONVERGED.word) from None


def _record(
    bubble: Bubble, values: dict[str, Number], checks: dict[str, int], digits: int
) -> PreciseBubble:
    holding = precise.agreeing_digits(bubble.kappa, values["kappa"], min(digits, 16))
    if abs(bubble.kappa / values["kappa"] - 1) > 1e-4 + 100 * bubble.kappa_error:
        message = "The high-precision solver left the float solution. Move the wall speed slightly."
        raise NoSolution(message, Status.NOT_CONVERGED.word)
    return PreciseBubble(digits, bubble.mode, values, holding, checks, bubble)
