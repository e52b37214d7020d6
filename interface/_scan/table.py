"""The result of a scan."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, KeysView, Mapping, Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._display.report import Report, Reported
from .._files.csv_writing import unguarded, write_csv
from .._pipeline.quantities import SYMBOLS
from ..numeric.arrays import Array, Columns
from ..numeric.errors import InputError
from ..symbolic.warning import warn
from .file import read_record, write_record
from .job import FORMAT

_SHOWN_ROWS = 10
# What a table shows, for each kind of scan.
_HEADLINES = (
    ("status", "T_p", "beta_over_H", "K", "peak_amplitude", "snr"),
    ("status", "mode", "K", "kappa"),
    ("status", "T_p", "beta_over_H"),
)
_NUMERIC = set(SYMBOLS)
_LOSSY = re.compile(r"0\d|-?\d{17,}$|.*_")


class ScanTable(Reported):
    """Columns by name, one row for each point. Where `status` is not "ok", results are NaN.

    `metadata` records the model, the version and the format.
    """

    def __init__(self, columns: Columns, metadata: Mapping[str, Any]) -> None:
        self._columns, self.metadata = columns, dict(metadata)

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def __len__(self) -> int:
        """The number of rows."""
        return len(self._columns["status"])

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def keys(self) -> KeysView[str]:
        return self._columns.keys()

    def to_pandas(self) -> Any:
        """A DataFrame. pandas is not installed with this package."""
        import pandas

        return pandas.DataFrame(self._columns)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write the table, and its metadata beside it as `path`.json."""
        write_csv(path, self._columns)
        write_record(Path(path), self.metadata)

    def _report(self) -> Report:
        results = next(each for each in _HEADLINES if set(each) <= self.keys())
        shown = [*self.metadata.get("inputs", ()), *results]
        rows = zip(*(self[name][:_SHOWN_ROWS].tolist() for name in shown), strict=True)
        title = summary(Counter(self["status"].tolist()))
        if len(self) > _SHOWN_ROWS:
            title += f"; the first {_SHOWN_ROWS}"
        return Report(title, shown, list(rows))

    def __repr__(self) -> str:
        return str(self)


def summary(statuses: Counter[str]) -> str:
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
    return f"{statuses.total():,} points: {counts or 'none'}"


def joined(names: list[str], parts: list[Columns]) -> Columns:
    """One column at a time, so that the parts are freed as it goes."""
    return {
        name: np.concatenate([part.pop(name) for part in parts] or [np.empty(0)]) for name in names
    }


def read_scan(path: str | PathLike[str]) -> ScanTable:
    """The table in a CSV file that a scan wrote, with the record beside it if that is there."""
    record = read_record(Path(path)) or {}
    if record.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path} has format {record['format']!r}, and we read {FORMAT}. Upgrade pseudotrace."
        )
    # The limit on a cell's length is the whole process's, so it is put back.
    limit = csv.field_size_limit(2**31 - 1)
    try:
        with open(path, newline="", encoding="utf-8-sig") as file:
            # A line with no end was cut off while it was written.
            rows = csv.reader(line for line in file if line.endswith(("\n", "\r")))
            names = list(map(unguarded, next(rows, [])))
            parts: list[dict[str, Any]] = []
            while block := [row for row in islice(rows, 65536) if row]:
                parts.append(dict(zip(names, zip(*block, strict=True), strict=True)))
                for name in set(names) & _NUMERIC:
                    parts[-1][name] = _typed(parts[-1][name])
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(
            f"Cannot read {path} as a scan ({error}). Give the file that scan wrote."
        ) from None
    finally:
        csv.field_size_limit(limit)
    if not any(set(needed) <= set(names) for needed in _HEADLINES):
        raise InputError(f"{path} lacks the columns of a scan. Give the file that scan wrote.")
    columns = {
        name: _typed([c for part in parts for c in part.pop(name)])
        for name in names
        if name not in _NUMERIC
    }
    columns.update(joined([name for name in names if name in _NUMERIC], parts))
    if "mode" in columns and columns["mode"].dtype != object and "K" in columns:
        columns["mode"] = np.full(len(columns["mode"]), "", object)
    table = ScanTable({name: columns[name] for name in names}, record)
    if len(table) != record.get("rows", len(table)):
        warn(
            f"{path} holds {len(table)} of {record['rows']} rows. Run the scan again to finish it."
        )
    return table


def _typed(cells: Sequence[str]) -> Array:
    """Floats or whole numbers if that loses nothing of any cell, and text otherwise."""
    for kind, blank in ((int, "x"), (float, "nan")):
        try:
            values = [kind(cell or blank) for cell in cells]
        except ValueError:
            continue
        # A label such as 007 or a long identifier is text.
        if not any(_LOSSY.match(cell) for cell in cells):
            return np.array(values)
    return np.array([unguarded(cell) for cell in cells], dtype=object)
