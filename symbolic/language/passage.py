"""The text of one formula: its spelling, and messages that point into it."""

from __future__ import annotations

import re
from typing import NoReturn

from ...numeric.errors import InputError
from ..warning import warn
from .limits import MOST_CHARACTERS

_LATEX = re.compile(r"\\[A-Za-z,;!{]|[_^]\s*\{")
_MATHEMATICA = re.compile(r"\\\[[A-Z][A-Za-z]+\]|\b(?:Sqrt|Log|Exp|Abs|Total)\[|/\.(?![0-9])|->")
_LOST_BACKSLASH = re.compile("[\a\b\f\v]|\r(?!\n)[a-z]|\t(?:imes|heta|au|frac|ext|ilde)")
_MOST_WARNINGS = 8


def is_latex(text: str) -> bool:
    return bool(_LATEX.search(text))


def is_mathematica(text: str) -> bool:
    return bool(_MATHEMATICA.search(text)) and not is_latex(text)


class Passage:
    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError(
                f"The formula has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}. "
                "Name its repeated parts as definitions."
            )
        self.text = text
        self.is_latex, self.is_mathematica = is_latex(text), is_mathematica(text)
        # Held back until the whole formula has been read, since an error makes them moot.
        self.doubts: dict[str, int] = {}
        if not self.is_latex and (sign := re.search(r"^[^#%\n]*(%)", text, re.MULTILINE)):
            self.refuse(sign.start(1), "% has no meaning in a formula. A comment starts with #.")
        if escape := _LOST_BACKSLASH.search(text):
            message = "A backslash was read as an escape. Use single quotes in TOML, r'' in Python."
            self.refuse(escape.start(), message)

    def refuse(self, place: int, message: str) -> NoReturn:
        raise InputError(self._pointing(place, message)) from None

    def doubt(self, place: int, message: str) -> None:
        self.doubts.setdefault(message, place)

    def warn_of_doubts(self) -> None:
        for message, place in list(self.doubts.items())[:_MOST_WARNINGS]:
            warn(self._pointing(place, message))

    def quoted(self, start: int, end: int) -> str:
        text = self.text[start : min(end, start + 41)]
        return " ".join(text.split()) if len(text) <= 40 else "(...)"

    def _pointing(self, place: int, message: str) -> str:
        """The message, then the line with a caret under `place`."""
        text = self.text
        first = text.rfind("\n", 0, place) + 1
        last = text.find("\n", place) % (len(text) + 1)
        start, end = max(first, place - 40), min(last, place + 36)
        line = "".join(c if c.isprintable() else " " for c in text[start:end])
        lead = "..." if start > first else ""
        trail = "..." if end < last else ""
        where = f" (line {text.count(chr(10), 0, place) + 1})" if "\n" in text.strip() else ""
        caret = " " * (len(lead) + place - start) + "^"
        return f"{message}{where}\n    {lead}{line}{trail}\n    {caret}"
