"""The manual is complete, and its examples run."""

import re
import shlex
from pathlib import Path

import pytest
from support import ROOT, cli

import pseudotrace as pt
from pseudotrace.numeric.status import Status

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_every_public_name_and_status_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for name in pt.__all__:
        assert getattr(pt, name).__doc__
        assert re.search(rf"`(pt\.)?{name}\b", manual), name
    assert [status.word for status in Status if f"`{status.word}`" not in manual] == []


def pattern(line):
    """Three dots stand for the rest of a number, or for whole lines."""
    return re.sub(r"\\\.\\\.\\\.(\\ )*", r"\\S* *", re.escape(line))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_the_examples_run(page):
    """Blocks that start with a file name are saved, and `console` output must match."""
    text, names = page.read_text("utf-8"), {}
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language in ("toml", "csv", "text") and code.startswith("# "):
            Path(code.split()[1]).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)  # noqa: S102
        elif language == "console":
            for session in re.split(r"^\$ ", code, flags=re.MULTILINE)[1:]:
                command, *expected = session.splitlines()
                fails = any(line.startswith(("No solution", "refuted")) for line in expected)
                printed = cli(*shlex.split(command, comments=True)[1:], status=int(fails)).output
                assert [line for line in expected if not re.search(pattern(line), printed)] == []


@pytest.mark.slow
def test_the_tutorial_runs_and_shows_formulas_tables_and_plots(monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = [kind for output in outputs for kind in output.get("data", {})]
    assert kinds.count("image/png") == 4
    assert kinds.count("text/html") == 10
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
