"""What only lays a formula out, and the brackets that structure its text."""

from __future__ import annotations

import re
from collections.abc import Iterator

BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,200}\}){0,200}\}){0,400}\}"
_BARE = (
    "left right middle [bB]igg?[lrm]? q?quad nonumber notag displaystyle textstyle limits nolimits "
    "rm it allowbreak smash thinspace hfill eqno"
)
_WITH_ARGUMENT = r"label|tag\*?|(?:text)?color|[hv]space\*?|[hv]?phantom"
_ENVIRONMENTS = r"(?:equation|eqnarray|align(?:ed)?|split|multline|gather(?:ed)?|displaymath)\*?"
_WITHIN_A_CELL = (
    r"[\s\u200b\ufeff\u2060\u2062~]|\$(?![0-9]+\b\s*[^\s$^\\])|"
    r"\\\[(?:Invisible(?:Space|Times)|IndentingNewLine)\]"
    r"|\#.*|\(\*[^*][\s\S]{0,2000}?\*\)|\\[,;:!> \n\r]"
    rf"|\\(?:left|right)\s*\.|\\(?:{_BARE.replace(' ', '|')})(?![A-Za-z])"
    rf"|\\(?:{_WITH_ARGUMENT})\s*{BRACED}|\\(?:begin|end)\{{{_ENVIRONMENTS}\}}"
    r"|\\[()\]]|\\\[(?![A-Za-z]+\])|(?<![^\s])%\s*[A-Za-z%\\\n].*"
)
LINE_BREAK = r"\\\\\*?(?:\[-?[0-9.]+\s*(?:pt|mm|cm|e[mx])\])?"
CELL_GAP = re.compile(rf"(?:{_WITHIN_A_CELL})*+")
GAP = re.compile(rf"(?:{LINE_BREAK}|&|{_WITHIN_A_CELL})*+")
ARRAY = re.compile(r"\\begin\{array\}\s*\{[^{}]*\}|\\end\{array\}")
_PUNCTUATION = r"[.,;]|\\(?:text|mathrm|mbox)\s*(?:[.,;]|\{\s*[.,;]\s*\})"
_TAIL = re.compile(rf"(?:{GAP.pattern}(?:{_PUNCTUATION}|\\end\{{array\}}))*+{GAP.pattern}\Z")
_EQUATION_NUMBER = re.compile(
    r"(?:\\q?quad|\\hfill|\\eqno|[,.;]|(?<=[^\s*/+^(=-])\s\s)[\s~]*(?P<number>(?:\\left\s*)?"
    r"\(\s*(?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-z]?\s*(?:\\right\s*)?\))[\s$]*\Z"
)
_STRUCTURE = r"(?P<skip>\#.*|\(\*[^*][\s\S]{0,2000}?\*\)|\\\[\w+\]|\\[][()\\])"
_STRUCTURE += r"|(?P<open>[(\[{]|\\begin\{[dr]?cases\*?\})|(?P<close>[)\]}]|\\end\{[dr]?cases\*?\})"


def skip(text: str, at: int, gap: re.Pattern[str] = GAP) -> int:
    """Where the next thing that means something starts."""
    match = gap.match(text, at)
    return match.end() if match else at


def without_number(text: str) -> str:
    """Without the equation's number at its end."""
    start = max(len(text) - 80, 0)
    match = _EQUATION_NUMBER.search(text, start)
    return text[: match.start("number")] if match else text


def is_tail(text: str, at: int) -> bool:
    """Whether only the sentence's punctuation and the equation's label follow."""
    return bool(_TAIL.match(text, at))


def outside_brackets(pattern: str, text: str) -> Iterator[re.Match[str]]:
    depth = 0
    for match in re.finditer(f"(?P<wanted>{pattern})|{_STRUCTURE}", text):
        if match["open"]:
            depth += 1
        elif match["close"]:
            depth -= 1
        elif match["wanted"] and depth == 0:
            yield match


def split(pattern: str, text: str) -> list[str]:
    """At each match that no bracket encloses."""
    pieces, start = [], 0
    for match in outside_brackets(pattern, text):
        pieces.append(text[start : match.start()])
        start = match.end()
    return [*pieces, text[start:]]


def closing(text: str, opening: int) -> int | None:
    """The place of the bracket that closes the one at `opening`."""
    depth = 0
    for match in re.compile(_STRUCTURE).finditer(text, opening):
        if match["open"]:
            depth += 1
        elif match["close"]:
            depth -= 1
            if depth == 0:
                return match.start()
    return None
