"""Checking the single values that a user passes in."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .numeric.arrays import Array, available_cores
from .numeric.errors import InputError
from .numeric.hydro.walls import Wall, WallRule

if TYPE_CHECKING:
    import sympy as sp

_UNITS = {"eV": "1e-9", "keV": "1e-6", "MeV": "1e-3", "GeV": "1", "TeV": "1e3", "PeV": "1e6"}
DEFAULT_RTOL = 1e-9
WALL_RULES = {rule.value: rule for rule in WallRule}
# What a user may pass for one number: a Python, NumPy or SymPy number, or text such as "1/3".
Given: TypeAlias = "float | str | SupportsFloat | sp.Expr"


def unit_in_GeV(given: Given) -> sp.Expr:
    """From a unit's name, or a number of GeV."""
    if isinstance(given, str) and given.strip().isalpha():
        return exact_number("unit", _UNITS[one_of("unit", given.strip(), _UNITS)])
    positive("unit", given)
    return exact_number("unit", given)


def exact_number(name: str, value: Given) -> sp.Expr:
    """A real SymPy number from a number or a formula such as "1/3"."""
    from .symbolic.language.parser import parse

    _refuse_array(name, value)
    try:
        exact = parse(
            value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if exact.free_symbols:
        raise InputError(
            f"{name} is {str(value)[:60]!r}, which is not a number. Give a number, or a formula "
            "without symbols such as 1/3."
        )
    approximate = complex(exact.evalf(20))
    if (
        approximate.imag
        or not math.isfinite(approximate.real)
        or (approximate == 0) != (exact == 0)
    ):
        raise InputError(f"{name} is not a real number within double precision. Give one that is.")
    return exact


def _refuse_array(name: str, value: object) -> None:
    if isinstance(value, list | tuple | range) or getattr(value, "shape", None):
        raise InputError(
            f"{name} is an array, where one number is needed. For many values use scan, as in "
            "pt.scan(model, {'T_n': temperatures, 'v_wall': speeds}), which also varies parameters."
        )


def number(name: str, value: Given) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    return float(exact_number(name, value).evalf(20))


def positive(name: str, value: Given, below: float = math.inf) -> float:
    checked = number(name, value)
    if not 0 < checked < below:
        wanted = "above 0" if below == math.inf else f"between 0 and {below:g}, both excluded"
        raise InputError(f"{name} is {checked:.12g}. Give a value {wanted}.")
    return checked


def real_array(name: str, values: ArrayLike) -> Array:
    try:
        array = None if np.iscomplexobj(values) else np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or not np.isfinite(array).all():
        raise InputError(
            f"{name} is {values!r:.60}. Give a finite real number or an array of them."
        )
    return array


def temperatures(values: ArrayLike) -> Array:
    array = real_array("T", values)
    if (array < 0).any():
        raise InputError(f"T is {array.min():.6g}. Give temperatures that are not negative.")
    return array


def wall(v_wall: Given) -> Wall:
    """A speed in (0, 1), or the rule that "jouguet" or "lte" names."""
    if isinstance(v_wall, str) and v_wall.strip().isalpha():
        return WALL_RULES[one_of("word for v_wall", v_wall.strip().lower(), WALL_RULES)]
    return positive("The wall speed v_wall", v_wall, below=1)


def one_of(kind: str, word: object, known: Iterable[str]) -> str:
    """`word`, or an error that suggests the closest known one."""
    choices = list(known)
    if word not in choices:
        from .symbolic.language.names import suggestion

        listed = ", ".join(choices[:40]) or "nothing"
        hint = suggestion(word, choices)
        raise InputError(f"{str(word)[:60]!r} is not a known {kind}.{hint} Choose from: {listed}.")
    return str(word)


def tolerance(rtol: float) -> float:
    if not (isinstance(rtol, float) and 1e-12 <= rtol <= 1e-2):
        raise InputError(f"rtol is {rtol!r}. Give a relative tolerance from 1e-12 to 0.01.")
    return rtol


def thread_count(jobs: int | None) -> int:
    if jobs is None:
        return available_cores()
    if not isinstance(jobs, Integral) or not 1 <= jobs <= 4096:
        raise InputError(f"jobs is {jobs!r}. Give a whole number from 1 to 4096, or leave it out.")
    return int(jobs)


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)
