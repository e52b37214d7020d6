"""A scan's CSV file and the JSON record beside it. Writing can stop anywhere and be resumed."""

from __future__ import annotations

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, product
from pathlib import Path
from typing import IO, Any

from .._files.csv_writing import cells, encoded, header, lines
from .._files.locking import try_lock
from ..numeric.arrays import Columns
from ..numeric.errors import InputError
from ..symbolic.warning import warn
from .job import Job
from .points import GridPoints, Points
from .same_model import describes

_DIFFERENCES = {
    "fixed": "settings",
    "rtol": "tolerance",
    "points": "points",
    "columns": "columns",
    **dict.fromkeys(("nucleation_step", "detector", "template", "g_star"), "settings"),
}
# Points are hashed in blocks. Release 0.1.0 took the smaller limit for some models.
_LARGEST_BLOCKS = (4096, 256)


def record_path(path: Path) -> Path:
    return path.with_name(path.name + ".json")


def read_record(path: Path) -> dict[str, Any] | None:
    """The record of the scan at `path`, or None if there is none of ours."""
    try:
        record = json.loads(record_path(path).read_text("utf-8"))
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) and record.get("program") == "pseudotrace" else None


def write_record(path: Path, record: dict[str, Any]) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_text(json.dumps(record, indent=2) + "\n", "utf-8")
        draft.replace(record_path(path))
    finally:
        draft.unlink(missing_ok=True)


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} exists and is not from a scan. Move it, or choose another output.")


def _fingerprint(points: Points, largest_block: int) -> str:
    digest = hashlib.sha256()
    for chunk in points.chunks(min(max(points.count // 16, 16), largest_block)):
        for column in chunk.values():
            digest.update(column.tobytes() if column.dtype.kind == "f" else encoded(cells(column)))
    return digest.hexdigest()


class ScanFile:
    """Open for one job. `pending` yields the chunks that the file still lacks."""

    def __init__(self, path: Path, job: Job) -> None:
        self._path, self._job = path, job
        self._record = {**job.metadata(), "points": _fingerprint(job.points, _LARGEST_BLOCKS[0])}
        self.statuses: Counter[str] = Counter()
        self._earlier: dict[str, Any] | None = None

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Locked, from before the record is read until the scan ends."""
        path = self._path
        if path.is_dir() or (record_path(path).exists() and read_record(path) is None):
            raise _foreign(path if path.is_dir() else record_path(path))
        if not path.exists():
            path.touch()
        with path.open("r+b") as file:
            try:
                is_ours = try_lock(file)
            except OSError:
                is_ours = True
                warn(f"{path} cannot be locked here. Make sure that no other scan writes to it.")
            if not is_ours:
                raise InputError(
                    f"Another scan is writing to {path}. Wait for it to end, or give each job "
                    f"its own output."
                )
            if path.stat().st_size:
                self._resume()
            else:
                write_record(path, self._record)
            yield file

    def _resume(self) -> None:
        path, earlier = self._path, read_record(self._path)
        if earlier is None:
            raise _foreign(path)
        if earlier.get("points") != self._record["points"]:
            self._adopt_points(earlier.get("points"))
        if isinstance(columns := earlier.get("columns"), list):
            self._job.keep_to(columns)
            self._record["columns"] = self._job.metadata()["columns"]
        changed = [
            w for key, w in _DIFFERENCES.items() if earlier.get(key) != self._record.get(key)
        ]
        if not describes(earlier.get("model"), self._job.setup):
            changed.insert(0, "model")
        if changed:
            raise InputError(
                f"{path} holds a scan with different "
                f"{' and '.join(dict.fromkeys(changed))}. Choose "
                "another output, or delete that file to start again."
            )
        self._earlier = earlier

    def _adopt_points(self, fingerprint: object) -> None:
        """If it is of the same points as release 0.1.0 rounded and hashed them."""
        ours = self._job.points
        forms = [ours, ours.rounded_by_numpy()] if isinstance(ours, GridPoints) else [ours]
        for points, largest_block in product(forms, _LARGEST_BLOCKS):
            if _fingerprint(points, largest_block) == fingerprint:
                self._job.points, self._record["points"] = points, fingerprint
                return

    def _note_version(self) -> None:
        """Before rows are added to those of another release."""
        if self._earlier is None:
            return
        versions = self._earlier.get("versions") or [self._earlier.get("version")]
        if versions[-1] != (ours := self._record["version"]):
            warn(
                f"{self._path} was begun by version {versions[0]}, and {ours} goes on with it. "
                f"Its record names both."
            )
            write_record(self._path, {**self._earlier, "versions": [*versions, ours]})

    def pending(self, file: IO[bytes]) -> Iterator[Columns]:
        """Check the rows that are there, and leave `file` at the end of the last whole chunk."""
        chunks = self._job.points.chunks(self._job.chunk_size)
        expected = header(self._record["columns"])
        if (found := file.read(len(expected))) != expected:
            self._require(expected.startswith(found))
            file.write(expected[len(found) :])
        for chunk in chunks:
            start = file.tell()
            statuses = []
            for line in lines(self._job.own_columns(chunk)):
                own = encoded([line + ","])[:-1]
                found, results = file.read(len(own)), file.readline()
                self._require(own.startswith(found))
                if not results.endswith(b"\n"):
                    self._note_version()
                    file.truncate(file.seek(start))
                    return chain([chunk], chunks)
                self._require(results.count(b",") == len(self._job.results) - 1)
                statuses.append(results.partition(b",")[0].decode("ascii", "replace"))
            self.statuses.update(statuses)
        self._require(not file.read(1))
        return iter(())

    def _require(self, is_ours: bool) -> None:
        if not is_ours:
            raise InputError(
                f"{self._path} was changed after the scan wrote it, so it is left alone. Move it, "
                "or choose another output."
            )
