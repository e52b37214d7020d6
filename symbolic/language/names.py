"""Names in every spelling, and the one plain spelling that stands for each."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from ...numeric.errors import InputError
from .vocabulary import CONSTANTS, FUNCTIONS, GREEK, RESERVED, VARIANTS, letter_name

_LOWERED = "₀-₉ₐ-ₜᵢ-ᵪⱼ₊₋"
_LETTER = rf"(?:\\\[[A-Za-z]+\]|(?![{_LOWERED}²³¹⁰-ⁿ¼-¾⅐-⅞ʰ-˿ᴬ-ᵡ])[^\W\d_])"
_FONT = r"\\(?:math(?:rm|cal|it|sf|bf)|text(?:rm)?|operatorname)"
_STEM = re.compile(rf"{_LETTER}(?:{_LETTER}|[0-9])*+")
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_STYLED = re.compile(rf"{_FONT}\s*\{{\s*(\w+)\s*\}}")
_ACCENT = re.compile(r"\\(bar|overline|tilde|widetilde|hat)(?![A-Za-z])\s*(\{\s*)?")
_CLOSING_BRACE = re.compile(r"\s*\}")
_SUBSCRIPT = re.compile(
    rf"_\{{(?P<braced>(?:[^{{}}]|\{{[^{{}}]*\}}){{1,80}})\}}|_(?P<styled>{_FONT}\{{\w+\}})"
    rf"|_(?P<plain>(?:{_LETTER}|[0-9])++|\\[A-Za-z]+|[+-]|\*(?!\*))|(?P<lowered>[{_LOWERED}]+)"
    r"|(?P<prime>['′’]|\^\{?\\prime(?:\}|(?<!\{\\prime)))"
)
_POWER_FIRST = re.compile(r"\^(?:([0-9])|\{\s*(-?[0-9]{1,3})\s*\})(?=_)")
_PRIME_AND_POWER = re.compile(r"\^\{\s*\\prime\s*(?:\\[,!]\s*)?([0-9])\s*\}")
_INDEX = re.compile(r"\[\s*([0-9]{1,9}(?:\s*,\s*[0-9]{1,9})*)\s*\]")
_MATHEMATICA_SUBSCRIPT = re.compile(r"Subscript\[((?:[\w\s,]|\\\[[A-Za-z]+\]){3,80})\]")
_MARKS = {"+": "plus", "-": "minus", "−": "minus", "*": "star", "\\ast": "star", "\\star": "star"}
_ACCENTS = {"overline": "bar", "widetilde": "tilde"}


class Word(NamedTuple):
    """`power` is the exponent in m^2_h, which LaTeX writes inside the name."""

    name: str
    end: int
    is_command: bool = False
    power: int | None = None


def read(text: str, at: int) -> Word | None:
    """The name that starts at `at`, if one does."""
    stem = _accented(text, at) or _stem(text, at)
    if stem is None:
        return None
    name, end, power = stem.name, stem.end, None
    following = text[end + 1 : end + 2]
    if text.startswith("lambda_", at) and not (following.isalnum() or following in ("{", "\\")):
        return Word("lambda", end + 1)  # Python's way around its keyword.
    if (raised := _POWER_FIRST.match(text, end)) and _SUBSCRIPT.match(text, raised.end()):
        end, power = raised.end(), int(raised[1] or raised[2])
    while match := _SUBSCRIPT.match(text, end):
        suffix = "prime" if match["prime"] else _suffix(match[str(match.lastgroup)])
        if not suffix:
            break
        name, end = f"{name}_{suffix}", match.end()
    if power is None and (primed := _PRIME_AND_POWER.match(text, end)):
        name, end, power = f"{name}_prime", primed.end(), int(primed[1])
    if name == "Pi" and not text.startswith("Pi", at):
        name = "CapitalPi"  # A thermal mass; plain Pi is Mathematica's constant.
    return Word(name, end, stem.is_command, power)


def with_index(text: str, word: Word) -> Word:
    """Mathematica's lambdaVL[1] is the name lambdaVL_1."""
    index = None if word.name in CONSTANTS else _INDEX.match(text, word.end)
    if not index:
        return word
    return word._replace(name="_".join([word.name, *re.findall(r"\d+", index[1])]), end=index.end())


def _stem(text: str, at: int) -> Word | None:
    if match := _MATHEMATICA_SUBSCRIPT.match(text, at):
        name = _suffix(match[1])
        return Word(name, match.end()) if name[:1].isalpha() else None
    if match := _STYLED.match(text, at) or _STEM.match(text, at):
        name = _spelled(match[match.lastindex or 0])
        return Word(name, match.end(), bool(match.lastindex)) if name.isidentifier() else None
    if match := _COMMAND.match(text, at):
        name = VARIANTS.get(match[1], match[1])
        if name in GREEK or name in FUNCTIONS or name == "ell":
            return Word(name, match.end(), True)
    return None


def _accented(text: str, at: int) -> Word | None:
    accent = _ACCENT.match(text, at)
    if not accent or _ACCENT.match(text, accent.end()):
        return None
    inner = (read if accent[2] else _stem)(text, accent.end())
    closing = _CLOSING_BRACE.match(text, inner.end) if inner and accent[2] else None
    if inner is None or inner.power is not None or (accent[2] and not closing):
        return None
    stem, *rest = inner.name.split("_")
    name = "_".join([stem, _ACCENTS.get(accent[1], accent[1]), *rest])
    return Word(name, closing.end() if closing else inner.end)


def _spelled(letters: str) -> str:
    def mathematica(match: re.Match[str]) -> str:
        name = re.sub("^(Curly|Script)", "", match[1])
        plain = name.removeprefix("Capital") if "Capital" in name else name.lower()
        return plain if plain in GREEK or len(plain) == 1 else name

    if letters.isascii() and "\\" not in letters:
        return letters
    return "".join(map(letter_name, re.sub(r"\\\[([A-Za-z]+)\]", mathematica, letters)))


def _suffix(subscript: str) -> str:
    """The plain spelling of a subscript, or "" if it is no part of a name."""
    plain = re.sub(rf"{_FONT}|\\(?:rm|it)(?![A-Za-z])|\\[,;! ]|[{{}}\s]", "", subscript)
    plain = unicodedata.normalize("NFKC", plain)
    if plain in _MARKS:
        return _MARKS[plain]
    plain = re.sub(r"\\([A-Za-z]+)", lambda match: VARIANTS.get(match[1], match[1]), plain)
    plain = _spelled(plain).replace(",", "_")
    return plain if re.fullmatch(r"[^\W_]+(_[^\W_]+)*", plain) else ""


def symbol(name: object) -> sp.Symbol:
    """The symbol for a key, an option or a SymPy symbol, in whichever spelling."""
    text = str(getattr(name, "name", name)).strip()
    word = read(text, 0)
    word = word and with_index(text, word)
    if word is None or word.end != len(text) or word.power is not None:
        raise InputError(
            f"{text[:60]!r} is not a name. Start with a letter, then use letters, digits and _."
        )
    if word.name in CONSTANTS or word.name in RESERVED:
        raise InputError(f"{text} is a built-in constant or function. Choose another name.")
    return sp.Symbol(word.name)


def suggestion(word: object, known: Iterable[object], cutoff: float = 0.6) -> str:
    """ " Did you mean ...?" for the closest known word, or nothing."""
    spellings = {str(name).lower().replace("_", ""): str(name) for name in [*known][::-1]}
    close = difflib.get_close_matches(str(word).lower().replace("_", "")[:80], spellings, 1, cutoff)
    return f" Did you mean {spellings[close[0]]}?" if close else ""
