import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import REFERENCE, ROOT, cli, close

import pseudotrace as pt
from pseudotrace._model.model import setup_of

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")


def test_a_second_order_step_and_then_a_first_order_one():
    model = pt.load("singlet")
    thermo, (second, first) = model.derive(values=True), model.history().transitions
    assert (second.order, first.order) == (2, 1)
    assert second.T_c == close(float(thermo.symmetric.T_max), 1e-8)
    assert first.T_c == close(float(thermo.T_c), 1e-12)
    assert second.broken.label == first.symmetric.label
    assert second.symmetric.fields == {"h": 0, "s": 0}
    assert first.broken.fields == close({"h": float(thermo.critical_fields["h_c"]), "s": 0}, 1e-10)


def two_wells():
    """Each field has its own first-order step, at T_c = 2/sqrt(3) times its scale."""
    one = "(T^2 - {0})/2*{1}^2 - T*abs({1})^3/sqrt(8) + {1}^4/4"
    formula = f"-20*T^4 + {one.format(1, 'x')} + {one.format('m^2', 'y')}"
    return pt.Model.from_free_energy(formula, ["x", "y"], {"m": 0.7})


def test_several_first_order_steps():
    steps = two_wells().history().transitions
    assert [step.T_c for step in steps] == close([2 / 3**0.5, 1.4 / 3**0.5], 1e-12)
    assert [[bool(v) for v in step.broken.fields.values()] for step in steps] == [
        [True, False],
        [True, True],
    ]


def test_the_history_chooses_among_more_than_two_minima():
    formula = (
        "-20*T^4 + (T^2 - 1)/2*x^2 - T*abs(x)^3/sqrt(8) + x^4/4 + y^2*((y^2 - 1)^2 + 0.2 + x^2)"
    )
    model = pt.Model.from_free_energy(formula, ["x", "y"])
    named = {"symmetric": {"x": 0, "y": 0}, "broken": {"x": 1, "y": 0}}
    wanted = pt.Model.from_free_energy(formula, ["x", "y"], phases=named).solve(1.1, 0.9)
    assert len(model.history().phases) > 2
    assert close(wanted.K, 1e-10) == model.solve(1.1, 0.9).K


def test_the_test_model_of_cosmotransitions():
    weak, strong = pt.load(ROOT / "benchmarks/models/two_field.toml").history().transitions
    # That code finds 222.9 and 109.4, and takes the weak step for one of second order.
    assert (weak.T_c, strong.T_c) == (close(222.9, 2e-3), close(109.4, 2e-4))
    assert strong.order == 1


def test_a_kink_is_no_step():
    with pytest.warns(pt.PseudotraceWarning, match="changes sign"):
        steps = pt.load(REFERENCE / "models/singlet_written_out.toml").history().transitions
    assert [step.order for step in steps] == [2, 1]
    assert steps[1].T_c == close(108.2156798, 1e-8)


def test_a_crossover_has_no_step():
    found = pt.Model.from_free_energy("-T^4 + (T^2 - 1)*x^2 + x^4 - x/10", ["x"]).history()
    assert found.transitions == ()
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_command():
    found = json.loads(cli("history", "sm_like", "--json", "--plot", "history.png").stdout)
    assert found["transitions"][0]["T_c"] == close(1, 1e-12)
    assert Path("history.png").stat().st_size > 5000
    assert "needs a free energy" in cli("history", "bag", status=2).stderr
    with pytest.raises(pt.NoSolution, match="no minimum"):
        pt.Model.from_free_energy("-T^4 - x^4 - T^2*x^2", ["x"]).history()


@pytest.mark.parametrize("scale", ["1e-7", "300", "1e9"])
def test_a_scale_that_is_typed_into_the_formula(scale):
    formula = f"-20*T^4 + (T^2 - {scale}^2)/2*x^2 - T*x^3/5 + x^4/20"
    step = pt.Model.from_free_energy(formula, ["x"]).history().transitions[0]
    assert (step.order, step.T_c) == (1, close(float(scale) / 0.6**0.5, 1e-10))


def test_a_goldstone_mass_that_is_a_quotient_needs_no_more_digits():
    def model(goldstone):
        definitions = {"U": "(x^2 - 1)^2/40 + x^4*log(x^2 + 1)/500", "G": goldstone}
        formula = "U - 9*T^4 + T^4*(Jb((G + T^2)/T^2) + Jb(x^2/T^2))/3"
        return pt.Model.from_free_energy(formula, ["x"], definitions=definitions)

    typed = model("diff(U, x)/x")
    by_hand = model("(x^2 - 1)/10 + x^2*log(x^2 + 1)/125 + x^4/(250*(x^2 + 1))")
    assert not setup_of(typed).source.potential([]).is_fragile(np.array([0.3]))
    assert typed.history().transitions[0].T_c == close(by_hand.history().transitions[0].T_c, 1e-11)


def test_a_high_power_of_a_scale_leaves_the_history_alone():
    formula = "-20*T^4 + (T^2 - 100^2)/2*x^2 - T*x^3/5 + x^4/20*(1 + T^12/(T^12 + 150^12)/10^12)"
    step = pt.Model.from_free_energy(formula, ["x"]).history().transitions[0]
    assert step.T_c == close(100 / 0.6**0.5, 1e-9)


def test_rounding_at_a_vast_temperature_is_no_transition():
    """The field s stays near 3 however hot it gets, and M stretches the search to 1e16."""
    formula = (
        "-20*T^4 + (T^2 - 1)/2*x^2 - T*x^3/5 + x^4/20 + (s - 3)^4 + x^6/M^2"
        " + T^4*(Jb((s^2 + 1)/T^2) + Jb((s - 6)^2/T^2))"
    )
    found = pt.Model.from_free_energy(formula, ["x", "s"], {"M": 1e14}).history()
    assert found.transitions[-1].T_c == close(1 / 0.6**0.5, 1e-9)
