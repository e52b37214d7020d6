"""The left side of a declaration: a name, perhaps squared, perhaps with arguments."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import NamedTuple

import sympy as sp

from ...numeric.errors import InputError
from . import layout, names
from .names import Word
from .vocabulary import CONSTANTS, RESERVED

CHANGE = re.compile(r"(?:\\([Dd]elta)(?![A-Za-z])|(Δ|δ)(?=\s))\s*")
_SQUARE = re.compile(r"\s*(?:(?:\^|\*\*)\s*(?:2|\{\s*2\s*\})(?![0-9.])|²)")
_OWNER = re.compile(r"(?:self\.|(?:const\s+)?(?:double|auto)\s+)?")


class Key(NamedTuple):
    name: str
    marked: str | None = None
    is_squared: bool = False
    arguments: tuple[str, ...] | None = None

    @property
    def symbol(self) -> sp.Symbol:
        return sp.Symbol(f"{self.name}_sq" if self.is_squared else self.name)


def changed(text: str, at: int, indices: names.Indices = names.NO_INDICES) -> Word | None:
    """A name such as Delta V, taken as one."""
    prefix = CHANGE.match(text, at)
    word = prefix and names.read(text, prefix.end(), indices)
    if not (prefix and word):
        return None
    letter = prefix[1] or ("Delta" if prefix[2] == "Δ" else "delta")
    return word._replace(name=f"{letter}_{word.name}", marked=None)


def head(text: str, at: int) -> Word | None:
    """The longest name at `at`, with its labels and its square."""
    at = layout.skip(text, at, _OWNER)
    word = changed(text, at) or names.read(text, at, macros=True)
    if word is None:
        return None
    if labelled := names.label(text, word):
        word = labelled.word
    word = names.with_index(text, word)
    if word.power is None and (square := _SQUARE.match(text, word.end)):
        word = word._replace(end=square.end(), power=2)
    return word


def arguments_at(text: str, at: int) -> tuple[list[str], int] | None:
    """The texts between the brackets that open at `at`, and where these end."""
    at = layout.skip(text, at)
    end = layout.closing(text, at) if text.startswith(("(", "["), at) else None
    if end is None:
        return None
    return layout.split(r"(?<!\\)[,;]", text[at + 1 : end]), end + 1


def read_key(key: object) -> Key:
    text = str(getattr(key, "name", key)).strip()
    word = head(text, layout.skip(text, 0))
    listed = word and arguments_at(text, word.end)
    end = listed[1] if listed else word.end if word else 0
    if word is None or word.power not in (None, 2) or layout.skip(text, end) != len(text):
        raise InputError(
            f"{text[:60]!r} is not a name. Start with a letter, then use letters, digits and _."
        )
    if word.name in CONSTANTS or word.name in RESERVED:
        raise InputError(f"{text} is a built-in constant or function. Choose another name.")
    # Mathematica marks an argument with _.
    arguments = listed and tuple(symbol(each.strip().removesuffix("_")).name for each in listed[0])
    if arguments and len(set(arguments)) < len(arguments):
        raise InputError(f"{text[:60]} names one argument twice. Rename one of them.")
    return Key(word.name, word.marked, word.power == 2, arguments or None)


def symbol(name: object, known: Container[str] = ()) -> sp.Symbol:
    """The symbol for a key, an option or a SymPy symbol. It keeps its font if so it is `known`."""
    key = read_key(name)
    if key.arguments:
        raise InputError(
            f"{str(name)[:60]} has arguments, which only a definition can have. Leave them out."
        )
    marked = key._replace(name=key.marked or key.name).symbol
    return marked if marked.name in known else key.symbol
