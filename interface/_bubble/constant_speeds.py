"""Constant sound speeds in both phases: the bag model, the nu-model and their extension."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import DEFAULT_RTOL, Given
from .._pipeline.batch import CONSTANT_INPUTS, Batch, is_worth_compiling
from .._pipeline.cells import walls_of
from .._pipeline.quantities import column
from .._pipeline.stages import run, run_single
from ..numeric.arrays import Array, Number, ordered_map
from ..numeric.errors import InputError
from ..numeric.hydro.walls import WallRule, Walls
from ..numeric.status import Status
from ..symbolic.warning import warn
from .record import Bubble, solve_bubble

if TYPE_CHECKING:
    import sympy as sp

Numbers: TypeAlias = "ArrayLike | sp.Expr"
_CHUNK = 2048
_NEEDS_PSI = "The equilibrium wall needs psi, the ratio w_b/w_s at T_n. Give it too."


def kappa(
    alpha_bar: Numbers,
    v_wall: Numbers,
    cs2_b: Numbers = 1 / 3,
    cs2_s: Numbers = 1 / 3,
    *,
    psi: Numbers | None = None,
    rtol: float = DEFAULT_RTOL,
    jobs: int | None = None,
) -> Number:
    """The efficiency 4 rho/(3 alpha_bar w_s) for constant sound speeds. Arguments broadcast.

    `v_wall` is a speed, "jouguet", or "lte", which needs `psi`. One point with no solution raises
    NoSolution; in an array such points are NaN, with one warning.
    """
    arguments = (alpha_bar, v_wall, cs2_b, cs2_s, psi)
    if all(value is None or _is_single(value) for value in arguments):
        return float(column(run_single(_one_point(*arguments, rtol)), "kappa")[0])
    values, status = kappa_of_arrays(
        *arguments, _inputs.tolerance(rtol), _inputs.thread_count(jobs)
    )
    if failed := Counter(Status(code).word for code in status[status != Status.OK].tolist()):
        causes = ", ".join(f"{count} {word}" for word, count in failed.most_common())
        warn(f"{failed.total()} of {status.size} points have no solution and are NaN: {causes}.")
    return values


def template_bubble(
    alpha_bar: Given,
    v_wall: Given,
    cs2_b: Given = 1 / 3,
    cs2_s: Given = 1 / 3,
    *,
    psi: Given | None = None,
    rtol: float = DEFAULT_RTOL,
) -> Bubble:
    """The whole record for constant sound speeds, in units of T_n and w_s(T_n).

    K is that of p_b = b T^nu/3, with no vacuum energy in the broken phase. Without `psi`,
    T_minus and the other three strengths are None.
    """
    return solve_bubble(_one_point(alpha_bar, v_wall, cs2_b, cs2_s, psi, rtol))


def _is_single(value: Numbers) -> bool:
    return not isinstance(value, list | tuple | range) and np.ndim(value) == 0


def _one_point(
    alpha_bar: Given, v_wall: Given, cs2_b: Given, cs2_s: Given, psi: Given | None, rtol: float
) -> Batch:
    wall = _inputs.wall(v_wall)
    if wall is WallRule.LTE and psi is None:
        raise InputError(_NEEDS_PSI)
    inputs = {
        "alpha_bar": _inputs.positive("alpha_bar", alpha_bar),
        "cs2_b": _inputs.positive("cs2_b", cs2_b, below=1),
        "cs2_s": _inputs.positive("cs2_s", cs2_s, below=1),
        "psi": math.nan if psi is None else _inputs.positive("psi", psi),
    }
    return Batch.of_one(None, inputs, wall, _inputs.tolerance(rtol))


def kappa_of_arrays(
    alpha_bar: Numbers,
    v_wall: Numbers,
    cs2_b: Numbers,
    cs2_s: Numbers,
    psi: Numbers | None,
    rtol: float,
    threads: int = 1,
) -> tuple[Array, Array]:
    """kappa and the status of each point."""
    try:
        walls = walls_of(v_wall)
        given = [np.asarray(x, dtype=float) for x in (alpha_bar, cs2_b, cs2_s, psi)]
        shape = np.broadcast_shapes(walls.speed.shape, *(array.shape for array in given))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Give numbers, or arrays of them that broadcast together ({error})."
        ) from None
    any_in_equilibrium = bool(walls.in_equilibrium.any())
    if psi is None and any_in_equilibrium:
        raise InputError(_NEEDS_PSI)
    values, status = np.empty(shape), np.empty(shape, dtype=np.int8)
    compiled = is_worth_compiling(values.size, any_in_equilibrium)

    def fill(start: int) -> None:
        part = slice(start, start + _CHUNK)

        def chunks(arrays: Iterable[Array]) -> Iterator[Array]:
            return (np.broadcast_to(array, shape).flat[part] for array in arrays)

        inputs = dict(zip(CONSTANT_INPUTS, chunks(given), strict=True))
        batch = run(Batch(None, inputs, Walls(*chunks(walls)), rtol, compiled))
        values.flat[part] = column(batch, "kappa")
        status.flat[part] = batch.outcomes.status

    for _ in ordered_map(fill, range(0, values.size, _CHUNK), threads if compiled else 1):
        pass
    return values, status
