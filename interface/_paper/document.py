"""arXiv:2004.06995 recomputed: its tables, its figures and the checked derivations."""

from __future__ import annotations

import csv
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import derivations
from .._bubble.comparison import DESCRIPTIONS, SHORTCUTS
from .._display.progress import shown_when_slow
from .._display.report import Name, Report
from .._files.csv_writing import write_csv
from .._model.file import bundled_path, load
from ..symbolic.printing.sheet import whole_document
from . import figures

_TABLES = {
    "table1": (
        "SM",
        ("alpha_bar", "cs2_b"),
        "The models with a thermal cubic term (Table 1 of the paper).",
    ),
    "table2": ("2step", ("alpha_bar", "cs2_b"), "The two-step models (Table 2 of the paper)."),
    "table4": (
        "",
        tuple(DESCRIPTIONS),
        r"$K$ by the full solution M1 at $\xi_w = 0.9$, and the error of each shortcut in percent "
        "(Table 4 of the paper).",
    ),
}
_OPENING = (
    "Every number, curve and proof here was computed by pseudotrace from its bundled "
    "models. In the tables, our value is given to one more digit than Giese, Konstandin and van "
    "de Vis print, with theirs in brackets. {outcome}\n"
)


class Entry(NamedTuple):
    """One number of a table."""

    model: str
    settings: str
    quantity: str
    computed: float
    printed: str

    def rounded(self, extra: int = 0) -> str:
        return f"{self.computed:.{len(self.printed.partition('.')[2]) + extra}f}"

    @property
    def agrees(self) -> bool:
        return self.rounded() == self.printed


def entries() -> list[Entry]:
    found = []
    printed = files(__name__.partition(".")[0]).joinpath("data/paper_tables.csv").read_text("utf-8")
    for row in csv.DictReader(printed.splitlines()):
        values = dict(setting.split("=") for setting in row["set"].split())
        model = load(bundled_path(Path(row["model"]).stem)).with_parameters(values)
        methods = model.compare(row["T_n"], 0.9)
        computed: dict[str, Any] = {
            **methods.bubble.to_dict(),
            "M1": methods["M1"],
            **methods.deviation_percent,
        }
        settings = f"{row['set']} T_n={row['T_n']}"
        for name in ("alpha_bar", "cs2_b", "M1", *SHORTCUTS):
            found.append(Entry(row["label"], settings, name, computed[name], row[name]))
    return found


@shown_when_slow("Recomputing the paper")
def write_paper(folder: Path) -> dict[str, Any]:
    """Write everything into `folder`, and say what does not agree or is not proved."""
    folder.mkdir(parents=True, exist_ok=True)
    numbers = entries()
    mismatches = [
        f"{e.model} {e.quantity}: {e.rounded(1)}, printed {e.printed}"
        for e in numbers
        if not e.agrees
    ]
    outcome = (
        f"{len(numbers) - len(mismatches)} of {len(numbers)} numbers agree to every printed digit."
    )
    parts = [_OPENING.format(outcome=outcome), r"\section{Tables and figures}"]
    for name, (prefix, quantities, caption) in _TABLES.items():
        chosen = [e for e in numbers if e.model.startswith(prefix) and e.quantity in quantities]
        parts.append(_float("table", _write_table(folder / name, chosen), caption))
    for name, (draw, caption) in figures.FIGURES.items():
        draw().savefig(folder / f"{name}.pdf")
        parts.append(_float("figure", rf"\includegraphics[width=\textwidth]{{{name}}}", caption))
    body = "\n".join([*parts, "", derivations.latex()])
    (folder / "paper.tex").write_text(whole_document("arXiv:2004.06995, recomputed", body), "utf-8")
    verdicts = [verdict for topic in derivations.topics().values() for verdict in topic.verdicts]
    unproved = [verdict.claim for verdict in verdicts if not verdict]
    return {
        "numbers": len(numbers),
        "mismatches": mismatches,
        "steps": len(verdicts),
        "unproved": unproved,
    }


def _write_table(stem: Path, chosen: list[Entry]) -> str:
    fields = (*Entry._fields, "agrees")
    columns = {name: np.array([getattr(entry, name) for entry in chosen]) for name in fields}
    write_csv(stem.with_suffix(".csv"), columns)
    quantities = list(dict.fromkeys(entry.quantity for entry in chosen))
    rows: list[list[Any]] = []
    for start in range(0, len(chosen), len(quantities)):
        line = chosen[start : start + len(quantities)]
        settings = dict(
            setting.split("=") for setting in line[0].settings.split() if "M1" not in quantities
        )
        rows.append([line[0].model, *settings.values(), *(entry.rounded(1) for entry in line)])
        rows.append(["", *("" for _ in settings), *(f"({entry.printed})" for entry in line)])
    names = [name if name in DESCRIPTIONS else Name(name) for name in (*settings, *quantities)]
    table = Report("", ["model", *names], rows).latex()
    stem.with_suffix(".tex").write_text(table, "utf-8")
    return table


def _float(kind: str, content: str, caption: str) -> str:
    return f"\\begin{{{kind}}}[!htb]\n\\centering\n{content}\\caption{{{caption}}}\n\\end{{{kind}}}"
