"""Public models and bug reports: from every scale of the history to the phase that is left."""

import json
import warnings
from pathlib import Path

import pytest
import sympy as sp
from support import REFERENCE, ROOT, cli, cli_json, close, rows

import pseudotrace as pt

REAL = REFERENCE / "real"
pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")


def real(name):
    return pt.load(REAL / f"{name}.toml")


def all_that_is_said(call):
    """The result or the error, and the text of that error and of every warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            outcome, said = call(), []
        except pt.NoSolution as error:
            outcome, said = error, [str(error)]
    return outcome, " ".join(said + [str(each.message) for each in caught])


@pytest.mark.parametrize(
    "row", rows("real_models.csv"), ids=lambda row: f"{row['model']}-{row['quantity']}"
)
def test_reference_rows(row):
    values = dict(each.split("=") for each in row["set"].split())
    model, (method, *options) = real(Path(row["model"]).stem), row["call"].split()
    keywords = {key: int(value) for key, value in (each.split("=") for each in options)}
    if row["quantity"] == "only T_c":
        # The next test has the two true crossings above this range.
        keywords["T_max"] = 500
    found, said = all_that_is_said(
        lambda: getattr(model.with_parameters(values), method)(**keywords)
    )
    if row["quantity"] == "never says":
        assert row["value"] not in said
    elif row["quantity"] == "status":
        assert found.status == row["value"]
    elif method == "history":
        expected = [float(row["value"])]
        assert [step.T_c for step in found.transitions] == close(expected, float(row["rtol"]))
    else:
        assert getattr(found, row["quantity"]) == close(float(row["value"]), float(row["rtol"]))


def test_every_step_of_a_polynomial_that_cancels_is_an_exact_crossing():
    """Its minima are linear in T, so the temperatures of its steps are algebraic numbers."""
    model = real("rounding_as_phases")
    text = (REAL / "rounding_as_phases.toml").read_text().split('"""')[1]
    F = pt.parse(" ".join(text.split()))
    x, T = (next(s for s in F.free_symbols if s.name == name) for name in "xT")
    depths = [sp.expand(F.subs(x, root)) for root in sp.roots(F.diff(x), x)]

    def deepest(at):
        return min(depths, key=lambda depth: depth.subs(T, sp.Rational(at)))

    crossings = {
        float(root)
        for n, one in enumerate(depths)
        for other in depths[:n]
        for root in sp.real_roots(one - other)
    }
    steps = [c for c in crossings if c > 0 and deepest(c * 0.999) != deepest(c * 1.001)]
    assert len(steps) == 3
    found = [step.T_c for step in model.history().transitions]
    assert found == close(sorted(steps, reverse=True), 1e-8)


def test_the_range_that_is_set():
    model = real("very_weak_step")
    with pytest.warns(pt.PseudotraceWarning, match="range"):
        cut = model.history(T_min=20, T_max=80)
    assert (cut.T_low, cut.T_high, len(cut.transitions)) == (20, 80, 1)
    assert model.with_transition(T_max=80).nucleate().T_p == close(47.511, 1e-4)
    with pytest.raises(pt.NoSolution, match="Lower T_min") as caught:
        model.with_transition(T_min=55, T_max=80).nucleate()
    assert caught.value.status == "below_range"
    with pytest.raises(pt.NoSolution, match="Widen the range"):
        model.with_transition(T_min=70, T_max=80).nucleate()
    with pytest.raises(pt.InputError, match="T_min"):
        model.history(T_min=80, T_max=20)


def test_the_range_in_a_file_and_as_options():
    path = REAL / "very_weak_step.toml"
    Path("cut.toml").write_text(f"{path.read_text()}\nT_min = 20\nT_max = 80\n")
    from_file = cli_json("history", "cut.toml")
    assert from_file == cli_json("history", path, "--T-min", 20, "--T-max", 80)
    assert (from_file["T_low"], from_file["T_high"]) == (20, 80)


def test_a_vacuum_energy_that_is_given():
    model = real("no_vacuum_to_subtract")
    _, said = all_that_is_said(model.nucleate)
    assert "--vacuum-energy" in said
    assert "--subtract-vacuum" not in said
    as_typed = model.with_transition(subtract_vacuum_energy=False).nucleate()
    assert model.with_transition(vacuum_energy=0).nucleate().T_p == as_typed.T_p
    given = cli_json("nucleate", REAL / "false_vacuum_warning.toml", "--vacuum-energy", -1e10)
    sextic = pt.load(REFERENCE / "models/higgs_sextic.toml").with_transition(unit="GeV")
    shifted = real("false_vacuum_warning").with_transition(vacuum_energy=-1e10)
    assert given["T_p"] == shifted.nucleate().T_p
    assert given["T_p"] == close(sextic.nucleate(0.9).T_p, 1e-3)
    assert (
        shifted.solve(60).K
        < real("false_vacuum_warning").with_transition(vacuum_energy=-9.9e9).solve(60).K
    )


def test_a_step_too_weak_for_a_bounce_completes_and_blocks_nothing():
    # The thermal function's rounding is as large as the whole barrier of s.
    formula = (
        "(0.4*T^2 - 400)/2*h^2 - 0.03*h^4 + h^6/(8*600^2) + s^4/4 + (T^2 - 1e4)*s^2/2"
        " - T*abs(s)^3/1000 + T^4*Jb(1 + s^2/(1000*T)^2) - 12*T^4"
    )
    model = pt.Model.from_free_energy(formula, ["h", "s"])
    model = model.with_transition(unit="GeV", v_wall=0.9, subtract_vacuum_energy=True)
    with pytest.warns(pt.PseudotraceWarning, match="too weak"):
        weak, strong = model.nucleate_all().nucleations
    assert (weak.status, weak.beta_over_H, strong.status) == ("too_weak", None, "ok")
    assert 100 < weak.T_p < weak.T_c == close(100.000067, 1e-7)
    assert strong.T_c == close(65.1152824, 1e-8)
    assert "too weak" in str(all_that_is_said(model.predict)[0])
    assert [each is None for each in model.predict_all().predictions] == [True, False]
    table = pt.scan(model, {"v_wall": [0.9]}, predict=True, all_steps=True)
    assert (table["status"][0], table["status_2"][0]) == ("too_weak", "ok")


def test_the_weak_step_of_cosmotransitions_points_to_the_strong_one():
    model = pt.load(ROOT / "benchmarks/models/two_field.toml")
    model = model.with_transition(unit="GeV", v_wall=0.9, subtract_vacuum_energy=True)
    first, said = all_that_is_said(model.predict)
    assert "Another first-order step follows this one, with T_c = 109.408" in said
    story, said = all_that_is_said(model.predict_all)
    assert "follows" not in said
    assert [each.snr for each in story.predictions] == [first.snr, model.predict(step=2).snr]
    assert story.predictions[1].snr > 1e20 * first.snr
    assert story.final_phase == first.nucleation.final_phase
    assert story.final_phase["x"] * story.final_phase["y"] > 0


def test_a_universe_that_stays_in_its_false_vacuum():
    story = (
        real("singlet_z2_one_loop")
        .with_parameters({"m_s": 164.58, "lambda_hs": 1.506, "lambda_s": 0.8267})
        .nucleate_all()
    )
    assert (story.nucleations, story.final_status) == ((), "trapped")
    assert (story.final_phase["h"], story.final_phase["s"] > 100) == (0, True)
    assert "stays in the false vacuum" in story.reason


def test_every_step_in_a_scan_and_on_the_command_line():
    path = REAL / "very_weak_step.toml"
    cli("scan", path, "--nucleate", "--all-steps", "--vary", "w=50:100:2", "-o", "out.csv")
    table, story = pt.read_scan("out.csv"), cli_json("nucleate", path, "--all-steps")
    assert list(table["first_order_steps"]) == [2, 2]
    for suffix, step in zip(("", "_2"), story["nucleations"], strict=True):
        assert table[f"T_p{suffix}"][1] == close(step["T_p"], 1e-8)
    assert list(table["status_3"]) == ["no_first_order_step"] * 2
    assert table["final_phase_s"] == close([50, 100], 1e-4)
    assert json.dumps(story["final_status"]) == '"ok"'
    assert (
        "--nucleate"
        in cli("scan", path, "--all-steps", "--vary", "w=1:2:2", "-o", "b.csv", status=2).stderr
    )


def test_a_scan_without_one_valid_row():
    table = pt.scan(real("very_weak_step"), {"w": ["x", "y"]}, predict=True, all_steps=True)
    assert list(table["status"]) == list(table["final_status"]) == ["bad_input"] * 2


def test_a_circle_of_minima_is_one_phase():
    model = pt.load(REFERENCE / "public/complex_singlet.toml")
    circle, tilted = (model.with_parameters({"b_1": b}).history() for b in (0, -1))
    assert [step.order for step in circle.transitions] == [2, 1]
    assert circle.transitions[1].T_c == close(tilted.transitions[1].T_c, 1e-4)


def test_two_doublets_and_a_singlet_reach_the_detector():
    found = cli_json("predict", REAL / "two_doublets_singlet.toml")
    assert found["nucleation"]["T_p"] == close(115.422, 1e-4)
    assert 0 < found["snr"] < 1


def test_two_loop_potentials_that_are_zero_over_zero():
    assert real("two_loop_quotient").phases().T_c == close(3.953713505383101, 1e-11)
    model = real("abelian_higgs_two_loop")
    found = model.nucleate()
    # From the same formulas in mpmath, with 90 digits and the origin at phi = 1e-12.
    assert found.T_c == close(315.049925929978, 1e-10)
    assert model.bounce(found.T_p).action / found.T_p == close(found.S3_over_T, 1e-6)
