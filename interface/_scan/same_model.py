"""Whether a scan's record describes the model at hand, although in other words.

A later release may print a formula differently, or write a bundled model with other definitions.
"""

from __future__ import annotations

import warnings
from typing import Any

from .._model.file import model_of
from .._model.model import setup_of
from .._sources.setup import Setup
from ..numeric.errors import InputError
from ..symbolic.model.comparison import are_the_same

_WORDING = ("free_energy", "pressure", "definitions", "phases")


def describes(stored: Any, setup: Setup | None) -> bool:
    present = setup.description() if setup else None
    if stored == present:
        return True
    if not (setup and setup.theory and present and isinstance(stored, dict)):
        return False
    if any(stored.get(key) != present.get(key) for key in {*stored, *present} - {*_WORDING}):
        return False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            earlier = setup_of(model_of(stored, "")).theory
    except InputError:
        return False
    return earlier is not None and are_the_same(setup.theory, earlier)
