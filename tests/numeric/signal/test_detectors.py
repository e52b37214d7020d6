import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import REFERENCE, cli, close, rows

import pseudotrace as pt

LISA = pt.detector("LISA", 4, foregrounds=False)
SEXTIC = REFERENCE / "models/higgs_sextic.toml"
MODEL = pt.load(SEXTIC).with_transition(unit="GeV", v_wall=0.95, subtract_vacuum_energy=True)
OPTIONS = ("--unit", "GeV", "--vw", "0.95", "--subtract-vacuum")
pytestmark = pytest.mark.filterwarnings("ignore:The fluid is faster")


def waves():
    return pt.spectrum(pt.load("sm_like").solve(), 100, 106.75, 100, template="1910.13125")


@pytest.mark.parametrize("row", rows("lisa.csv"), ids=lambda row: row["input"][:12])
def test_reference_rows(row):
    if row["what"] == "noise":
        found = LISA.noise(float(row["input"].removeprefix("f=")))
    elif row["what"] == "snr":
        found = LISA.snr(waves())
    else:
        found = LISA.power_law_sensitivity(np.geomspace(1e-3, 1e-2, 200)).min()
    assert found == close(float(row["value"]), 1e-3)


def test_an_snr_says_what_it_assumes():
    snr = pt.detector("taiji", years=3).snr(waves())
    assert "Taiji, 3 years, 2 channels, with the Galaxy's foreground" in str(
        pickle.loads(pickle.dumps(snr))
    )
    assert snr < pt.detector("Taiji", 3, False).snr(waves())
    assert pt.detector("TianQin").noise(0.1) < LISA.noise(0.1)


def test_a_table_serves_as_a_detector():
    f = np.geomspace(1e-5, 1, 600)
    lines = (f"{a:.8e};{b:.8e}".replace(".", ",") for a, b in zip(f, LISA.noise(f), strict=True))
    Path("mine.csv").write_text("f [Hz];h2Omega\n" + "\n".join(lines))
    assert pt.detector("mine.csv", 4, False).snr(waves()) == close(LISA.snr(waves()), 1e-3)
    Path("mine.csv").write_text("f,h2Omega\n1e-3,1e-11\n2e-3,-1\n")
    with pytest.raises(pt.InputError, match="Line 3"):
        pt.detector("mine.csv")
    with pytest.raises(pt.InputError, match="Choose LISA"):
        pt.detector("LIGO")


def test_a_prediction_is_its_stages_in_a_row():
    found, nucleation = MODEL.predict(0.4), MODEL.nucleate(0.4)
    bubble = MODEL.solve(nucleation.T_p, 0.4)
    assert found.nucleation == nucleation
    assert found.g_star == close(106.75, 0.15)
    r = nucleation.HR_star * bubble.cs2_b**0.5 / 0.4
    for name in ("2403.03723", "1910.13125", "sound_shell"):
        spectrum = pt.spectrum(
            bubble, None, found.g_star, nucleation.T_reh, template=name, HR_star=r
        )
        assert found.snrs[name] == close(pt.detector().snr(spectrum), 1e-6)
    assert found.snr == found.snrs["2403.03723"] != found.snrs["bag"]
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_the_commands_and_a_row_that_fails():
    found = json.loads(cli("predict", SEXTIC, *OPTIONS, "--json", "--plot", "page.png").stdout)
    grid = ("--vary", "mu2=-80:400:2", "--vary", "v_wall=0.95:0.95:1")
    cli("scan", SEXTIC, "--predict", *OPTIONS[:2], OPTIONS[-1], *grid, "-o", "out.csv")
    table = pt.read_scan("out.csv")
    assert list(table["status"]) == ["trapped", "ok"]
    assert table["T_c"][0] > 0
    assert np.isnan(table["snr"][0])
    assert table["snr"][1] == close(found["snr"], 1e-9)
    assert table.metadata["detector"]["years"] == 4
    cli("plot", "out.csv", "--x", "mu2", "--y", "v_wall", "--quantity", "snr", "-o", "region.png")
    assert "LISA" in cli("predict", SEXTIC, *OPTIONS, "--latex").stdout


def test_a_row_without_a_bubble_keeps_its_nucleation():
    table = pt.scan(MODEL, {"mu2": [-60], "v_wall": [0.3]}, predict=True)
    assert table["status"][0] != "ok"
    assert table["T_p"][0] > 0


def test_the_fits_peak_where_their_papers_say():
    bubble = pt.template_bubble(0.1, 0.9)
    single, double = (
        pt.spectrum(bubble, None, 100, 100, template=t, HR_star=0.01)
        for t in ("1910.13125", "2403.03723")
    )
    assert single.peak_frequency == close(2.6e-3, 1e-12)
    # The shell of a detonation reaches from the speed of sound to the wall.
    low, high = 0.2 * 1.65e-3, 0.5 * 1.65e-3 * 0.9 / (0.9 - 3**-0.5)
    f = np.geomspace(1e-4, 1e-2, 200_001)
    shape = f**3 / ((1 + (f / low) ** 2) * (1 + (f / high) ** 4))
    assert double.peak_frequency == close(f[shape.argmax()], 1e-4)
