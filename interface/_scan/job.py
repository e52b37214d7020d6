"""A scan before it runs: which column is which, and the stream of solved chunks."""

from __future__ import annotations

import math
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__, _inputs
from .._inputs import WALL_RULES
from .._pipeline.batch import CONSTANT_INPUTS, is_worth_compiling
from .._pipeline.cells import numbers, walls_of
from .._pipeline.nucleation import checked_step
from .._signal.stage import Observation
from .._sources.setup import Setup
from ..numeric.arrays import Columns, ordered_map
from ..numeric.errors import InputError
from ..numeric.hydro.walls import WallRule
from ..symbolic.language.names import suggestion
from ..symbolic.warning import warn
from .cluster import solved_on
from .points import ColumnPoints, FilePoints, Points
from .processes import solved_in_processes
from .solver import Caveats, ChunkSolver, input_name, result_names

if TYPE_CHECKING:
    from distributed import Client

FORMAT = 1
# From this many points on, a one-loop potential is worth compiling for.
_HEAVY_POINTS = 30
# Points nucleate side by side, so larger chunks cost less each; but more is lost when one stops.
_NUCLEATING_CHUNKS = (64, 256)
# Processes take seconds to start, which a nucleating scan wins back from this many chunks on.
_CHUNKS_WORTH_PROCESSES = 8
# A wall that depends on T_p is solved about this many times at each point.
_ROUNDS = 4
_WITH_UNIT = re.compile(r"(.+?)(?:\[.*\]|\(.*\)|/\s*[kMGT]?eV)")


def input_names(setup: Setup | None) -> list[str]:
    return [*(("T_n", *setup.source.parameters) if setup else CONSTANT_INPUTS), "v_wall"]


def points_of(setup: Setup | None, points: Any) -> Points:
    if not _inputs.is_path(points):
        return ColumnPoints(points)
    expected = f"any of {', '.join(input_names(setup)[:30])}"
    return FilePoints(Path(points), lambda column: input_name(setup, column) is not None, expected)


class Job:
    """`kept` maps each of the user's columns to its name in the output, which `results` follow."""

    def __init__(
        self,
        setup: Setup | None,
        points: Points,
        rtol: float,
        fixed: Mapping[str, float | str],
        step: int | None = None,
        seen: Observation | None = None,
        all_steps: bool = False,
    ) -> None:
        """With a `step`, each point nucleates in place of being solved at a given T_n.

        It goes on to the signal if that is `seen`, and to the later steps if `all_steps`.
        """
        self.setup, self.points, self._step = setup, points, step
        self._all_results = result_names(setup, step, seen, all_steps)
        if all_steps and step != 1:
            advice = "Add --nucleate or --predict" if step is None else "Leave out --step"
            raise InputError(f"All steps are those of nucleation, from the first. {advice}.")
        if step is not None:
            if setup is None:
                raise InputError("Nucleation needs a model. Name one.")
            checked_step(setup, step)
        self._inputs = {c: name for c in points.names if (name := input_name(setup, c))}
        if step is not None:
            self._inputs = {c: name for c, name in self._inputs.items() if name != "T_n"}
        self._check_columns()
        defaults = self._defaults(fixed)
        has_words, has_lte = self._survey_walls(defaults)
        if has_lte and not setup and math.isnan(float(defaults.get("psi", 1))):
            raise InputError(
                "The equilibrium wall needs psi, the ratio w_b/w_s at T_n. Add that column."
            )
        # An input that is also a result stands once, among the user's columns.
        echoed = set(self._inputs.values()) - set(setup.source.parameters if setup else ())
        if has_words:
            echoed.discard("v_wall")
        self.results = [name for name in self._all_results if name not in echoed]
        self.kept = self._output_names(echoed)
        is_heavy = bool(setup and points.count >= _HEAVY_POINTS and setup.compiled is not setup)
        compiled = is_heavy or is_worth_compiling(points.count, has_lte)
        if step is not None:
            # Only the hydrodynamics is left to compile, which a given wall speed does not need.
            needs_bubbles = seen or has_words or defaults.get("v_wall") in WALL_RULES
            compiled = bool(needs_bubbles) and is_worth_compiling(_ROUNDS * points.count, has_lte)
        self.solver = ChunkSolver(
            setup, defaults, self.results, _inputs.tolerance(rtol), compiled, step, seen, all_steps
        )
        # Fixed by the job alone, so that a resumed scan repeats the same arithmetic.
        largest = 256 if setup and setup.source.searches else 4096
        self.chunk_size = 1024 if is_heavy else int(np.clip(points.count // 16, 16, largest))
        if step is not None:
            self.chunk_size = _NUCLEATING_CHUNKS[0 if is_heavy else 1]
        self._shares_cores = compiled or is_heavy

    def keep_to(self, columns: Sequence[str]) -> None:
        """Go on with a file from a release that had fewer results, if these are its columns."""
        own, results = columns[: len(self.kept)], list(columns[len(self.kept) :])
        is_earlier = self._step and len(own) == len(self.kept) and "final_status" not in results
        if (
            is_earlier
            and not self.solver.all_steps
            and self.results[: len(results) + 1] == [*results, "first_order_steps"]
        ):
            self.results = results
            self.solver = replace(self.solver, results=results)

    def _survey_walls(self, defaults: Mapping[str, float | str]) -> tuple[bool, bool]:
        """Whether the column of walls holds any words, and whether any wall is in equilibrium."""
        column = next((c for c, name in self._inputs.items() if name == "v_wall"), None)
        if column is None:
            return False, defaults["v_wall"] == WallRule.LTE.value
        has_words = has_lte = False
        for chunk in self.points.chunks(65536):
            if chunk[column].dtype == object:
                has_words |= bool(np.isnan(numbers(chunk[column])).any())
                has_lte |= bool(walls_of(chunk[column]).in_equilibrium.any())
        return has_words, has_lte

    def _check_columns(self) -> None:
        known = [name for name in input_names(self.setup) if self._step is None or name != "T_n"]
        for names in (self.points.names, self._inputs.values()):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(
                    f"The points give {repeated[0]} twice. Keep one of the two columns."
                )
        if not self._inputs:
            _inputs.one_of("input", next(iter(self.points.names), ""), known)
        unset = [name for name in known if name not in self._inputs.values()]
        theory = self.setup.theory if self.setup else None
        derived = {*map(str, (*theory.variables, *theory.definitions))} if theory else set()
        for column in (column for column in self.points.names if column not in self._inputs):
            with_unit = _WITH_UNIT.fullmatch(column)
            if with_unit and (name := input_name(self.setup, with_unit[1])) in unset:
                raise InputError(
                    f"The column {column[:60]} may mean {name}, but units are not converted. Name "
                    f"it {name} to use it as it stands, or something else to carry it along."
                )
            hint = "" if column in self._all_results else suggestion(column, unset, cutoff=0.75)
            if hint or column in derived:
                warn(f"The column {column[:60]} is no input, so it is only carried along.{hint}")

    def _defaults(self, fixed: Mapping[str, float | str]) -> dict[str, float | str]:
        """The inputs, other than a model's parameters, that no column gives."""
        given: dict[str, float | str] = {"cs2_b": 1 / 3, "cs2_s": 1 / 3, "psi": math.nan, **fixed}
        if self.setup:
            self.setup.require_values(self._inputs.values())
            given = dict(self.setup.defaults)
        needed = ["T_n"] if self.setup else list(CONSTANT_INPUTS)
        needed = [*needed, "v_wall"] if self._step is None else ["v_wall"]
        wanted = [name for name in needed if name not in self._inputs.values()]
        if missing := [name for name in wanted if name not in given]:
            raise InputError(f"{missing[0]} has no value. Add a column of that name, or vary it.")
        words = {name: str(value).strip().lower() for name, value in given.items()}
        return {
            name: words[name] if words[name] in WALL_RULES else float(given[name])
            for name in wanted
        }

    def _output_names(self, echoed: set[str]) -> dict[str, str]:
        kept: dict[str, str] = {}
        for column in self.points.names:
            name = self._inputs.get(column, column)
            if name in self._all_results and not (name in echoed and column in self._inputs):
                while name in (*self._all_results, *self.points.names, *kept.values()):
                    name += "_input"
                if self._inputs.get(column) != "v_wall":
                    warn(
                        f"{column} is also the name of a result, so your column is kept as {name}."
                    )
            kept[column] = name
        return kept

    def refuse_fixing(self, names: Iterable[str]) -> None:
        """An option must not be overruled in silence by a column."""
        for name in names:
            if input_name(self.setup, name) in self._inputs.values():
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
            "model": self.setup.description() if self.setup else None,
            "fixed": fixed,
            "rtol": self.solver.rtol,
            **({} if self._step is None else {"nucleation_step": self._step}),
            **(self.solver.seen.description() if self.solver.seen else {}),
            "rows": self.points.count,
            "columns": [*self.kept.values(), *self.results],
            "inputs": [self.kept[column] for column in self._inputs],
        }

    def solved(
        self, chunks: Iterable[Columns], threads: int, client: Client | None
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
            yield self.own_columns(waiting.popleft()), found
        for text, count in (+caveats).items():
            warn(f"At {count} points: {text}")

    def _mapped(
        self, chunks: Iterator[Columns], threads: int, client: Client | None
    ) -> Iterator[tuple[Columns, Caveats]]:
        if client is not None:
            return solved_on(client, self.solver, chunks)
        if self.setup:
            self.setup.source.prepare()
        is_long = self.points.count >= _CHUNKS_WORTH_PROCESSES * self.chunk_size
        if self._step is not None and is_long and threads > 1:
            return solved_in_processes(self.solver, chunks, threads)
        return ordered_map(self.solver, chunks, threads if self._shares_cores else 1)
