"""Names in every spelling, and the one plain spelling that stands for each."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from .layout import BRACED
from .vocabulary import CONSTANTS, FUNCTIONS, GREEK, VARIANTS, letter_name

# What the indices of the enclosing sums stand for.
Indices = Mapping[str, str]
NO_INDICES: Indices = MappingProxyType({})

_LOWERED = "₀-₉ₐ-ₜᵢ-ᵪⱼ₊₋"
_LETTER = rf"(?:\\\[[A-Za-z]+\]|(?![{_LOWERED}²³¹⁰-ⁿ¼-¾⅐-⅞ʰ-˿ᴬ-ᵡ])[^\W\d_])"
_FONTS = {
    **dict.fromkeys(("mathrm", "text", "textrm", "operatorname", "mbox", "rm"), "rm"),
    **dict.fromkeys(("mathcal", "cal"), "cal"),
    **dict.fromkeys(("mathbf", "boldsymbol", "bm", "bf", "textbf"), "bf"),
    **dict.fromkeys(("mathit", "it", "textit"), ""),
    "mathscr": "scr", "mathsf": "sf", "mathbb": "bb", "mathfrak": "frak", "textsc": "sc",
}  # fmt: skip
_FONT = rf"\\(?:{'|'.join(_FONTS)})(?![A-Za-z])"
_UPRIGHT = r"\\(?:mathrm|text|textrm|mbox|rm)(?![A-Za-z])"
_STEM = re.compile(rf"{_LETTER}(?:{_LETTER}|[0-9])*+")
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_STYLED = (
    re.compile(rf"(?P<font>{_FONT})\s*\{{\s*(?P<word>\w+(?: \w\b)*|\\[A-Za-z]+)\s*\}}"),
    re.compile(rf"\{{\s*(?P<font>{_FONT})\s*(?P<word>\w+|\\[A-Za-z]+)\s*\}}"),
    re.compile(r"(?P<font>\\(?:math[a-z]{2,4}|cal|bf|bm))\s+(?P<word>[A-Za-z])"),
    re.compile(r"(?P<font>)\{\s*(?P<word>[A-Za-z]|\\[A-Za-z]+)\s*\}(?=\s*_)"),
)
_ACCENT = re.compile(r"\\(bar|overline|tilde|widetilde|hat|widehat)(?![A-Za-z])\s*(\{\s*)?")
_ACCENTS = {"overline": "bar", "widetilde": "tilde", "widehat": "hat"}
_CLOSING_BRACE = re.compile(r"\s*\}")
_AVERAGE = re.compile(r"(?:\\langle|⟨)\s*"), re.compile(r"\s*(?:\\right\s*)?(?:\\rangle|⟩)")
_SUBSCRIPT = re.compile(
    rf"\s*_\s*(?P<braced>{BRACED})|\s*_\s*(?P<styled>{_FONT}\s*{BRACED})"
    rf"|_(?P<plain>(?:{_LETTER}|[0-9])++|\\[A-Za-z]+|[+-]|\*(?!\*))|(?P<lowered>[{_LOWERED}]+)"
    r"|(?P<prime>['′’]|\s*\^\s*(?:\\prime|\{\s*(?:\\prime\s*)+\}))"
)
_POWER_FIRST = re.compile(r"\s*\^\s*(?:([0-9])|\{\s*(-?[0-9]{1,3})\s*\})(?=\s*_)")
_PRIME_AND_POWER = re.compile(r"\s*\^\s*\{\s*(?:\\prime|\')\s*(?:\\[,!]\s*)?([0-9])\s*\}")
_SUPERSCRIPT = re.compile(rf"\s*\^\s*({BRACED}|{_FONT}\s*{BRACED}|\\[A-Za-z]+|[A-Za-z*])")
_INDEX = re.compile(r"\[\s*([0-9]{1,9}(?:\s*,\s*[0-9]{1,9})*)\s*\]")
_MATHEMATICA_SUBSCRIPT = re.compile(r"Subscript\[((?:[\w\s,]|\\\[[A-Za-z]+\]){3,80})\]")
_MARKS = {"+": "plus", "-": "minus", "−": "minus", "*": "star", "\\ast": "star", "\\star": "star"}
_OTHER_LETTERS = ("ell", "hbar")


class Word(NamedTuple):
    """`power` is the exponent in m^2_h, which LaTeX writes inside the name.

    A font, the variant of a letter or the raised place of a label is no part of `name`. It shows in
    `marked`, which serves where two names would otherwise collide.
    """

    name: str
    end: int
    is_command: bool = False
    power: int | None = None
    marked: str | None = None

    def extended(self, suffix: str, end: int) -> Word:
        marked = self.marked and f"{self.marked}_{suffix}"
        return self._replace(name=f"{self.name}_{suffix}", end=end, marked=marked)


class Label(NamedTuple):
    """A superscript that could belong to the name. `word` is the name with it.

    Its `kind` is "text" if it is upright or a sign, "order" as in V^{(1)}, or else "letters".
    """

    word: Word
    kind: str
    spelled: str


def read(text: str, at: int, indices: Indices = NO_INDICES, macros: bool = False) -> Word | None:
    """The name that starts at `at`, if one does. With `macros`, any command is a letter."""
    word = _decorated(text, at, indices) or _stem(text, at, macros)
    if word is None:
        return None
    following = text[word.end + 1 : word.end + 2]
    if text.startswith("lambda_", at) and not (following.isalnum() or following in ("{", "\\")):
        return Word("lambda", word.end + 1)  # Python's way around its keyword.
    if (raised := _POWER_FIRST.match(text, word.end)) and _SUBSCRIPT.match(text, raised.end()):
        word = word._replace(end=raised.end(), power=int(raised[1] or raised[2]))
    word = _with_subscripts(text, word, indices)
    if word.power is None and (primed := _PRIME_AND_POWER.match(text, word.end)):
        word = word.extended("prime", primed.end())._replace(power=int(primed[1]))
        word = _with_subscripts(text, word, indices)
    if word.name == "Pi" and not text.startswith("Pi", at):
        return word._replace(name="CapitalPi")  # A thermal mass; plain Pi is Mathematica's pi.
    return word


def _with_subscripts(text: str, word: Word, indices: Indices) -> Word:
    while match := _SUBSCRIPT.match(text, word.end):
        if primes := match["prime"]:
            part = "_".join(["prime"] * max(primes.count("prime"), 1))
        else:
            part = suffix(_indexed(match[str(match.lastgroup)], indices))
        if not part:
            break
        word = word.extended(part, match.end())
    return word


def _indexed(subscript: str, indices: Indices) -> str:
    """With each index replaced that stands as a letter of its own."""
    if subscript in indices or not (indices and subscript.startswith("{")):
        return indices.get(subscript, subscript)
    counted = re.fullmatch(
        r"\{\s*([2-9](?=\s*[klmn]))?\s*([a-z])\s*([+-]\s*[0-9])?\s*\}", subscript
    )
    if counted and indices.get(counted[2], "").isdigit():
        return str(
            int(counted[1] or 1) * int(indices[counted[2]])
            + int((counted[3] or "0").replace(" ", ""))
        )
    pieces = rf"{_FONT}\s*{BRACED}|\\rm[^{{}}]*|\\[A-Za-z]+|[A-Za-z]"
    return re.sub(pieces, lambda piece: f" {indices.get(piece[0], piece[0])} ", subscript)


def label(text: str, word: Word, indices: Indices = NO_INDICES) -> Label | None:
    """The superscript that follows, if it can be read as a part of the name."""
    match = None if word.power else _SUPERSCRIPT.match(text, word.end)
    if not match:
        return None
    inner = match[1].removeprefix("{").removesuffix("}") if match[1][0] == "{" else match[1]
    order = re.fullmatch(r"\s*\(([^()/.+*^]{1,30})\)\s*(?:\\[,!])?\s*([0-9])?\s*", inner)
    is_text = re.match(rf"[\s{{(0-9-]*{_UPRIGHT}(?!\{{e\}})", inner) or re.fullmatch(
        r"\s*(?:[+*-]|\\pm|\\ast|\\star)\s*", inner
    )
    if not (order or is_text or re.fullmatch(r"\s*(?:[A-Za-z]+|\\[A-Za-z]+)\s*", inner)):
        return None
    part = suffix(_indexed(f"{{{order[1] if order else inner}}}", indices))
    if not part or (part.isdigit() and not order and is_text):
        return None
    below = _with_subscripts(text, word._replace(end=match.end()), indices)
    marked = f"{below.marked or below.name}_up_{part}"
    power = int(order[2]) if order and order[2] else None
    labelled = Word(f"{below.name}_{part}", below.end, word.is_command, power, marked)
    return Label(labelled, "text" if is_text else "order" if order else "letters", part)


def with_index(text: str, word: Word) -> Word:
    """Mathematica's lambdaVL[1] is the name lambdaVL_1."""
    index = None if word.name in CONSTANTS else _INDEX.match(text, word.end)
    return word.extended("_".join(re.findall(r"\d+", index[1])), index.end()) if index else word


def _stem(text: str, at: int, macros: bool = False) -> Word | None:
    if match := _STEM.match(text, at):
        if subscripted := _MATHEMATICA_SUBSCRIPT.match(text, at):
            name = suffix(subscripted[1])
            return Word(name, subscripted.end()) if name[:1].isalpha() else None
        name = _spelled(match[0])
        marked = f"var{name}" if match[0].startswith("\\[Curly") else None
        return Word(name, match.end(), marked=marked) if name.isidentifier() else None
    for match in filter(None, (pattern.match(text, at) for pattern in _STYLED)):
        letters = match["word"].replace(" ", "")
        inner = _command(letters, 0, False) if letters[0] == "\\" else Word(_spelled(letters), 0)
        if inner and inner.name.isidentifier():
            font = _FONTS.get(match["font"][1:])
            marked = f"{inner.name}_{font}" if font else inner.marked
            return Word(inner.name, match.end(), True, marked=marked)
    return _command(text, at, macros)


def _command(text: str, at: int, macros: bool) -> Word | None:
    if match := _COMMAND.match(text, at):
        name = VARIANTS.get(match[1], match[1])
        if macros or name in GREEK or name in FUNCTIONS or name in _OTHER_LETTERS:
            return Word(name, match.end(), True, marked=None if name == match[1] else match[1])
    return None


def _decorated(text: str, at: int, indices: Indices) -> Word | None:
    """A name under an accent, or between the angles of an expectation value."""
    if opening := _AVERAGE[0].match(text, at):
        inner = None if _AVERAGE[0].match(text, opening.end()) else read(text, opening.end())
        closing = inner and not inner.power and _AVERAGE[1].match(text, inner.end)
        return (
            Word(inner.name, closing.end(), marked=f"{inner.name}_vev")
            if inner and closing
            else None
        )
    accent = _ACCENT.match(text, at)
    if not accent or _ACCENT.match(text, accent.end()):
        return None
    if accent[2]:
        inner = read(text, accent.end(), indices)
        closing = inner and _CLOSING_BRACE.match(text, inner.end)
        if not (inner and closing) or inner.power is not None:
            return None
        end = closing.end()
    else:
        # An accent covers one letter.
        is_letter = text[accent.end() : accent.end() + 1].isalpha()
        inner = _stem(text[: accent.end() + 1] if is_letter else text, accent.end())
        if inner is None:
            return None
        end = inner.end
    stem, *rest = inner.name.split("_")
    return Word("_".join([stem, _ACCENTS.get(accent[1], accent[1]), *rest]), end)


def _spelled(letters: str) -> str:
    def mathematica(match: re.Match[str]) -> str:
        name = re.sub("^(Curly|Script)", "", match[1])
        plain = name.removeprefix("Capital") if "Capital" in name else name.lower()
        return plain if plain in GREEK or len(plain) == 1 else name

    if letters.isascii() and "\\" not in letters:
        return letters
    return "".join(map(letter_name, re.sub(r"\\\[([A-Za-z]+)\]", mathematica, letters)))


def suffix(subscript: str) -> str:
    """The plain spelling of a subscript, or "" if it is no part of a name."""
    plain = re.sub(r"\\(bar|tilde|hat)(?![A-Za-z])\s*\{?\s*(\\?[A-Za-z]+)", r"\2{\1}", subscript)
    plain = re.sub(rf"{_FONT}|\\(?:smash|scriptsize|tiny)|\\[,;! ]", "", plain)
    plain = unicodedata.normalize("NFKC", plain)
    if (bare := re.sub(r"[{}\s]", "", plain)) in _MARKS:
        return _MARKS[bare]
    plain = re.sub(r"-(?=[{\s]*[A-Za-z]{3})", "", plain)
    plain = re.sub(r"\\([A-Za-z]+)", lambda match: VARIANTS.get(match[1], match[1]), plain)
    plain = re.sub(r"[{}\s^().]", "", plain).replace("'", "prime")
    plain = re.sub(r"[-+*]", lambda sign: _MARKS[sign[0]], _spelled(plain))
    plain = re.sub("[,;]", "_", plain)
    return plain if len(plain) <= 80 and re.fullmatch(r"[^\W_]+(_[^\W_]+)*", plain) else ""


def suggestion(word: object, known: Iterable[object], cutoff: float = 0.6) -> str:
    """ " Did you mean ...?" for the closest known word, or nothing."""
    spellings = {str(name).lower().replace("_", ""): str(name) for name in [*known][::-1]}
    close = difflib.get_close_matches(str(word).lower().replace("_", "")[:80], spellings, 1, cutoff)
    return f" Did you mean {spellings[close[0]]}?" if close else ""
