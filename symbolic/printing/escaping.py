"""Making a user's text inert in LaTeX."""

from __future__ import annotations

import re
import unicodedata

from ...numeric.errors import InputError
from ..language.vocabulary import GREEK, VARIANTS, letter_name

# The other capitals, and omicron, look Latin and have no command.
GREEK_COMMANDS = {name for name in GREEK if name.islower()} - {"omicron"}
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK_COMMANDS |= set(_CAPITALS.split())

_SPECIAL = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "`": r"{`}",
    "[": "{[}", "]": "{]}", "–": "--", "—": "---", "−": "$-$", "’": "'", "‘": "`", "“": "``",
    "”": "''", "ß": r"\ss{}", "×": r"$\times$",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030c": "v",
}
_DECORATIONS = "bar hat tilde vec dot overline widetilde widehat mathrm mathcal mathbf mathit text"
_SIGNS = "rm prime star ast dagger ell pm mp infty circ perp parallel partial"
_ALLOWED = {*GREEK_COMMANDS, *VARIANTS, *_DECORATIONS.split(), *_SIGNS.split()}


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    return "".join(map(_escaped, unicodedata.normalize("NFC", text)))


def _escaped(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    if letter_name(character) in GREEK_COMMANDS:
        return f"$\\{letter_name(character)}$"
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalnum() and all(mark in _ACCENTS for mark in marks):
        return "".join(f"\\{_ACCENTS[mark]}{{" for mark in marks) + base + "}" * len(marks)
    return f"{{[}}U+{ord(character):04X}{{]}}"


def checked_symbol(name: str, latex: object) -> str:
    """A user's LaTeX for one symbol, if it can do nothing but draw that symbol."""
    text = latex.strip().strip("$") if isinstance(latex, str) else ""
    foreign = [c for c in re.findall(r"\\([A-Za-z]+|.?)", text) if c not in {*_ALLOWED, ",", "!"}]
    unnested = text
    while (flatter := re.sub(r"\{[^{}]*\}", "x", unnested)) != unnested and len(text) <= 200:
        unnested = flatter
    plain = re.fullmatch(r"[A-Za-z0-9\\{}_^+\-*',.()|/! ]{1,200}", text)
    dangling = re.search(rf"(?:[_^]|\\(?:{_DECORATIONS.replace(' ', '|')}))\s*(?:$|[_^}}])", text)
    if not plain or foreign or dangling or "{" in unnested or "}" in unnested:
        raise InputError(
            f"The LaTeX for {name}, {latex!r:.60}, is not a plain symbol. Use letters, digits, "
            r"Greek, accents, \mathrm, and balanced _{} and ^{}, in single quotes."
        )
    return text
