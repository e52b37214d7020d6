"""A result's rows, built once and rendered as text, HTML or LaTeX."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from ..symbolic.printing.printable import inert_html, printable


class Name(NamedTuple):
    """A cell that is `text` on a screen and its symbol in LaTeX."""

    text: str


Cell = Name | str | float | None


class Report(NamedTuple):
    title: str
    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]

    def headings(self) -> list[str]:
        return list(map(_plain, self.header))

    def cells(self) -> list[list[str]]:
        return [[_plain(cell) for cell in row] for row in self.rows]

    def text(self) -> str:
        lines = [self.headings(), *self.cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return printable("\n".join([self.title, *padded]))

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            opening = f'<{tag} style="text-align:left">'
            return "<tr>" + "".join(f"{opening}{inert_html(c)}</{tag}>" for c in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in self.cells())
        caption = f"<caption>{inert_html(self.title)}</caption>"
        head = row("th", self.headings())
        return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"

    def latex(self) -> str:
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in (self.header, *self.rows))
        opening = rf"\begin{{tabular}}{{{'l' * len(self.header)}}}"
        return "\n".join(
            [opening, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""]
        )


def _plain(cell: Cell) -> str:
    if isinstance(cell, Name):
        return cell.text
    if cell is None or cell != cell:
        return "-"
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def _latex(cell: Cell) -> str:
    from .._pipeline.quantities import SYMBOLS
    from ..symbolic.printing.escaping import escape
    from ..symbolic.printing.latex import Style

    if isinstance(cell, Name):
        return f"${Style(SYMBOLS).symbol(cell.text)}$"
    text = _plain(cell)
    if match := re.fullmatch(r"(\(?[+-]?[\d.]+\)?)(?:e([+-]\d+))?(%?)", text):
        power = rf" \times 10^{{{int(match[2])}}}" if match[2] else ""
        return f"${match[1]}{power}${escape(match[3])}"
    return "--" if text == "-" else escape(text)


class Reported(ABC):
    """A result that shows the same rows in a terminal, a notebook and a paper."""

    @abstractmethod
    def _report(self) -> Report: ...

    def latex(self) -> str:
        """A `tabular` to paste into a paper."""
        return self._report().latex()

    def __str__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


def report_of(result: Reported) -> Report:
    return result._report()
