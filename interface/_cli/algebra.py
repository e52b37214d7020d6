"""Commands that derive, prove and typeset."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from .._display.report import Report
from ..numeric.errors import InputError
from . import options as o
from .output import print_json, say, show, writable

if TYPE_CHECKING:
    from .._verify.steps import VerifiedSteps
    from ..symbolic.derivation.results import Thermodynamics
    from ..symbolic.derivation.series import Series
    from ..symbolic.proof.claims import Verdict

_Document = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="FILE.tex", help="Write to a file; .tex is a whole document."
    ),
]


def _write(path: Path, latex: Callable[..., str], text: str) -> None:
    path.write_text(latex(document=True) if path.suffix.lower() == ".tex" else text + "\n", "utf-8")
    say(f"Wrote {path}")


def derive(
    model: o.ModelName,
    T_n: o.Temperature = None,
    settings: o.Settings = None,
    as_latex: o.Latex = False,
    output: _Document = None,
    as_json: o.Json = False,
    put_in: Annotated[
        list[str] | None,
        typer.Option("--value", metavar="NAME[=VALUE]", help="Put in a number. Repeatable."),
    ] = None,
    put_in_all: Annotated[bool, typer.Option("--values", help="Put in every number.")] = False,
    quantity: Annotated[
        str | None, typer.Option("--expand", metavar="QUANTITY", help="Print its series alone.")
    ] = None,
    small: Annotated[
        str | None, typer.Option("--in", metavar="NAME", help="What is small; 1/T by default.")
    ] = None,
    order: Annotated[
        int | None, typer.Option("--order", metavar="N", help="Powers beyond the first; 2.")
    ] = None,
    language: Annotated[
        str | None,
        typer.Option("--export", metavar="python|c|mathematica", help="Print stand-alone code."),
    ] = None,
) -> None:
    """Derive each phase's thermodynamics, the strengths and the transition."""
    from ..symbolic.printing.text import to_text

    if quantity is None and (small is not None or order is not None):
        raise InputError("--in and --order belong to a series. Add --expand QUANTITY.")
    if language and (as_latex or quantity or put_in or put_in_all):
        raise InputError("--export writes the whole model. Use it with --set and -o only.")
    changes = [*(settings or ()), *(each for each in put_in or () if "=" in each)]
    loaded = o.model_from(model, changes, T_n)
    if language:
        code = loaded.export(language)
        if output:
            writable(output, model).write_text(code, "utf-8")
            say(f"Wrote {output}")
        if as_json:
            print_json({"language": language, "code": code})
        elif not output:
            print(code, end="")
        return
    thermo = loaded.derive(values=put_in_all or [n.partition("=")[0].strip() for n in put_in or ()])
    result: Thermodynamics | Series = thermo
    named = thermo.named
    if quantity is not None:
        result = thermo.expand(quantity, small or "1/T", 2 if order is None else order)
        named = {quantity: result.formula}
    text = result.latex() if as_latex else str(result)
    if output:
        _write(writable(output, model), result.latex, text)
    if as_json:
        print_json({name: to_text(formula) for name, formula in named.items()})
        if quantity is None and thermo.left_out:
            say(f"Left out: {', '.join(thermo.left_out)}. Without --json the reasons are printed.")
    elif not output:
        print(text)


def verify(
    claim: Annotated[
        str | None,
        typer.Argument(
            metavar="[CLAIM]",
            help="An equation or inequality. Without one, the paper's derivations.",
        ),
    ] = None,
    model: Annotated[
        str | None, typer.Option("--model", metavar="MODEL", help="Whose p_s, cs2_b, ... to use.")
    ] = None,
    assume: Annotated[
        list[str] | None, typer.Option("--assume", metavar="'x > 0'", help="Repeatable.")
    ] = None,
    given: Annotated[
        list[str] | None, typer.Option("--given", metavar="EQUATION", help="Repeatable.")
    ] = None,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="When to stop.")
    ] = 30.0,
    at: Annotated[
        list[str] | None,
        typer.Option("--at", metavar="'T == T_c'", help="A point, after differentiating."),
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--file", metavar="FILE", help="Check each claim in this file.")
    ] = None,
    output: _Document = None,
    as_json: o.Json = False,
) -> None:
    """Prove or refute a claim, or a file of them."""
    if file:
        if claim or assume or given or at:
            raise InputError("With --file, the claims and their conditions belong in the file.")
        _verify_file(file, model, timeout, output, as_json)
        return
    if claim is None:
        if model or assume or given or at:
            raise InputError(
                "There is no claim to go with these options. Add one, such as 'cs2_s == 1/3'."
            )
        _verify_derivations(output, as_json)
        return
    if output:
        raise InputError(
            "-o typesets a --file or the paper's derivations. Leave it out, or use --json."
        )
    from .._verify.verify import verify as decide

    verdict = decide(claim, model, assume, given, at=at, timeout=timeout)
    _conclude(verdict, as_json)


def _conclude(result: "Verdict | VerifiedSteps", as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
    raise typer.Exit(result.verdict in ("refuted", "undecided"))


def _verify_file(
    file: Path, model: str | None, timeout: float, output: Path | None, as_json: bool
) -> None:
    from .._verify.steps import verify_file

    target = output and writable(output, str(file))
    steps = verify_file(file, model, timeout=timeout)
    if target:
        _write(target, steps.latex, str(steps))
    _conclude(steps, as_json)


def _verify_derivations(output: Path | None, as_json: bool) -> None:
    from .. import derivations
    from ..symbolic.proof.claims import weakest

    topics = derivations.topics()
    rows = [
        (topic.title, len(topic.verdicts), sum(map(bool, topic.verdicts)))
        for topic in topics.values()
    ]
    overall = weakest(verdict for topic in topics.values() for verdict in topic.verdicts)
    if output:
        _write(output, derivations.latex, "\n\n".join(map(str, topics.values())))
    steps = {
        name: [verdict.to_dict() for verdict in topic.verdicts] for name, topic in topics.items()
    }
    report = Report(
        f"The derivations of arXiv:2004.06995: {overall}", ("topic", "steps", "proved"), rows
    )
    show(report, {"verdict": overall, "topics": steps}, as_json)
    raise typer.Exit(overall in ("refuted", "undecided"))


def paper(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FOLDER", help="Where to write.")
    ],
    as_json: o.Json = False,
) -> None:
    """Recompute the tables, figures and derivations of arXiv:2004.06995."""
    from .._paper.document import write_paper

    found = write_paper(output)
    rows = [
        (
            "printed numbers that agree",
            f"{found['numbers'] - len(found['mismatches'])} of {found['numbers']}",
        ),
        ("steps proved", f"{found['steps'] - len(found['unproved'])} of {found['steps']}"),
        *(("fails", failure) for failure in (*found["mismatches"], *found["unproved"])),
    ]
    say(f"Wrote {output / 'paper.tex'}; run pdflatex on it in that folder.")
    show(Report("arXiv:2004.06995, recomputed", ("check", "result"), rows), found, as_json)
    raise typer.Exit(bool(found["mismatches"] or found["unproved"]))


class ClaimCommand(TyperCommand):
    """A claim may start with a minus sign, and -phi^2 would pass for the options -p -h -i."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        is_option = re.compile(
            r"-h|-o|-o[^=<>]*\.\w+|--|--[a-z]+(=.*)?|[^-].*|", re.DOTALL
        ).fullmatch
        values = {
            n + 1
            for n, word in enumerate(args)
            if word in ("-o", "--output", "--file", "--model", "--timeout")
        }
        return super().parse_args(
            ctx,
            [word if is_option(word) or n in values else f" {word}" for n, word in enumerate(args)],
        )
