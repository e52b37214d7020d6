"""Titled sections of prose and equations, rendered as text, LaTeX or HTML."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..language.limits import deep_recursion
from ..language.parser import Relation
from .brackets import alternated
from .escaping import escape
from .latex import Printer, Style
from .linebreaks import aligned_lines, width
from .printable import inert_html, printable
from .text import to_text

_WIDEST_LEFT_SIDE = 11.0
_PREAMBLE = r"""\documentclass[11pt,a4paper]{article}
\usepackage[textwidth=16cm,textheight=24cm]{geometry}
\usepackage{amsmath,amssymb,booktabs,graphicx}
\allowdisplaybreaks
\renewcommand{\floatpagefraction}{0.85}
\renewcommand{\topfraction}{0.9}
\renewcommand{\textfraction}{0.07}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5ex}
\setlength{\emergencystretch}{3em}
"""


class Section(NamedTuple):
    """`text` is ours, never a user's, and may hold LaTeX between dollar signs.

    `remark` follows it as plain text. `signs` are short relations that share a line.
    """

    title: str
    text: str
    equations: Sequence[Relation]
    remark: str = ""
    signs: Sequence[Relation] = ()


@dataclass(frozen=True)
class Sheet:
    title: str
    sections: Sequence[Section]
    style: Style

    def text(self) -> str:
        lines = [printable(self.title)]
        for title, text, equations, remark, signs in self.sections:
            lines += [
                "",
                *([title] if title else []),
                *textwrap.wrap(f"{text} {printable(remark)}".strip(), 96),
            ]
            lines += [
                f"  {relation_text(equation, self.style)}" for equation in (*signs, *equations)
            ]
        return "\n".join(lines)

    @deep_recursion()
    def latex(self, document: bool = False) -> str:
        blocks = []
        for title, text, equations, remark, signs in self.sections:
            heading = [rf"\subsection*{{{escape(title)}}}"] if title else []
            parts = [
                *heading,
                text,
                rf"{{\raggedright {escape(remark)}\par}}" if remark else "",
                in_a_line(signs, self.style),
                align(equations, self.style) if equations else "",
            ]
            blocks.append("\n".join(filter(None, parts)))
        body = "\n\n".join(blocks) + "\n"
        return whole_document(self.title, body) if document else body

    @deep_recursion()
    def html(self) -> str:
        parts = [f"<h3>{inert_html(self.title)}</h3>"]
        for title, text, equations, remark, signs in self.sections:
            parts += [f"<h4>{inert_html(title)}</h4>"] if title else []
            parts += [f"<p>{html.escape(text)}</p>"] if text else []
            parts += [f"<p>{inert_html(remark)}</p>"] if remark else []
            parts += [f"<p>{html.escape(in_a_line(signs, self.style))}</p>"] if signs else []
            parts += [display_math(equations, self.style)] if equations else []
        return "\n".join(parts)


def relation_text(relation: Relation, style: Style) -> str:
    left, right = (
        to_text(side, style.fields, style.derivatives, style.typed) for side in relation[::2]
    )
    return f"{left} {relation.sign.replace('==', '=')} {right}"


def align(equations: Sequence[Relation], style: Style, numbered: bool = True) -> str:
    """One `align` block. An equation that takes several lines has one number."""
    printer = Printer(style)
    # A condition on a sum starts at the margin, so that it does not push the other lines aside.
    lefts = (left for left, _, right in equations if not (left.is_Add and right == 0))
    widths = (width(printer.doprint(left)) for left in lefts)
    indent = max((w for w in widths if w <= _WIDEST_LEFT_SIDE), default=0.0)
    continued = " \\notag \\\\\n" if numbered else " \\\\\n"
    rows = [
        alternated(continued.join(aligned_lines(equation, printer, indent)))
        for equation in equations
    ]
    environment = "align" if numbered else "align*"
    return f"\\begin{{{environment}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{environment}}}"


def in_a_line(signs: Sequence[Relation], style: Style) -> str:
    draw = Printer(style).doprint
    listed = ", ".join(f"${draw(left)} {sign} {draw(right)}$" for left, sign, right in signs)
    return f"Here {listed}." if listed else ""


def display_math(equations: Sequence[Relation], style: Style) -> str:
    block = align(equations, style, numbered=False).replace("{align*}", "{aligned}")
    return f"<div>$${html.escape(block, quote=False)}$$</div>"


def whole_document(title: str, body: str) -> str:
    # A title with no spaces could not be broken, so it is given places to break.
    words = (r"\allowbreak{}".join(map(escape, textwrap.wrap(word, 24))) for word in title.split())
    heading = rf"\begin{{flushleft}}\Large\bfseries {' '.join(words)}\end{{flushleft}}"
    return f"{_PREAMBLE}\\begin{{document}}\n{heading}\n\n{body}\n\\end{{document}}\n"
