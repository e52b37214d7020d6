"""Numbers as Python, Fortran, Mathematica and typesetters write them. All are exact."""

from __future__ import annotations

import re
import unicodedata

import sympy as sp

from .limits import LARGEST_EXPONENT, LARGEST_ORDER, MOST_DIGITS
from .passage import Passage
from .scope import Scope
from .tokens import Token

_EXPONENT = r"(?:`{1,2}[0-9]*\.?[0-9]*)?(?:([eEdD]|\*\^)([+\-−]?[0-9]+))?"
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)" + _EXPONENT)
# TeX prints 1 6 as 16, and converted papers are full of it.
_SPACED = re.compile(r"((?:[0-9] )++\.(?: [0-9])++|[0-9](?: [0-9])++(?![0-9.]))()()")
_FACTORIAL = re.compile("!(?!=)")
_OPERANDS = ("NUMBER", "NAME", "CONSTANT", "CLOSE", "SUPERSCRIPT")


def read_number(passage: Passage, scope: Scope, at: int, previous: Token) -> Token | None:
    text = passage.text
    may_be_spaced = passage.is_latex and previous.kind != "POWER"
    match = (may_be_spaced and _SPACED.match(text, at)) or _NUMBER.match(text, at)
    if not match:
        return _vulgar_fraction(passage, at, previous)
    digits, marker, exponent = match[1].replace(" ", ""), match[2], match[3]
    if digits[0] == "." and previous.kind in _OPERANDS and previous.end == at:
        passage.refuse(at, "This point is out of place. Write * for a product.")
    if (
        marker
        and marker in "eEdD"
        and passage.is_latex
        and exponent[0] in "+-"
        and digits.isdigit()
    ):
        if len(digits) < 20 and (marker in "dD" or previous.kind == "POWER"):
            return Token("NUMBER", sp.Integer(digits), at, match.end(1))
        if marker in scope and digits != "1":
            passage.doubt(
                at, f"{match[0]} is read as one number. For a product, write {digits} {marker}."
            )
    if marker in ("d", "D") and "." not in digits:
        passage.refuse(
            at, f"This could be {digits}e{exponent} or a product with {marker}. Write e or *."
        )
    if len(digits) > MOST_DIGITS or len(exponent or "") > 6:
        passage.refuse(at, f"A number may have at most {MOST_DIGITS} digits. Shorten it.")
    power = int((exponent or "0").replace("−", "-"))
    if abs(power) > LARGEST_EXPONENT:
        passage.refuse(at, f"An exponent may be at most {LARGEST_EXPONENT}. Use a smaller one.")
    whole, _, decimals = digits.partition(".")
    value = sp.Integer(whole + decimals) * sp.Integer(10) ** (power - len(decimals))
    if not _FACTORIAL.match(text, match.end()):
        return Token("NUMBER", value, at, match.end())
    if not (match[0].isdigit() and value <= LARGEST_ORDER):
        passage.refuse(at, f"A factorial needs a whole number up to {LARGEST_ORDER}. Write it out.")
    return Token("NUMBER", sp.factorial(value), at, match.end() + 1)


def _vulgar_fraction(passage: Passage, at: int, previous: Token) -> Token | None:
    sign = passage.text[at]
    if sign.isascii() or "VULGAR" not in unicodedata.name(sign, ""):
        return None
    if previous.kind == "NUMBER":
        passage.refuse(at, "A mixed fraction could be a sum or a product. Write + or *.")
    above, below = unicodedata.normalize("NFKC", sign).split("⁄")
    return Token("NUMBER", sp.Rational(int(above), int(below)), at, at + 1)
