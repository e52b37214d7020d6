"""Writing columns as CSV, at full precision, with text that no spreadsheet runs as a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable
from os import PathLike

from ..numeric.arrays import Array, Columns

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Some spreadsheets split at semicolons and tabs too.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_BLOCK = 4096


def write_csv(path: str | PathLike[str], columns: Columns) -> None:
    with open(path, "wb") as file:
        file.write(header(columns))
        for start in range(0, max(map(len, columns.values())), _BLOCK):
            block = {name: column[start : start + _BLOCK] for name, column in columns.items()}
            file.write(encoded(lines(block)))


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = str(value)
    if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text):
        text = "'" + text
    if not _NEEDS_QUOTES.search(text):
        return text
    quoted = io.StringIO()
    csv.writer(quoted, quoting=csv.QUOTE_ALL, lineterminator="").writerow([text])
    return quoted.getvalue()


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that `_cell` put before it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def cells(column: Array) -> list[str]:
    if column.dtype.kind == "f":
        return [text if text != "nan" else "" for text in map(repr, column.tolist())]
    texts: dict[str, str] = {}
    return [
        texts.get(value) or texts.setdefault(value, _cell(value))
        if isinstance(value, str)
        else _cell(value)
        for value in column.tolist()
    ]


def lines(*tables: Columns) -> list[str]:
    """One CSV line for each row of the columns, without its end."""
    return list(
        map(",".join, zip(*(cells(c) for table in tables for c in table.values()), strict=True))
    )


def header(names: Iterable[str]) -> bytes:
    return encoded([",".join(map(_cell, names))])


def encoded(rows: list[str]) -> bytes:
    return "".join(row + "\n" for row in rows).encode("utf-8", "backslashreplace")
