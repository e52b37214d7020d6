"""A word of a formula as tokens: one name, a product of several, a constant or a function."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

import sympy as sp

from . import keys, layout, names
from .differentials import STRAY_DIFFERENTIAL
from .names import Indices, Word
from .passage import Passage
from .scope import Scope
from .tokens import Token
from .vocabulary import (
    CLAIMS_ONLY,
    CONSTANTS,
    FUNCTIONS,
    GREEK,
    MODULE_CONSTANTS,
    PRINTED_CONSTANTS,
    RESERVED,
    YIELDING,
)

_OPENING = re.compile(layout.GAP.pattern + r"([(\[{]|\\\{)")
_POWER = re.compile(r"\^(?:[0-9]|\{[0-9]+\})(?=\\left|\\!|\()")
_TOUCHING = re.compile(r"(?:\s*\\(?:left|[bB]igg?l?|!))*")
_MODULE = re.compile(
    r"(?:(?:np|numpy|math|cmath|sp|sympy|mp|mpmath|(?:scipy\.)?special)(?:\.linalg)?\.|std::)"
    r"(?=[A-Za-z])"
)
_LOOKUP = re.compile(r"""self\.(?=\w++(?![.\[]))|(?:\w+\.)*\w+\[(?:"(\w+)"|'(\w+)')\]""")
_TEX_LETTER = re.compile(
    rf"(?:\\[A-Za-z]+|[^\W\d_])[0-9]*"
    rf"(?:\s*[_^]\s*(?:{layout.BRACED}|\\[A-Za-z]+(?:{layout.BRACED})?|[0-9]+|\S)|['′₀-₉ₐ-ₜ])*"
)
_BUILT_IN = re.compile(r"[A-Z][a-z]{2,}(?:[A-Z][a-z]+)*[0-9]*")
_LONGEST_SPLIT = 60
_NOT_READ = {
    r"int|iint|oint": "A model takes no integral. Write it with Jb, Jf, besselk or polylog.",
    r"prod": "A product over an index is not read. Write its factors out.",
    r"[lc]?dots": "The dots leave the formula open. Write the terms that are meant, and no more.",
    r"pm|mp": "This sign makes two formulas. Choose one, or name the definition with \\pm too.",
    r"dagger|vec|nabla|dot": "Fields are real and uniform here. Write the potential in components.",
    r"det": "Write a determinant as exp(sum(log(eigenvalues(M)))).",
    r"propto|supset|sim": "This leaves a factor or some terms open. Write the whole formula.",
    r"text|mathrm|mbox|overline|underbrace": "What this encloses is no name. Leave it out.",
    r"begin": "Only a matrix or cases can stand in an environment. Write its content out.",
}  # fmt: skip


class Words:
    """Reads the words of one passage. `indices` is kept up to date by the lexer."""

    def __init__(self, passage: Passage, scope: Scope, indices: Indices) -> None:
        self._passage, self._text, self._scope = passage, passage.text, scope
        self._indices = indices
        self._aliases = sorted(scope.aliases, key=len, reverse=True)

    def starts_at(self, at: int) -> bool:
        return names.read(self._text, at) is not None

    def read(self, at: int) -> list[Token]:
        text = self._text
        if lookup := _LOOKUP.match(text, at):
            name = lookup[1] or lookup[2]
            return [Token("NAME", name, at, lookup.end())] if name else self.read(lookup.end())
        if module := _MODULE.match(text, at):
            return [self._of_module(at, module.end())]
        word = self._word(at)
        if word.name not in self._scope:
            if alias := next((each for each in self._aliases if text.startswith(each, at)), None):
                end = at + len(alias)
                if end >= word.end and not (alias[-1].isdigit() and text[end : end + 1].isdigit()):
                    return [Token("NAME", self._scope.aliases[alias], at, end)]
            if cut := self._first_cut(at, word):
                word = self._word(at, cut)
        if token := self._function(at, word):
            return [token, *_power_within(word)]
        indexed = names.with_index(text, word)
        if (
            indexed != word
            and indexed.name not in self._scope
            and _BUILT_IN.fullmatch(text, at, word.end)
        ):
            self._passage.refuse(at, f"{word.name} is not a known function. Write its value.")
        return self._name(at, indexed)

    def _of_module(self, at: int, start: int) -> Token:
        word = names.read(self._text, start) or Word("", start)
        if word.name in MODULE_CONSTANTS:
            return Token("CONSTANT", MODULE_CONSTANTS[word.name], at, word.end)
        name = "Gamma" if word.name == "gamma" else word.name
        if name not in FUNCTIONS or not _OPENING.match(self._text, word.end):
            written = self._text[at : word.end]
            self._passage.refuse(at, f"{written} is not a known function or constant.")
        return Token("FUNCTION", name, at, word.end)

    def _word(self, at: int, end: int | None = None) -> Word:
        text, scope = self._text[:end], self._scope
        word = names.read(text, at, self._indices)
        if word is None:
            macro = names.read(text, at, self._indices, macros=True)
            if macro is None or macro.name not in scope:
                self._passage.refuse(at, _unexpected(text, at))
            word = macro
        if self._indices and word.name not in scope:
            # The i of T_{min} is no index.
            literal = names.read(text, at) or word
            if (literal.name in scope and not {*self._indices} & {*literal.name.split("_")}) or (
                literal.name.startswith("J_") and literal.name in FUNCTIONS
            ):
                word = literal
            elif word.name.startswith("J_") and word.name in FUNCTIONS:
                self._passage.refuse(
                    at, "Sum the bosons with J_B and the fermions with J_F, apart."
                )
        if change := keys.changed(text, at, self._indices):
            word = self._change_or_product(at, word, change)
        return word if word.name in RESERVED else self._labelled(at, word)

    def _change_or_product(self, at: int, letter: Word, change: Word) -> Word:
        scope = self._scope
        labelled = names.label(self._text, change)
        if change.name in scope or (labelled and labelled.word.name in scope):
            return change
        if letter.name in scope or change.name.split("_")[1] in (*FUNCTIONS, *CONSTANTS):
            return letter
        if scope.in_claim:
            return change
        written = self._passage.quoted(at, change.end)
        self._passage.doubt(
            at,
            f"{written} is read as a product with {letter.name}. If it is one name, declare it, "
            f"or write {change.name}.",
        )
        return letter

    def _labelled(self, at: int, word: Word) -> Word:
        """The name with its superscript, if that is a label and no power."""
        found, scope = names.label(self._text, word, self._indices), self._scope
        if found is None or word.name in CONSTANTS:
            return word
        is_declared = found.word.name in scope or found.word.marked in scope
        if found.kind == "letters":
            if found.spelled in self._indices.values():
                # A species is no exponent, and a count is one unless only the label is declared.
                is_label = not found.spelled.isdigit() or (is_declared and word.name not in scope)
            else:
                is_raised = scope.is_raised(found.word.name) or scope.is_raised(found.word.marked)
                is_label = is_raised or (is_declared and found.spelled not in scope)
            if not is_label and found.spelled == "T" and self._passage.is_latex:
                # T has a unit, so in print it more often says "thermal".
                self._doubt_power(word, found.word)
            return found.word if is_label else word
        if found.spelled == "star" and not is_declared and scope.is_variable(sp.Symbol(word.name)):
            self._passage.refuse(
                word.end, "Fields are real here. Write the potential in components."
            )
        could_be_power = found.kind == "order" or found.spelled in scope
        if word.name == "e" or (not is_declared and word.name in scope and could_be_power):
            self._doubt_power(word, found.word)
            return word
        is_sum = re.search("plus|minus", found.spelled) and found.kind == "order"
        return word if is_sum else found.word

    def _doubt_power(self, base: Word, labelled: Word) -> None:
        if base.name != "e":
            self._passage.doubt(
                base.end,
                f"This is read as a power of {base.name}. If it labels another quantity, write "
                f"{labelled.name}, or declare it with its superscript.",
            )

    def _first_cut(self, at: int, word: Word) -> int | None:
        """Where the first factor ends, if this undeclared word is a product of letters."""
        passage, raw = self._passage, self._text[at : word.end]
        is_printed = passage.is_latex or not raw.isascii()
        if not (is_printed or self._scope.has_latex) or len(raw) > _LONGEST_SPLIT:
            return None
        letters = _TEX_LETTER.findall(raw) if raw[0] not in "{⟨" else []
        is_known = word.name in FUNCTIONS or word.name in CONSTANTS
        if len(letters) < 2 or "".join(letters) != raw or is_known or word.marked or "\\[" in raw:
            return None
        if raw.startswith("\\") and letters[0].lstrip("\\").split("_")[0] not in GREEK:
            return None
        readings = list(islice(self._products(raw, at), 2))
        if len(readings) == 2:
            one, other = ("*".join(reading) for reading in readings)
            passage.refuse(at, f"This could be {one} or {other}. Put spaces between the factors.")
        if readings:
            return at + len(readings[0][0])
        is_plain_subscript = (
            not passage.is_latex and "_" in letters[0] and "_" not in "".join(letters[1:])
        )
        if not is_printed or is_plain_subscript or re.split("[_0-9]", raw)[0] in GREEK:
            return None
        if self._scope.in_claim and passage.is_latex:
            return at + len(letters[0])
        passage.doubt(
            at,
            f"{raw} is read as one name, but it prints as the product {'*'.join(letters)}. Declare "
            "the one or the others, or put spaces between the factors.",
        )
        return None

    def _products(self, raw: str, at: int) -> Iterator[list[str]]:
        """Each way to cut `raw` into declared names."""
        for cut in range(1, len(raw) + 1):
            word = names.read(raw[:cut], 0, self._indices)
            if word is None or word.end != cut or raw[cut : cut + 1] in ("_", "'", "^"):
                continue
            following = self._text[at + cut : at + cut + 1]
            is_known = word.name in self._scope or word.name in self._indices or word.name == "pi"
            if cut < len(raw):
                rests = self._products(raw[cut:], at + cut) if is_known else ()
                yield from ([raw[:cut], *rest] for rest in rests)
            elif (
                is_known
                or word.name in RESERVED | {"J_B", "J_F"}
                or (word.name, following) == ("e", "^")
            ):
                yield [raw]

    def _function(self, at: int, word: Word) -> Token | None:
        text, name = self._text, word.name
        is_order = name == "O" and (word.marked or self._scope.in_claim)
        if name not in FUNCTIONS or name in self._scope.applied or (name == "O" and not is_order):
            return None
        after = layout.skip(text, word.end, _POWER)
        bracket = _OPENING.match(text, after)
        if name in CLAIMS_ONLY and name != "O" and not (bracket and self._scope.in_claim):
            return None
        if name in RESERVED:
            if not (bracket or word.is_command or text.startswith(("|", "²", "³"), word.end)):
                self._passage.refuse(at, f"{name} is a function. Write {name}(...).")
            return Token("FUNCTION", name, at, word.end)
        is_operator = word.is_command and name.split("_")[0] not in GREEK and len(name) > 1
        if bracket is None:
            takes_one = is_operator and name not in self._scope
            return Token("FUNCTION", name, at, word.end) if takes_one else None
        touches = layout.skip(text, after, _TOUCHING) == bracket.start(1)
        if name.startswith(("zeta", "K_")) and not touches:
            return None  # `zeta (a + b)` is a product.
        if (
            name in YIELDING
            and not is_operator
            and not self._is_call(word, bracket.start(1), touches)
        ):
            return None
        if name in self._scope and name not in YIELDING:
            self._passage.doubt(at, f"{name} is read as the function. For a product, write *.")
        return Token("FUNCTION", name, at, word.end)

    def _is_call(self, word: Word, opening: int, touches: bool) -> bool:
        """For the name of a function that a symbol may have too."""
        listed = keys.arguments_at(self._text, opening)
        arguments = [each.strip() for each in listed[0]] if listed else []
        if word.name == "D":
            return self._text[opening] == "[" and len(arguments) > 1
        if word.name in self._scope or not touches:
            return False
        if word.name in ("theta", "Theta") and listed and self._text.startswith("^", listed[1]):
            return False
        if word.name in ("theta", "Theta", "Gamma"):
            # A trace or a rate, as a function of the temperature.
            return not re.fullmatch(r"T(_\S+)?\s*(\\right)?", "".join(arguments))
        return True

    def _name(self, at: int, word: Word) -> list[Token]:
        name = self._kept_apart(at, word)
        if name in CONSTANTS:
            token = Token("CONSTANT", CONSTANTS[name], at, word.end)
        elif word.marked == "e_rm" and self._text.startswith(
            "^", layout.skip(self._text, word.end)
        ):
            token = Token("CONSTANT", sp.E, at, word.end)
        elif self._is_printed_constant(at, word):
            token = Token("CONSTANT", PRINTED_CONSTANTS[name], at, word.end)
        elif (index := self._indices.get(self._text[at : word.end])) is not None:
            is_number = index.lstrip("-").isdigit()
            kind, value = ("NUMBER", sp.Integer(index)) if is_number else ("NAME", index)
            token = Token(kind, value, at, word.end)
        else:
            self._check_operator(at, word)
            token = Token("NAME", name, at, word.end)
        return [token, *_power_within(word)]

    def _is_printed_constant(self, at: int, word: Word) -> bool:
        raw = self._text[at : word.end]
        is_printed = raw.startswith(("\\gamma", "γ")) or "\\mathrm" in raw
        return word.name in PRINTED_CONSTANTS and word.name not in self._scope and is_printed

    def _check_operator(self, at: int, word: Word) -> None:
        """An upright word before a bracket or a letter is a function that we do not know."""
        if word.name in self._scope or not word.is_command:
            return
        if re.fullmatch("d[A-Za-z]?_rm", word.marked or ""):
            self._passage.refuse(at, STRAY_DIFFERENTIAL)
        if word.name in ("Tr", "tr", "Det", "det", "STr", "Str"):
            self._passage.refuse(
                at, "Write a trace or a determinant with eigenvalues, as in sum(eigenvalues(M)^2)."
            )
        is_operator = self._text.startswith("\\operatorname", at) or word.name == "Im"
        if is_operator or word.name.split("_")[0] in RESERVED:
            hint = names.suggestion(word.name, FUNCTIONS)
            self._passage.refuse(at, f"{word.name} is not a known function or number.{hint}")

    def _kept_apart(self, at: int, word: Word) -> str:
        """The name, with its font or label where another name would otherwise be the same."""
        scope = self._scope
        if word.marked is None or word.name in CONSTANTS:
            return word.name
        if word.marked in scope:
            return word.marked
        if word.name not in scope.unmarked:
            return word.name
        if word.name not in scope and not word.marked.startswith("var"):
            return word.marked
        written = self._passage.quoted(at, word.end)
        if len(word.name) == 1 or not word.marked.endswith("_rm"):
            self._passage.doubt(
                at,
                f"{written} and {word.name} are read as one symbol. If they are two, declare both.",
            )
        return word.name


def _power_within(word: Word) -> list[Token]:
    if word.power is None:
        return []
    return [Token("SUPERSCRIPT", sp.Integer(word.power), word.end, word.end)]


def _unexpected(text: str, at: int) -> str:
    if re.compile(r"(?:\\[a-z]+\s*\{\s*)?h\s*\.\s*c\s*\.").match(text, at):
        return "Fields and couplings are real here. Write the conjugate term out."
    if command := re.compile(r"\\(?:\[\w{1,40}\]|([A-Za-z]{1,40}))").match(text, at):
        known = (
            why for pattern, why in _NOT_READ.items() if re.fullmatch(pattern, command[1] or "")
        )
        return next(
            known,
            f"{command[0]} is not a known letter, function or sign. If it is the author's macro, "
            "declare it as a parameter or a definition, or write what it stands for.",
        )
    if text[at] == "!":
        return "One ! can follow a number. For the factorial of anything else write factorial(n)."
    if not text[at].isprintable():
        return (
            f"The formula holds the control character {text[at]!r}. A backslash may have been "
            "read as an escape: use single quotes in TOML, or r'...' in Python."
        )
    return f"{text[at]!r} has no meaning in a formula. Use names, numbers, + - * / ^ and brackets."
