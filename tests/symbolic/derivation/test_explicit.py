import json
import re

import numpy as np
import pytest
import sympy as sp
from support import ROOT, cli, close

import pseudotrace as pt
from pseudotrace._model.model import setup_of

MODELS = ROOT / "tests/reference/models"
CUBIC = MODELS / "cubic.toml"
EXTRA = [
    MODELS / f"{n}.toml"
    for n in ("cubic", "higgs_sextic", "coleman_weinberg", "polyakov", "massive_gas")
]
pytestmark = pytest.mark.filterwarnings("ignore:A squared mass", "ignore:The broken vacuum")


def number(formula, values):
    floats = {sp.Symbol(name): sp.Float(value, 30) for name, value in values.items()}
    return complex(formula.xreplace(floats).evalf(15)).real


def test_the_textbook_potential_has_its_closed_forms():
    thermo = pt.load(CUBIC).derive()
    assert thermo.named["theta_b"] == pt.parse("-2*D*T_0^2*phi_b^2")
    assert thermo.named["phi_c"] == pt.parse("2*E*T_c/lambda")
    assert thermo.named["latent_heat"] == pt.parse("2*D*T_0^2*phi_c^2")
    assert thermo.symmetric.T_min == sp.Symbol("T_0")
    for claim in (
        "T_c == T_0/sqrt(1 - E^2/(lambda*D))",
        "phi_c/T_c == 2*E/lambda",
        "surface_tension == sqrt(lambda/2)*phi_c^3/6",
        "T_max_b^2 == T_0^2/(1 - 9*E^2/(8*lambda*D))",
    ):
        assert pt.verify(claim, CUBIC).verdict == "proved", claim
    assert pt.verify("phi_c/T_c == E/lambda", CUBIC).verdict == "refuted"
    assert pt.verify("p_s == p_b", CUBIC, at="T == T_c").verdict == "proved"
    assert pt.verify("T_c == 2*T_0", CUBIC, given="T_c == 2*T_0").verdict == "proved"


def test_a_critical_temperature_without_a_closed_form():
    model = MODELS / "massive_gas.toml"
    thermo = pt.load(model).derive()
    assert thermo.T_c is None
    values = {**pt.load(model).parameters, "T": pt.load(model).critical_temperature()}
    assert abs(number(thermo.T_c_condition, values)) < 1e-11
    assert pt.verify("e_s - e_b == w_s - w_b", model, at="T == T_c").verdict == "proved"
    with pytest.raises(pt.InputError, match="no closed form"):
        pt.verify("T_c > m/10", model)


@pytest.mark.parametrize("name", ["sm_like", "two_step", "singlet", CUBIC])
def test_the_sound_speed_and_the_strength_are_explicit(name):
    named = json.loads(cli("derive", name, "--json").stdout)
    assert "T_c" in named
    for key in ("cs2_b", "theta_bar_b", "alpha_bar"):
        assert not re.search(r"dF|diff|\b(cs2|theta|theta_bar|w|p|e)_[sb]\b", named[key])


@pytest.mark.parametrize(
    "name", [*pt.bundled_models(), *EXTRA], ids=lambda n: getattr(n, "stem", n)
)
@pytest.mark.slow
def test_each_printed_equation_gives_the_numbers_of_the_solver(name):
    model = pt.load(name)
    if "T_n" not in setup_of(model).defaults:
        model = model.with_transition(T_n=0.9 * model.critical_temperature())
    thermo, bubble, phases = model.derive(), model.solve(v_wall=0.95), model.phases()
    T_c = phases.T_c
    at_T_c = model.phases(T_c * (1 - 1e-10))
    expected = {
        key: getattr(bubble, key)
        for key in ("cs2_s", "cs2_b", "alpha_bar", "alpha_theta", "alpha_p", "alpha_e")
    }
    expected["T_c"] = T_c
    for mark, side in (("s", "symmetric"), ("b", "broken")):
        phase = getattr(phases, side)
        expected |= {f"T_min_{mark}": phase.T_min, f"T_max_{mark}": phase.T_max}
        expected |= {f"{field}_{mark}": value for field, value in phase.fields.items()}
        expected |= {f"{f}_c": v for f, v in getattr(at_T_c, side).fields.items() if v}
    known = {**model.parameters, "T": bubble.T_n}
    known |= {key: value for key, value in expected.items() if key[:-2] in model.fields}
    pair = setup_of(model).pair(np.array([bubble.T_n]))
    for mark, track in (("s", pair.symmetric), ("b", pair.broken)):
        p, w = (float(each[0]) for each in (track.start.p, track.start.w))
        values = {"p": p, "w": w, "e": w - p, "theta": w - 4 * p}
        values["theta_bar"] = w - p - p / bubble.cs2_b
        expected |= {f"{key}_{mark}": value for key, value in values.items()}
    if thermo.T_c is not None:
        hot = {**known, "T": T_c}
        hot |= {
            f"{f}_{m}": v
            for m, p in (("s", at_T_c.symmetric), ("b", at_T_c.broken))
            for f, v in p.fields.items()
        }
        expected["latent_heat"] = number(thermo.symmetric.w - thermo.broken.w, hot)
    meanings = thermo._names.meanings
    checked = set()
    for key, formula in thermo.named.items():
        if key not in expected:
            continue
        if formula.has(sp.Derivative):
            formula = with_slopes(formula, model, bubble.T_n, thermo)
        formula = formula.xreplace(
            {
                sp.Symbol(k): v
                for k, v in expected.items()
                if k != key and k in thermo.named and v is not None
            }
        )
        while names := formula.free_symbols & meanings.keys() - set(map(sp.Symbol, known)):
            formula = formula.xreplace({each: meanings[each] for each in names})
        mark = "s" if key.endswith("_s") else "b"
        fields = {f: known[f"{f}_{mark}"] or 1e-25 for f in model.fields}
        scale = 1e-11 * expected["w_s"] if key[0] in "pwet" else 1e-12
        assert number(formula, known | fields) == pytest.approx(
            expected[key], rel=2e-7, abs=scale
        ), key
        checked.add(key)
    assert checked >= {"p_s", "w_b", "cs2_s", "cs2_b", "theta_bar_b", "alpha_bar", "alpha_e"}


def with_slopes(formula, model, T, thermo):
    """Each derivative in T, from the solver's minima or from the written-out enthalpy."""
    slopes = {}
    for slope in formula.atoms(sp.Derivative):
        stem, mark = slope.expr.name.rsplit("_", 1)
        side = {"s": "symmetric", "b": "broken"}[mark]
        if stem == "w":
            slopes[slope] = getattr(thermo, side).w.diff("T")
        else:
            low, high = (
                getattr(model.phases(T * (1 + h)), side).fields[stem] for h in (-1e-5, 1e-5)
            )
            slopes[slope] = sp.Float((high - low) / (2e-5 * T))
    return formula.xreplace(slopes)


def test_the_surface_tension_of_a_sextic():
    model = pt.load(MODELS / "higgs_sextic.toml")
    thermo, (field,) = model.derive(), model.fields
    T_c, (end,) = model.critical_temperature(), thermo.critical_fields.values()
    values = {**model.parameters, "T": T_c}
    F = thermo.expand("F", field, 6).formula
    grid = np.linspace(0, number(end, values), 401)
    heights = sp.lambdify(sp.Symbol(field), (F - F.subs(field, 0)).subs(thermo.named).subs(values))(
        grid
    )
    assert number(thermo.surface_tension, values) == close(
        np.trapezoid(np.sqrt(2 * abs(heights)), grid), 1e-4
    )


def test_the_origin_is_a_minimum_without_values():
    formula = "-a*T^4 + c*T^2*phi^2 + B*phi^4*log(phi^2/v^2)"
    thermo = pt.Model.from_free_energy(formula, ["phi"]).derive()
    assert thermo.symmetric.fields == {"phi": 0}


def test_a_named_minimum_is_not_written_out_again():
    named = pt.load(MODELS / "polyakov.toml").derive().named
    rooted = [key for key, value in named.items() if "sqrt" in str(value)]
    assert [key for key in rooted if not key.startswith(("ell_", "T_", "surface"))] == []


def test_series():
    thermo = pt.load("dark_u1").derive()
    series = thermo.expand("V_thermal", "1/T", 3)
    wanted = pt.parse("-pi^2*T^4/30 + g^2*phi^2*T^2/8 - g^3*phi^3*T/(4*pi)")
    assert sp.expand(series.formula - wanted) == 0
    with pytest.raises(pt.InputError, match="no closed form"):
        thermo.expand("w_b", "g")
    printed = cli("derive", CUBIC, "--expand", "T_c", "--in", "E").stdout
    assert "T_c = T_0 + E^2*T_0/(2*lambda*D) + O(E^4)" in printed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("w_q", "E"), "no w_q"),
        (("w_b", "E + D"), "one name"),
        (("w_b", "E", 99), "order"),
        (("w_b",), "not real"),
    ],
)
def test_a_series_that_cannot_be_had(arguments, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.load(CUBIC).derive().expand(*arguments)


def test_values_are_put_in():
    model = pt.load(CUBIC)
    assert float(model.derive(values=True).T_c) == close(model.critical_temperature(), 1e-12)
    some = model.derive(values={"E": "1/20", "lambda": 0.25})
    assert {str(each) for each in some.T_c.free_symbols} == {"D", "T_0"}
    assert "T_c = 101.039" in cli("derive", CUBIC, "--values").stdout
    assert "lambda" not in cli("derive", CUBIC, "--value", "lambda=0.2").stdout


def test_lambdify_knows_our_functions():
    formula, y = pt.parse("Jb(y) + Jf(y)*step(y) + Glaisher*re(y)"), sp.Symbol("y")
    for each in (formula, formula.diff(y)):
        wanted = [float(each.subs(y, value)) for value in (-1.5, 2.0)]
        assert sp.lambdify(y, each)(np.array([-1.5, 2.0])) == close(wanted, 1e-12)
        assert float(sp.lambdify(y, each, "mpmath")(2.0)) == close(wanted[1], 1e-12)
