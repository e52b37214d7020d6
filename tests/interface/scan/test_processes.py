"""A long nucleating scan is shared among processes, and gives the same rows."""

import numpy as np
import pytest

import pseudotrace as pt
from pseudotrace import _worker
from pseudotrace._scan import job

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")


@pytest.fixture
def scanned(monkeypatch):
    monkeypatch.setattr(job, "_NUCLEATING_CHUNKS", (2, 2))
    model = pt.load("singlet").with_transition(unit="GeV")
    points = {"lambda_hs": np.linspace(0.8, 0.95, 16)}
    return lambda jobs: pt.scan(model, points, nucleate=True, jobs=jobs).to_pandas()


@pytest.mark.parametrize("is_one_lost", [False, True])
def test_processes_give_the_rows_of_one_core(scanned, monkeypatch, is_one_lost):
    used, send = [], _worker._Worker.send

    def watched(worker, message):
        send(worker, message)
        used.append(worker)
        if is_one_lost and len(used) == 3:
            worker._process.kill()

    monkeypatch.setattr(_worker._Worker, "send", watched)
    alone = scanned(jobs=1)
    assert (alone["status"] == "ok").any()
    assert not used
    assert scanned(jobs=2).equals(alone)
    assert len(used) == 7
    assert not any(worker.is_alive for worker in used)
