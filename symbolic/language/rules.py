"""Mathematica's lists of rules, as DRalgo prints them."""

from __future__ import annotations

from ...numeric.errors import InputError
from . import layout

_REPLACE = r"//?\.(?![0-9])"
_ARROW = r"->|:>|→|\\\[Rule\]"
_DEEPEST = 4


def without_rules(text: str) -> tuple[str, list[list[tuple[str, str]]]]:
    """The formula before any /. and, for each list after one, both sides of each rule."""
    if "/." not in text or layout.is_tail(text, text.index("/.") + 1):
        return text, []
    formula, *lists = layout.split(_REPLACE, text)
    return formula, list(map(rules_of, lists))


def rules_of(text: str, depth: int = 0) -> list[tuple[str, str]]:
    """From one rule, or from a list of rules or of such lists."""
    start = layout.skip(text, 0)
    end = layout.closing(text, start) if text.startswith("{", start) else None
    if end is not None and layout.is_tail(text, end + 1) and depth < _DEEPEST:
        entries = layout.split(",", text[start + 1 : end])
        return [rule for entry in entries if entry.strip() for rule in rules_of(entry, depth + 1)]
    sides = layout.split(_ARROW, text)
    if len(sides) != 2:
        raise InputError(
            f"{' '.join(text.split())[:60]!r} is not a rule. Paste the list itself, as in "
            "{a -> b, g^2 -> c}."
        )
    return [(sides[0].strip(), sides[1].strip())]
