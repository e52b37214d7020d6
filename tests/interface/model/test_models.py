import pickle

import numpy as np
import pytest
import sympy as sp
from support import SM_KAPPA, SM_LIKE, SM_VALUES, close, model_of, rows, sm_like_plus

import pseudotrace as pt


@pytest.mark.parametrize(
    ("name", "tolerance"), [("paper_models.csv", 1e-9), ("potentials.csv", 1e-8)]
)
def test_reference_rows(name, tolerance):
    for row in rows(name):
        bubble = model_of(row).solve(row["T_n"], row["v_wall"])
        assert bubble.mode == row["mode"]
        for key in list(row)[6:]:
            assert getattr(bubble, key) == (close(float(row[key]), tolerance) if row[key] else None)
        assert abs(bubble.kappa / float(row["kappa"]) - 1) < bubble.kappa_error < 1e-9
        assert bubble.energy_residual < 1e-10


@pytest.mark.parametrize("row", rows("paper_tables.csv"), ids=lambda row: row["label"])
def test_the_papers_tables_to_every_printed_digit(row):
    methods = model_of(row).compare(row["T_n"], 0.9)
    computed = {**methods.bubble.to_dict(), "M1": methods["M1"], **methods.deviation_percent}
    for key in list(row)[4:]:
        assert f"{computed[key]:.{len(row[key].split('.')[1])}f}" == row[key]


@pytest.mark.parametrize("v_wall", [0.3, 0.7, 0.9])
def test_kappa_in_the_nu_model_does_not_depend_on_chi(v_wall):
    alpha, nu, bubbles = 0.2, 4.6, []
    for chi in (0.4, 0.6, 0.8):
        T_n = (nu * (1 - chi) / (12 * alpha + nu - 4)) ** 0.25
        bubbles.append(pt.load("nu").with_parameters({"chi": chi, "nu": nu}).solve(T_n, v_wall))
    assert [b.kappa for b in bubbles] == close([pt.kappa(alpha, v_wall, 1 / (nu - 1))] * 3, 1e-9)
    assert bubbles[2].alpha_p > 1.5 * bubbles[0].alpha_p


def test_the_pseudotrace_method_is_exact_for_constant_sound_speeds():
    for v_wall in (0.3, 0.65):
        methods = pt.load("template").compare(v_wall=v_wall)
        assert methods["M2"] == close(methods["M1"], 1e-9)


def test_a_shortcut_with_no_solution_is_named():
    methods = pt.load("bag").compare(T_n=0.75, v_wall=0.05)
    assert (methods["M6"], methods.status["M6"]) == (None, "too_slow")


def test_wall_speeds_near_the_end_of_the_broken_phase():
    model = pt.load("sm_like").with_transition(T_n=0.97)
    assert [model.solve(v_wall=v).mode for v in (0.6, 0.62, 0.67)] == [
        "hybrid",
        "hybrid",
        "detonation",
    ]
    assert model.solve(v_wall=0.62).T_minus == close(1.03, 0.01)
    assert model.solve(v_wall=0.67).v_jouguet is None
    ranges = model.wall_speeds()
    assert [r.mode or r.status for r in ranges] == [
        "deflagration",
        "hybrid",
        "broken_phase_too_hot",
        "detonation",
    ]
    assert 0.62 < ranges[2].low < 0.65 < ranges[2].high < 0.67


@pytest.mark.parametrize(
    ("name", "values", "T_n", "v_wall", "status", "limit"),
    [
        ("sm_like", {}, 0.97, 0.65, "broken_phase_too_hot", "T = 1.05543"),
        ("sm_like", {}, 0.97, "jouguet", "no_jouguet_point", "T = 1.05543"),
        ("sm_like", {"lambda": 13, "E": 0.13}, 0.87, 0.67, "wave_folds", "nearest walls"),
        ("sm_like", {}, 1, "lte", "static", "static"),
        ("bag", {}, 0.5, 0.2, "too_slow", "slowest wall"),
        ("bag", {}, 0.5, "lte", "runaway", "runs away"),
        ("two_step", {"b_m": 1, "c_m": 0.5}, 0.7, 0.485, "broken_phase_too_cold", "T = "),
    ],
)
def test_each_outcome_names_its_limit(name, values, T_n, v_wall, status, limit):
    with pytest.raises(pt.NoSolution, match=limit) as caught:
        pt.load(name).with_parameters(values).solve(T_n, v_wall)
    assert caught.value.status == status
    assert pickle.loads(pickle.dumps(caught.value)).status == status


def test_a_symmetric_phase_that_ends_ahead_of_the_wall():
    model = pt.Model.from_pressures("T^4/3 - 0.1 + 1e-3*(1.02 - T)^(7/2)", "0.8*T^4/3")
    with pytest.raises(pt.NoSolution, match=r"T = 1\.02") as caught:
        model.solve(1, 0.6)
    assert caught.value.status == "symmetric_phase_too_hot"


@pytest.mark.parametrize(("name", "T_n"), [("sm_like", 0.97), ("sm_like", 0.9), ("two_step", 0.95)])
def test_the_equilibrium_wall_conserves_entropy_and_is_stable(name, T_n):
    def drive(b):
        return b.T_plus / b.T_minus * np.sqrt((1 - b.v_minus**2) / (1 - b.v_plus**2)) - 1

    model = pt.load(name)
    bubble = model.solve(T_n, "lte")
    assert abs(drive(bubble)) < 1e-10
    assert all(drive(model.solve(T_n, share * bubble.v_wall)) > 0 for share in (0.1, 0.5, 0.99))
    assert drive(model.solve(T_n, 1.005 * bubble.v_wall)) < 0


@pytest.mark.parametrize(("v_wall", "jumps"), [(0.45, 2), (0.6, 2), (0.9, 1)])
def test_the_profile_has_its_jumps_and_integrates_to_kappa(v_wall, jumps):
    bubble = pt.load("sm_like").solve(v_wall=v_wall)
    profile = bubble.profile
    assert (profile.xi[0], profile.xi[-1], profile.T[-1]) == (0, 1, 0.9)
    assert (np.diff(profile.xi) >= 0).all()
    assert ((np.diff(profile.xi) == 0) & (abs(np.diff(profile.T)) > 1e-6)).sum() == jumps
    assert (
        close([bubble.T_minus, bubble.T_plus], 1e-9) == profile.sample([v_wall, v_wall + 1e-13]).T
    )

    def density(xi):
        at = profile.sample(xi)
        return xi**2 * at.w * at.v**2 / (1 - at.v**2)

    nodes, weights = np.polynomial.legendre.leggauss(200)
    share, weights, integral = (nodes + 1) / 2, weights / 2, 0
    # The square resolves the root singularity at a sonic wall.
    for end in (profile.xi[profile.v > 0].min(), bubble.xi_shock or v_wall):
        integral += (
            abs(end - v_wall) * weights @ (2 * share * density(v_wall + (end - v_wall) * share**2))
        )
    assert 3 * integral / v_wall**3 / profile.w[-1] == close(bubble.ubarf2, 1e-7)
    profile.to_csv("profile.csv")
    assert (np.loadtxt("profile.csv", delimiter=",", skiprows=1)[:, 1] == profile.v).all()


def test_sympy_input_whatever_its_assumptions():
    T, phi = sp.Symbol("T", positive=True), sp.Symbol(r"\phi", real=True)
    formula = pt.parse(SM_LIKE).xreplace({sp.Symbol("T"): T, sp.Symbol("phi"): phi}).subs("E", 0.3)
    values = {
        sp.Symbol(name, positive=True): value for name, value in SM_VALUES.items() if name != "E"
    }
    assert pt.Model.from_free_energy(formula, [phi], values).solve(0.9, 0.9).kappa == close(
        SM_KAPPA, 1e-9
    )


def test_other_values_derive_nothing_again_and_change_no_original():
    model = pt.load("sm_like")
    other = model.with_parameters({"λ": 3})
    assert other._source is model._source
    assert other.solve().kappa == close(0.0158701060144, 1e-9)
    assert pickle.loads(pickle.dumps(model)).solve().kappa == close(SM_KAPPA, 1e-9)


def test_vacuum_energy_shifts_only_K():
    plain, shifted = pt.load("sm_like").solve(), sm_like_plus("0.5")
    with pytest.warns(pt.PseudotraceWarning, match="energy 0.5 at T = 0"):
        bubble = shifted.solve()
    assert bubble.kappa == close(plain.kappa, 1e-12)
    assert bubble.K < 0.9 * plain.K
    assert close(plain.K, 1e-12) == shifted.with_transition(subtract_vacuum_energy=True).solve().K
    with pytest.warns(pt.PseudotraceWarning, match="K is None"):
        bubble = sm_like_plus("(-5)").solve()
    assert (bubble.K, bubble.status) == (None, "undefined_energy")


@pytest.mark.parametrize(
    ("action", "cause", "status"),
    [
        (
            lambda: pt.Model.from_free_energy(SM_LIKE, ["phi"]).solve(0.9, 0.9),
            "No value for the parameter E",
            None,
        ),
        (lambda: sm_like_plus("0*cT + Ephi").solve(), r"write E\*phi", None),
        (lambda: pt.load("sm_like").with_parameters({"lamda": 3}), "Did you mean lambda", None),
        (lambda: pt.load("sm_lik"), "Did you mean sm_like", None),
        (lambda: pt.Model.from_free_energy(SM_LIKE, ["Phi"]), "field Phi does not occur", None),
        (lambda: pt.load("singlet").with_parameters({"c_h": 1}), "a definition", None),
        (lambda: pt.load("sm_like").solve(v_wall=1.2), "between 0 and 1", None),
        (lambda: pt.load("sm_like").solve(T_n=-1), "T_n is -1", None),
        (
            lambda: pt.load("sm_like").with_parameters({"a": 0}).solve(),
            r"T\^4 term",
            "unphysical_phase",
        ),
        (
            lambda: pt.load("sm_like").solve(1.02),
            "above the critical temperature T_c = 1",
            "above_critical",
        ),
        (lambda: pt.load("sm_like").solve(1.5), "only one minimum.*T_c = 1", "missing_phase"),
        (
            lambda: pt.load("dark_u1").solve(0.1),
            "only one minimum.*between 0.171508",
            "missing_phase",
        ),
        (
            lambda: pt.Model.from_free_energy("x^2 - T^4", ["x"]).solve(1, 0.9),
            "only one minimum",
            "missing_phase",
        ),
        (
            lambda: pt.Model.from_pressures("T^4", "2*T^4 - 0.9").solve(1, 0.9),
            "alpha_bar",
            "negative_strength",
        ),
    ],
)
def test_mistakes_name_their_cause(action, cause, status):
    with pytest.raises(pt.InputError, match=cause) as caught:
        action()
    assert getattr(caught.value, "status", None) == status
