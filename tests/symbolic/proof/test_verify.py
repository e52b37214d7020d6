from dataclasses import replace
from pathlib import Path

import mpmath as mp
import pytest
import sympy as sp
from support import close, rows, toml

import pseudotrace as pt
from pseudotrace import _worker, derivations


@pytest.mark.parametrize("case", toml("claims.toml")["claims"], ids=lambda case: case["claim"][:30])
def test_reference_claims(case):
    model = Path(case["model"]).stem if "model" in case else None
    verdict = pt.verify(
        case["claim"], model, case.get("assume", []), case.get("given", []), timeout=120
    )
    assert verdict.verdict == case["verdict"].replace("true", "proved")


@pytest.mark.parametrize(
    ("claim", "conditions", "expected"),
    [
        ("cosh(x)^2 - sinh(x)^2 == 1", {}, "proved"),
        ("x^2 + y^2 >= 2*x*y", {}, "proved"),
        ("abs(x) >= x", {}, "proved"),
        ("sqrt(x*y) <= (x + y)/2", {"assume": ["x > 0", "y > 0"]}, "proved"),
        ("x == 1", {"given": "x^2 == 1", "assume": "x > 0"}, "proved"),
        ("diff(y, x) == 2*x", {"given": "y == x^2"}, "proved"),
        ("T*diff(p_b, T) == w_b", {"model": "sm_like"}, "proved"),
        # With a parameter in it, the claim is written out along the implicit minimum.
        ("g*T*diff(p_b, T) == g*w_b", {"model": "dark_u1"}, "proved"),
        ("diff(e_b, T)*cs2_b == diff(p_b, T)", {"model": "mixed_gauge"}, "proved"),
        ("alpha_e - alpha_p == 4*(1 - psi)/3", {"model": "mixed_gauge"}, "proved"),
        ("w_b == e_b - p_b", {"model": "dark_u1"}, "refuted"),
        ("sin(x) < 1", {}, "refuted"),
        ("x != sqrt(2)", {}, "refuted"),
        ("sin(x)^2 + cos(x)^2 == 1 + 1e-45", {}, "refuted"),
        ("x^2 >= x^2 + 1e-900*(x - y)", {}, "refuted"),
        ("cs2_b == 1/3", {"model": "dark_u1"}, "refuted"),
        ("x == 1", {"given": "x^2 == 1"}, "refuted"),
        ("x == 0", {"given": "x*y == 0"}, "refuted"),
        ("x > y", {"assume": "x >= y"}, "refuted"),
        ("x < 1", {"assume": "0 <= x <= 1"}, "refuted"),
        ("(x^2 - 2)^2 > 0", {}, "refuted"),
        ("log(x*y) == log(x) + log(y)", {}, "refuted"),
        ("sqrt(x) >= 0", {}, "refuted"),
        ("max(0, 1e-12 - (x - 3.7)^2) == 0", {}, "refuted"),
        ("x*exp(1 - x/7.3) < 7.29999999", {}, "refuted"),
        ("exp(x) >= 1 + x", {}, "proved"),
        ("cosh(x)*cosh(y) >= cos(x*y)", {}, "supported"),
        ("tanh(x) < 1", {}, "proved"),
        ("1 == 2", {"assume": ["x > 1", "x < 0"]}, "undecided"),
    ],
)
def test_verdicts(claim, conditions, expected):
    verdict = pt.verify(claim, **conditions, timeout=120)
    assert verdict.verdict == expected
    assert bool(verdict) == (expected == "proved")
    if expected == "supported":
        assert "no proof" in verdict.method
        assert verdict.points > 100


def test_a_counterexample_meets_the_assumptions():
    x = pt.parse(
        pt.verify("abs(x - 1000) == 1000 - x", assume="0 < x < 1000.001").counterexample["x"]
    )
    assert 1000 < x < sp.Rational("1000.001")


def test_a_forgotten_model_is_pointed_out():
    assert "No model was given" in pt.verify("w_b == e_b + p_b").method


def test_the_time_limit_stops_the_work():
    assert pt.verify("x == x")
    process = _worker._idle[-1]._process
    big = "(a + b + c + d + x)^400"
    verdict = pt.verify(
        f"{big}*(x^2 - 1) == {big}*(x - 1)*(x + 1) + y - z", given="(y - z)^3 == 0", timeout=1
    )
    assert verdict.verdict == "undecided"
    assert "time limit" in verdict.method
    assert process.poll() is not None


@pytest.mark.parametrize(
    ("claim", "conditions", "cause"),
    [
        ("x + 1", {}, "states nothing"),
        ("cs2b == 1/3", {"model": "bag"}, "Did you mean cs2_b"),
        ("diff(y, x) == 0", {"given": "y^3 == x"}, "name == formula"),
    ],
)
def test_bad_claims(claim, conditions, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.verify(claim, **conditions)


@pytest.mark.parametrize("name", derivations.topics())
def test_each_step_is_proved_and_refuted_once_broken(name):
    flipped = {"<": ">", ">": "<"}
    for step in (step for step in derivations.topics()[name].steps if not step.is_premise):
        assert step.verdict.verdict == "proved", step.text
        fact = step._facts[-1]
        if fact.sign != "==":
            faults = [fact._replace(sign=flipped[fact.sign])]
        else:
            faults = [
                fact._replace(right=factor * fact.right if fact.right != 0 else sp.S(factor))
                for factor in (-1, 2)
            ]
        for fault in faults:
            assert replace(step, _facts=[fault]).verdict.verdict == "refuted", step.text


@pytest.mark.parametrize(("name", "T_n"), [("two_step", 0.9), ("two_step", 0.7), ("sm_like", 0.9)])
def test_the_first_correction_brings_the_matching_closer_to_the_full_solver(name, T_n):
    model, T = pt.load(name), sp.Symbol("T")
    full = model.solve(T_n, 0.9)
    sigma = float((T * model.derive().broken.cs2.diff(T)).subs({**model.parameters, T: T_n}))
    plain = pt.template_bubble(full.alpha_bar, 0.9, full.cs2_b)
    delta_p = 0.75 * full.alpha_p - 0.9 * (0.9 - plain.v_minus) / (1 - 0.9**2)
    corrected = pt.template_bubble(
        full.alpha_bar + sigma * delta_p**2 / (6 * full.cs2_b**2 * full.psi), 0.9, full.cs2_b
    )
    assert abs(corrected.v_minus - full.v_minus) < 0.4 * abs(plain.v_minus - full.v_minus)


@pytest.mark.parametrize("row", rows("digits.csv"))
def test_thirty_digits(row):
    result = pt.precise_kappa(row["alpha_bar"], row["v_wall"], row["cs2_b"], digits=32)
    with mp.workdps(50):
        assert abs(result.kappa / mp.mpf(row["kappa"]) - 1) < 1e-32
    assert 9 <= result.float_digits <= 16
    assert set(result.closed_form_digits.values()) == {32}


@pytest.mark.parametrize("v_wall", ["0.2", "0.62", "0.9", "jouguet", "lte"])
@pytest.mark.slow
def test_the_model_and_the_constant_speeds_agree_in_high_precision(v_wall):
    bag = pt.load("bag").solve_precisely(v_wall=v_wall, digits=20)
    constant = pt.precise_kappa(0.1, v_wall, psi=0.8, digits=26)
    with mp.workdps(40):
        assert all(
            abs(bag.values[key] / constant.values[key] - 1) < 1e-20
            for key in ("K", "T_minus", "v_wall")
        )
    assert min(constant.closed_form_digits.values()) == 26


@pytest.mark.parametrize(
    ("v_wall", "kappa"), [(0.45, 0.0948850885686), (0.6, 0.268035280792), (0.9, 0.0490527259318)]
)
def test_high_precision_with_a_varying_sound_speed(v_wall, kappa):
    assert float(pt.load("sm_like").solve_precisely(v_wall=v_wall, digits=16).kappa) == close(
        kappa, 1e-11
    )


def test_high_precision_needs_closed_forms():
    with pytest.raises(pt.InputError, match="closed form"):
        pt.load("dark_u1").solve_precisely()
