"""Reading TOML as people type it, where what they meant is beyond doubt."""

from __future__ import annotations

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..numeric.errors import InputError
from .encoding import encoding_of

MOST_BYTES = 16_000_000
_PIECES = re.compile(
    r"""(?P<comment>\#[^\n]*)|(?P<literal>'''[\s\S]*?'{3,5}|'[^'\n]*')"""
    r'''|(?P<basic>"""(?:\\[\s\S]|[^\\])*?"{3,5}|"(?:\\.|[^"\\\n])*")'''
    r"""|(?P<curly>[“”„]{3}[\s\S]*?[“”]{3}|[“”„][^“”\n]*[“”]|[‘’][^‘’\n]*[‘’])"""
    r"""|(?P<key>^[ \t]*[^\s=\#"'\[{“”‘’,+\-.0-9][^\s=\#"]*(?=[ \t]*=))"""
    r"""|(?P<number>(?<==)[ \t]*[+\-−]?[0-9.][0-9.,`*^eEdD+\-−/]*(?=[ \t]*(?:\#|$)))""",
    re.MULTILINE,
)


def read_toml(path: Path) -> dict[str, Any]:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"This file may have {MOST_BYTES:,} bytes. Shorten it.")
    text = path.read_text(encoding_of(path))
    plain = text.translate({0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None, 0x1A: None})
    try:
        return tomllib.loads(_PIECES.sub(_as_toml, plain), parse_float=_exact)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"This is not valid TOML: {error}. Put formulas, and keys with unusual characters, "
            "in single quotes."
        ) from None


def _exact(decimal: str) -> float | str:
    """Text, where a double would lose digits."""
    decimal = decimal.replace("_", "")
    value = float(decimal)
    return value if "n" in decimal or Decimal(repr(value)) == Decimal(decimal) else decimal


def _as_toml(match: re.Match[str]) -> str:
    """One piece of the file in strict TOML, where what was meant is beyond doubt."""
    piece, kind = match[0], match.lastgroup
    if kind == "basic" and (
        escape := re.search(r"(?<!\\)(?:\\\\)*(\\(?!u[0-9A-Fa-f]{4}|n\s)[A-Za-z\[,;!{}]\w*)", piece)
    ):
        raise InputError(
            f"In line {_line(match, escape.start())}, TOML reads {escape[1][:20]} inside double "
            "quotes as an escape, which breaks or changes the formula. Use single quotes: '...' "
            "or '''...'''."
        )
    if kind == "curly":
        marks = 3 if piece[1] in "“”„" and len(piece) > 5 else 1
        return f"'''{piece[marks:-marks]}'''" if marks == 3 or "'" in piece else f"'{piece[1:-1]}'"
    if kind == "key" and not re.fullmatch(r"[\w.-]+", piece.strip(), re.ASCII):
        return f'"{piece.strip().replace(chr(92), 2 * chr(92))}"'
    if kind == "number" and not re.fullmatch(
        r"[+-]?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", piece.strip()
    ):
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", piece.strip()):
            raise InputError(
                f"In line {_line(match, 0)}, the comma in {piece.strip()} could set off decimals "
                "or thousands. Write the number with a decimal point and no grouping."
            )
        return f" '{re.sub('[dD]', 'e', piece.strip().replace(',', '.', 1))}'"
    return piece


def _line(match: re.Match[str], offset: int) -> int:
    return match.string.count("\n", 0, match.start() + offset) + 1
