import numpy as np
import pytest
import sympy as sp
from support import REFERENCE, SM_LIKE, SM_VALUES, cli, cli_json, close, sm_like_plus

import pseudotrace as pt

pytestmark = pytest.mark.filterwarnings("ignore:A squared mass")


def sm_like(phi, T):
    formula = pt.parse(SM_LIKE).subs({sp.Symbol(k): v for k, v in SM_VALUES.items()})
    return sp.lambdify(sp.symbols("phi T"), formula)(phi, T)


def test_the_free_energy_broadcasts():
    model, phi, T = pt.load("sm_like"), np.linspace(-0.2, 0.5, 8), np.array([[0], [0.9], [1.1]])
    assert model.free_energy(phi[:, None], T) == close(sm_like(phi, T), 1e-12)
    assert model.free_energy(phi, T) == close(sm_like(phi, T), 1e-12)
    assert model.free_energy({"φ": phi}, 1) == close(sm_like(phi, 1), 1e-12)
    assert isinstance(model.free_energy([0.3], 1), float)
    assert model.free_energy(np.empty((0, 1)), 1).shape == (0,)


def test_the_free_energy_takes_real_parts_and_limits():
    model = pt.Model.from_free_energy(
        "m2^2*log(m2) + T^4*Jb(m2/T^2) + (h*s^2)^(3/2)", ["h", "s"], definitions={"m2": "h^2 - 1"}
    )
    Jb = float(pt.Jb(-0.75).evalf())
    points = [[1, 0], [0.5, 0], [-1, 2]]
    at_zero = float(pt.Jb(0))
    expected = [at_zero, 0.75**2 * np.log(0.75) + Jb, at_zero]
    assert model.free_energy(points, 1) == close(expected, 1e-12)
    assert model.free_energy(points[1], 0) == close(0.75**2 * np.log(0.75), 1e-12)
    running = pt.Model.from_free_energy("x^4*log(T) - T^4", ["x"])
    assert np.isnan(running.free_energy(1, 0))


@pytest.mark.parametrize(
    ("fields", "T", "message"),
    [
        ([1, 2, 3], 80, "last axis of fields runs over h, s"),
        (np.ones((3, 2)), [70, 80], "axis of its own"),
        ({"h": 1}, 80, "a value for each"),
        ([1, 2], -1, "not negative"),
        ([1j, 2], 80, "real number"),
        ([1, np.nan], 80, "finite"),
    ],
)
def test_points_that_cannot_be_meant(fields, T, message):
    with pytest.raises(pt.InputError, match=message):
        pt.load("singlet").free_energy(fields, T)


@pytest.mark.parametrize("name", ["sm_like", "singlet", "nu", "dark_u1"])
def test_the_equation_of_state_is_the_solvers(name):
    model = pt.load(name)
    T_n = model.phases().T_n
    T = T_n * np.array([0.97, 1.0, 1.02])
    eos = model.equation_of_state(T)
    for number, bubble in enumerate(model.solve(each, 0.95) for each in T):
        assert eos.broken.cs2[number] == close(bubble.cs2_b, 1e-12)
        assert eos.symmetric.cs2[number] == close(bubble.cs2_s, 1e-12)
        assert (eos.broken.w / eos.symmetric.w)[number] == close(bubble.psi, 1e-12)
        for strength in ("alpha_bar", "alpha_theta", "alpha_p", "alpha_e"):
            assert getattr(eos, strength)[number] == close(getattr(bubble, strength), 1e-11)
    if model.fields:
        assert -model.free_energy(eos.broken.fields, T) == close(eos.broken.p, 1e-13)


def test_every_array_is_the_derived_formula():
    model, T = pt.load("sm_like"), np.linspace(0.76, 1.05, 12).reshape(3, 4)
    thermo, eos = model.derive(values=True), model.equation_of_state(T)
    for side in ("symmetric", "broken"):
        for name in ("p", "w", "e", "cs2", "trace", "pseudotrace"):
            formula = sp.lambdify(model.symbols["T"], getattr(getattr(thermo, side), name))
            expected = np.broadcast_to(formula(T), T.shape)
            assert getattr(getattr(eos, side), name) == close(expected, 1e-11), name
    assert eos.to_pandas()["alpha_bar"].tolist() == eos.alpha_bar.ravel().tolist()
    assert isinstance(model.equation_of_state(0.9).broken.cs2, float)


def test_a_phase_is_nan_exactly_where_it_does_not_exist():
    model = pt.load("sm_like")
    phases = model.phases()
    ends = np.outer([phases.symmetric.T_min, phases.broken.T_max], [1 - 1e-6, 1 + 1e-6]).ravel()
    eos = model.equation_of_state([*ends, 1e6])
    assert np.isnan(eos.symmetric.p).tolist() == [True, False, False, False, False]
    assert np.isnan(eos.broken.fields["phi"]).tolist() == [False, False, False, True, True]
    assert np.isnan(eos.alpha_bar).tolist() == [True, False, False, True, True]
    with pytest.raises(pt.InputError, match="followed for a factor"):
        model.equation_of_state(1e20)


def test_a_phase_goes_on_across_a_kink():
    model = pt.load(next(REFERENCE.glob("models/**/singlet_one_loop.toml")))
    broken = model.phases().broken
    T = np.linspace(max(broken.T_min or 0, 0.5 * broken.T_max), broken.T_max, 500)[1:-1]
    assert np.isfinite(model.equation_of_state(T).broken.p).all()


@pytest.mark.parametrize("name", ["sm_like", "singlet", "dark_u1", "nu"])
@pytest.mark.filterwarnings("ignore:The broken vacuum")
def test_the_csv_opens_again_as_a_model(name):
    cli("eos", name, "-o", "eos.csv")
    bubble = pt.load(name).solve()
    again = pt.load("eos.csv").solve(bubble.T_n, bubble.v_wall)
    assert again.kappa_error < 1e-6
    assert close(bubble.K, max(again.kappa_error, 1e-9)) == again.K


def test_the_table_keeps_a_subtracted_energy_and_awkward_fields():
    model = sm_like_plus("0.1 + V^2", ["phi", "V"]).with_transition(subtract_vacuum_energy=True)
    model.equation_of_state().to_csv("eos.csv")
    assert close(model.solve().K, 1e-7) == pt.load("eos.csv").solve(0.9, 0.9).K


def test_the_command_takes_temperatures():
    columns = cli_json("eos", "sm_like", "--T", "0.9:1:3", "--T", "2")
    assert columns["T"] == [0.9, 0.95, 1, 2]
    assert columns["p_b"][-1] is None


def test_an_equation_of_state_needs_the_radiation():
    with pytest.raises(pt.InputError, match=r"T\^4 term"):
        pt.load("sm_like").with_parameters({"a": 0}).equation_of_state([0.9])
