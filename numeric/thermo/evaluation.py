"""Evaluating a free energy and its derivatives: in NumPy, or on the compiled machine.

This is the only seam between the two. Whatever uses these derivatives is written once, in NumPy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Number, Values
from ..machine.instructions import Code
from ..machine.runner import BEYOND_REPAIR, run
from ..special.primitives import Floats, GuidingFloats, VacuumFloats

# A field at exactly zero is moved by this many T, so that 0*log(0) takes its limit.
NUDGE = 1e-40
# The signs of the radicands share the bits of one integer.
SIGN_BITS = 62
# NumPy holds at most this many intermediate numbers at a time.
_NUMBERS_HELD = 4_000_000
_GUIDING = GuidingFloats()


class Entries(NamedTuple):
    """The parts of `Derivatives`, entry by entry, with the upper triangle of the Hessian."""

    own: Sequence[Number]
    common: Sequence[Number]
    gradient: Sequence[Number]
    mixed: Sequence[Number]
    hessian: Sequence[Number]
    radicands: Sequence[Number]


class Derivatives(NamedTuple):
    """F and its first two derivatives at some points: a row for each of the `Entries`.

    `signs` has a bit set for each squared mass, or other radicand, that is negative.
    """

    rows: Array
    signs: Array

    @property
    def _field_count(self) -> int:
        """The n for which there are 6 + 2 n + n (n + 1)/2 rows."""
        return (math.isqrt(8 * len(self.rows) - 23) - 5) // 2

    @property
    def own(self) -> Array:
        """F, F_T and F_TT without the terms that all phases share, which would cost digits."""
        return self.rows[:3]

    @property
    def common(self) -> Array:
        """The same three of the shared terms."""
        return self.rows[3:6]

    @property
    def gradient(self) -> Array:
        """dF/dphi_i, by field and point."""
        return self.rows[6 : 6 + self._field_count]

    @property
    def mixed(self) -> Array:
        """d2F/dT dphi_i, by field and point."""
        n = self._field_count
        return self.rows[6 + n : 6 + 2 * n]

    @property
    def upper_hessian(self) -> Array:
        """d2F/dphi_i dphi_j for i <= j, by pair and point."""
        return self.rows[6 + 2 * self._field_count :]

    @property
    def hessian(self) -> Array:
        """By field, field and point."""
        return self.upper_hessian[_upper_places(self._field_count)]


def row_count(fields: int) -> int:
    return 6 + fields * (fields + 5) // 2


def rows_odd_in(field: int, fields: int) -> Array:
    """The rows that are differentiated exactly once by that field."""
    crossed = np.delete(_upper_places(fields)[field], field)
    return 6 + np.array([field, fields + field, *(2 * fields + crossed)])


def _nudged(T: Array, fields: Array) -> Array:
    """With the fields on the first axis, and none of them exactly zero."""
    by_field = fields.T if fields.ndim == 2 else fields.transpose(2, 0, 1)
    return by_field if by_field.all() else np.where(by_field == 0, NUDGE * T, by_field)


def machine_inputs(values: Values, T: Array, fields: Array) -> Array:
    """A row for each parameter, for T and for each field."""
    inputs = np.empty((len(values) + 1 + fields.shape[-1], *fields.shape[:-1]))
    for row, value in enumerate((*values, T)):
        inputs[row] = value
    inputs[len(values) + 1 :] = _nudged(T, fields)
    return inputs.reshape(len(inputs), -1)


@cache
def _upper_places(fields: int) -> Array:
    places, upper = np.zeros((fields, fields), int), np.triu_indices(fields)
    places[upper] = places.T[upper] = np.arange(len(upper[0]))
    return places


@dataclass(frozen=True)
class Evaluator:
    """`program(primitives, values, T, *fields)` returns the `Entries`, in that many `steps`.

    `code(static)` is the same for the machine, or None if that lacks a function. `divides` says
    whether there may be a 0/0.
    """

    program: Callable[..., Entries]
    steps: int
    primitives: Floats
    code: Callable[[bool], Code | None]
    divides: bool
    compiled: bool = False

    def rows(
        self, values: Values, T: Array, fields: Array, static: bool = False
    ) -> tuple[Array, Array]:
        """A row for each entry, and the signs. For `static`, see `Potential.derivatives`.

        `fields` runs over points and fields, and may have a leading axis for samples of each point.
        """
        code = self.code(static) if self.compiled and len(T) else None
        primitives = _GUIDING if static and type(self.primitives) is Floats else self.primitives
        if code is None:
            return self._in_numpy(primitives, values, T, _nudged(T, fields))
        inputs = machine_inputs(values, T, fields)
        rows, signs = run(code, inputs, isinstance(self.primitives, VacuumFloats))
        failed = np.isnan(rows.sum(0))
        if failed.any():
            # The machine works in real numbers, so NumPy takes the points that need complex ones.
            failed &= np.isfinite(inputs.sum(0)) & (signs >> BEYOND_REPAIR == 0)
            if len(again := np.flatnonzero(failed)):
                given = inputs[:, again]
                parts = given[: len(values)], given[len(values)], given[len(values) + 1 :]
                rows[:, again], signs[again] = self._in_numpy(
                    primitives, list(parts[0]), *parts[1:]
                )
        return rows.reshape(-1, *fields.shape[:-1]), signs.reshape(fields.shape[:-1])

    def _in_numpy(
        self, primitives: Floats, values: Values, T: Array, fields: Array
    ) -> tuple[Array, Array]:
        shape = fields.shape[1:]
        rows, signs = np.empty((row_count(len(fields)), *shape)), np.zeros(shape, np.int64)
        # Each step of the program keeps its array until the end, so long programs run in blocks.
        block = min(max(_NUMBERS_HELD // self.steps, 64), 16384) // math.prod(shape[:-1]) + 1
        for start in range(0, len(T), block):
            part = np.s_[..., start : start + block]
            given = [value[part] if isinstance(value, np.ndarray) else value for value in values]
            *outputs, radicands = self.program(primitives, given, T[part], *fields[part])
            for row, output in zip(rows, chain(*outputs), strict=True):
                row[part] = output.real
            for bit, radicand in enumerate(radicands):
                if np.any(negative := radicand.real < 0):
                    signs[part] ^= negative * (1 << bit % SIGN_BITS)
        return rows, signs
