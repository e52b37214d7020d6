"""The scope of a problem: what its claims and conditions declare by the way they use each name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp

from ...numeric.errors import InputError
from .claim_lexer import ClaimLexer
from .passage import Passage, is_latex
from .scope import Declared, Role, Scope
from .second_readings import is_only_raised, second_readings
from .tokens import Token

_NOTHING_BETWEEN = re.compile(r"(?:\\(?:left|[bB]igg?l?|!)\s*)*")


def claim_scope(texts: Iterable[str], known: Scope | None = None) -> Scope:
    """A word that is typed plainly is one name everywhere. Other LaTeX is read letter by letter."""
    texts = list(texts)
    outer = known or Scope()
    scope = replace(outer, bare=dict(outer.bare), in_claim=True, divisors=[])
    scope = replace(scope, typed=outer.typed.copy()).having_seen(texts)
    uses: dict[str, set[str]] = defaultdict(set)
    tokens: dict[str, list[Token]] = {}
    for group in ([t for t in texts if not is_latex(t)], [t for t in texts if is_latex(t)]):
        # Nothing is declared before all is read, so that the order does not matter.
        tokens |= {text: _tokens(text, replace(scope, has_latex=False)) for text in group}
        for name, use in (each for text in group for each in _uses(text, tokens[text])):
            uses[name].add(use)
            if name not in scope:
                scope.bare[name] = Declared(Role.PARAMETER, sp.Symbol(name))
    functions = {
        name: "alone" in kinds or name in outer
        for name, kinds in uses.items()
        if name not in scope.applied and _is_function(name, kinds, outer)
    }
    if "e" not in outer and is_only_raised("e", tokens):
        scope.bare.pop("e", None)
    return replace(scope, functions=functions, second_readings=second_readings(tokens, outer))


def _is_function(name: str, kinds: set[str], outer: Scope) -> bool:
    if name in outer:
        return outer.role(name) is Role.DEFINITION
    return "argument" in kinds or ("perhaps" in kinds and "alone" not in kinds)


def _tokens(text: str, scope: Scope) -> list[Token]:
    try:
        return ClaimLexer(Passage(text), scope).tokens()
    except InputError:
        return []  # The reading proper reports this.


def _uses(text: str, tokens: Sequence[Token]) -> list[tuple[str, str]]:
    passage = Passage(text)
    return [
        (token.value, _use(passage, tokens, n))
        for n, token in enumerate(tokens)
        if token.kind == "NAME"
    ]


def _use(passage: Passage, tokens: Sequence[Token], at: int) -> str:
    """Whether the name stands "alone", before an "argument", or before one "perhaps"."""
    name, *rest = tokens[at : at + 200]
    if [each.kind for each in rest[:3]] == ["POWER", "NUMBER", "OPEN"]:
        name, rest = name._replace(end=rest[1].end), rest[2:]
    if not rest or rest[0].kind != "OPEN" or rest[0].value not in ("(", "["):
        return "alone"
    depth, inside, following = 0, [], None
    for number, token in enumerate(rest):
        depth += {"OPEN": 1, "POINT": 1, "CLOSE": -1}.get(token.kind, 0)
        if depth == 0:
            following = rest[number + 1].kind if number + 1 < len(rest) else None
            break
        if number and (depth == 1 or token.kind == "OPEN"):
            inside.append(token.kind)
    touches = _NOTHING_BETWEEN.fullmatch(passage.text, name.end, rest[0].start)
    is_list = "COMMA" in inside or inside in (["NAME"], ["NUMBER"], ["CONSTANT"])
    if is_list and (touches or passage.is_latex):
        return "argument"
    if not passage.is_latex:
        return "perhaps" if touches else "alone"
    is_sum = "PLUS" in inside or "MINUS" in inside
    is_needed = is_sum or "FRACTION" in inside or following == "POWER" or rest[0].value == "["
    return "perhaps" if touches and not is_needed else "alone"
