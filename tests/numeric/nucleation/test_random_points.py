"""Random points: each outcome is confirmed by `reasons`, and the public models' stored values hold.

For a tally of seeds 0 to 99: python -m numeric.nucleation.test_random_points 0 100 [MODEL ...],
from the folder tests.
"""

import math
import sys
import warnings
from collections import Counter
from functools import cache

import numpy as np
import pytest
from reasons import Landscape, check_step, checked_status
from support import REFERENCE, close, rows

import pseudotrace as pt

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")

SIMPLE = {
    "higgs_sextic": {"mu2": (-150, 900), "lambda": (0.05, 0.16), "Lambda": (500, 800)},
    "singlet": {"lambda_hs": (0.7, 1.0), "m_s": (100, 120), "lambda_s": (0.8, 1.5)},
    "conformal_u1": {"g": (0.5, 1.2), "v": (300, 1e5)},
}
PUBLIC = {
    "two_scalars_toy": {"mu": (5, 50), "Y_1": (0.03, 0.4), "Y_2": (0, 0.3), "m_2": (25, 120)},
    "dark_photon_mev": {"lambda": (5e-4, 0.03), "g": (0.3, 1.1), "v": (10, 1000)},
    "conformal_u1_fermion": {"g": (0.5, 1.2), "y": (0, 0.7), "v": (0.01, 10)},
    "abelian_higgs_kev": {"lambda": (1e-4, 0.1), "g": (0.2, 1)},
    "singlet_msbar": {"m_s": (60, 200), "lambda_hs": (0.2, 2), "lambda_s": (0.1, 2)},
    "inert_doublet": {
        "m_A": (150, 500), "m_H": (50, 150), "lambda_L": (-0.05, 0.5), "split": (-50, 50),
    },
    "complex_singlet": {
        "m_S": (40, 200), "delta_2": (0.2, 3), "d_2": (0.1, 4), "b_1": (-3000, 3000),
    },
    "cp_in_the_dark": {"L7": (2, 12), "mss": (2e4, 3e5), "m22": (1e5, 6e5), "L6": (2, 16)},
}  # fmt: skip


@cache
def loaded(name):
    if name in PUBLIC:
        return pt.load(REFERENCE / f"public/{name}.toml")
    model = pt.load(name if name in pt.bundled_models() else REFERENCE / f"models/{name}.toml")
    return model.with_transition(unit="GeV", subtract_vacuum_energy=True)


def random_point(name, seed):
    """A model, its scale and a wall speed. Ranges of over a decade are drawn logarithmically."""
    random = np.random.default_rng(seed)

    def drawn(low, high):
        if 0 < 10 * low < high:
            return math.exp(random.uniform(math.log(low), math.log(high)))
        return random.uniform(low, high)

    values = {key: drawn(*ends) for key, ends in (SIMPLE | PUBLIC)[name].items()}
    model = loaded(name).with_parameters(values)
    return model, float(model.parameters.get("v", 246)), random.uniform(0.2, 0.99)


NO_STEP = "no_first_order_step"
# By seed. The later seeds meet mirror images, cusps, and kinks in the false phase.
OUTCOMES = {
    "higgs_sextic": dict.fromkeys(range(6), "ok") | {3: "trapped"},
    "singlet": dict(enumerate(["trapped", "ok", NO_STEP, NO_STEP, "ok", "ok"])),
    "conformal_u1": dict.fromkeys(range(6), "ok"),
    "two_scalars_toy": {0: "ok", 25: "trapped", 33: "ok", 46: "ok"},
    "dark_photon_mev": {0: "ok", 1: NO_STEP, 2: "trapped", 329: "unphysical_phase"},
    "conformal_u1_fermion": {0: "ok"},
    "abelian_higgs_kev": {0: "ok", 1: NO_STEP},
    "singlet_msbar": {0: "ok", 7: NO_STEP, 73: "false_vacuum_grows", 287: "ok"},
    "inert_doublet": {0: "ok", 33: "missing_phase", 47: "ok", 67: "missing_phase", 190: "ok"},
    "complex_singlet": {0: "ok", 1: NO_STEP},
    "cp_in_the_dark": {0: "ok"},
}


@pytest.mark.parametrize(
    ("name", "seed"), [(name, seed) for name in OUTCOMES for seed in OUTCOMES[name]]
)
def test_a_random_point(name, seed):
    assert checked_status(*random_point(name, seed)) == OUTCOMES[name][seed]


@pytest.mark.parametrize(
    "status", ["trapped", NO_STEP, "incomplete", "missing_phase", "unphysical_phase"]
)
@pytest.mark.parametrize("name", ["higgs_sextic", "singlet"])
def test_an_untrue_reason_is_caught(name, status, monkeypatch):
    def refusing(*arguments):
        raise pt.NoSolution("Near T = 70, no.", status)

    seed = next(seed for seed, outcome in OUTCOMES[name].items() if outcome == "ok")
    monkeypatch.setattr(pt.Model, "nucleate", refusing)
    with pytest.raises(AssertionError):
        checked_status(*random_point(name, seed))


def test_an_action_with_a_kink_near_percolation_is_flagged(monkeypatch):
    monkeypatch.setattr("pseudotrace._pipeline.nucleation._NOTICEABLE_ERROR", 1e-4)
    model, _, v_wall = random_point("two_scalars_toy", 46)
    with pytest.warns(pt.PseudotraceWarning, match="beta/H and the spacing may be far off"):
        assert model.nucleate(v_wall).S3_over_T_error > 1e-4


@pytest.mark.parametrize(
    ("name", "seed", "halfway"),
    [
        # The surveys miss this minimum, so only the bubbles reveal it.
        ("two_scalars_toy", 204, {"a": 157.6, "b": -35.5}),
        # This one moves so fast that a wide step from it lands on the deepest.
        ("inert_doublet", 383, {"h": 11.4}),
    ],
)
def test_a_short_lived_phase_on_the_way_is_a_step_of_its_own(name, seed, halfway):
    model, scale, v_wall = random_point(name, seed)
    first, second = model.nucleate_all(v_wall).nucleations
    assert first.broken == pytest.approx(halfway, abs=0.1)
    for step in (first, second):
        check_step(Landscape(model, scale), step)


def test_a_kink_of_the_action_below_percolation_leaves_its_slope_alone():
    """A second kind of bounce becomes the lower at T = 90.5, and T_p is 90.7."""
    model, _, v_wall = random_point("inert_doublet", 709)
    found = model.nucleate(v_wall)
    bounce = model.bounce(found.T_p)
    assert found.S3_over_T == close(bounce.action / found.T_p, 1e-5)
    assert found.beta_over_H == close(bounce.action_slope - found.S3_over_T, 0.03)


def test_bubbles_that_lead_to_a_ripple_are_flagged():
    model, _, v_wall = random_point("singlet_msbar", 63)
    with pytest.warns(pt.PseudotraceWarning, match="kink or ripple"):
        model.nucleate(v_wall)


def test_a_window_that_lies_beyond_a_jump_gives_no_rate(monkeypatch):
    """With the short-lived phase lost, the action seems to jump from 660 to 7."""
    monkeypatch.setattr("pseudotrace.numeric.thermo.following._BEND_OF_THE_SCALE", np.inf)
    monkeypatch.setattr("pseudotrace.numeric.nucleation.sequence._MOST_DISCOVERIES", 0)
    model, _, v_wall = random_point("inert_doublet", 383)
    found = model.with_parameters({"m_A": model.parameters["m_A"] * 1.00015}).nucleate(v_wall)
    assert (found.status, found.beta_over_H) == ("uncertain_action", None)


@pytest.mark.parametrize(("name", "seed"), [("singlet_msbar", 50), ("two_scalars_toy", 312)])
def test_an_action_that_jumps_gives_temperatures_and_no_rate(name, seed):
    model, scale, v_wall = random_point(name, seed)
    assert checked_status(model, scale, v_wall) == "uncertain_action"
    with pytest.warns(pt.PseudotraceWarning, match="no action, beta/H or spacing"):
        found = model.nucleate(v_wall)
    assert (found.S3_over_T, found.beta_over_H, found.HR_star) == (None, None, None)
    with pytest.raises(pt.NoSolution, match="action jumps") as caught:
        model.predict(v_wall)
    assert caught.value.status == "uncertain_action"
    table = pt.scan(model, {"v_wall": [v_wall]}, predict=True)
    assert (table["status"][0], table["T_p"][0]) == ("uncertain_action", close(found.T_p, 1e-4))


def test_a_negative_mass_that_ends_the_fluid_is_named():
    model, _, v_wall = random_point("dark_photon_mev", 329)
    with pytest.raises(pt.NoSolution, match="negative squared mass"):
        model.nucleate(v_wall)


@cache
def last_step(name, settings):
    values = dict(each.split("=") for each in settings.split())
    return loaded(name).with_parameters(values).nucleate_all(0.99).nucleations[-1]


@pytest.mark.parametrize(
    "row", rows("public_models.csv"), ids=lambda row: "-".join(list(row.values())[:3])
)
def test_stored_values_of_public_codes(row):
    found = getattr(last_step(row["model"], row["set"]), row["quantity"])
    assert found == close(float(row["value"]), float(row["rtol"]))


def test_the_action_under_marginal_supercooling():
    """ELENA's approximate action puts T_p a quarter lower here. This is CosmoTransitions' value."""
    model = loaded("dark_photon_mev").with_parameters({"lambda": 0.006, "g": 0.75002})
    assert model.bounce(12.956).action / 12.956 == close(170.22083, 1e-6)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[3:] or PUBLIC:
        tally = Counter()
        for seed in range(int(sys.argv[1]), int(sys.argv[2])):
            try:
                tally[checked_status(*random_point(name, seed))] += 1
            except Exception as error:
                tally["unconfirmed"] += 1
                print(name, seed, repr(error)[:250], flush=True)
        print(name, dict(tally), flush=True)
