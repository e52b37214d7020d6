"""A scan before it runs: which column is which, and the stream of solved chunks."""

from __future__ import annotations

import math
import pickle
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import __version__, _inputs
from ._bubble import MEANINGS
from ._model import Model
from ._scan_points import ColumnPoints, FilePoints, Points
from ._scan_solver import CONSTANT_INPUTS, ChunkSolver, input_name, numbers, solve_on_worker
from ._sources import Formulas
from .numeric.arrays import Columns, in_order, ordered_map
from .numeric.errors import InputError
from .numeric.hydro.runner import COMPILE_FROM, checked_rtol
from .numeric.hydro.walls import LTE, WALL_WORDS, wall_codes
from .symbolic.language.names import suggestion

FORMAT = 1
_WITH_UNIT = re.compile(r"(.+?)(?:\[.*\]|\(.*\)|/\s*[kMGT]?eV)")
RESULTS = ("status", "mode", *MEANINGS)


def input_names(model: Model | None) -> list[str]:
    return [*(("T_n", *model._source.parameters) if model else CONSTANT_INPUTS), "v_wall"]


def points_of(model: Model | None, points: Any) -> Points:
    if not _inputs.is_path(points):
        return ColumnPoints(points)
    expected = f"any of {', '.join(input_names(model)[:30])}"
    return FilePoints(Path(points), lambda column: input_name(model, column) is not None, expected)


class Job:
    """`kept` maps each of the user's columns to its name in the output, which `results` follow."""

    def __init__(
        self, model: Model | None, points: Points, rtol: float, fixed: Mapping[str, Any]
    ) -> None:
        self.model, self.points = model, points
        self._inputs = {c: name for c in points.names if (name := input_name(model, c))}
        self._check_columns()
        defaults = self._defaults(fixed)
        walls = [column for column, name in self._inputs.items() if name == "v_wall"]
        has_words, has_lte = False, _inputs.wall(defaults.get("v_wall", 0.5)) == LTE
        for chunk in points.chunks(65536) if walls else ():
            if chunk[walls[0]].dtype == object:
                has_words |= bool(np.isnan(numbers(chunk[walls[0]])).any())
                has_lte |= bool((wall_codes(chunk[walls[0]]) == LTE).any())
        if has_lte and not model and math.isnan(defaults.get("psi", 1)):
            raise InputError(
                "The equilibrium wall needs psi, the ratio w_b/w_s at T_n. Add that column."
            )
        echoed = {
            name
            for name in self._inputs.values()
            if not model or name not in model._source.parameters
        }
        echoed -= {"v_wall"} if has_words else set()
        self.results = [name for name in RESULTS if name not in echoed]
        self.kept = self._output_names(echoed)
        compiled = points.count * (20 if has_lte else 1) >= COMPILE_FROM
        self.solver = ChunkSolver(model, defaults, checked_rtol(rtol), compiled)
        searches = model and model.fields and not model._formulas("scan").stationary
        # Fixed by the job alone, so that a resumed scan repeats the same arithmetic.
        self.chunk_size = int(np.clip(points.count // 16, 16, 256 if searches else 4096))

    def _check_columns(self) -> None:
        known = input_names(self.model)
        for names in (self.points.names, self._inputs.values()):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(
                    f"The points give {repeated[0]} twice. Keep one of the two columns."
                )
        if not self._inputs:
            _inputs.one_of("input", next(iter(self.points.names), ""), known)
        unset = [name for name in known if name not in self._inputs.values()]
        theory = self.model._theory if self.model else None
        derived = {*map(str, (*theory.variables, *theory.definitions))} if theory else set()
        for column in (column for column in self.points.names if column not in self._inputs):
            with_unit = _WITH_UNIT.fullmatch(column)
            if with_unit and (name := input_name(self.model, with_unit[1])) in unset:
                raise InputError(
                    f"The column {column[:60]} may mean {name}, but units are not converted. Name "
                    f"it {name} to use it as it stands, or something else to carry it along."
                )
            hint = "" if column in RESULTS else suggestion(column, unset, cutoff=0.75)
            if hint or column in derived:
                _inputs.warn(
                    f"The column {column[:60]} is no input, so it is only carried along.{hint}"
                )

    def _defaults(self, fixed: Mapping[str, Any]) -> dict[str, Any]:
        """The inputs, other than a model's parameters, that no column gives."""
        given = {"cs2_b": 1 / 3, "cs2_s": 1 / 3, "psi": math.nan, **fixed}
        if self.model:
            self.model._float_values(dict.fromkeys(self._inputs.values()))
            given = dict(self.model._defaults)
        needed = ("T_n", "v_wall") if self.model else (*CONSTANT_INPUTS, "v_wall")
        wanted = [name for name in needed if name not in self._inputs.values()]
        if missing := [name for name in wanted if name not in given]:
            raise InputError(f"{missing[0]} has no value. Add a column of that name, or vary it.")
        words = {name: str(value).strip().lower() for name, value in given.items()}
        return {
            name: words[name] if words[name] in WALL_WORDS else float(given[name])
            for name in wanted
        }

    def _output_names(self, echoed: set[str]) -> dict[str, str]:
        kept: dict[str, str] = {}
        for column in self.points.names:
            name = self._inputs.get(column, column)
            if name in RESULTS and not (name in echoed and column in self._inputs):
                while name in (*RESULTS, *self.points.names, *kept.values()):
                    name += "_input"
                if self._inputs.get(column) != "v_wall":
                    _inputs.warn(
                        f"{column} is also the name of a result, so your column is kept as {name}."
                    )
            kept[column] = name
        return kept

    def refuse_fixing(self, names: Iterable[str]) -> None:
        """An option must not be overruled in silence by a column."""
        for name in names:
            if input_name(self.model, name) in self._inputs.values():
                raise InputError(
                    f"{name} is set by an option and also by the points. Keep one of the two."
                )

    def own_columns(self, chunk: Columns) -> Columns:
        """The user's columns under their output names."""
        return {name: chunk[column] for column, name in self.kept.items()}

    def metadata(self) -> dict[str, Any]:
        fixed = {
            name: None if value != value else value for name, value in self.solver.fixed.items()
        }
        return {
            "program": "pseudotrace",
            "format": FORMAT,
            "version": __version__,
            "model": self.model._description() if self.model else None,
            "fixed": fixed,
            "rtol": self.solver.rtol,
            "rows": self.points.count,
            "columns": [*self.kept.values(), *self.results],
            "inputs": [self.kept[column] for column in self._inputs],
        }

    def solved(
        self, chunks: Iterable[Columns], threads: int, client: Any
    ) -> Iterator[tuple[Columns, Columns]]:
        """Each chunk's own columns and its results, in order."""
        waiting: deque[Columns] = deque()
        caveats: Counter[str] = Counter()

        def varied() -> Iterator[Columns]:
            for chunk in chunks:
                waiting.append(chunk)
                yield {name: chunk[column] for column, name in self._inputs.items()}

        for found, counts in self._mapped(varied(), threads, client):
            caveats.update(counts)
            yield self.own_columns(waiting.popleft()), {name: found[name] for name in self.results}
        for text, count in (+caveats).items():
            _inputs.warn(f"At {count} points: {text}")

    def _mapped(self, chunks: Iterator[Columns], threads: int, client: Any) -> Iterator[Any]:
        if client is not None:
            submit = partial(client.submit, solve_on_worker, pickle.dumps(self.solver), pure=False)
            return in_order(
                map(submit, chunks), ahead=max(4 * sum(client.nthreads().values()), 256)
            )
        if self.model and isinstance(self.model._source, Formulas):
            self.model._source.prepare()
        return ordered_map(self.solver, chunks, threads if self.solver.compiled else 1)
