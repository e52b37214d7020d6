"""The points of a scan, handed out in chunks: from columns, a CSV file, or a grid."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._files.csv_reading import CsvFile, cell_number
from ..numeric.arrays import Array, Columns
from ..numeric.errors import InputError

MOST_POINTS, LONGEST_AXIS = 10**9, 10**7


class Points(Protocol):
    names: list[str]
    count: int

    def chunks(self, size: int) -> Iterator[Columns]: ...


class ColumnPoints:
    """Equally long columns. A single value stands for a whole column."""

    def __init__(self, columns: Any) -> None:
        if not hasattr(columns, "keys"):
            raise InputError("Give the points as a mapping of columns, a DataFrame or a CSV path.")
        arrays = {str(name): _column(name, columns[name]) for name in columns.keys()}  # noqa: SIM118
        lengths = {name: len(array) for name, array in arrays.items() if array.ndim}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise InputError(f"The columns differ in length: {listed}. Make them equally long.")
        self.names, self.count = list(arrays), max(lengths.values(), default=1)
        self._columns = {name: np.broadcast_to(array, self.count) for name, array in arrays.items()}

    def chunks(self, size: int) -> Iterator[Columns]:
        for start in range(0, self.count, size):
            yield {name: column[start : start + size] for name, column in self._columns.items()}


def _column(name: object, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim > 1:
        raise InputError(f"The column {name} is not a flat list. Flatten it, as with ravel().")
    return array if array.dtype.kind in "fiub" else np.asarray(values, dtype=object)


class FilePoints:
    def __init__(self, path: Path, is_input: Callable[[str], bool], expected: str) -> None:
        self._file = CsvFile(path, is_input, expected)
        self.names = [name or f"column_{n}" for n, name in enumerate(self._file.header, 1)]
        self.count, self._is_input = self._file.row_count, is_input

    def chunks(self, size: int) -> Iterator[Columns]:
        rows = (cells for _, cells in self._file.rows())
        while block := list(islice(rows, size)):
            columns = zip(self.names, zip(*block, strict=True), strict=True)
            yield {name: self._converted(name, cells) for name, cells in columns}

    def _converted(self, name: str, cells: tuple[str, ...]) -> Array:
        """Inputs as numbers, keeping any cell that is none. Other columns stay text."""
        comma = self._file.decimal_comma
        if not self._is_input(name):
            decimal = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")
            texts = [
                cell.replace(",", ".") if comma and decimal.fullmatch(cell) else cell
                for cell in cells
            ]
            return np.array(texts, dtype=object)
        numbers = np.array([cell_number(cell, comma) for cell in cells])
        unread = np.isnan(numbers)
        return np.where(unread, np.array(cells, dtype=object), numbers) if unread.any() else numbers


class GridPoints:
    """Every combination of the axes, for each of the `outer` points. The last axis runs fastest."""

    def __init__(self, outer: Points, axes: Mapping[str, Array]) -> None:
        self._outer, self._axes = outer, axes
        self._shape = [len(axis) for axis in axes.values()]
        self.names, self.count = [*outer.names, *axes], outer.count * math.prod(self._shape)
        if self.count > MOST_POINTS:
            raise InputError(
                f"This grid has {self.count:,} points; the limit is {MOST_POINTS:,}. Thin it."
            )

    def rounded_by_numpy(self) -> GridPoints:
        """As release 0.1.0 made it on this processor."""
        axes = dict(self._axes)
        for name, axis in axes.items():
            spec = axis[0], axis[-1], len(axis)
            if np.sign(axis[0]) == np.sign(axis[-1]) != 0 and (axis == _geometric(*spec)).all():
                axes[name] = np.geomspace(*spec)
        return GridPoints(self._outer, axes)

    def chunks(self, size: int) -> Iterator[Columns]:
        cells = math.prod(self._shape)
        for block in self._outer.chunks(max(size // cells, 1)):
            rows = max(map(len, block.values()), default=1)
            for start in range(0, rows * cells, size):
                flat = np.arange(start, min(start + size, rows * cells))
                row, *indices = np.unravel_index(flat, (rows, *self._shape))
                along = zip(self._axes.items(), indices, strict=True)
                yield {
                    **{name: column[row] for name, column in block.items()},
                    **{name: axis[index] for (name, axis), index in along},
                }


def grid_axis(option: str) -> tuple[str, Array]:
    """From NAME=START:STOP:COUNT."""
    name, _, steps = option.partition("=")
    return name.strip(), range_values(f"--vary {name[:60]}", steps)


def range_values(option: str, steps: str) -> Array:
    """From START:STOP:COUNT, with :log appended for equal ratios."""
    parts = [part.strip() for part in steps.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"]):
        raise InputError(
            f"{steps[:60]!r} in {option} is not a range. Write START:STOP:COUNT or ...:COUNT:log, "
            "after NAME= if the option takes a name."
        )
    start, stop, count = (_inputs.number(f"A number in {option}", part) for part in parts[:3])
    if not (count.is_integer() and 1 <= count <= LONGEST_AXIS):
        raise InputError(
            f"The count in {option} must be a whole number from 1 to {LONGEST_AXIS:,}."
        )
    if parts[3:] != ["log"]:
        return np.linspace(start, stop, int(count))
    if not np.sign(start) == np.sign(stop) != 0:
        raise InputError(f"A logarithmic range cannot reach 0. Give {option} two ends of one sign.")
    return _geometric(start, stop, int(count))


def _geometric(start: float, stop: float, count: int) -> Array:
    """The last bit of NumPy's depends on the processor, and a scan may resume on another."""
    powers = np.linspace(math.log10(abs(start)), math.log10(abs(stop)), count)[1:-1]
    inner = np.copysign(np.fromiter((10.0 ** float(power) for power in powers), float), start)
    return np.concatenate([[start], inner, [stop]])[:count]
