"""A file of claims: a user's own derivation, checked step by step."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from .._display.progress import shown_when_slow
from .._files.encoding import encoding_of
from .._model.file import as_model
from .._model.model import Model, setup_of
from .._sources.setup import Setup
from ..numeric.errors import InputError
from ..symbolic.language.limits import deep_recursion
from ..symbolic.language.names import suggestion
from ..symbolic.language.own_symbols import OwnSymbols
from ..symbolic.language.parser import Relation
from ..symbolic.language.scope import Scope
from ..symbolic.model.presentation import style_of
from ..symbolic.printing.latex import Style
from ..symbolic.printing.printable import inert_html, printable
from ..symbolic.printing.sheet import Section, Sheet
from ..symbolic.proof.claims import Verdict, summary_of, weakest
from ..symbolic.proof.roles import Statement
from ..symbolic.warning import warn
from .verify import decided, points_of, relations, scope_for

MOST_BYTES, MOST_STEPS = 1_000_000, 500
_KEYWORDS = ("title", "model", "given", "let", "assume", "claim")
_KEYWORD = re.compile(
    r"([A-Za-z]{3,8})\s*:(?!=)\s*|(given|let|assume|claim)\s+(?![-+*/^=<>])", re.IGNORECASE
)
_AT = re.compile(r"\s+at:?\s+(?![-+*/^=<>])")


class _Line(NamedTuple):
    """`remark` is the comment above it."""

    number: int
    kind: str
    text: str
    remark: str
    points: Sequence[str] = ()


@dataclass(frozen=True, repr=False)
class VerifiedSteps:
    """A `Verdict` for each claim of a file. `verdict` is the weakest of them."""

    title: str
    verdicts: Sequence[Verdict]
    _sheet: Sheet = field(compare=False)

    @property
    def verdict(self) -> str:
        return weakest(self.verdicts)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def to_dict(self) -> dict[str, Any]:
        steps = [each.to_dict() for each in self.verdicts]
        return {"title": self.title, "verdict": self.verdict, "steps": steps}

    def latex(self, document: bool = False) -> str:
        """The steps with their verdicts, to paste or as a whole `document`."""
        return self._sheet.latex(document)

    def __repr__(self) -> str:
        return "\n".join([printable(f"{self.title}: {self.verdict}"), *map(str, self.verdicts)])

    def _repr_html_(self) -> str:
        return self._sheet.html() + f"<p><b>{inert_html(self.verdict)}</b></p>"


@deep_recursion()
@shown_when_slow("Verifying")
def verify_file(
    path: str | PathLike[str],
    model: Model | str | PathLike[str] | None = None,
    *,
    timeout: float = 30.0,
) -> VerifiedSteps:
    """Check each claim in a text file, from the lines before it. `timeout` is for each claim."""
    path = Path(path)
    lines = list(_lines(path))
    headers = {line.kind: line.text for line in lines if line.kind in ("title", "model")}
    if model is None and "model" in headers:
        beside = path.parent / headers["model"]
        model = beside if beside.is_file() else headers["model"]
    setup = None if model is None else setup_of(as_model(model))
    steps = [line for line in lines if line.kind not in headers]
    if not 0 < sum(line.kind == "claim" for line in steps) <= MOST_STEPS:
        raise InputError(f"{path} needs from 1 to {MOST_STEPS} claims. Write one on each line.")
    verdicts, sections = _checked(path, steps, setup, timeout)
    title = headers.get("title", path.stem)
    style = style_of(setup.theory, setup.latex) if setup and setup.theory else Style()
    return VerifiedSteps(title, verdicts, Sheet(title, sections, style))


def _lines(path: Path) -> Iterator[_Line]:
    encoding = encoding_of(path)
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"A file of claims may have {MOST_BYTES:,} bytes. Split it.")
    if encoding == "cp1252":
        warn(f"{path} is not UTF-8, and is read as Windows-1252. Check its letters.")
    text = path.read_text(encoding).translate(
        {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None, 0x1A: None}
    )
    joined: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        # A line that starts or follows a dangling sign goes on with the one before.
        earlier = joined[-1][1] if joined and not joined[-1][1].startswith("#") else ""
        is_indented_sign = (
            line[:1].isspace()
            and line.strip().startswith(tuple("+-*/=<>&"))
            and not re.search(r"[^=<>][=<>]", line.strip())
        )
        if (
            earlier
            and line.strip()
            and (is_indented_sign or re.search(r"(?<![_^])[-+*/=]$|\\\\$", earlier))
        ):
            joined[-1] = joined[-1][0], f"{earlier}\n{line.strip()}"
        else:
            joined.append((number, line.strip()))
    remarks: list[str] = []
    for number, line in joined:
        if line.startswith("#"):
            remarks.append(line.lstrip("# "))
        elif line:
            yield _line(path, number, line, " ".join(remarks))
            remarks = []


def _line(path: Path, number: int, line: str, remark: str) -> _Line:
    keyword = _KEYWORD.match(line)
    kind = (keyword[1] or keyword[2]).lower() if keyword else "claim"
    if kind not in _KEYWORDS:
        raise InputError(
            f"Line {number} of {path} starts with {kind}.{suggestion(kind, _KEYWORDS)} Use one of "
            f"{', '.join(_KEYWORDS)}, or # for a comment."
        )
    text = line[keyword.end() :] if keyword else line
    text, *points = _AT.split(text.partition("#")[0]) if kind == "claim" else [text]
    return _Line(number, kind, text.strip(), remark, points)


class _Step(NamedTuple):
    line: _Line
    relations: list[Relation]
    points: list[Relation]
    divisors: list[Any]


def _read(path: Path, line: _Line, scope: Scope) -> _Step:
    scope.divisors.clear()
    try:
        found, points = relations([line.text], scope), points_of(line.points, scope)
    except InputError as error:
        raise InputError(f"In line {line.number} of {path}: {error}") from None
    return _Step(line, found, points, list(scope.divisors))


def _checked(
    path: Path, lines: list[_Line], setup: Setup | None, timeout: float
) -> tuple[list[Verdict], list[Section]]:
    scope = scope_for((text for line in lines for text in (line.text, *line.points)), setup)
    steps = [_read(path, line, scope) for line in lines]
    everything = [relation for step in steps for relation in step.relations]
    known = Statement([], context=everything)
    verdicts, sections = [], []
    for line, found, points, divisors in steps:
        if line.kind != "claim":
            known = known._replace(
                conditions=[*known.conditions, *found], divisors=[*known.divisors, *divisors]
            )
            lead = "Assume" if line.kind == "assume" else "Given"
            sections.append(Section("", "", found, f"{line.remark} {lead}:".strip()))
            continue
        statement = known._replace(
            claims=found, points=points, divisors=[*known.divisors, *divisors]
        )
        try:
            text = " at ".join([line.text, *line.points])
            verdict = decided(statement, scope, setup, timeout, text, OwnSymbols())
        except InputError as error:
            raise InputError(f"In line {line.number} of {path}: {error}") from None
        verdicts.append(verdict)
        if verdict and not points:
            known = known._replace(lemmas=[*known.lemmas, *found])
        where = "At the point, then the claim:" if points else ""
        remark = " ".join(filter(None, (line.remark, f"({summary_of(verdict)})", where)))
        sections.append(Section("", "", [*points, *found], remark))
    return verdicts, sections
