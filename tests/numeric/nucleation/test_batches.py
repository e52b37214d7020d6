"""Points that nucleate side by side in a scan give what single calls give."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from support import REFERENCE, close

import pseudotrace as pt

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")


def loaded(name):
    model = pt.load(name if name in pt.bundled_models() else REFERENCE / f"models/{name}.toml")
    return model.with_transition(unit="GeV", subtract_vacuum_energy=True)


def compared(model, name, rows, within=1e-7):
    """The statuses of a scan over (value, wall), whose rows are repeated to fill a batch."""
    values, walls = zip(*(rows * 16)[:16], strict=True)
    table = pt.scan(model, {name: values, "v_wall": walls}, nucleate=True)
    for n, (value, wall) in enumerate(rows):
        try:
            single = model.with_parameters({name: value}).nucleate(wall)
        except pt.NoSolution as error:
            assert table["status"][n] == error.status
            assert np.isnan(table["beta_over_H"][n])
            continue
        assert table["status"][n] == single.status
        for key in ("T_c", "T_p", "T_f", "v_wall", "beta_over_H", "HR_star", "S3_over_T"):
            assert table[key][n] == close(getattr(single, key), within), (value, key)
    return list(table["status"][: len(rows)])


def test_outcomes_and_walls():
    rows = [(400, 0.9), (230, "jouguet"), (-80, 0.9), (-68, 0.1), (800, "lte")]
    statuses = compared(loaded("higgs_sextic"), "mu2", rows)
    assert statuses[:4] == ["ok", "ok", "trapped", "incomplete"]
    assert compared(loaded("higgs_sextic"), "lambda", [(-0.1, 0.9)]) == ["no_first_order_step"]
    assert compared(loaded("singlet"), "lambda_hs", [(0.88, 0.9), (0.85, "lte")])[0] == "ok"
    assert compared(loaded("conformal_u1"), "g", [(0.54, 0.95), (0.8, 0.9)], 1e-5) == [
        "false_vacuum_grows",
        "ok",
    ]
    assert compared(loaded("dark_u1"), "g", [(1.0, 0.9)], 1e-5) == ["ok"]


def test_a_function_that_the_machine_lacks():
    formula = "-12*T^4*(1 + besselk(2, T/50)/100) + (T^2 - 1e4)*x^2/5 - T*x^3/25 + c*x^4"
    model = pt.Model.from_free_energy(formula, ["x"], {"c": 0.03}).with_transition(unit="GeV")
    assert compared(model, "c", [(0.03, 0.9)]) == ["ok"]


def test_predictions_and_resuming():
    model, points = loaded("higgs_sextic"), {"mu2": np.linspace(200, 260, 150), "v_wall": 0.9}
    table = pt.scan(model, points, output="out.csv", predict=True)
    single = model.with_parameters({"mu2": 260}).predict(0.9)
    assert (table["K"][-1], table["snr"][-1]) == close((single.bubble.K, single.snr), 1e-6)
    assert abs(np.diff(np.log(table["beta_over_H"]), 4)).max() < 1e-6
    whole = Path("out.csv").read_bytes()
    Path("out.csv").write_bytes(whole[:-300])
    pt.scan(model, points, output="out.csv", predict=True, jobs=2)
    assert Path("out.csv").read_bytes() == whole


def test_warnings_are_kept():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pt.scan(loaded("cubic"), {"v_wall": [0.3] * 16}, nucleate=True)
    assert any("At 16 points" in str(w.message) and "latent" in str(w.message) for w in caught)
