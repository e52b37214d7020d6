"""Programs and files from each release keep working. Anything may be added, nothing taken."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import surface
from support import REFERENCE, cli, cli_json, close

import pseudotrace as pt

RELEASES = {version: REFERENCE / f"release_{version}" for version in ("0.1.0", "0.2.0")}
SURFACES = {
    version: json.loads((folder / "surface.json").read_text("utf-8"))
    for version, folder in RELEASES.items()
}
NUCLEATING_SCANS = {
    "predicted": "higgs_sextic.toml --predict --unit GeV --vw 0.9 --subtract-vacuum "
    "--vary mu2=-100:500:80",
    "nucleated": "singlet --nucleate --unit GeV --vw jouguet --vary lambda_hs=0.85:0.96:4",
}
STORED_SCANS = {
    "written": ["model.toml", "points.csv"],
    "one_loop": ["dark_u1", "--vary", "g=0.98:1.02:20"],
    "mixing": ["mixed_gauge", "--vary", "g=1.18:1.22:20"],
    "grid": ["singlet", "--vary", "lambda_hs=0.9:0.96:5", "--vary", "v_wall=0.3:0.9:8"],
    "constant": ["constant", "--vary", "alpha_bar=0.01:1:40:log", "--vw", "jouguet"],
}


def accepts_the_same_calls(now, then):
    positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
    for present, pinned in zip(now[: len(positional)], positional, strict=True):
        assert present[:2] == pinned[:2]
    defaults = {name: default for name, _, default in now}
    for name, _, default in then:
        assert default in ("required", defaults.pop(name))
    assert "required" not in defaults.values()


def pinned_commands(part):
    return [(version, command) for version in SURFACES for command in SURFACES[version][part]]


@pytest.mark.parametrize("version", SURFACES)
def test_every_name_and_signature(version):
    present = surface.names()
    for name, members in SURFACES[version]["names"].items():
        assert set(members) <= set(present[name]), name
        for member, parameters in members.items():
            if parameters is not None:
                accepts_the_same_calls(present[name][member], parameters)
    assert issubclass(pt.InputError, ValueError)
    assert issubclass(pt.PseudotraceWarning, UserWarning)
    assert set(SURFACES[version]["models"]) <= set(pt.bundled_models())


@pytest.mark.parametrize("version", SURFACES)
def test_every_command_and_option(version):
    present = surface.commands()
    for command, options in SURFACES[version]["commands"].items():
        for name, pinned in options.items():
            option = present[command].pop(name)
            assert (option["kind"], option["many"]) == (pinned["kind"], pinned["many"])
            assert pinned["default"] in ("required", option["default"])
        assert "required" not in [option["default"] for option in present[command].values()]


@pytest.mark.parametrize(("version", "command"), pinned_commands("json"))
def test_json_keys(version, command):
    assert set(SURFACES[version]["json"][command]) <= set(surface.json_keys(command))


@pytest.mark.parametrize(("version", "command"), pinned_commands("csv"))
def test_csv_columns(version, command):
    pinned = SURFACES[version]["csv"][command]
    assert surface.csv_columns(command)[: len(pinned)] == pinned


@pytest.mark.parametrize("name", STORED_SCANS)
def test_a_finished_scan_opens_and_a_half_finished_one_resumes(name):
    shutil.copytree(RELEASES["0.1.0"], ".", dirs_exist_ok=True)
    whole, stored = Path(f"{name}.csv").read_bytes(), pt.read_scan(f"{name}.csv")
    assert stored.metadata["version"] == "0.1.0"
    cli("scan", *STORED_SCANS[name], "-o", f"{name}.csv")
    assert Path(f"{name}.csv").read_bytes() == whole

    # As a kill leaves it: one whole chunk of 16 rows, and then a cut in the middle of a row.
    lines = whole.splitlines(keepends=True)
    Path(f"{name}.csv").write_bytes(b"".join(lines[:19]) + lines[19][:30])
    assert cli_json("scan", *STORED_SCANS[name], "-o", f"{name}.csv")["rows"] == len(stored)
    assert Path(f"{name}.csv").read_bytes().startswith(b"".join(lines[:17]))
    resumed = pt.read_scan(f"{name}.csv")
    assert list(resumed) == list(stored)
    for column in set(stored) - {"kappa_error", "energy_residual"}:
        if stored[column].dtype == object:
            assert resumed[column].tolist() == stored[column].tolist()
        else:
            np.testing.assert_allclose(resumed[column], stored[column], rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "finished_rows"), [("predicted", 70), ("predicted", 10), ("nucleated", 2)]
)
def test_a_half_finished_scan_of_nucleation_resumes(name, finished_rows):
    shutil.copytree(RELEASES["0.2.0"], ".", dirs_exist_ok=True)
    path, stored = Path(f"{name}.csv"), pt.read_scan(f"{name}.csv")
    command, whole = ["scan", *NUCLEATING_SCANS[name].split(), "-o", path], path.read_bytes()
    assert stored.metadata["version"] == "0.2.0"
    cli(*command)
    assert path.read_bytes() == whole

    lines = whole.splitlines(keepends=True)
    path.write_bytes(b"".join(lines[: finished_rows + 1]) + lines[finished_rows + 1][:30])
    assert cli_json(*command)["rows"] == len(stored)
    resumed = pt.read_scan(path)
    assert list(resumed) == list(stored)
    for column in set(stored) - {"kappa_error", "energy_residual", "S3_over_T_error"}:
        if stored[column].dtype == object:
            assert resumed[column].tolist() == stored[column].tolist()
        else:
            np.testing.assert_allclose(resumed[column], stored[column], rtol=1e-5, err_msg=column)


@pytest.mark.parametrize(
    "path",
    sorted(REFERENCE.glob("release_*/models/*.toml")),
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
@pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
def test_a_model_file_that_the_release_gave_out_keeps_its_answer(path):
    expected = json.loads(path.with_name("K.json").read_text("utf-8"))[path.stem]
    assert close(expected, 1e-9) == pt.load(path).solve().K


@pytest.mark.parametrize("largest_block", [256, 4096])
def test_a_long_grid_of_the_release_resumes(largest_block):
    """Its record hashes NumPy's axes, in blocks whose size depended on the model."""
    grid = "--vary alpha_bar=0.01:0.3:70:log --vary v_wall=0.9:0.99:70"
    arguments = [STORED_SCANS["constant"][0], *grid.split(), "-o", "a.csv"]
    cli("scan", *arguments)
    axes = np.geomspace(0.01, 0.3, 70).repeat(70), np.tile(np.linspace(0.9, 0.99, 70), 70)
    size, digest = min(4900 // 16, largest_block), hashlib.sha256()
    for start in range(0, 4900, size):
        digest.update(b"".join(axis[start : start + size].tobytes() for axis in axes))
    record = json.loads(Path("a.csv.json").read_text("utf-8"))
    Path("a.csv.json").write_text(json.dumps(record | {"points": digest.hexdigest()}), "utf-8")
    Path("a.csv").write_bytes(Path("a.csv").read_bytes().splitlines(keepends=True)[0])
    assert cli_json("scan", *arguments)["rows"] == 4900
    assert pt.read_scan("a.csv")["alpha_bar"].tolist() == axes[0].tolist()
