"""Very weak steps, narrow valleys, and scales that lie far apart or in a denominator."""

import warnings

import numpy as np
import pytest
from support import REFERENCE, close

import pseudotrace as pt

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
CUBIC = "(T^2 - 1)/2*x^2 - T*x^3/{a} + x^4/20 - 30*T^4"


def model_of(formula, fields="x"):
    model = pt.Model.from_free_energy(formula, list(fields))
    return model.with_transition(unit="GeV", v_wall=0.9, subtract_vacuum_energy=True)


@pytest.mark.parametrize(("a", "action"), [(700, 86.63), (1000, 83.19), (2000, 76.55)])
def test_a_weak_step_whose_false_phase_never_ends(a, action):
    """At T = 1 the origin turns into a minimum at negative x. The actions are release 0.2.0's."""
    found = model_of(CUBIC.format(a=a)).nucleate()
    assert found.S3_over_T == close(action, 1e-4)
    assert found.HR_star == close((8 * np.pi) ** (1 / 3) * 0.9 / found.beta_over_H, 0.02)


@pytest.mark.parametrize("a", [1e4, 1.694e5, 1e6, 8.234e6])
def test_a_step_that_counts_as_continuous_leads_into_the_deeper_branch(a):
    """The cubic term favours positive x, though the origin itself turns into negative x."""
    found = model_of(CUBIC.format(a=a)).nucleate_all()
    assert (found.final_status, found.nucleations) == ("ok", ())
    assert found.final_phase["x"] == close(5**0.5, 1e-4)


def test_a_wall_in_equilibrium_settles_in_a_weak_step():
    found = model_of(CUBIC.format(a=200)).nucleate("lte")
    assert (found.status, found.v_wall) == ("ok", close(0.346416, 1e-5))


@pytest.mark.parametrize("T_min", [1.2225, 1.2222])
def test_a_range_that_ends_between_percolation_and_completion(T_min):
    model = model_of(CUBIC.format(a=5))
    assert model.nucleate().T_f < T_min < model.nucleate().T_p
    with pytest.raises(pt.NoSolution, match=r"not completed.*Lower T_min") as caught:
        model.with_transition(T_min=T_min).nucleate()
    assert caught.value.status == "below_range"


def test_the_floor_of_a_curved_valley_holds_no_phases():
    valley = " + 2*(y - x^2/4)^2 + 3*(z - y*x/5 - 1)^2 + (u + z - x)^2"
    found = model_of(CUBIC.format(a=5) + valley, "xyzu").history()
    assert len(found.phases) == 3
    assert [step.T_c for step in found.transitions] == close([(5 / 3) ** 0.5], 1e-12)


@pytest.mark.parametrize("scale", [1e-6, 1e3, 1e8])
def test_a_scale_that_is_typed_in_a_denominator(scale):
    model = model_of(f"T^2*x^2/20 - x^4/20 + x^6/{scale}^2 - 30*T^4")
    assert model.history().transitions[0].T_c == close(scale / 80**0.5, 1e-10)


def two_sectors(ratio):
    light = f"-1000/{ratio}^2*y^2 + y^4/200 + 3*T^4/pi^2*Jb(y^2/(2*T^2))"
    heavy = "-1000*x^2 + x^4/200 + 3*T^4/pi^2*Jb(x^2/(2*T^2))"
    return model_of(f"{heavy} + {light} - 11*T^4", "xy")


def heavy_singlet(w):
    return pt.load(REFERENCE / "real/cold_step_lost.toml").with_parameters({"w": w})


def test_scales_far_apart_are_resolved():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        hot, cold = two_sectors(100).history().transitions
        assert heavy_singlet(1e8).nucleate().T_p == close(47.4822, 1e-5)
    assert cold.T_c == close(hot.T_c / 100, 1e-8)


@pytest.mark.parametrize("model", [two_sectors(10_000), heavy_singlet(1e10)])
@pytest.mark.parametrize("method", ["history", "nucleate_all"])
def test_scales_too_far_apart_are_flagged(model, method):
    with pytest.warns(pt.PseudotraceWarning, match="so far apart"):
        getattr(model, method)()
