"""Which letters d of a printed formula are differentials."""

from __future__ import annotations

import re
from collections.abc import Container

import sympy as sp

from . import layout, names
from .passage import Passage
from .scope import Scope
from .vocabulary import GREEK

STRAY_DIFFERENTIAL = (
    r"This d looks like a differential, but is in no derivative that is read. Write \frac{dp}{dT} "
    r"or diff(p, T); for a factor d, write d \cdot p."
)
_SURE = re.compile(r"\\partial(?![A-Za-z])|∂|\\(?:dd|diff?)(?![A-Za-z])")
_STYLED = r"\\(?:math(?:rm|it|sf)|text(?:rm|it)?|mbox|operatorname)\s*(?:\{\s*d\s*\}|d)|\\rm\s+d"
_UPRIGHT = rf"\{{\s*(?:{_STYLED})\s*\}}|{_STYLED}"
_D = rf"(?:{_UPRIGHT}|(?<![A-Za-z\\_])d)"
_ORDER = r"(?:\s*\^\s*(?:[0-9]|\{\s*[0-9]+\s*\}))?"
_SPACE = r"(?:\s|\\[,;:! ])*+"
_BEFORE_A_NAME = rf"(?={_SPACE}(?:[^\W\d_]|\\(?!left|right|cdot|times)[A-Za-z]))"
_ABOVE = rf"(?:[^{{}}]|{layout.BRACED}){{0,300}}?"
_STACKED = re.compile(
    rf"(?<=\{{){_SPACE}(?P<above>{_D}){_ORDER}(?!\s*[_+\-/0-9]){_ABOVE}"
    rf"(?:\}}\s*\}}\s*\{{\s*\{{|\}}\s*\{{|\\over){_SPACE}"
    rf"(?P<below>{_D}){_BEFORE_A_NAME}(?P<rest>{_ABOVE})\}}"
)
_NAME = rf"(?:[^\W\d_]|\\[A-Za-z]+\s*(?:{layout.BRACED})?)(?:[^\W_]|_(?:{layout.BRACED}|\S))*"
_INLINE = re.compile(
    rf"(?P<above>{_D}){_ORDER}\s*(?:\\ln\s*)?(?:{_NAME})?(?:\([^()]*\))?\s*/\s*"
    rf"(?P<below>{_D}){_BEFORE_A_NAME}(?P<rest>)"
)
_MEASURE = re.compile(
    rf"(?:{_D}|\\dd?(?![A-Za-z])|(?<=[0-9a-z])d(?=[a-z]\s*(?:$|[=}}])))\s*(?:\\,)?\s*"
    rf"(?P<name>(?:[^\W\d_]|\\(?!right|left|frac)[A-Za-z]+)(?:_(?:{layout.BRACED}|\S)|')*)"
)


def differentials(passage: Passage, scope: Scope) -> dict[int, int]:
    """The start of each differential sign, with its end."""
    text = passage.text
    found = {match.start(): match.end() for match in _SURE.finditer(text)}
    if not re.search(r"[{}/r,;:!\s]d", text):
        return found
    spans = []
    for pattern in (_STACKED, _INLINE):
        for match in pattern.finditer(text):
            if _is_derivative(passage, scope, match):
                further = re.compile(_D + _BEFORE_A_NAME).finditer(text, *match.span("rest"))
                spans += [match.span("above"), match.span("below"), *(d.span() for d in further)]
    # The font switch in {\rm dT} is layout, which the lexer has passed.
    return found | {layout.skip(text, start): end for start, end in spans}


def measure(text: str, start: int, taken: Container[int]) -> re.Match[str] | None:
    """The next dx that belongs to an integral. `taken` holds the places of the others."""
    found = _MEASURE.finditer(text, start)
    return next((match for match in found if layout.skip(text, match.start()) not in taken), None)


def _is_derivative(passage: Passage, scope: Scope, match: re.Match[str]) -> bool:
    """dp/dT is none if dp and dT are declared, and neither is dof/dim in plain text."""
    text = passage.text
    above, below = (names.read(text, match.start(side)) for side in ("above", "below"))
    if any(word and word.name != "d" and word.name in scope for word in (above, below)):
        return False
    variable = names.read(text, layout.skip(text, match.end("below")))
    if variable is None or re.match(r"d(?:elta|of|im)", text[match.start("below") :]):
        return False
    if passage.is_latex:
        return not (
            "d" in scope and above and above.end == match.end("above") and match.re is _INLINE
        )
    is_known = scope.is_variable(sp.Symbol(variable.name)) or (
        scope.in_claim
        and (variable.name in scope or len(variable.name) == 1 or variable.name in GREEK)
    )
    return is_known and "d" not in scope
