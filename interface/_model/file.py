"""Model files: TOML with formulas, or CSV with tabulated pressures."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from .. import _inputs
from .._files.csv_reading import CsvFile, cell_number
from .._files.toml_reading import read_toml
from ..numeric.errors import InputError
from ..symbolic.language.names import suggestion
from ..symbolic.language.own_symbols import ASSUMPTIONS, OwnSymbols
from .model import Model, setup_of
from .parts import both_sides, warn_of_contradictions
from .saving import FORMAT, TABLE_SUFFIXES

_BUNDLED = Path(str(files(__name__.partition(".")[0]) / "models"))
_KEYS = (
    "format", "name", "fields", "free_energy", "pressure", "definitions", "parameters", "phases",
    "transition", "latex", "symbols", "table",
)  # fmt: skip
_TRANSITION_KEYS = (
    "T_n",
    "v_wall",
    "subtract_vacuum_energy",
    "unit",
    "vacuum_energy",
    "T_min",
    "T_max",
)
# Each column of a table: what it holds, and the sign that makes it a pressure.
_COLUMNS = {
    "t": ("T", 1), "temperature": ("T", 1), "symmetric": ("s", 1), "broken": ("b", 1),
    **{f"{q}_{side}": (side, 1 if q == "p" else -1) for q in "pfv" for side in "sb"},
}  # fmt: skip
_ABSENT = ("", "nan", "na", "n/a", "#n/a", "-", "null", "none")


def bundled_models() -> dict[str, str]:
    """The names that `load` accepts in place of a path, with their titles."""
    paths = sorted(_BUNDLED.glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text("utf-8"))["name"] for path in paths}


def bundled_path(name: str) -> Path:
    return _BUNDLED / f"{_inputs.one_of('bundled model', name, bundled_models())}.toml"


def load(model: str | PathLike[str]) -> Model:
    """A model from a TOML file, from a CSV file of pressures, or a bundled one by name."""
    if not _inputs.is_path(model):
        raise InputError(f"{model!r:.60} is not a model. Give a path or the name of a bundled one.")
    path = _located(Path(model))
    if path.suffix.lower() in TABLE_SUFFIXES and not _looks_like_toml(path):
        return _table_model(path)
    try:
        return model_of(read_toml(path), path.stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def as_model(model: Model | str | PathLike[str]) -> Model:
    return model if isinstance(model, Model) else load(model)


def _located(path: Path) -> Path:
    try:
        if path.is_file():
            return path
    except OSError:
        pass
    bundled = bundled_models()
    if str(path) in bundled:
        return bundled_path(str(path))
    raise InputError(
        f"{str(path)[:200]} is neither a file nor a bundled model.{suggestion(path.stem, bundled)} "
        f"The bundled ones are: {', '.join(bundled)}."
    )


def _looks_like_toml(path: Path) -> bool:
    """Windows editors append .txt to a name."""
    return path.suffixes[-2:-1] == [".toml"]


def _with_known_keys(where: str, table: object, known: Iterable[str]) -> dict[str, Any]:
    """The table with each key in its own letter case."""
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table. Write it under a line [{where}].")
    spelled = {key.lower(): key for key in known}
    found: dict[str, Any] = {}
    for key, value in table.items():
        name = _inputs.one_of(
            f"key of {where}", spelled.get(key.strip().lower(), key), spelled.values()
        )
        if name in found:
            raise InputError(f"{where} has the key {name} twice. Keep one.")
        found[name] = value
    return found


def model_of(document: dict[str, Any], default_name: str) -> Model:
    keys = _with_known_keys("a model file", document, _KEYS)
    if keys.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"This file has format {keys['format']!r}, and we read {FORMAT}. Upgrade pseudotrace."
        )
    if len({"free_energy", "pressure", "table"} & set(keys)) != 1:
        raise InputError(
            "A model has either fields with a free_energy, written above the first [table], or a "
            "[pressure] table. Give exactly one of them."
        )
    shared = {key: keys.get(key) for key in ("parameters", "definitions", "latex")}
    name = keys.get("name", default_name)
    if "free_energy" in keys:
        formula, fields = keys["free_energy"], keys.get("fields", ())
        model = Model.from_free_energy(
            formula, fields, phases=keys.get("phases"), name=name, **shared
        )
    elif "table" in keys:
        model = _from_rows(keys, name)
    elif {"fields", "phases"} & set(keys):
        raise InputError("A model of pressures has no fields and no [phases]. Remove them.")
    else:
        model = Model.from_pressures(*both_sides("pressure", keys["pressure"]), name=name, **shared)
    if "symbols" in keys:
        model = _with_symbols(model, keys["symbols"])
    return model.with_transition(
        **_with_known_keys("transition", keys.get("transition", {}), _TRANSITION_KEYS)
    )


def _from_rows(keys: dict[str, Any], name: str) -> Model:
    if spare := set(keys) - {"format", "name", "table", "transition"}:
        raise InputError(f"A model with a [table] has no {min(spare)}. Remove it.")
    symmetric, broken = (
        _with_known_keys("table", rows, ("T", "p")) for rows in both_sides("table", keys["table"])
    )
    T, T_broken = symmetric.get("T", ()), broken.get("T", ())
    return Model.from_table(
        T, symmetric.get("p", ()), broken.get("p", ()), T_broken=T_broken, name=name
    )


def _with_symbols(model: Model, table: object) -> Model:
    """From lines such as T = 'positive', which stand for SymPy symbols with those assumptions."""
    if not isinstance(table, dict):
        raise InputError("symbols must be a table. Write it under a line [symbols].")
    symbols = []
    for name, words in table.items():
        listed = [_inputs.one_of("assumption", word, ASSUMPTIONS) for word in str(words).split()]
        try:
            symbols.append(sp.Symbol(name, **dict.fromkeys(listed, True)))
        except ValueError:
            raise InputError(
                f"The assumptions on {name} contradict each other. Keep one."
            ) from None
    own, setup = OwnSymbols.found_in(symbols), setup_of(model)
    for plain in own.by_plain:
        _inputs.one_of("name of this model", plain.name, model.symbols)
    theory = replace(setup.formulas("symbols").theory, own=own)
    warn_of_contradictions(theory, setup.values)
    return Model(model.name, setup.with_theory(theory))


def _table_model(path: Path) -> Model:
    expected = "the columns T, p_s and p_b (or F_s and F_b for free energies)"
    file = CsvFile(path, lambda name: name.lower() in _COLUMNS, expected)
    known = [
        (*_COLUMNS[name.lower()], n)
        for n, name in enumerate(file.header)
        if name.lower() in _COLUMNS
    ]
    if sorted(role for role, _, _ in known) != ["T", "b", "s"]:
        raise InputError(
            f"The header of {path} is {', '.join(file.header)}. Name {expected}, once each."
        )
    rows = []
    for line, cells in file.rows():
        rows.append(
            [sign * cell_number(cells[n], file.decimal_comma) for _, sign, n in sorted(known)]
        )
        for value, (role, _, n) in zip(rows[-1], sorted(known), strict=True):
            absent = role != "T" and cells[n].lower() in _ABSENT
            if not math.isfinite(value) and not absent:
                raise InputError(
                    f"In line {line} of {path}, {cells[n][:40]!r} under {file.header[n]} is not a "
                    "number. Correct it; leave a pressure empty where its phase does not exist."
                )
    T, broken, symmetric = np.reshape(rows, (-1, 3)).T
    return Model.from_table(T, symmetric, broken, name=path.stem)
