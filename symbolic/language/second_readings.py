"""Names of a problem that could have been meant otherwise, so that no refutation rests on them."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from .passage import is_latex
from .tokens import Token
from .vocabulary import GREEK

# Signs that only plain text has. Without them and without a backslash, a text may be either.
_PLAIN_SIGN = re.compile(r"\*|==")
_DIFFERENTIAL = re.compile("(?:delta_|.??d(?:ln|log)?)(.+)")
_EDGE = Token("RELATION", None, 0, 0)


class _Place(NamedTuple):
    """A name where it stands, with the next two tokens."""

    text: str
    before: Token
    name: str
    after: Token
    then: Token

    @property
    def is_a_side(self) -> bool:
        return self.before.kind == self.after.kind == "RELATION"

    @property
    def has_symbolic_power(self) -> bool:
        return self.after.kind == "POWER" and self.then.kind != "NUMBER"


def _places(texts: Mapping[str, Sequence[Token]]) -> dict[str, list[_Place]]:
    found: dict[str, list[_Place]] = {}
    for text, tokens in texts.items():
        padded = [_EDGE, *tokens, _EDGE, _EDGE]
        for at, token in enumerate(tokens):
            if token.kind == "NAME":
                place = _Place(text, padded[at], token.value, *padded[at + 2 : at + 4])
                found.setdefault(token.value, []).append(place)
    return found


def is_only_raised(name: str, texts: Mapping[str, Sequence[Token]]) -> bool:
    """As e is, where it always means the exponential."""
    return all(place.has_symbolic_power for place in _places(texts).get(name, []))


def second_readings(texts: Mapping[str, Sequence[Token]], known: Container[str]) -> dict[str, str]:
    """For each such name a sentence with both readings. `known` holds those that a model has."""
    places = _places(texts)
    has_latex = any(map(is_latex, texts))
    own = {name: each for name, each in places.items() if name not in known}
    return {
        **dict(_products(own, places, has_latex)),
        **dict(_differentials(own, places)),
        **dict(_subscripts(own, places)),
        **dict(_constants(own, texts)),
        **dict(_exponential(places.get("e", []))),
    }


def _products(
    own: Mapping[str, Sequence[_Place]], names: Container[str], has_latex: bool
) -> Iterator[tuple[str, str]]:
    for name, places in own.items():
        if len(name) == 1 or not name.isalpha() or name in GREEK:
            continue
        typed = [place for place in places if not is_latex(place.text)]
        if not typed or any(place.is_a_side for place in places):
            continue
        may_be_printed = not any(_PLAIN_SIGN.search(place.text) for place in typed) and (
            has_latex or any(place.after.kind == "POWER" for place in typed)
        )
        if all(letter in names for letter in name) or (may_be_printed and name[-1] in names):
            product = "*".join(name)
            yield name, f"{name} is read as one name. If you mean {product}, write that."


def _differentials(
    own: Mapping[str, Sequence[_Place]], names: Container[str]
) -> Iterator[tuple[str, str]]:
    """It takes two, as in dp = s dT, since one d is more likely a coefficient."""
    changes = {
        name: match[1]
        for name in own
        if (match := _DIFFERENTIAL.fullmatch(name)) and match[1] in names
    }
    signs, varied = own.get("d", []), set(changes.values())
    if signs and all(_may_be_differential(place) for place in signs):
        varied |= {p.after.value if p.after.kind == "NAME" else p.after for p in signs}
        changes["d"] = ""
    if len(varied) > 1:
        text = (
            f"There is no differential in {', '.join(sorted(changes))}. If you mean one, write a "
            r"derivative such as \frac{dp}{dT}."
        )
        yield from ((name, text) for name in changes)


def _may_be_differential(place: _Place) -> bool:
    return is_latex(place.text) and place.after.kind in ("NAME", "OPEN", "FUNCTION")


def _subscripts(
    own: Mapping[str, Sequence[_Place]], names: Container[str]
) -> Iterator[tuple[str, str]]:
    """p_T or d_T p, where no other text says what it is."""
    for name, places in own.items():
        stem, _, label = name.partition("_")
        is_slope = (stem in names and label == "T") or (stem in ("d", "D") and label in names)
        if is_slope and len({place.text for place in places}) == 1:
            yield name, f"{name} is read as a name. For a derivative, write diff(...)."


def _constants(
    own: Mapping[str, Sequence[_Place]], texts: Mapping[str, Sequence[Token]]
) -> Iterator[tuple[str, str]]:
    """Euler's number and the imaginary unit, unless a given or an assumption is about them."""
    e_places, i_places = own.get("e", []), own.get("i", [])
    unraised = [place for place in e_places if place.after.kind != "POWER" and is_latex(place.text)]
    functions = {each.value for text in texts.values() for each in text if each.kind == "FUNCTION"}
    is_raised = any(place.has_symbolic_power for place in e_places)
    has_exponential = is_raised or functions & {"exp", "ln", "log"}
    if unraised and has_exponential and not any(place.is_a_side for place in e_places):
        yield "e", "e is read as a symbol. For Euler's number write exp(1), or else assume e > 0."
    if i_places and "summation" not in functions and not any(place.is_a_side for place in i_places):
        yield "i", "i is read as a real symbol. For the imaginary unit write sqrt(-1)."


def _exponential(places: Sequence[_Place]) -> Iterator[tuple[str, str]]:
    """p = K e^gamma, beside an energy density e."""
    is_symbol = any(not place.has_symbolic_power for place in places)
    printed = (place for place in places if is_latex(place.text) and place.has_symbolic_power)
    if is_symbol and any(place.then.kind == "NAME" for place in printed):
        yield "e", "e is read as a symbol, but e^x as exp(x). For its power, write pow(e, x)."
