"""Solving chunks on Dask's workers, which must run the very code that we do."""

from __future__ import annotations

import hashlib
import logging
import pickle
from collections.abc import Iterator
from concurrent.futures import CancelledError
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import __version__, numeric, symbolic
from ..numeric.arrays import Columns, in_order
from ..numeric.errors import InputError
from .solver import Caveats, ChunkSolver, unpickled

if TYPE_CHECKING:
    from distributed import Client

_LOG = logging.getLogger("pseudotrace")
_RESUME = "With an output file, its finished rows are kept, and the same scan resumes."


@cache
def identity() -> str:
    """The version, and a digest of the code, which may have been edited under that version."""
    digest = hashlib.sha256()
    folders = [Path(__file__).parents[1] / name for name in ("_pipeline", "_sources", "_signal")]
    for folder in (*folders, Path(numeric.__path__[0]), Path(symbolic.__path__[0])):
        for path in sorted(folder.rglob("*.py"), key=lambda path: path.parts):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:8]})"


def solve_on_worker(wanted: str, pickled_solver: bytes, varied: Columns) -> tuple[Columns, Caveats]:
    if identity() != wanted:
        raise InputError(
            f"A worker runs pseudotrace {identity()}, but this process runs {wanted}. Install the "
            f"same code on all. {_RESUME}"
        )
    return unpickled(pickled_solver)(varied)


def solved_on(
    client: Client, solver: ChunkSolver, chunks: Iterator[Columns]
) -> Iterator[tuple[Columns, Caveats]]:
    from distributed import KilledWorker

    try:
        threads = sum(client.nthreads().values())
        if not threads:
            _LOG.warning("The Dask scheduler has no workers yet. The scan waits for them.")
        # As a task and not as scattered data, the model outlives the worker that holds it.
        shared = client.submit(bytes, pickle.dumps(solver), pure=False)
        submit = partial(client.submit, solve_on_worker, identity(), shared, pure=False)
        yield from in_order(map(submit, chunks), ahead=max(4 * threads, 256))
    except InputError:
        raise
    except KilledWorker:
        cause = "Dask's workers died repeatedly, perhaps for lack of memory. Check their logs."
        raise InputError(f"{cause} {_RESUME}") from None
    except Exception as error:
        if isinstance(error, ImportError | AttributeError) and client.status == "running":
            cause = (
                f"A worker could not load the scan ({error}). Install pseudotrace "
                f"{__version__} on all."
            )
        elif isinstance(error, CancelledError | OSError) or client.status != "running":
            cause = "The connection to the Dask scheduler was lost. Start it again."
        else:
            raise
        raise InputError(f"{cause} {_RESUME}") from None
