"""Constant sound speeds in both phases: the bag model, the nu-model and their extension."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np

from . import _inputs
from ._bubble import Bubble, bubble_of, solve_one
from .numeric.arrays import Array, ordered_map, thread_count
from .numeric.errors import InputError
from .numeric.hydro.runner import COMPILE_FROM, DEFAULT_RTOL, by_name, checked_rtol
from .numeric.hydro.transitions import ConstantSoundSpeeds
from .numeric.hydro.walls import LTE, efficiency, solve_walls, wall_codes
from .numeric.status import Status

_CHUNK = 2048
_NEEDS_PSI = "The equilibrium wall needs psi, the ratio w_b/w_s at T_n. Give it too."


def kappa(
    alpha_bar: Any,
    v_wall: Any,
    cs2_b: Any = 1 / 3,
    cs2_s: Any = 1 / 3,
    *,
    psi: Any = None,
    rtol: float = DEFAULT_RTOL,
    jobs: int | None = None,
) -> Any:
    """The efficiency 4 rho/(3 alpha_bar w_s) for constant sound speeds. Arguments broadcast.

    `v_wall` is a speed, "jouguet", or "lte", which needs `psi`. One point with no solution raises
    NoSolution; in an array such points are NaN, with one warning.
    """
    arguments = (alpha_bar, v_wall, cs2_b, cs2_s, psi)
    if all(_is_single(value) for value in arguments):
        point, wall = one_point(*arguments)
        ubarf2 = by_name(solve_one(point, wall, checked_rtol(rtol))).ubarf2
        return float(efficiency(ubarf2, point.onset["alpha_bar"])[0])
    values, status = kappa_of_arrays(*arguments, checked_rtol(rtol), thread_count(jobs))
    if failed := Counter(Status(code).word for code in status[status != Status.OK].tolist()):
        causes = ", ".join(f"{count} {word}" for word, count in failed.most_common())
        _inputs.warn(
            f"{failed.total()} of {status.size} points have no solution and are NaN: {causes}."
        )
    return values


def template_bubble(
    alpha_bar: Any,
    v_wall: Any,
    cs2_b: Any = 1 / 3,
    cs2_s: Any = 1 / 3,
    *,
    psi: Any = None,
    rtol: float = DEFAULT_RTOL,
) -> Bubble:
    """The whole record for constant sound speeds, in units of T_n and w_s(T_n).

    K is that of p_b = b T^nu/3, with no vacuum energy in the broken phase. Without `psi`,
    T_minus and the other three strengths are None.
    """
    point, wall = one_point(alpha_bar, v_wall, cs2_b, cs2_s, psi)
    return bubble_of(point, wall, checked_rtol(rtol), "Constant sound speeds")


def _is_single(value: Any) -> bool:
    return not isinstance(value, list | tuple | range) and np.ndim(value) == 0


def one_point(
    alpha_bar: Any, v_wall: Any, cs2_b: Any, cs2_s: Any, psi: Any
) -> tuple[ConstantSoundSpeeds, float]:
    wall = _inputs.wall(v_wall)
    if wall == LTE and psi is None:
        raise InputError(_NEEDS_PSI)
    values = (
        _inputs.positive("alpha_bar", alpha_bar),
        _inputs.positive("cs2_b", cs2_b, below=1),
        _inputs.positive("cs2_s", cs2_s, below=1),
        math.nan if psi is None else _inputs.positive("psi", psi),
    )
    alpha, broken, symmetric, ratio = np.array(values)[:, None]
    return ConstantSoundSpeeds(alpha, broken, symmetric, ratio, compiled=False), wall


def kappa_of_arrays(
    alpha_bar: Any, v_wall: Any, cs2_b: Any, cs2_s: Any, psi: Any, rtol: float, threads: int
) -> tuple[Array, Array]:
    """kappa and the status of each point."""
    try:
        numbers = (np.asarray(x, dtype=float) for x in (alpha_bar, cs2_b, cs2_s, psi))
        walls, *inputs = np.broadcast_arrays(wall_codes(v_wall), *numbers)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Give numbers, or arrays of them that broadcast together ({error})."
        ) from None
    if psi is None and (walls == LTE).any():
        raise InputError(_NEEDS_PSI)
    values, status = np.empty(walls.shape), np.empty(walls.shape, dtype=np.int8)
    compiled = walls.size * (20 if (walls == LTE).any() else 1) >= COMPILE_FROM

    def fill(start: int) -> None:
        part = slice(start, start + _CHUNK)
        alpha, broken, symmetric, ratio = (column.flat[part] for column in inputs)
        points = ConstantSoundSpeeds(alpha, broken, symmetric, ratio, compiled)
        wall = by_name(solve_walls(points, np.arange(len(alpha)), walls.flat[part], rtol))
        values.flat[part], status.flat[part] = efficiency(wall.ubarf2, alpha), wall.status

    for _ in ordered_map(fill, range(0, walls.size, _CHUNK), threads if compiled else 1):
        pass
    return values, status
