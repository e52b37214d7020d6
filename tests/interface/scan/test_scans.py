import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import COMMAND, REFERENCE, SM_KAPPA, cli, cli_json, close, sm_like_plus

import pseudotrace as pt

GRID = ["scan", "two_step", "--vary", "T_n=0.7:1.05:150", "--vary", "v_wall=0.05:0.95:200"]
SMALL = ["scan", "bag", "--vary", "epsilon=0.08:0.8:6:log", "--vary", "v_wall=0.2:0.9:7"]


def test_one_row_out_for_each_row_in_whatever_goes_wrong():
    points = {
        "label": ["a", "b", "c", "d", "e", "f", "g"],
        "T_n": [0.9, 1.02, 2, 0.97, "x", 0.9, 0.97],
        "v_wall": [0.9, 0.9, 0.9, 0.65, 0.9, 7, "lte"],
        "λ": 10,
    }
    table = pt.scan(pt.load("sm_like"), points)
    expected = [
        "ok",
        "above_critical",
        "missing_phase",
        "broken_phase_too_hot",
        "bad_input",
        "bad_input",
        "ok",
    ]
    assert table["status"].tolist() == expected
    assert np.isnan(table["K"]).tolist() == [status != "ok" for status in expected]
    assert table["kappa"][0] == close(SM_KAPPA, 1e-9)
    assert table["v_wall"][6] == close(pt.load("sm_like").solve(0.97, "lte").v_wall, 1e-9)
    frame = table.to_pandas()
    assert frame["label"].tolist() == points["label"]
    assert frame["v_wall_input"].tolist() == points["v_wall"]


@pytest.mark.parametrize(
    ("name", "parameter"),
    [("sm_like", "E"), ("two_step", "c_m"), ("singlet", "lambda_hs"), ("dark_u1", "g")],
)
def test_compiled_threaded_and_single_solves_agree(name, parameter):
    model = pt.load(name)
    points = {
        parameter: model.parameters[parameter] * np.linspace(0.98, 1.02, 420),
        "v_wall": np.resize([0.3, 0.62, 0.9], 420),
    }
    table = pt.scan(model, points, jobs=2)
    assert (table["K"] == pt.scan(model, points, jobs=1)["K"]).all()
    for row in (0, 200, 418):
        single = model.with_parameters({parameter: points[parameter][row]}).solve(
            v_wall=points["v_wall"][row]
        )
        assert table["K"][row] == close(single.K, 1e-9)


def test_no_column_is_overwritten_or_ignored_in_silence():
    with pytest.warns(pt.PseudotraceWarning, match="kept as K_input"):
        table = pt.scan("sm_like", {"E": [0.3], "K": [7]})
    assert (table["K_input"][0], table["K"][0]) == (7, close(0.00143418595055, 1e-9))
    with pytest.warns(pt.PseudotraceWarning, match="kept as kappa_input"):
        table = pt.scan(sm_like_plus("kappa*phi^4"), {"kappa": [0.0]})
    assert table["kappa"][0] == close(SM_KAPPA, 1e-9)
    with pytest.warns(pt.PseudotraceWarning, match="Did you mean lambda"):
        pt.scan("sm_like", {"E": [0.3], "lamda": [3]})
    with pytest.warns(pt.PseudotraceWarning, match="At 1 points.*vacuum"):
        pt.scan(sm_like_plus("V"), {"V": [0, 0.5]})
    for points, cause in (
        ({"Tn": [1], "T_n": [1]}, "twice"),
        ({"E": [1, 2], "c": [1]}, "length"),
        ({"e": [1]}, "Did you mean E"),
    ):
        with pytest.raises(pt.InputError, match=cause):
            pt.scan("sm_like", points)


def test_the_file_is_plain_csv_at_full_precision_with_its_record():
    assert cli_json(*SMALL, "-o", "out.csv")["rows"] == 42
    frame, table = pd.read_csv("out.csv"), pt.read_scan("out.csv")
    assert frame["epsilon"].unique() == close(np.geomspace(0.08, 0.8, 6), 1e-14)
    memory = pt.scan("bag", {key: table[key] for key in ("epsilon", "v_wall")})
    pd.testing.assert_frame_equal(table.to_pandas(), memory.to_pandas(), check_exact=True)
    record = json.loads(Path("out.csv.json").read_text())
    assert (record["format"], record["version"], record["model"]["name"]) == (
        1,
        pt.__version__,
        "Bag model",
    )


def test_constant_sound_speeds_need_no_formula():
    Path("points.csv").write_text("alpha_bar,name\n0.3,x\n-1,y\n")
    cli("scan", "constant", "points.csv", "--set", "cs2_b=1/4", "--vw", "0.85", "-o", "out.csv")
    table = pt.read_scan("out.csv")
    assert table["kappa"][0] == close(0.245785533563, 1e-9)
    assert table["status"].tolist() == ["ok", "bad_input"]


def test_cells_stay_text_and_come_back_unchanged():
    cells = ["=1+1", "@x", "-2+3", "'=1", 'a,"b"\nc', "007", "λ"]
    table = pt.scan("bag", {"v_wall": 0.9, "=name": cells}, output="out.csv")
    assert table["=name"].tolist() == cells
    frame = pd.read_csv("out.csv")
    assert not any(cell.startswith(tuple("=+-@")) for cell in (*frame["'=name"], *frame.columns))


def test_a_file_cut_anywhere_resumes_to_the_same_bytes():
    cli(*SMALL, "-o", "out.csv")
    whole = Path("out.csv").read_bytes()
    for length in (0, 5, whole.index(b"\n") + 1, 700, len(whole) // 2, len(whole) - 1, len(whole)):
        Path("out.csv").write_bytes(whole[:length])
        assert cli_json(*SMALL, "-o", "out.csv")["rows"] == 42
        assert Path("out.csv").read_bytes() == whole


def test_a_killed_scan_resumes_to_the_same_bytes():
    cli(*GRID, "-o", "whole.csv")
    with subprocess.Popen([*COMMAND, *GRID, "-o", "out.csv", "--jobs", "1"]) as process:
        while process.poll() is None and not (
            os.path.exists("out.csv") and os.path.getsize("out.csv") > 1e5
        ):
            time.sleep(0.01)
        process.kill()
    assert os.path.getsize("out.csv") < os.path.getsize("whole.csv")
    with pytest.warns(pt.PseudotraceWarning, match="of 30000 rows"):
        pt.read_scan("out.csv")
    cli(*GRID, "-o", "out.csv")
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_an_interrupt_loses_nothing(monkeypatch):
    from pseudotrace._files import csv_writing

    cli(*SMALL, "-o", "whole.csv")
    lines, calls = csv_writing.lines, []

    def failing(*tables):
        calls.append(len(tables))
        if calls.count(2) == 2:
            raise KeyboardInterrupt
        return lines(*tables)

    with monkeypatch.context() as patch:
        patch.setattr(csv_writing, "lines", failing)
        assert "resume" in cli(*SMALL, "-o", "out.csv", status=130).stderr
    assert len(pd.read_csv("out.csv")) == 16
    cli(*SMALL, "-o", "out.csv")
    assert Path("out.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_other_files_are_left_alone():
    cli(*SMALL, "-o", "out.csv")
    whole = Path("out.csv").read_text()
    assert (
        "different model" in cli(*SMALL, "--set", "a_minus=0.7", "-o", "out.csv", status=2).stderr
    )
    assert (
        "different points" in cli(*SMALL[:-1], "v_wall=0.3:0.9:7", "-o", "out.csv", status=2).stderr
    )
    assert Path("out.csv").read_text() == whole
    for name, text, cause in (
        ("out.csv", whole + "note\n", "changed"),
        ("mine.csv", "a\n1\n", "not from a scan"),
    ):
        Path(name).write_text(text)
        assert cause in cli(*SMALL, "-o", name, status=2).stderr
        assert Path(name).read_text() == text


@pytest.mark.slow
def test_a_cluster_gives_the_same_file_although_a_worker_is_killed(monkeypatch):
    from distributed import Client, LocalCluster

    from pseudotrace._files import csv_writing

    cli(*GRID, "-o", "local.csv")
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**settings, silence_logs=60) as cluster, Client(cluster) as client:
        victims, lines = [*client.run(os.getpid).values()][:1], csv_writing.lines

        def killing(*tables):
            if victims and len(tables) == 2:
                os.kill(victims.pop(), 9)
            return lines(*tables)

        monkeypatch.setattr(csv_writing, "lines", killing)
        cli(*GRID, "-o", "cluster.csv", "--scheduler", cluster.scheduler_address)
        assert not victims
        assert pt.scan("sm_like", {"v_wall": [0.9]}, client=client)["kappa"][0] == close(
            SM_KAPPA, 1e-9
        )
    assert Path("cluster.csv").read_bytes() == Path("local.csv").read_bytes()


def test_files_of_format_1_open():
    folder = REFERENCE / "format_1"
    stored, model = pt.read_scan(folder / "scan.csv"), pt.load(folder / "model.toml")
    assert stored.metadata["model"]["name"] == model.name
    again = pt.scan(model, {key: stored[key] for key in stored.metadata["inputs"]})
    assert set(stored) <= set(again)
    assert again["status"].tolist() == stored["status"].tolist()
    np.testing.assert_allclose(again["K"], stored["K"], rtol=1e-9)
