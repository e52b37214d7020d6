"""Reference values, and ways to run the command line."""

import csv
import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import pseudotrace as pt
from pseudotrace._cli import app

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
COMMAND = [sys.executable, "-m", "pseudotrace"]
SM_LIKE = (
    "-a/3*T^4 + lambda*(phi^4 - 2*E*phi^3*T + phi^2*(E^2*T_c^2 + c*(T^2 - T_c^2)))"
    " + lambda/4*(c - E^2)^2*T_c^4"
)
SM_VALUES = {"a": 3, "lambda": 10, "E": 0.3, "c": 0.2, "T_c": 1}
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
SM_KAPPA = 0.0490527259318


def rows(name):
    with open(REFERENCE / name, newline="") as file:
        return list(csv.DictReader(file))


def toml(name):
    return tomllib.loads((REFERENCE / name).read_text("utf-8"))


def close(expected, rel):
    """Without pytest's absolute tolerance, which would pass any two small numbers."""
    return pytest.approx(expected, rel=rel, abs=0)


def model_of(row):
    values = dict(setting.split("=") for setting in row["set"].split())
    return pt.load(Path(row["model"]).stem).with_parameters(values)


def sm_like_plus(term, fields=("phi",), values=None, **keywords):
    values = {**SM_VALUES, **(values or {})}
    model = pt.Model.from_free_energy(f"{SM_LIKE} + {term}", fields, values, **keywords)
    return model.with_transition(T_n=0.9, v_wall=0.9)


def cli(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert status in (None, result.exit_code), result.output
    return result


def cli_json(*arguments, status=0):
    return json.loads(cli(*arguments, "--json", status=status).stdout)


def python(code, **keywords):
    """The standard output of a fresh interpreter."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **keywords)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def compiled_log(path):
    command = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        path.name,
    ]
    done = subprocess.run(
        command, cwd=path.parent, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout
