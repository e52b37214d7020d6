"""Potentials with no closed form: several fields, one loop, any scale."""

import re
import tomllib

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import kn
from support import ROOT, SM_KAPPA, SM_LIKE, SM_VALUES, close, rows, sm_like_plus

import pseudotrace as pt
from pseudotrace._sources.formulas import FreeEnergy
from pseudotrace.numeric.special.thermal import thermal_function


def without_closed_forms(model):
    return model._with(source=FreeEnergy(model._source.theory, closed_forms=False))


@pytest.mark.parametrize(
    ("name", "T_c"), [("singlet", 79.34502898), ("dark_u1", 0.38001265), ("sm_like", 1)]
)
def test_critical_temperature(name, T_c):
    assert pt.load(name).critical_temperature() == pytest.approx(T_c, abs=5e-9)


def test_where_and_why_phases_end():
    phases = pt.load("sm_like").phases()
    assert (phases.symmetric.T_min, phases.symmetric.T_min_reason) == (
        close((0.11 / 0.2) ** 0.5, 1e-7),
        "instability",
    )
    assert (phases.broken.T_max, phases.broken.T_max_reason) == (
        close((0.11 / 0.09875) ** 0.5, 1e-8),
        "spinodal",
    )
    assert phases.symmetric.T_max is None
    for singlet in (pt.load("singlet"), without_closed_forms(pt.load("singlet"))):
        symmetric = singlet.phases().symmetric
        merge = ((0.95 * 246.22**2 / 2 - 110**2) / (4.9 / 12)) ** 0.5
        assert (symmetric.T_max, symmetric.T_max_reason) == (close(merge, 1e-6), "merge")


def test_phases_are_found_with_no_temperature_given():
    model = pt.Model.from_free_energy(SM_LIKE, ["phi"], {**SM_VALUES, "T_c": 137})
    assert model.critical_temperature() == close(137, 1e-10)


@pytest.mark.parametrize("name", ["sm_like", "singlet"])
@pytest.mark.parametrize("v_wall", [0.3, 0.6, 0.9])
def test_the_implicit_route_equals_the_closed_form(name, v_wall):
    model = pt.load(name)
    assert model._source.stationary
    assert without_closed_forms(model).solve(v_wall=v_wall).kappa == close(
        model.solve(v_wall=v_wall).kappa, 1e-10
    )


@pytest.mark.parametrize("factor", [1e-6, 1e13])
@pytest.mark.parametrize(
    ("name", "masses", "T_n"),
    [
        ("sm_like", ["T_c"], 0.9),
        ("singlet", ["v", "m_h", "m_s"], 70),
        ("dark_u1", ["v"], 0.24),
        ("mixed_gauge", ["v"], 0.35),
    ],
)
def test_nothing_depends_on_the_unit(name, masses, T_n, factor):
    model = without_closed_forms(pt.load(name))
    scaled = model.with_parameters({mass: factor * model.parameters[mass] for mass in masses})
    for v_wall in (0.4, 0.9):
        assert scaled.solve(factor * T_n, v_wall).kappa == close(
            model.solve(T_n, v_wall).kappa, 1e-9
        )


def test_a_field_without_dimension_at_a_high_scale():
    formula = SM_LIKE.replace("phi", "(T_c*x)")
    model = without_closed_forms(
        pt.Model.from_free_energy(formula, ["x"], {**SM_VALUES, "T_c": 1e13})
    )
    assert model.solve(0.9e13, 0.9).kappa == close(SM_KAPPA, 1e-9)


def conformal_by_hand(T):
    """p and w of the broken phase of the supercooled model, from Bessel sums."""
    n = np.arange(1, 40)

    def slope(phi):
        return phi * np.log(phi) / 4 + T * (kn(1, n * phi / T) / n).sum()

    phi = brentq(slope, 0.8, 1.1, xtol=1e-15)
    weight, light = 3 * phi**2 * T**2 / (2 * np.pi**2 * n**2), 8 * np.pi**2 / 90 * T**4
    vacuum = 3 / (64 * np.pi**2) * (phi**4 * (2 * np.log(phi) - 0.5) + 0.5)
    z = n * phi / T
    return light + weight @ kn(2, z) - vacuum, 4 * light + weight @ (z * kn(3, z))


def test_a_conformal_model_supercooled_beyond_a_million():
    formula = (
        "3/(64*pi^2)*(phi^4*(log(phi^2) - 1/2) + 1/2)"
        " + 3*T^4/(2*pi^2)*Jb(phi^2/T^2) - 8*pi^2/90*T^4"
    )
    T_n, v_wall = 0.004, 1 - 1e-9
    bubble = pt.Model.from_free_energy(formula, ["phi"]).solve(T_n, v_wall)
    assert bubble.alpha_bar > 1e6
    assert bubble.cs2_b == close(1 / 3, 1e-12)

    w_n, contraction = 11 * 4 * np.pi**2 / 90 * T_n**4, (1 - v_wall) * (1 + v_wall)
    p_n = w_n / 4 - 3 / (128 * np.pi**2)

    def slowing(T):
        return (conformal_by_hand(T)[0] - p_n) * contraction / (w_n * v_wall)

    def flux_gap(T):
        lag = 1 - v_wall + slowing(T)
        return (
            conformal_by_hand(T)[1] * (1 - lag) / (lag * (2 - lag)) * contraction / (w_n * v_wall)
            - 1
        )

    T_minus = brentq(flux_gap, 0.95 * bubble.T_minus, 1.05 * bubble.T_minus, xtol=1e-15)
    assert bubble.T_minus == close(T_minus, 1e-9)

    def rates(rapidity, state):
        y, T, _ = state
        xi, v, w = np.tanh(y), np.tanh(rapidity), conformal_by_hand(T)[1]
        w_slope = (
            np.dot(
                [1, -8, 8, -1], [conformal_by_hand(T * np.exp(k * 5e-4))[1] for k in (-2, -1, 1, 2)]
            )
            / 6e-3
        )
        mu = np.tanh(y - rapidity)
        xi_rate = xi * (1 - v * xi) * (mu**2 * (w_slope / w - 1) - 1) / (2 * v)
        return (
            xi_rate * np.cosh(y) ** 2,
            T * mu,
            -((xi * np.sinh(rapidity)) ** 2) * w * xi_rate / w_n,
        )

    y_wall, lag = np.arctanh(v_wall), 1 - v_wall + slowing(T_minus)
    start = y_wall - 0.5 * np.log((2 - lag) / lag)
    kinetic = solve_ivp(
        rates, (start, 1e-4), [y_wall, T_minus, 0], "DOP853", rtol=1e-10, atol=1e-12
    ).y[2, -1]
    assert bubble.ubarf2 == close(3 * kinetic / v_wall**3, 1e-8)


def test_a_rotation_of_the_fields_changes_nothing():
    formula = SM_LIKE.replace("phi", "(0.6*x + 0.8*y)") + " + 2*(0.8*x - 0.6*y)^2 + z^2*(1 + x^2)"
    model = pt.Model.from_free_energy(formula, ["x", "y", "z"], SM_VALUES)
    assert model.solve(0.9, 0.9).kappa == close(SM_KAPPA, 1e-9)


def test_a_heavy_field_that_follows_a_curved_valley():
    assert sm_like_plus("500*(s - 3*phi^2 + T*phi)^2", ["phi", "s"]).solve().kappa == close(
        SM_KAPPA, 1e-9
    )


def test_goldstone_directions_are_left_out():
    quartic = "-T^4 + (T^2 - 1/2)*R/2 - R^2/4 + R^3/20 + 1.72"
    one = pt.Model.from_free_energy(quartic, ["x"], definitions={"R": "x^2"})
    three = pt.Model.from_free_energy(
        quartic, ["x", "y", "z"], definitions={"R": "x^2 + y^2 + z^2"}
    )
    one, three = (
        m.with_transition(subtract_vacuum_energy=True).solve(0.95, 0.97) for m in (one, three)
    )
    assert (three.K, three.cs2_b) == close((one.K, one.cs2_b), 1e-10)


def test_an_unbounded_potential_says_so_or_works():
    with pytest.raises(pt.InputError, match="unbounded"):
        pt.Model.from_free_energy("-T^4 + T^2*x^2 - x^4", ["x"]).solve(1, 0.9)
    assert sm_like_plus("(-1e-9*phi^8)").solve().kappa == close(SM_KAPPA, 1e-8)


def test_several_minima_are_listed_as_text_to_paste():
    term, fields = "s^2*(s - 1)^2 + s^2*T^2/1000", ["phi", "s"]
    assert sm_like_plus(term, fields).solve().kappa == close(SM_KAPPA, 1e-9)
    # Now s has a step of its own, at T = 0.95, and either could be meant.
    term = "s^2*(s - 1)^2 + s^2*(T^2 - 0.9)/1000"
    with pytest.raises(pt.InputError, match="4 minima") as caught:
        sm_like_plus(term, fields).solve()
    assert caught.value.status == "ambiguous_phases"
    pasted = tomllib.loads(re.search(r"\[phases\]\n.*", str(caught.value), re.DOTALL)[0])
    assert sm_like_plus(term, fields, **pasted).solve().kappa == close(SM_KAPPA, 0.05)


def test_named_phases_lead_to_the_nearest_minimum():
    named = sm_like_plus("0", phases={"symmetric": {"φ": 0.01}, "broken": {"phi": "2*E*T"}})
    assert named.solve().kappa == close(SM_KAPPA, 1e-9)
    with pytest.raises(pt.InputError, match="same minimum"):
        sm_like_plus("0", phases={"symmetric": {"phi": 0.3}, "broken": {"phi": 0.4}}).solve()


def test_a_symmetric_phase_away_from_the_origin_is_pointed_out():
    with pytest.warns(pt.PseudotraceWarning, match="origin is no minimum"):
        pt.load("sm_like").solve(0.7)


@pytest.mark.parametrize(
    "term",
    [
        "m2^2*log(m2/T^2)",
        "T*m2^(3/2)",
        "T^4*Jb(m2/T^2)",
        "T^4*Jf(m2/T^2)",
        "T*abs(m2)^(3/2)",
        "T*re(m2^(3/2))",
        "T*max(m2, 0)^(3/2)",
        "min(m2, T^2)^2",
        "m2*T^2*besselk(2, sqrt(m2)/T)",
        "T^4*polylog(4, exp(-m2/T^2))",
        "T^4*zeta(3 + m2)",
        "T^4*atan(m2)*cosh(phi*T)",
        "T^(4 + m2)",
        "T^4*erf(m2/T) + erfc(m2)*Gamma(1 + T + m2)",
        "T^4*coth(1 + m2/T) + sech(m2*T)^2",
        "step(T - 0.5)*m2^2",
    ],
)
@pytest.mark.parametrize("g", [1, 0])
def test_one_loop_terms_match_numerical_derivatives_and_are_finite_at_zero_mass(term, g):
    model = sm_like_plus(f"({term})/500", values={"g": g}, definitions={"m2": "g^2*phi^2"})
    bubble = model.with_transition(subtract_vacuum_energy=True).solve()
    written = (
        pt.parse(f"{SM_LIKE} + ({term})/500")
        .subs("m2", pt.parse(f"{g}*phi^2 + 1e-40"))
        .subs(SM_VALUES)
    )
    names = {"Jb": pt.Jb.precise, "Jf": pt.Jf.precise, "step": lambda x: int(x > 0)}
    F = sp.lambdify(sp.symbols("phi T"), written, [names, "mpmath"])

    def pressure(T):
        return -F(
            mp.findroot(lambda phi: F(phi + 1e-12, T) - F(phi - 1e-12, T), (0.32, 0.33), tol=1e-60),
            T,
        )

    with mp.workdps(40):
        T, h = mp.mpf(0.9), mp.mpf(1e-6)
        below, here, above = (mp.re(pressure(T + n * h)) for n in (-1, 0, 1))
        w_s = -T * (F(mp.mpf(0), T + h) - F(mp.mpf(0), T - h)) / (2 * h)
        assert bubble.cs2_b == close(
            float((above - below) * h / (2 * T * (above - 2 * here + below))), 1e-8
        )
        assert bubble.alpha_p == close(float(4 * (here + F(mp.mpf(0), T)) / (3 * w_s)), 1e-8)


def test_a_negative_mass_gives_the_real_part_and_is_said_once():
    model = sm_like_plus("T*m2^(3/2)/50 + m2^2*log(m2)^2/500", definitions={"m2": "phi^2 - 1"})
    real = sm_like_plus("m2^2*(log(-m2)^2 - pi^2)/500", definitions={"m2": "phi^2 - 1"})
    model, real = (each.with_transition(subtract_vacuum_energy=True) for each in (model, real))
    with pytest.warns(pt.PseudotraceWarning, match="real part") as caught:
        values = [model.solve().kappa for _ in range(2)]
    assert len(caught) == 1
    assert values[0] == close(real.solve().kappa, 1e-12)


def test_a_kink_is_stepped_over():
    smooth = pt.Model.from_pressures("T^4/3 - 0.1", "0.8*T^4/3")
    kinked = pt.Model.from_pressures("T^4/3 - 0.1", "0.8*T^4/3 + max(T - 1.05, 0)^2/1000")
    bubble = kinked.solve(1, 0.8)
    assert bubble.T_minus > 1.06
    assert 1e-7 < abs(bubble.kappa / smooth.solve(1, 0.8).kappa - 1) < 1e-2
    assert bubble.kappa == close(kinked.solve(1, 0.8, rtol=1e-12).kappa, 1e-8)


@pytest.mark.parametrize("name", ["five_fields", "ten_species"])
def test_the_large_benchmark_models_solve(name):
    bubble = pt.load(ROOT / "benchmarks" / "models" / f"{name}.toml").solve()
    assert bubble.kappa == close(pt.kappa(bubble.alpha_bar, bubble.v_wall, bubble.cs2_b), 0.03)


@pytest.mark.parametrize("row", rows("thermal.csv"), ids=lambda row: row["y"])
def test_thermal_functions(row):
    y = sp.Symbol("y")
    for function in (pt.Jb, pt.Jf):
        expected = [float(row[prefix + function.__name__]) for prefix in ("", "d", "d2")]
        assert thermal_function(float(row["y"]), function.fermion) == close(expected, 1e-11)
        exact = [function(y).diff(y, n).subs(y, pt.parse(row["y"])).evalf(20) for n in range(3)]
        assert list(map(float, exact)) == close(expected, 1e-11)


@pytest.mark.parametrize("y", [-500, -30, 2.3, 2.5, 40])
def test_thermal_functions_equal_their_integrals(y):
    for function, sign in ((pt.Jb, -1), (pt.Jf, 1)):
        with mp.workdps(35):
            zeros = [mp.sqrt(-y - (n * mp.pi) ** 2) for n in range(8) if -y > (n * mp.pi) ** 2]
            integral = mp.quad(
                lambda x, sign=sign: (
                    x**2 * mp.log(abs(1 + sign * mp.exp(-mp.sqrt(x**2 + y))) + mp.mpf("1e-90"))
                ),
                [0, *sorted(zeros), 30, mp.inf],
            )
            assert abs(function.precise(mp.mpf(y)) / integral - 1) < 1e-25
        assert thermal_function(y, function.fermion)[0] == close(float(integral), 1e-11)


def test_the_high_temperature_series():
    y = sp.Symbol("y", positive=True)
    for function in (pt.Jb, pt.Jf):
        assert function.high_temperature(y, 8).subs(y, 0.2).evalf() == close(
            function(0.2).evalf(), 1e-14
        )
    assert pt.Jb(y).series(y, 0, 2).coeff(y ** sp.Rational(3, 2)) == -sp.pi / 6


def test_the_search_passes_over_phases_that_never_cross():
    pressures = pt.Model.from_pressures("1.3*T^4/3 - 0.1", "T^4.6/3")
    assert pressures.critical_temperature() == close(1, 1e-12)
    loop = pt.Model.from_free_energy(
        "T^4*(-a/2*l^2 - 1.75*t^3*log(1 - 6*l^2 + 8*l^3 - 3*l^4) - 2)",
        ["l"],
        {"T_0": 270},
        definitions={"t": "T_0/T", "a": "3.51 - 2.47*t + 15.2*t^2"},
    )
    # The Polyakov-loop potential is fitted to cross near T_0.
    assert loop.critical_temperature() == close(270, 1e-3)


def test_a_complex_coefficient_of_a_polynomial_counts_by_its_real_part():
    with pytest.warns(pt.PseudotraceWarning, match="real part"):
        bubble = sm_like_plus("sqrt(k*T^2)*phi^3", values={"k": -2}).solve()
    assert bubble.kappa == close(SM_KAPPA, 1e-9)
