"""Formula text to tokens. Plain, Unicode, Mathematica and LaTeX spellings end here."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from ...numeric.errors import InputError
from . import names
from .limits import DEEPEST_NESTING, LARGEST_EXPONENT, LARGEST_ORDER, MOST_CHARACTERS, MOST_DIGITS
from .vocabulary import CONSTANTS, FUNCTIONS, MODULE_CONSTANTS, RESERVED

_SKIPPED = (
    r"(?:[\s\u200b\ufeff\u2060\u2062~&$]|\#.*|\(\*[^*][\s\S]{0,2000}?\*\)|\\[,;:! \\\n\r]"
    r"|\\(?:left|right)\.|\\(?:left|right|[bB]igg?[lr]?|q?quad|nonumber|notag|displaystyle"
    r"|rm|cal|it)(?![A-Za-z]))*+"
)
_GAP = re.compile(_SKIPPED)
_OPENING = re.compile(_SKIPPED + r"(?:[(\[{]|\\\{)")
_NUMBER = re.compile(
    r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:`{1,2}[0-9]*\.?[0-9]*)?"
    r"(?:([eEdD]|\*\^)([+\-−]?[0-9]+))?"
)
_FACTORIAL = re.compile("!(?!=)")
_MODULE = re.compile(
    r"(?:np|numpy|math|cmath|sp|sympy|mp|mpmath|(?:scipy\.)?special)\.(?=[A-Za-z])"
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_FRACTION = re.compile(r"\\[dtc]?frac(?![A-Za-z])")
_ROOT_INDEX = re.compile(r"\\sqrt\s*\[\s*([1-9])\s*\]")
_SIGNS = {
    "POWER": r"\*\*|\^",
    "TIMES": r"[*×·⋅∗∙]|\\(?:cdot|times|ast)(?![A-Za-z])",
    "DIVIDE": r"[/÷∕⁄]",
    "PLUS": r"\+",
    "MINUS": r"[-−–‐‑]",
    "COMMA": ",",
    "OPEN": r"[(\[{]|\\\{|\\lvert",
    "CLOSE": r"[)\]}]|\\\}|\\rvert",
    "BAR": r"\|",
    "RELATION": r"[<>=!]=|[<>=≤≥≠]|\\(?:[lgn]eq?|[lg]t)(?![A-Za-z])",
}
_SIGN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _SIGNS.items()))
_CLOSERS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}", "|": "|", "\\lvert": "\\rvert"}
_ENDS_OPERAND = ("NUMBER", "NAME", "CLOSE", "SUPERSCRIPT")


class Token(NamedTuple):
    kind: str
    value: Any
    start: int
    end: int


def pointing(text: str, place: int, message: str) -> str:
    """The message, then the line of `text` with a caret under `place`."""
    first = text.rfind("\n", 0, place) + 1
    last = text.find("\n", place) % (len(text) + 1)
    start, end = max(first, place - 40), min(last, place + 36)
    line = "".join(c if c.isprintable() else " " for c in text[start:end])
    lead = "..." if start > first else ""
    trail = "..." if end < last else ""
    where = f" (line {text.count(chr(10), 0, place) + 1})" if "\n" in text.strip() else ""
    return f"{message}{where}\n    {lead}{line}{trail}\n    {' ' * (len(lead) + place - start)}^"


def refuse(text: str, place: int, message: str) -> NoReturn:
    raise InputError(pointing(text, place, message)) from None


class Lexer:
    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError(
                f"The formula has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}. "
                "Name its repeated parts as definitions."
            )
        self._text, self._at = text, 0
        self._open: list[Token] = []
        self._previous = Token("START", None, 0, 0)
        # For each \frac that is being read: its bracket depth, and the arguments still to come.
        self._fractions: list[list[int]] = []

    def __iter__(self) -> Iterator[Token]:
        while True:
            self._at = _GAP.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at == len(self._text):
                break
            for token in self._read():
                self._previous, self._at = token, max(token.end, self._at)
                yield token
        if self._open:
            bracket = self._open[-1]
            message = f"This bracket is never closed. Add {_CLOSERS[bracket.value]!r}."
            refuse(self._text, bracket.start, message)

    def _read(self) -> list[Token]:
        text, at = self._text, self._at
        if self._takes_fraction_argument() and text[at].isascii() and text[at].isalnum():
            # \frac12 and \frac ab take one character each.
            if text[at].isdigit():
                return [Token("NUMBER", sp.Integer(text[at]), at, at + 1)]
            return [Token("NAME", sp.Symbol(text[at]), at, at + 1)]
        if match := _NUMBER.match(text, at):
            return [self._number(match)]
        if match := _SIGN.match(text, at):
            return [self._sign(str(match.lastgroup), match)]
        if match := _SUPERSCRIPT.match(text, at):
            digits = unicodedata.normalize("NFKC", match[0][:9]).replace("−", "-")
            return [Token("SUPERSCRIPT", sp.Integer(digits), at, match.end())]
        if match := _FRACTION.match(text, at):
            self._fractions.append([len(self._open), 2])
            return [Token("FRACTION", None, at, match.end())]
        if match := _ROOT_INDEX.match(text, at):
            return [Token("FUNCTION", sp.Rational(1, int(match[1])), at, match.end())]
        if text[at] == "√":
            return [Token("FUNCTION", "sqrt", at, at + 1)]
        if "VULGAR" in unicodedata.name(text[at], ""):
            if self._previous.kind == "NUMBER":
                refuse(text, at, "A mixed fraction could be a sum or a product. Write + or *.")
            above, below = unicodedata.normalize("NFKC", text[at]).split("⁄")
            return [Token("NUMBER", sp.Rational(int(above), int(below)), at, at + 1)]
        return self._word()

    def _takes_fraction_argument(self) -> bool:
        if not self._fractions or self._fractions[-1][0] != len(self._open):
            return False
        self._fractions[-1][1] -= 1
        if not self._fractions[-1][1]:
            self._fractions.pop()
        return True

    def _number(self, match: re.Match[str]) -> Token:
        digits, marker, exponent = match.groups()
        text, at = self._text, match.start()
        if digits[0] == "." and self._previous.kind in _ENDS_OPERAND and self._previous.end == at:
            refuse(text, at, "This point is out of place. Write * for a product.")
        if marker in ("d", "D") and "." not in digits:
            message = f"This could be {digits}e{exponent} or a product with {marker}. Write e or *."
            refuse(text, at, message)
        if len(digits) > MOST_DIGITS or len(exponent or "") > 6:
            refuse(text, at, f"A number may have at most {MOST_DIGITS} digits. Shorten it.")
        power = int((exponent or "0").replace("−", "-"))
        if abs(power) > LARGEST_EXPONENT:
            refuse(text, at, f"An exponent may be at most {LARGEST_EXPONENT}. Use a smaller one.")
        whole, _, decimals = digits.partition(".")
        value = sp.Integer(whole + decimals) * sp.Integer(10) ** (power - len(decimals))
        if not _FACTORIAL.match(text, match.end()):
            return Token("NUMBER", value, at, match.end())
        if not (match[0].isdigit() and value <= LARGEST_ORDER):
            refuse(
                text, at, f"A factorial needs a whole number up to {LARGEST_ORDER}. Write it out."
            )
        return Token("NUMBER", sp.factorial(value), at, match.end() + 1)

    def _sign(self, kind: str, match: re.Match[str]) -> Token:
        text, at = self._text, match.start()
        if kind == "BAR":
            inside = bool(self._open) and self._open[-1].value == "|"
            kind = "CLOSE" if inside and self._previous.kind in _ENDS_OPERAND else "OPEN"
        token = Token(kind, match[0], at, match.end())
        if kind == "OPEN":
            self._open.append(token)
            if len(self._open) > DEEPEST_NESTING:
                message = f"Brackets may nest {DEEPEST_NESTING} deep. Name a part as a definition."
                refuse(text, at, message)
        elif kind == "CLOSE":
            if not self._open:
                refuse(text, at, "This bracket closes nothing. Remove it, or open one before it.")
            expected = _CLOSERS[self._open.pop().value]
            if match[0] != expected:
                refuse(text, at, f"This bracket does not match the open one. Write {expected!r}.")
        return token

    def _word(self) -> list[Token]:
        text, at = self._text, self._at
        module = _MODULE.match(text, at)
        word = names.read(text, module.end() if module else at)
        if word is None:
            refuse(text, at, _unexpected(text, at))
        if module and word.name in MODULE_CONSTANTS:
            return [Token("NAME", MODULE_CONSTANTS[word.name], at, word.end)]
        bracket = _OPENING.match(text, word.end)
        # `zeta (a + b)` and `K_1 (a + b)` are products of a symbol.
        attached = bracket and (word.name in RESERVED or not text[word.end].isspace())
        is_call = attached or (bracket and word.name[:2] not in ("ze", "K_"))
        needs_no_bracket = (word.name in RESERVED or word.name == "Re") and (
            word.is_command or text.startswith("|", word.end)
        )
        if word.name in FUNCTIONS and (is_call or needs_no_bracket):
            return [Token("FUNCTION", word.name, at, word.end)]
        if word.name in RESERVED:
            refuse(text, at, f"{word.name} is a function. Write {word.name}(...).")
        if module:
            refuse(text, at, f"{text[at : word.end]} is not a known function or constant.")
        word = names.with_index(text, word)
        value = CONSTANTS[word.name] if word.name in CONSTANTS else sp.Symbol(word.name)
        tokens = [Token("NAME", value, at, word.end)]
        if word.power is not None:
            tokens.append(Token("SUPERSCRIPT", sp.Integer(word.power), word.end, word.end))
        return tokens


def _unexpected(text: str, at: int) -> str:
    if command := re.compile(r"\\(?:\[\w{1,40}\]|[A-Za-z]{1,40})").match(text, at):
        return f"{command[0]} is not a known letter, function or sign. Write a plain name."
    if not text[at].isprintable():
        return (
            f"The formula holds the control character {text[at]!r}. A backslash may have been "
            "read as an escape: use single quotes in TOML, or r'...' in Python."
        )
    return f"{text[at]!r} has no meaning in a formula. Use names, numbers, + - * / ^ and brackets."
