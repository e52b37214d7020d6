"""Real processes, real locks and real writes."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from support import cli, close

import pseudotrace as pt

COMMAND = [sys.executable, "-m", "pseudotrace"]
SMALL = ("scan", "bag", "--vary", "T_n=0.8:1:40", "-o", "out.csv")
posix = pytest.mark.skipif(os.name != "posix", reason="It needs signals and resource limits.")


def started(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *arguments], **pipes | options)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@posix
def test_a_second_scan_is_refused_and_a_killed_one_blocks_nothing():
    slow = ("scan", "bag", "--vary", "T_n=0.8:1:320", "--vw", "0.5", "-o", "out.csv")
    with started(*slow) as first:
        until(lambda: Path("out.csv").exists() and Path("out.csv").stat().st_size)
        first.send_signal(signal.SIGSTOP)
        refused = cli(*slow, status=2).stderr
        first.kill()
    assert "Another scan" in refused
    cli(*slow)
    assert len(pt.read_scan("out.csv")) == 320


def test_resuming_the_file_of_another_release_records_both():
    cli(*SMALL)
    record = json.loads(Path("out.csv.json").read_text())
    Path("out.csv.json").write_text(json.dumps({**record, "version": "0.1.0"}))
    assert "begun by" not in cli(*SMALL).stderr
    Path("out.csv").write_bytes(Path("out.csv").read_bytes()[:-50])
    assert "begun by version 0.1.0" in cli(*SMALL).stderr
    assert pt.read_scan("out.csv").metadata["versions"] == ["0.1.0", pt.__version__]


@posix
def test_a_full_disk_loses_nothing():
    import resource

    def limited():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (7000, 7000))

    cli(*SMALL[:-1], "whole.csv")
    with started(
        *SMALL, preexec_fn=limited, env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    ) as scan:
        assert "resume" in scan.communicate()[1]
    assert (scan.returncode, Path("out.csv").stat().st_size) == (2, 7000)
    cli(*SMALL)
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a full device.")
def test_a_standard_output_that_is_full_or_closed():
    with open("/dev/full", "w") as full, started("models", stdout=full) as command:
        message = command.communicate()[1]
    assert (command.returncode, message.count("\n")) == (2, 1)
    assert "free space" in message
    reader, writer = os.pipe()
    os.close(reader)
    with started("models", stdout=writer) as command:
        os.close(writer)
        assert command.communicate()[1] == ""
    assert command.returncode == 141


@posix
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_during_the_first_compile(jobs, tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    arguments = ("scan", "bag", "--vary", "T_n=0.8:1:900", "--jobs", jobs, "-o", "out.csv")
    with started(
        *arguments, env=environment, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as scan:
        assert "Compiling" in scan.stderr.readline()
        scan.send_signal(signal.SIGINT)
        message = scan.stderr.read()
    assert (scan.returncode, "resumes" in message) == (130, True)
    assert not list((tmp_path / "empty").rglob("*.nbc"))


def _edit_the_workers_code():
    from pseudotrace._scan import cluster

    cluster.identity = lambda: "0.1.9 (edited)"


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_other_code_on_a_worker_and_a_lost_scheduler(caplog):
    import threading

    import cloudpickle
    from distributed import Client, LocalCluster

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    points = {"T_n": np.linspace(0.8, 1, 20)}
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        client.run(_edit_the_workers_code)
        with pytest.raises(pt.InputError, match=r"runs pseudotrace 0\.1\.9"):
            pt.scan("bag", points, client=client)
    with (
        LocalCluster(n_workers=0, **options) as cluster,
        Client(cluster.scheduler_address, timeout=2) as client,
    ):
        threading.Timer(1.5, cluster.close).start()
        with pytest.raises(pt.InputError, match="scheduler was lost"):
            pt.scan("bag", points, client=client, output="out.csv")
    assert "no workers" in caplog.text


def test_the_process_is_left_as_it_was():
    gas = pt.Model.from_pressures("1.2*T^4 - 0.15", "T^4*polylog(4, exp(-m/T))", {"m": 0.1})
    limit, usual = sys.getrecursionlimit(), gas.solve(0.85, 0.9).K
    with mp.workprec(20):
        assert usual == gas.with_parameters({}).solve(0.85, 0.9).K
        assert mp.mp.prec == 20
    str(pt.load("sm_like").derive())
    assert sys.getrecursionlimit() == limit
    script = (
        "import sys, pseudotrace as pt; pt.load('bag').solve(); sys.exit(sys.getrecursionlimit() "
        "!= 1000)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_unquoted_decimals_are_exact():
    digits = "0.1000000000000000012345678"
    text = "[pressure]\nsymmetric = 'T^4/3 - eps'\nbroken = '0.8*T^4/3'\n[parameters]\neps = "
    Path("bare.toml").write_text(text + digits)
    alpha = pt.load("bare.toml").solve_precisely(1, 0.9, digits=25).alpha_bar
    with mp.workdps(30):
        assert abs(alpha - mp.mpf(digits)) < 1e-25


def test_every_result_pickles():
    model = pt.load("sm_like")
    bubble = model.solve()
    results = (
        model.phases(),
        model.equation_of_state([0.9]),
        model.history(),
        model.wall_speeds(),
        model.compare(),
        model.derive(),
        bubble,
        model.derive().expand("w_s"),
        model.bounce(0.9),
        pt.spectrum(bubble, 100, 100, 100),
        pt.scan(model, {"T_n": [0.9]}),
        pt.verify("x == x"),
        pt.detector(),
        pt.precise_kappa(0.1, 0.9, digits=20),
    )
    for result in results:
        assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_table_reads_back_whatever_its_cells_hold():
    notes = ["a\nb", "x" * 200_000, "", "=1+1", '"', "\r", "#", "é"]
    table = pt.scan("bag", {"T_n": np.linspace(0.8, 1, len(notes)), "note": notes, "T_c": notes})
    table.to_csv("out.csv")
    again = pt.read_scan("out.csv")
    assert list(again["note"]) == list(again["T_c"]) == notes
    assert again["K"] == close(table["K"], 1e-15)


@pytest.mark.parametrize("units", ["GeV,-", "-,-"])
def test_a_row_of_units_is_no_point(units):
    Path("points.csv").write_text(f"T_n,v_wall\n{units}\n0.9,0.8\n")
    with pytest.warns(pt.PseudotraceWarning, match="Line 2 of points.csv holds units"):
        assert list(pt.scan("bag", "points.csv")["status"]) == ["ok"]


def test_progress_in_a_notebook_needs_no_widgets(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    pt.scan("bag", {"T_n": np.linspace(0.8, 1, 20)}, progress=True)
    assert capsys.readouterr().out.endswith("\r16 of 20 points\r20 of 20 points\n")
