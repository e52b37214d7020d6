import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import REFERENCE, cli, close, rows

import pseudotrace as pt
from pseudotrace.numeric.nucleation import cooling

SEXTIC = REFERENCE / "models/higgs_sextic.toml"
pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")


def loaded(name, unit="GeV", **values):
    path = REFERENCE / "models" / f"{name}.toml"
    model = pt.load(name if name in pt.bundled_models() else path).with_parameters(values)
    return model.with_transition(unit=unit, subtract_vacuum_energy=True)


@pytest.mark.parametrize(
    "row", rows("nucleation.csv"), ids=lambda row: f"{row['model']}-{row['set']}"
)
def test_reference_rows(row):
    values = dict(each.split("=") for each in row["set"].split())
    found = loaded(row["model"].removesuffix(".toml"), row["unit"], **values).nucleate(
        row["v_wall"]
    )
    for key in list(row)[4:]:
        assert getattr(found, key) == close(float(row[key]), 1e-7 if key[0] == "T" else 1e-5), key
    assert found.S3_over_T_error < 1e-7


def status_of(model, v_wall=0.95, **options):
    try:
        return model.nucleate(v_wall, **options).status
    except (pt.NoSolution, pt.InputError) as error:
        return error.status


def test_named_outcomes():
    assert status_of(loaded("higgs_sextic", mu2=-80)) == "trapped"
    assert status_of(loaded("higgs_sextic", mu2=-2000)) in ("trapped", "no_first_order_step")
    assert status_of(loaded("higgs_sextic", mu2=-68), 0.1) == "incomplete"
    assert status_of(loaded("higgs_sextic", **{"lambda": -0.1})) == "no_first_order_step"
    assert status_of(loaded("higgs_sextic"), step=2) == "no_first_order_step"
    assert status_of(pt.load(SEXTIC)) == "no_unit"
    assert status_of(loaded("bag")) == "no_potential"


def test_a_step_that_ends_after_the_rate_has_peaked_is_not_followed_further(monkeypatch):
    samples_at, temperatures = cooling.samples_at, []

    def watched(passages, u, *rest):
        temperatures.extend(passages.temperature(u))
        return samples_at(passages, u, *rest)

    monkeypatch.setattr(cooling, "samples_at", watched)
    found = loaded("higgs_sextic", mu2=-66).nucleate(0.95)
    assert found.T_f / 2 < min(temperatures) < found.T_f


def test_a_formula_without_a_value_is_no_lack_of_steps():
    formula = "-3*T^4 + (T^2 - 0.8)/2*x^2 - T*x^3/2 + x^4/4 + T^4*Jb(sqrt(x^2 - T^2/4)/T)/100"
    model = pt.Model.from_free_energy(formula, ["x"]).with_transition(unit="GeV")
    for attempt in (model.history, lambda: model.nucleate(0.9)):
        with pytest.raises(pt.NoSolution, match=r"x = 0, where Jb\(") as caught:
            attempt()
        assert caught.value.status == "not_evaluable"
    assert list(pt.scan(model, {"v_wall": [0.9]}, nucleate=True)["status"]) == ["not_evaluable"]


def test_percolation_while_the_false_vacuum_grows():
    with pytest.warns(pt.PseudotraceWarning, match="still grows"):
        assert status_of(loaded("conformal_u1", g=0.54)) == "false_vacuum_grows"


@pytest.mark.parametrize("rule", ["jouguet", "lte"])
def test_a_ruled_wall_is_taken_at_percolation(rule):
    model = loaded("cubic")
    found = (
        model.nucleate(rule) if rule == "lte" else (model := loaded("higgs_sextic")).nucleate(rule)
    )
    assert found.v_wall == close(model.solve(found.T_p, rule).v_wall, 1e-6)
    assert found.T_p == close(model.nucleate(found.v_wall).T_p, 1e-8)


def test_a_later_step():
    one = "(T^2 - {0})/2*{1}^2 - T*abs({1})^3/5 + {1}^4/20"
    formula = f"-20*T^4 + {one.format(1, 'x')} + {one.format('1/9', 'y')}"
    both = pt.Model.from_free_energy(formula, ["x", "y"]).with_transition(
        unit="TeV", subtract_vacuum_energy=True
    )
    first, second = (both.nucleate(0.9, step=n) for n in (1, 2))
    assert (first.T_c, second.T_c) == close([0.6**-0.5, 0.6**-0.5 / 3], 1e-10)
    assert (first.broken["y"], second.symmetric["x"] > 0) == (0, True)


def test_of_competing_phases_the_first_to_percolate_wins():
    # The phase along y is level with the origin first, but its wall is far the stiffer.
    x = "(T^2 - 1)/2*x^2 - T*abs(x)^3/5 + x^4/20"
    y = "(T^2 + 3)/2*y^2 - 0.05*y^4 + 0.05^2*y^6/(2*4.75)"
    model = pt.Model.from_free_energy(
        f"-200*T^4 + {x} + {y} + x^2*y^2", ["x", "y"]
    ).with_transition(unit="TeV")
    assert model.history().transitions[0].broken.fields["y"] > 0
    assert model.nucleate(0.9).broken["y"] == 0


def test_warnings():
    with pytest.warns(pt.PseudotraceWarning, match="latent heat"):
        loaded("cubic").nucleate(0.3)
    with pytest.warns(pt.PseudotraceWarning, match="Hubble rate"):
        pt.load(SEXTIC).with_transition(unit=1).nucleate(0.9)


def test_a_one_loop_model_of_two_fields():
    found = loaded("singlet_one_loop").nucleate(0.9)
    assert found.T_f < found.T_p < found.T_n < found.T_c == close(108.2156798, 1e-8)
    at = loaded("singlet_one_loop").bounce(found.T_p)
    assert at.action / found.T_p == close(found.S3_over_T, 1e-5)


def test_beta_is_smooth_along_a_line_and_a_scan_resumes():
    points = {"mu2": np.linspace(200, 260, 7), "v_wall": np.full(7, 0.9)}
    table = pt.scan(loaded("higgs_sextic"), points, output="out.csv", nucleate=True)
    assert table["T_p"][3] == close(loaded("higgs_sextic", mu2=230).nucleate(0.9).T_p, 1e-12)
    assert abs(np.diff(np.log(table["beta_over_H"]), 6)) < 1e-6
    whole = Path("out.csv").read_bytes()
    Path("out.csv").write_bytes(whole[:-300])
    pt.scan(loaded("higgs_sextic"), points, output="out.csv", nucleate=True)
    assert Path("out.csv").read_bytes() == whole


def test_a_row_that_fails_keeps_what_was_found():
    table = pt.scan(
        loaded("higgs_sextic"), {"mu2": [-80, "x", 400], "v_wall": [0.9, 0.9, 2]}, nucleate=True
    )
    assert list(table["status"]) == ["trapped", "bad_input", "bad_input"]
    assert table["T_c"][0] > 0


def test_the_commands():
    options = ("--unit", "1000", "--vw", "0.9", "--subtract-vacuum")
    found = json.loads(cli("nucleate", SEXTIC, *options, "--json", "--plot", "n.png").stdout)
    direct = loaded("higgs_sextic", "TeV").nucleate(0.9)
    assert found == pickle.loads(pickle.dumps(direct)).to_dict()
    cli("scan", SEXTIC, "--nucleate", *options, "--vary", "mu2=300:400:2", "-o", "out.csv")
    assert pt.read_scan("out.csv")["T_p"][1] == close(direct.T_p, 1e-12)
    assert "GeV" in cli("nucleate", SEXTIC, "--unit", "gev", "--vw", "0.9", status=2).stderr


def test_a_barrier_that_is_gone_before_bubbles_percolate():
    with pytest.raises(pt.NoSolution, match="barrier is all but gone"):
        loaded("dark_u1", unit=1e20).nucleate(0.9)


def test_a_field_far_heavier_than_the_plasma_tunnels():
    formula = "-1000*T^4 + 6000*(T^2 - 1)*x^2 - 700*T*x^3 + 50*x^4"
    model = pt.Model.from_free_energy(formula, ["x"])
    with pytest.warns(pt.PseudotraceWarning, match="quantum tunnelling"):
        found = model.with_transition(unit="TeV", subtract_vacuum_energy=True).nucleate(0.99)
    assert model.bounce(found.T_p, 4).action < found.S3_over_T
