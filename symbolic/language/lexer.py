"""Formula text to tokens. Plain, Unicode, Mathematica and LaTeX spellings end here."""

from __future__ import annotations

import re
import unicodedata

import sympy as sp

from . import layout, names, sums
from .cases import cases_at
from .differentials import differentials
from .limits import DEEPEST_NESTING, MOST_UNFOLDED
from .numbers import read_number
from .passage import Passage
from .scope import Scope
from .tokens import DIFFERENTIAL, LIST, TERM, Token
from .words import Words

_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_FRACTION = re.compile(r"\\(?:[dtcs]|nice)?frac(?![A-Za-z])")
_ROOT = re.compile(r"\\sqrt(?![A-Za-z])(?:\s*\[\s*([1-9][0-9]?)\s*\])?")
_MATRIX = re.compile(r"\\begin\{[pb]?matrix\}|\\begin\{array\}\s*\{\s*(?:[lcr]\s*){2,}\}")
_IN_MATRIX = re.compile(
    rf"(?P<cell>&)|(?P<end>(?:{layout.LINE_BREAK}\s*)?\\end\{{(?:[pb]?matrix|array)\}})"
    rf"|(?P<row>{layout.LINE_BREAK})"
)
_EMPTY = re.compile(r"\{\s*\}")
RELATION = (
    r"[<>=!:]=|(?<!-)>|[<=≤≥≠≈≃≡]|\\(?:[lgn]eq?|[lg]t|approx|simeq|equiv|[lg]eqslant)(?![A-Za-z])"
)
_SIGNS = {
    "POWER": r"\*\*|\^",
    "TIMES": r"[*×·⋅∗∙]|\\\[Times\]|\\(?:cdot|times|ast)(?![A-Za-z])",
    "RULE": r"//?\.(?![0-9])|->|→",
    "DIVIDE": r"[/÷∕⁄]",
    "OVER": r"\\over(?![A-Za-z])",
    "PLUS": r"\+",
    "MINUS": r"[-−–‐‑]|\\\[Minus\]",
    "COMMA": "[,;]",
    "OPEN": r"[(\[{]|\\\{|\\lvert|\\lbrace|\\lbrack",
    "CLOSE": r"[)\]}]|\\\}|\\rvert|\\rbrace|\\rbrack",
    "BAR": r"\||\\vert(?![A-Za-z])",
    "RELATION": RELATION,
}
_SIGN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _SIGNS.items()))
_SAME_BRACKET = {
    r"\lbrace": r"\{", r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]",
    r"\lvert": "|", r"\rvert": "|", r"\vert": "|",
}  # fmt: skip
_CLOSERS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}", "|": "|", LIST: r"\end{pmatrix}"}
ENDS_OPERAND = ("NUMBER", "NAME", "CONSTANT", "CASES", "CLOSE", "SUPERSCRIPT")


class Lexer:
    """A printed sum is written out here, since its index changes which names the letters make."""

    def __init__(
        self, passage: Passage, scope: Scope, start: int = 0, end: int | None = None
    ) -> None:
        self._passage, self._scope = passage, scope
        self._text, self._at = layout.without_number(passage.text[:end]), start
        self._tokens: list[Token] = []
        self._open: list[Token] = []
        # For each command that takes arguments: its bracket depth, and how many are still to come.
        self._commands: list[list[int]] = []
        self._indices: dict[str, str] = {}
        self._finished_indices: set[str] = set()
        self._words = Words(passage, scope, self._indices)
        self._differentials = differentials(passage, scope)

    def tokens(self) -> list[Token]:
        while self._has_more():
            self._read()
        if self._open:
            bracket = self._open[-1]
            message = f"This bracket is never closed. Add {_CLOSERS[bracket.value]!r}."
            self._passage.refuse(bracket.start, message)
        return self._tokens

    @property
    def _previous(self) -> Token:
        return self._tokens[-1] if self._tokens else Token("START", None, 0, 0)

    @property
    def _in_matrix(self) -> bool:
        return self._enclosing == LIST

    @property
    def _enclosing(self) -> str | None:
        """The innermost bracket that was typed."""
        return next((each.value for each in reversed(self._open) if each.value != TERM), None)

    def _has_more(self) -> bool:
        """Move past the layout."""
        text = self._text
        while True:
            self._at = layout.skip(
                text, self._at, layout.CELL_GAP if self._in_matrix else layout.GAP
            )
            if self._in_matrix or self._starts_matrix() or self._awaits_argument():
                break
            if not (match := layout.ARRAY.match(text, self._at) or _EMPTY.match(text, self._at)):
                break
            self._at = match.end()
        if self._at == len(text):
            return False
        return (
            bool(self._open) or text[self._at] not in ".,;\\" or not layout.is_tail(text, self._at)
        )

    def _emit(self, kind: str, value: object, end: int) -> None:
        self._add(Token(kind, value, self._at, end))

    def _add(self, *tokens: Token) -> None:
        self._tokens += tokens
        self._at = max(self._at, tokens[-1].end)
        if len(self._tokens) > len(self._text) + MOST_UNFOLDED:
            message = (
                f"With its sums written out, this has over {MOST_UNFOLDED:,} parts. Shorten it."
            )
            self._passage.refuse(self._at - 1, message)

    def _read(self) -> None:
        text, at = self._text, self._at
        character = text[at]
        is_argument = self._takes_argument()
        if at in self._differentials:
            self._emit("CONSTANT", DIFFERENTIAL, self._differentials[at])
        elif (
            is_argument
            and character.isascii()
            and character.isalnum()
            and character not in self._indices
        ):
            # \frac12 and \sqrt ab take one character each.
            kind = "NUMBER" if character.isdigit() else "NAME"
            self._emit(kind, sp.Integer(character) if character.isdigit() else character, at + 1)
        elif found := cases_at(self._passage, at, self._scope):
            if self._indices:
                self._passage.refuse(at, "Cases cannot stand in a sum. Define them as a function.")
            self._emit("CASES", *found)
        elif self._in_matrix and (match := _IN_MATRIX.match(text, at)):
            self._matrix_sign(match)
        elif number := read_number(self._passage, self._scope, at, self._previous):
            self._add(number)
        elif (match := _SIGN.match(text, at)) and not (character == "{" and self._braces_a_name()):
            self._sign(str(match.lastgroup), match)
        elif match := _SUPERSCRIPT.match(text, at):
            digits = unicodedata.normalize("NFKC", match[0][:9]).replace("−", "-")
            self._emit("SUPERSCRIPT", sp.Integer(digits), match.end())
        elif character not in "\\√∑" or not self._command():
            self._word()

    def _braces_a_name(self) -> bool:
        inside = layout.skip(self._text, self._at + 1)
        return inside not in self._differentials and self._words.starts_at(self._at)

    def _command(self) -> bool:
        text, at = self._text, self._at
        if match := _FRACTION.match(text, at):
            self._commands.append([len(self._open), 2])
            self._emit("FRACTION", None, match.end())
        elif match := _ROOT.match(text, at):
            self._commands.append([len(self._open), 1])
            self._emit("ROOT", sp.Rational(1, int(match[1] or 2)), match.end())
        elif text[at] == "√":
            is_number = text[at + 1 : at + 2].isdigit()
            self._emit(
                "ROOT" if is_number else "FUNCTION", sp.S.Half if is_number else "sqrt", at + 1
            )
        elif match := sums.SUM.match(text, at):
            self._sum(sums.limits_at(text, match.end()))
        elif match := self._starts_matrix():
            self._open_bracket(LIST, at)
            self._open_bracket(LIST, match.end())
        else:
            return False
        return True

    def _word(self) -> None:
        tokens = self._words.read(self._at)
        name = tokens[0].value
        if tokens[0].kind == "NAME" and self._finished_indices and name not in self._scope:
            strays = self._finished_indices.intersection(name.split("_")[1:]) - {*self._indices}
            if strays and not any(label in strays for label in self._indices.values()):
                message = (
                    f"{name} carries the index of a sum that has ended. Put brackets around "
                    f"its terms."
                )
                self._passage.refuse(self._at, message)
        self._add(*tokens)

    def _awaits_argument(self) -> bool:
        return bool(self._commands) and self._commands[-1][0] == len(self._open)

    def _takes_argument(self) -> bool:
        if not self._awaits_argument():
            return False
        self._commands[-1][1] -= 1
        if not self._commands[-1][1]:
            self._commands.pop()
        return True

    def _closes_bars(self) -> bool:
        inside = bool(self._open) and self._open[-1].value == "|"
        return inside and self._previous.kind in ENDS_OPERAND

    def _sign(self, kind: str, match: re.Match[str]) -> None:
        at, sign = match.start(), _SAME_BRACKET.get(match[0], match[0])
        if kind == "RULE":
            self._passage.refuse(at, "Rules apply to the whole formula: formula /. {a -> b}.")
        if kind == self._previous.kind and kind in ("PLUS", "MINUS", "TIMES"):
            gap = self._text[self._previous.end : at]
            if "\\\\" in gap:
                self._at = match.end()  # A typesetter repeats the sign after a line break.
                return
            if kind == "MINUS" and "\n" in gap:
                self._passage.doubt(at, "With the minus that ends the line before, this is a plus.")
        if kind == "BAR":
            kind = "CLOSE" if self._closes_bars() else "OPEN"
        if kind == "OPEN":
            self._open_bracket(sign, match.end())
        elif kind == "CLOSE":
            if not self._open:
                self._passage.refuse(
                    at, "This bracket closes nothing. Remove it, or open one before it."
                )
            expected = _CLOSERS[self._open[-1].value]
            if sign != expected:
                self._passage.refuse(
                    at, f"This bracket does not match the open one. Write {expected!r}."
                )
            self._close_bracket(match.end())
        else:
            self._emit(kind, sign, match.end())

    def _open_bracket(self, sign: str, end: int) -> None:
        if len(self._open) == DEEPEST_NESTING:
            message = f"Brackets may nest {DEEPEST_NESTING} deep. Name a part as a definition."
            self._passage.refuse(self._at, message)
        self._emit("OPEN", sign, end)
        self._open.append(self._previous)

    def _close_bracket(self, end: int) -> None:
        self._emit("CLOSE", self._open.pop().value, end)

    def _starts_matrix(self) -> re.Match[str] | None:
        """An array is a matrix only in brackets; otherwise it lays an equation out."""
        match = _MATRIX.match(self._text, self._at)
        in_brackets = self._previous.kind == "OPEN" and self._previous.value in "(["
        return match if match and (in_brackets or "array" not in match[0]) else None

    def _matrix_sign(self, match: re.Match[str]) -> None:
        if match["cell"]:
            self._emit("COMMA", ",", match.end())
            return
        self._close_bracket(self._at)
        if match["end"]:
            self._close_bracket(match.end())
        else:
            self._emit("COMMA", ",", self._at)
            self._open_bracket(LIST, match.end())

    def _term(self, depth: int, first: int) -> None:
        """Read to the end of the product that starts with the token `first`, at this `depth`."""
        while self._has_more() and not (len(self._open) == depth and self._ends_term(first)):
            self._read()
        if len(self._open) > depth:
            self.tokens()

    def _ends_term(self, first: int) -> bool:
        match = _SIGN.match(self._text, self._at)
        kind = match.lastgroup if match else None
        if kind in ("PLUS", "MINUS"):
            return len(self._tokens) > first and self._previous.kind in ENDS_OPERAND
        if kind == "BAR":
            return self._enclosing == "|"
        if self._in_matrix and _IN_MATRIX.match(self._text, self._at):
            return True
        return kind in ("CLOSE", "COMMA", "RELATION", "OVER")

    def _enclosed_term(self, start: int) -> None:
        self._open_bracket(TERM, start)
        self._term(len(self._open), len(self._tokens))
        self._close_term()

    def _close_term(self, end: int | None = None) -> None:
        end = self._previous.end if end is None else end
        self._add(Token("CLOSE", self._open.pop().value, end, end))

    def _sum(self, limits: sums.Limits) -> None:
        at = self._at
        index, labels = (
            sums.range_of(self._passage, limits, self._scope) if limits.lower else ("", None)
        )
        if index in self._indices:
            self._passage.refuse(at, f"{index} is the index of an enclosing sum too. Rename one.")
        if labels is None and index:
            labels = self._species(index, limits.end)
        if labels is None:
            # Over the entries of lists.
            self._emit("FUNCTION", "sum", limits.end)
            self._enclosed_term(limits.end)
            return
        self._open_bracket(TERM, limits.end)
        for number, label in enumerate(labels):
            if number:
                self._emit("PLUS", "+", self._at)
            self._at, self._indices[index] = limits.end, label
            self._enclosed_term(limits.end)
        del self._indices[index]
        self._finished_indices.add(index)
        self._close_term()

    def _species(self, index: str, start: int) -> list[str] | None:
        """For a sum that does not list them: those that the model declares, or None for lists."""
        at, known, doubts = self._at, len(self._tokens), dict(self._passage.doubts)
        self._at, self._indices[index] = start, sums.ANY_SPECIES
        self._enclosed_term(start)
        marker = names.suffix(sums.ANY_SPECIES)
        indexed = [t.value for t in self._tokens[known:] if t.kind == "NAME" and marker in t.value]
        del self._tokens[known:], self._indices[index]
        self._at, self._passage.doubts = at, doubts
        if all(name.replace(marker, names.suffix(index)) in self._scope for name in indexed):
            return None
        labels = sums.declared_species(indexed, self._scope)
        if not labels:
            self._passage.refuse(
                at, rf"Say which species this sum runs over: \sum_{{{index}=W,Z,t}}."
            )
        listed = ",".join(labels)
        self._passage.doubt(
            at,
            f"This sum is taken over {listed}, for which all its names are declared. To confirm or "
            rf"change that, write \sum_{{{index}={listed}}}.",
        )
        return labels
