"""Bubbles in high precision, and how many digits of the float result hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import mpmath as mp
import sympy as sp

from . import _inputs
from ._bubble import Bubble
from ._compare import Comparison
from ._report import Quantity, Report, Reported
from ._template import template_bubble
from .numeric.errors import InputError, NoSolution
from .numeric.hydro import precise
from .numeric.hydro.shortcuts import shortcuts
from .numeric.status import Status
from .symbolic.codegen.bridge import precise_pressure, precise_value

if TYPE_CHECKING:
    from ._model import Model


@dataclass(frozen=True)
class PreciseBubble(Reported):
    """`values` maps the names of a Bubble to mpmath numbers, which are also attributes.

    `float_digits` counts the digits of the float kappa that hold. `closed_form_digits` counts those
    to which each closed form agrees with an independent root of the raw matching equations.
    """

    digits: int
    mode: str
    values: Mapping[str, Any]
    float_digits: int
    closed_form_digits: Mapping[str, int]
    _bubble: Bubble = field(repr=False, compare=False)

    def __getattr__(self, name: str) -> Any:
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
            (Quantity(name), text, notes.get(name, ""))
            for name, text in self._texts().items()
            if text
        ]
        return Report(f"{self._bubble._title}: {self.mode}", ("quantity", "value", "check"), rows)


def precise_kappa(
    alpha_bar: Any,
    v_wall: Any,
    cs2_b: Any = "1/3",
    cs2_s: Any = "1/3",
    *,
    psi: Any = None,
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
    with mp.workdps(precise.working_digits(digits)):
        phases = precise.power_laws(*(_number(name, value) for name, value in inputs.items()))
        guess = bubble._solution.wall
        if psi is not None:
            guess = guess._replace(x_minus=guess.x_minus + bubble._solution.shift)
        values = precise.PreciseSolver(*phases, guess, digits).solve(_wall(v_wall), mp.mpf(1))
        pairs = precise.closed_form_pairs(values, *phases)
        checks = {name: precise.agreeing_digits(a, b, digits) for name, (a, b) in pairs.items()}
        # Without psi some quantities do not exist.
        values = {
            name: None if getattr(bubble, name, 0) is None else v for name, v in values.items()
        }
        return _record(bubble, values, checks, digits)


def precise_solution(model: Model, digits: int) -> PreciseBubble:
    _check(digits)
    source, bubble = model._formulas("--digits"), model.solve()
    pressures = source.theory.formulas
    if source.theory.fields:
        derived = model.derive()
        if derived.symmetric.stationary or derived.broken.stationary:
            raise InputError(
                "High precision needs both phases in closed form, and this model's minima have "
                "none. Leave out the digits; the float result states its own error."
            )
        pressures = (derived.symmetric.p, derived.broken.p)
    with mp.workdps(precise.working_digits(digits)):
        T_n = precise_value(model._defaults["T_n"])
        values = [precise_value(model._values[name]) for name in source.parameters]
        symmetric, broken = (_phase(source.theory, p, values, T_n) for p in pressures)
        vacuum = _vacuum_energy(broken, model, T_n) if model._subtract_vacuum else 0
        solver = precise.PreciseSolver(symmetric, broken, bubble._solution.wall, digits)
        return _record(
            bubble, solver.solve(_wall(model._defaults["v_wall"]), T_n, vacuum), {}, digits
        )


def precise_comparison(model: Model, floats: Comparison, digits: int) -> Comparison:
    """The comparison with each K as text of `digits` digits."""
    exact = precise_solution(model, digits).values
    K = {"M1": exact["K"]}
    with mp.workdps(precise.working_digits(digits)):
        for name, (alpha, cs2_b, cs2_s, prefactor) in shortcuts(exact).items():
            K[name] = (
                floats[name]
                and prefactor
                * precise_kappa(alpha, exact["v_wall"], cs2_b, cs2_s, digits=digits).kappa
            )
    return replace(
        floats,
        K={name: value and mp.nstr(value, digits, strip_zeros=False) for name, value in K.items()},
    )


def _phase(theory: Any, pressure: sp.Expr, values: list[Any], T_n: Any) -> precise.Phase:
    derivatives = precise_pressure(theory, pressure)

    def phase(x: Any) -> tuple[Any, Any, Any]:
        temperature = T_n * mp.exp(x)
        p, slope, curvature = derivatives(values, temperature)
        return p, temperature * slope, slope / (temperature * curvature)

    return phase


def _vacuum_energy(broken: precise.Phase, model: Model, T_n: Any) -> Any:
    energy = -broken(-2 * mp.mp.dps)[0]
    pair = model._pair(float(T_n))
    if not abs(energy - pair.vacuum_energy[0]) <= 1e-9 * (abs(energy) + pair.symmetric.start.w[0]):
        raise InputError(
            "The broken phase's closed form does not reach its vacuum at T = 0. Subtract the "
            "vacuum energy in the formula instead."
        )
    return energy


def _check(digits: Any) -> None:
    if not isinstance(digits, Integral) or not 1 <= int(digits) <= precise.MOST_DIGITS:
        raise InputError(
            f"digits is {digits!r}. Give a whole number from 1 to {precise.MOST_DIGITS}."
        )


def _number(name: str, value: Any) -> Any:
    return +value if isinstance(value, mp.mpf) else precise_value(_inputs.exact_number(name, value))


def _wall(v_wall: Any) -> Any:
    code = _inputs.wall(v_wall)
    return code if code < 0 else _number("v_wall", v_wall)


def _record(
    bubble: Bubble, values: dict[str, Any], checks: dict[str, int], digits: int
) -> PreciseBubble:
    holding = precise.agreeing_digits(bubble.kappa, values["kappa"], min(digits, 16))
    if abs(bubble.kappa / values["kappa"] - 1) > 1e-4 + 100 * bubble.kappa_error:
        message = "The high-precision solver left the float solution. Move the wall speed slightly."
        raise NoSolution(message, Status.NOT_CONVERGED.word)
    return PreciseBubble(digits, bubble.mode, values, holding, checks, bubble)
