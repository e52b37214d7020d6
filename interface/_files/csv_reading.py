"""Reading tables of numbers as spreadsheets, Fortran and Mathematica write them.

The file is read line by line, once to learn its layout and again for its rows, so that memory does
not grow with its length.
"""

from __future__ import annotations

import csv
import math
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from ..numeric.errors import InputError
from ..symbolic.warning import warn
from .encoding import encoding_of

_SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", _SPACES)
_TYPOGRAPHY = str.maketrans(
    {
        "“": '"',
        "”": '"',
        "„": '"',
        "\u00a0": " ",
        "\u202f": " ",
        "\ufeff": None,
        "\u200b": None,
        "\x1a": None,
    }
)
_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:`[`0-9.]*)?"
    r"(?:(?:[eEdDqQ]|\*\^|\s*[*×x]\s*10\^)\(?([+-]?[0-9]+)\)?|(?<=[0-9]{4})([+-][0-9]{3}))?"
)
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/A|NV|[A-Z/0]{3,}[!?])")
_UNIT = re.compile(
    r"\[.*\]|\([^0-9]*\)|(?:1/)?[kmμMGTP]?(?:eV|Hz)\S{0,6}|c|none|unitless|dimensionless"
)
_RATIO = re.compile(r"([+-]?[0-9]{1,30})/([1-9][0-9]{0,30})")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def cell_number(cell: str, decimal_comma: bool = False) -> float:
    """The number in a cell, or NaN."""
    text = cell.replace(",", ".") if decimal_comma else cell
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        text = text.strip().strip("'‘’").replace("−", "-").replace("–", "-")
    if match := _NUMBER.fullmatch(text):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if match := _RATIO.fullmatch(text):
        return int(match[1]) / int(match[2])
    return math.nan


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = (
            shlex.split(line.replace("\\", "\\\\").replace("'", "\\'"))
            if delimiter == _SPACES and '"' in line
            else None
        )
    except ValueError:
        cells = None
    if delimiter == _SPACES:
        return cells or line.split()
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


class CsvFile:
    """`header` and `rows()` of a file. `is_known` tells the names of numeric columns."""

    def __init__(self, path: Path, is_known: Callable[[str], bool], expected: str) -> None:
        self.path, self._encoding = path, encoding_of(path)
        self._header_line, self._delimiter, self.header = self._find_header(is_known, expected)
        self._numeric = [n for n, name in enumerate(self.header) if is_known(name)]
        self._skip_units()
        self.decimal_comma, self.row_count = self._survey()

    def _skip_units(self) -> None:
        line, cells = next(self.rows(), (0, []))
        known = [cells[column] for column in self._numeric] if cells else []
        has_unit = any(map(_UNIT.fullmatch, known)) or set(known) == {"-"}
        if has_unit and all(_UNIT.fullmatch(c) or c in ("", "-", "1") for c in known):
            self._header_line = line
            warn(
                f"Line {line} of {self.path} holds units. It is skipped, and nothing is converted."
            )

    def _lines(self) -> Iterator[str]:
        with self.path.open(encoding=self._encoding) as file:
            for line in file:
                yield line if line.isascii() and "\x1a" not in line else line.translate(_TYPOGRAPHY)

    def _find_header(
        self, is_known: Callable[[str], bool], expected: str
    ) -> tuple[int, str, list[str]]:
        """The line above the first row of numbers that names the most known columns."""
        best, most = None, 0.0
        for number, line in enumerate(islice(self._lines(), 500), 1):
            splits = {d: _split(line.lstrip("#%! "), d) for d in _DELIMITERS}
            is_comment = line.lstrip().startswith(("#", "%", "!"))
            if best and not is_comment and _starts_the_data(splits[best[1]], best[2], is_known):
                break
            for delimiter, cells in splits.items():
                known = sum(map(is_known, cells))
                # A comment or a title may mention the names too, but among other words.
                score = known + 0.25 * known / len(cells) if known else 0.0
                if known and not is_comment:
                    score += 0.5
                if score > most or (score == most and best and best[0] < number):
                    best, most = (number, delimiter, cells), score
        if best is None:
            raise InputError(f"{self.path} has no header line that names {expected}. Add one.")
        number, delimiter, cells = best
        while not cells[-1]:
            cells.pop()
        # In a single column a comma can only be a decimal one.
        return number, "\t" if len(cells) == 1 and delimiter == _SPACES else delimiter, cells

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The line number and cells of each row that holds anything."""
        position, width = self._header_line, len(self.header)

        def lines() -> Iterator[str]:
            nonlocal position
            for line in islice(self._lines(), self._header_line, None):
                position += 1
                if not self._is_comment(line):
                    yield line

        try:
            for cells in self._records(lines()):
                cells = [cell.strip() for cell in cells]
                if not any(cells) or cells[:width] == self.header:
                    continue
                if any(cells[width:]) or (len(cells) < width and self._delimiter == _SPACES):
                    raise InputError(
                        f"Line {position} of {self.path} has {len(cells)} cells, but the header "
                        f"has {width}. Write decimals with a point, and give every cell (nan if "
                        "empty)."
                    )
                yield position, cells[:width] + [""] * (width - len(cells))
        except csv.Error as error:
            raise InputError(
                f"Line {position} of {self.path} is not CSV ({error}). Check its quotes."
            ) from None

    def _records(self, lines: Iterator[str]) -> Iterator[list[str]]:
        if self._delimiter == _SPACES:
            return (_split(line, _SPACES) for line in lines)
        lines = (
            re.sub(r'"[ ]+(?=[,;|\t]|$)', '"', line) if '" ' in line else line for line in lines
        )
        return csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)

    def _is_comment(self, line: str) -> bool:
        """A line that starts with #, unless that is a label in a full row, or a failed cell."""
        if not line.lstrip().startswith("#") or _SPREADSHEET_ERROR.match(line):
            return False
        cells = _split(line, self._delimiter)
        labelled = (
            self._numeric[0] > 0 and len(cells) == len(self.header) and line.lstrip()[1:2] != " "
        )
        return not (labelled and not math.isnan(cell_number(cells[self._numeric[0]], True)))

    def _survey(self) -> tuple[bool, int]:
        """Whether decimals have a comma, and the row count. A doubt is an error, never a guess."""
        first: dict[str, tuple[int, str]] = {}
        clear: set[str] = set()
        count = 0
        for line, cells in self.rows():
            count += 1
            for cell in (cells[column] for column in self._numeric):
                mark = "," if "," in cell else "." if "." in cell else ""
                if mark and mark not in clear and not math.isnan(cell_number(cell, mark == ",")):
                    first.setdefault(mark, (line, cell))
                    if not _GROUPED.fullmatch(cell):
                        clear.add(mark)
        doubtful = [m for m in first if m not in clear and (m == "," or self._delimiter == ";")]
        if len(first) == 2 or doubtful:
            line, cell = first[doubtful[0]] if doubtful else max(first.values())
            raise InputError(
                f"In line {line} of {self.path}, the mark in {cell} could set off decimals or "
                "thousands. Write all numbers with a decimal point and no grouping, in a "
                "comma-separated file."
            )
        return "," in first, count


def _starts_the_data(
    cells: Sequence[str], header: Sequence[str], is_known: Callable[[str], bool]
) -> bool:
    named = (cell for cell, name in zip(cells, header, strict=False) if is_known(name))
    return any(not math.isnan(cell_number(cell, True)) for cell in named)
