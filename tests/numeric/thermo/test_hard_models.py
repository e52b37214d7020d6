"""Models as people bring them, from their files as they are."""

import warnings

import pytest
from support import REFERENCE, close, rows

import pseudotrace as pt

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
MODELS = REFERENCE / "models"


@pytest.mark.parametrize(
    "row",
    rows("hard_models.csv"),
    ids=lambda row: f"{row['model']}-{row['quantity']}",
)
def test_reference_rows(row):
    model = pt.load(MODELS / row["model"])
    result = model.solve(row["T_n"], row["v_wall"]) if row["v_wall"] else model.phases(row["T_n"])
    assert getattr(result, row["quantity"]) == close(float(row["value"]), float(row["rtol"]))


@pytest.mark.parametrize(
    ("name", "T_n", "v_wall", "K", "mass"),
    [
        ("mass_changes_sign", 1.19, 0.9, 0.0005322, "m2"),
        ("mass_zero_ahead", 1.1, 0.5, 0.0029319, "Tz"),
    ],
)
def test_a_kink_is_named_once_and_covered_by_the_error(name, T_n, v_wall, K, mass):
    model = pt.load(MODELS / f"{name}.toml")
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        bubble, _ = model.solve(T_n, v_wall), model.solve(T_n, v_wall)
    (message,) = (str(each.message) for each in told if "changes sign" in str(each.message))
    assert mass in message
    assert abs(bubble.K / K - 1) < bubble.kappa_error + 1e-4 < 0.05


def test_a_vanishing_enthalpy_is_no_spinodal():
    broken = pt.load(MODELS / "enthalpy_vanishes.toml").phases(0.37).broken
    assert (broken.T_min_reason, broken.T_min) == ("no_fluid", close(0.01094, 1e-3))


def test_a_removable_singularity_has_the_derivatives_of_its_limit():
    plain = "-3*T^4 + (T^2 - 0.8)/2*x^2 - T*x^3/2 + x^4/4 + "
    cancelling = "0.01*T^8*(exp(x^2/T^2) - 1 - x^2/T^2)/x^4"
    series = "0.01*T^4*(" + " + ".join(f"(x/T)^{2 * n}/Gamma({n + 3})" for n in range(24)) + ")"
    one, other = (pt.Model.from_free_energy(plain + each, ["x"]) for each in (cancelling, series))
    assert close(other.solve(1.15, 0.5).K, 1e-9) == one.solve(1.15, 0.5).K
    assert one.phases(1.15).symmetric.T_min == close(other.phases(1.15).symmetric.T_min, 1e-7)


def test_a_point_that_cannot_be_evaluated_is_no_absent_phase():
    formula = "-3*T^4 + (T^2 - 0.8)/2*x^2 - T*x^3/2 + x^4/4 + T^4*Jb(sqrt(x^2 - m)/T)/100"
    model = pt.Model.from_free_energy(formula, ["x"], {"m": 0.1})
    with pytest.raises(pt.NoSolution, match=r"x = 0, where Jb\(") as caught:
        model.solve(1.15, 0.9)
    assert caught.value.status == "not_evaluable"
