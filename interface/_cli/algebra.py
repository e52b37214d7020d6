"""Commands that derive, prove and typeset."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from .._display.report import Report
from ..numeric.errors import InputError
from . import options as o
from .output import print_json, say, show, writable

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
) -> None:
    """Derive p, e, w, the sound speed, the pseudotrace and the strengths."""
    from ..symbolic.printing.text import to_text

    thermo = o.model_from(model, settings, T_n).derive()
    text = thermo.latex() if as_latex else str(thermo)
    if output:
        _write(writable(output, model), thermo.latex, text)
    if as_json:
        print_json({name: to_text(formula) for name, formula in thermo.named.items()})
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
    output: _Document = None,
    as_json: o.Json = False,
) -> None:
    """Prove or refute a claim."""
    if claim is None:
        if model or assume or given:
            raise InputError(
                "There is no claim to go with these options. Add one, such as 'cs2_s == 1/3'."
            )
        _verify_derivations(output, as_json)
        return
    if output:
        raise InputError(
            "-o writes the paper's derivations. Leave it out with a claim, or use --json."
        )
    from .._verify.verify import verify as decide

    verdict = decide(claim, model, assume, given, timeout=timeout)
    if as_json:
        print_json(verdict.to_dict())
    else:
        print(verdict)
    raise typer.Exit(verdict.verdict in ("refuted", "undecided"))


def _verify_derivations(output: Path | None, as_json: bool) -> None:
    from .. import derivations

    topics = derivations.topics()
    rows = [
        (topic.title, len(topic.verdicts), sum(map(bool, topic.verdicts)))
        for topic in topics.values()
    ]
    found = {verdict.verdict for topic in topics.values() for verdict in topic.verdicts}
    overall = next(
        word for word in ("refuted", "undecided", "supported", "proved") if word in found
    )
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
