"""Evaluating a free energy and its derivatives: in NumPy, or on the compiled machine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Number, Values
from ..machine.instructions import Code
from ..machine.runner import BEYOND_REPAIR, run
from ..special.primitives import Floats, VacuumFloats

# A field at exactly zero is moved by this many T, so that 0*log(0) takes its limit.
NUDGE = 1e-40
SIGN_BITS = 62


class Entries(NamedTuple):
    """The parts of `Derivatives`, entry by entry, with the upper triangle of the Hessian."""

    own: Sequence[Number]
    common: Sequence[Number]
    gradient: Sequence[Number]
    mixed: Sequence[Number]
    hessian: Sequence[Number]
    radicands: Sequence[Number]


class Derivatives(NamedTuple):
    """`own` and `common` each hold F, F_T and F_TT; both phases share the `common` terms.

    `signs` has a bit set for each squared mass, or other radicand, that is negative.
    """

    own: Array
    common: Array
    gradient: Array
    mixed: Array
    hessian: Array
    signs: Array

    @classmethod
    def of(cls, rows: Array, signs: Array, fields: int) -> Derivatives:
        """From one row for each of the `Entries`, the radicands aside."""
        own, common, gradient, mixed, upper = np.split(rows, [3, 6, 6 + fields, 6 + 2 * fields])
        hessian = upper[_upper_places(fields)].transpose(2, 0, 1)
        return cls(own, common, gradient.T, mixed.T, hessian, signs)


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
        """A row for each entry, and the signs. If `static`, derivatives in T may be left at 0."""
        nudged = np.where(fields == 0, NUDGE * T[:, None], fields).T
        code = self.code(static) if self.compiled and len(T) else None
        if code is None:
            return self._in_numpy(values, T, nudged)
        inputs = np.empty((len(values) + 1 + len(nudged), len(T)))
        for row, value in zip(inputs, (*values, T, *nudged), strict=True):
            row[:] = value
        rows, signs = run(code, inputs, isinstance(self.primitives, VacuumFloats))
        failed = np.isnan(rows.sum(0))
        if failed.any():
            failed &= np.isfinite(inputs.sum(0)) & (signs >> BEYOND_REPAIR == 0)
        if len(again := np.flatnonzero(failed)):
            given = inputs[:, again]
            parts = given[: len(values)], given[len(values)], given[len(values) + 1 :]
            rows[:, again], signs[again] = self._in_numpy(list(parts[0]), *parts[1:])
        return rows, signs

    def _in_numpy(self, values: Values, T: Array, fields: Array) -> tuple[Array, Array]:
        rows = np.empty((6 + len(fields) * (len(fields) + 5) // 2, len(T)))
        signs = np.zeros(len(T), np.int64)
        # Each step of the program keeps its array until the end, so long programs run in blocks.
        block = min(max(4_000_000 // self.steps, 64), 16384)
        for start in range(0, len(T), block):
            part = slice(start, start + block)
            given = [value[part] if isinstance(value, np.ndarray) else value for value in values]
            *outputs, radicands = self.program(self.primitives, given, T[part], *fields[:, part])
            for row, output in zip(rows, chain(*outputs), strict=True):
                row[part] = output.real
            for bit, radicand in enumerate(radicands):
                if np.any(negative := radicand.real < 0):
                    signs[part] ^= negative * (1 << bit % SIGN_BITS)
        return rows, signs
