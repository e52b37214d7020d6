"""Writing a model file."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import sympy as sp

from .. import _inputs
from .._files.toml_reading import MOST_BYTES
from .._sources.setup import Setup
from ..numeric.errors import InputError
from ..symbolic.language.own_symbols import assumptions_of
from ..symbolic.model.comparison import are_the_same
from ..symbolic.model.theory import Theory
from ..symbolic.printing.text import to_text
from .parts import theory_of

FORMAT = 1
# A file with one of these endings opens as a table of pressures.
TABLE_SUFFIXES = (".csv", ".tsv", ".dat", ".txt")
_BARE_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def save(setup: Setup, path: str | PathLike[str]) -> None:
    if not _inputs.is_path(path) or Path(path).suffix.lower() in TABLE_SUFFIXES:
        raise InputError(
            f"{str(path)[-60:]!r} is no name for a model file. End it in .toml; for a CSV of "
            "pressures use equation_of_state().to_csv."
        )
    document = _document_of(setup)
    content = _toml_text(document).encode("utf-8")
    if len(content) > MOST_BYTES:
        raise InputError(f"A model file may have {MOST_BYTES:,} bytes. Shorten this model.")
    if setup.theory and not _reads_back(document, setup.theory):
        raise InputError("This model would not read back as it is. Rename its unusual symbols.")
    Path(path).write_bytes(content)


def _reads_back(document: Mapping[str, Any], theory: Theory) -> bool:
    """Declaring a name can change how a text is read, so this is checked and not assumed."""
    formulas = document.get("pressure") or {"the free energy": document["free_energy"]}
    with warnings.catch_warnings(action="ignore"):
        again = theory_of(
            formulas,
            document.get("fields", ()),
            document["parameters"],
            document["definitions"],
            document.get("phases"),
        )
    return again.fields == theory.fields and are_the_same(again, theory)


def _document_of(setup: Setup) -> dict[str, Any]:
    """Under the keys of a model file. Calls, lists and the order of terms stay as typed."""
    document = {"format": FORMAT, **setup.description()}
    document["transition"] |= {
        name: _number(value) for name, value in setup.defaults.items() if not isinstance(value, str)
    }
    if not setup.subtract_vacuum:
        del document["transition"]["subtract_vacuum_energy"]
    if theory := setup.theory:
        document |= _as_written(theory)
        document["parameters"] = {
            _key_of(theory, sp.Symbol(name)): _number(value) for name, value in setup.values.items()
        }
        document["symbols"] = {
            symbol.name: " ".join(assumptions_of(symbol))
            for plain, symbol in theory.own.by_plain.items()
            if symbol != plain and plain in theory.names
        }
    return {**document, "latex": dict(setup.latex)}


def _as_written(theory: Theory) -> dict[str, Any]:
    written = theory.as_written

    def text(formula: sp.Expr) -> str:
        return to_text(formula, theory.fields, typed=theory.scope.typed)

    definitions = {}
    for name, body in written.definitions.items():
        arguments = ", ".join(map(str, written.arguments.get(name, ())))
        definitions[_key_of(theory, name) + (arguments and f"({arguments})")] = text(body)
    formulas = list(map(text, written.formulas))
    if theory.fields:
        return {"free_energy": formulas[0], "definitions": definitions}
    pressures = {"symmetric": formulas[0], "broken": formulas[1]}
    return {"pressure": pressures, "definitions": definitions}


def _key_of(theory: Theory, symbol: sp.Symbol) -> str:
    """m^2 for the symbol m_sq, if it was declared so: claims about the model may then use m."""
    root = symbol.name.removesuffix("_sq")
    declared = theory.scope.bare.get(root) or theory.scope.applied.get(root)
    is_square = declared and declared.is_squared and declared.symbol == symbol
    return f"{root}^2" if is_square else symbol.name


def _number(value: sp.Expr) -> int | float | str:
    """A decimal where that is exact, and otherwise a formula such as 1/3."""
    if value.is_Integer and abs(value) < 2**53:
        return int(value)
    is_decimal = value.is_Rational and sp.Rational(repr(float(value))) == value
    return float(value) if is_decimal else to_text(value)


def _toml_text(document: Mapping[str, Any]) -> str:
    """Empty tables are left out."""
    tables = {key: value for key, value in document.items() if isinstance(value, Mapping)}
    lines = [_entry(key, value) for key, value in document.items() if key not in tables]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *map(_entry, table, table.values())] if table else []
    return "\n".join(lines) + "\n"


def _entry(key: str, value: object) -> str:
    return f"{key if _BARE_KEY.fullmatch(key) else _value(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(map(_entry, value, value.values())) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if not isinstance(value, str):
        return repr(value).lower()
    if value.isprintable() and "'" not in value:
        return f"'{value}'"
    # Our reader takes \n or \t in double quotes for LaTeX that has lost its backslash.
    escaped = (c if c.isprintable() and c not in '"\\' else f"\\u{ord(c):04x}" for c in value)
    return '"' + "".join(escaped) + '"'
