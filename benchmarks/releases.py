"""Running a script in a new interpreter, with an earlier release or with the installed code."""

import os
import subprocess
import sys
from pathlib import Path

from timing import python

ROOT = Path(__file__).resolve().parents[1]


def install_release(commit: str, folder: str) -> None:
    source = f"git+{ROOT.as_uri()}@{commit}"
    python("-m", "pip", "install", "--quiet", "--no-deps", "--target", folder, source)


def measured(script: str, *arguments: object, **environment: str) -> float:
    """The number that the script prints. `PYTHONPATH` names the folder of a release."""
    command = [sys.executable, "-P", "-W", "ignore", "-c", script, *map(str, arguments)]
    environment = {**os.environ, "OMP_NUM_THREADS": "1", **environment}
    return float(subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL))
