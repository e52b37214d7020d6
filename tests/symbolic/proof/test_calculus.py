"""Claims with derivatives, points, series, limits and integrals."""

from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import REFERENCE, toml

import pseudotrace as pt

ENERGY = "e == T*diff(p, T) - p"
CUBIC = REFERENCE / "models" / "cubic.toml"


@pytest.mark.parametrize(
    "case", toml("physics_claims.toml")["claims"], ids=lambda c: c["claim"][:40]
)
def test_reference_claims(case):
    model = case.get("model")
    model = CUBIC if model == "cubic.toml" else model and Path(model).stem
    arguments = case["claim"], model, case.get("assume"), case.get("given")
    if case["verdict"] == "refused":
        with pytest.raises(pt.InputError, match="no quantity"):
            pt.verify(*arguments)
    else:
        assert pt.verify(*arguments, timeout=120).verdict == case["verdict"].replace(
            "true", "proved"
        )


# Each true claim, a change that makes it false, and the conditions.
TWINS = [
    (r"\frac{{\partial p}}{{\partial T}} = 4 p/T", ("4", "1"), {"given": "p = a T^4"}),
    (r"\frac{{dp}}{{dT}} = 4 p/T", ("4", "1"), {"given": "p = a T^4"}),
    (r"\int_1^3 \frac{\mathrm dx}{x} = \ln 3", ("ln 3", "ln 2"), {}),
    (r"\frac{\mathrm d}{\mathrm dx}\left(x^3\right) = 3 x^2", ("3 x", "x"), {}),
    (r"\frac{\rm dp}{\rm dT} = 4 a T^3", ("4", "3"), {"given": "p = a T^4"}),
    (r"\frac{\textrm{d}p}{\textrm{d}T} = 4 a T^3", ("4", "1"), {"given": "p = a T^4"}),
    (r"\frac{{\mathrm d}p}{{\mathrm d}T} = 4 p/T", ("4", "1"), {"given": "p = a T^4"}),
    (r"\frac{\,d\!p}{\,d\!T} = 4 p/T", ("4", "1"), {"given": "p = a T^4"}),
    (r"\frac{d(d+2)}{d(d-2)} = 1 + \frac{4}{d-2}", ("4", "3"), {}),
    (r"\frac{d \cdot x}{d \cdot y} = 1 x/y", ("1", "2"), {}),
    (r"y^2 e^{-2u} = 1", ("-2", "-3"), {"given": "y=e^u"}),
    (r"\frac{dn}{dP} = \frac{1}{a + 3 n^2}", ("3", "2"), {"given": "P = a n + n^3"}),
    ("diff(n, P, 2) == -1/(4*n^3)", ("4", "2"), {"given": "P(n) == n^2"}),
    ("diff(n, P)*diff(P, n) == 1", ("1", "0"), {"given": "P == n^3"}),
    ("diff(diff(p, e) + p, e) == 2 + 2*T^4", ("2 + ", ""), {"given": ["p == T^8", "e == T^4"]}),
    ("diff(diff(p_b, e_b)*p_b, e_b) == 1/9", ("1/9", "0"), {"model": "bag"}),
    (r"\partial_T^2 (T p) = 2 p' + T p''", ("2 p'", "p'"), {"given": "s == diff(p, T)"}),
    (r"\frac{d\ln p}{d\ln T} = 4", ("4", "3"), {"given": "p == a*T^4", "assume": "a > 0"}),
    (r"dp/de = 1/3", ("3", "4"), {"given": ["p == a*T^4 - B", ENERGY]}),
    (
        r"\frac{\partial^2 F}{\partial\phi\,\partial T} = 4 c T\phi",
        ("4", "2"),
        {"given": r"F = c T^2\phi^2"},
    ),
    (r"\left(\frac{\partial P}{\partial T}\right)_V = P/T", ("P/T", "P/V"), {"given": "P == T/V"}),
    (r"\left.\frac{dV}{dx}\right|_{x_0} = 2 x_0", ("2", "3"), {"given": "V == x^2"}),
    (r"\ddot a = H^2 a", ("H^2", "H"), {"given": "a == exp(H*t)"}),
    ("diff(f(g(x)), x) == f'(g(x))*g'(x)", ("*g'(x)", ""), {}),
    ("diff(V(phi), x) == diff(V, phi)*diff(phi, x)", ("*diff(phi, x)", ""), {}),
    ("p(T_c) == a*T_c^4", ("^4", "^3"), {"given": "p(T) == a*T^4"}),
    ("p(T) == p(T_c)", ("== ", "== 2*"), {"at": "T == T_c"}),
    (
        "e_s - e_b == T*diff(p_s - p_b, T)",
        ("T*diff(p_s - p_b, T)", "0"),
        {"given": ["e_s == T*diff(p_s, T) - p_s", "e_b == T*diff(p_b, T) - p_b", "p_s == p_b"]},
    ),
    ("w_b == -T*diff(F, T)", ("-T", "T"), {"model": "dark_u1", "at": "phi == phi_b"}),
    ("dF_dphi == 0", ("0", "T"), {"model": "sm_like", "at": "phi == phi_b"}),
    ("p_b(T_c) == p_s(T_c)", ("p_s(T_c)", "p_s(T)"), {"model": "two_step"}),
    ("entropy_b*T == w_b", ("w_b", "e_b"), {"model": "singlet"}),
    ("alpha_bar == (alpha_e + alpha_p/cs2_b)/4", ("cs2_b", "cs2_s"), {"model": "sm_like"}),
    (r"\ln(1 + x) = x - x^2/2 + O(x^3)", ("x^3", "x^4"), {}),
    ("sqrt(T^2 + m^2) == T + m^2/(2*T) + O(1/T^3)", ("2*T", "T"), {}),
    ("f(x) == f(0) + x*f'(0) + O(x^2)", ("x*f'(0)", "x"), {}),
    ("log(x) == x - 1 + O((x - 1)^2)", ("^2", "^3"), {}),
    ("abs(x) == x + O(x)", ("O(x)", "O(x^2)"), {}),
    ("Jf(y) == 7*pi^4/360 - pi^2*y/24 + O(y^2*log(y))", ("*log(y)", ""), {}),
    ("Jb(x^2) == -sqrt(pi/2)*x^(3/2)*exp(-x)*(1 + 15/(8*x) + O(1/x^2))", ("15", "14"), {}),
    (r"\lim_{x\to0} x^2 K_2(x) = 2", ("= 2", "= 1"), {}),
    (r"\lim_{x\to0^+} \ln x = -\infty", (r"-\infty", "0"), {}),
    (r"\int_0^\infty \frac{p^3\,dp}{e^{p/T} + 1} = \frac{7\pi^4}{120}T^4", ("120", "15"), {}),
    (
        r"\int_0^\infty dk\,k^2 \ln(1 - e^{-\sqrt{k^2 + m^2}/T}) = T^3 J_B(m^2/T^2)",
        ("T^3", "T^4"),
        {},
    ),
    ("integrate(diff(tanh(z/L), z)^2, z, -oo, oo) == 4/(3*L)", ("4", "2"), {"assume": "L > 0"}),
    ("integrate(diff(f(x), x), x, a, b) == f(b) - f(a)", ("- f", "+ f"), {}),
    ("integrate(dp/dT, T, T_1, T_2) == p(T_2) - p(T_1)", ("- p", "+ p"), {}),
    ("integrate(diff(f, x), x, 0, 1) == f(1) - f(0)", ("f(1) - f(0)", "0"), {}),
    ("p(T_c)*diff(T*p, T) == p(T_c)*(p + T*p')", (" + T*p'", ""), {}),
    ("diff(s, T) == diff(p, T, 2)", ("T, 2", "T"), {"given": "s(T) == p'(T)"}),
    ("s(1) == p'(1)", ("p'(1)", "p(1)"), {"given": "p'(T) == s(T)"}),
    ("diff(p, T) == 4*T^3", ("4*", "3*"), {"given": "p'(T) == 4*T^3"}),
    ("diff(p, T)/T == 4*T^2", ("4*", "3*"), {"given": "p' == 4*T^3"}),
    ("x*V'(x) == 0", ("V'", "V''"), {"given": "V'(x) == 0"}),
    ("f(x) - f'(x) == 1", ("== 1", "== 0"), {"given": "f(x) == f'(x) + 1"}),
    ("factorial(n + 1) == (n + 1)*factorial(n)", ("(n + 1)*", "n*"), {}),
    (r"J_B(x^2) = -\sum_{n=1}^\infty \frac{x^2}{n^2} K_2(n x)", ("= -", "= "), {"assume": "x > 0"}),
    ("Gamma(x + 1) == x*Gamma(x)", ("x*", "2*x*"), {}),
    ("polylog(4, x) + polylog(4, -x) == polylog(4, x^2)/8", ("8", "4"), {"assume": "0 < x < 1"}),
    ("coth(x/2) == 1 + 2/(exp(x) - 1)", ("- 1", "+ 1"), {}),
    ("sin(x) < x", ("<", ">"), {"assume": "0 < x < 1"}),
    ("(x + y - 3)^2 + (x - y - 1/7)^2 >= 0", (">=", ">"), {}),
    (
        "x == 1 + sqrt(1 - c)",
        ("1 + s", "1 - s"),
        {"given": "x^2 - 2*x + c == 0", "assume": "x > 1"},
    ),
]


@pytest.mark.parametrize(
    ("claim", "slip", "conditions"), TWINS, ids=[each[0][:40] for each in TWINS]
)
def test_a_claim_is_proved_and_its_twin_refuted(claim, slip, conditions):
    assert pt.verify(claim, **conditions, timeout=120).verdict == "proved"
    assert pt.verify(claim.replace(*slip), **conditions, timeout=120).verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "conditions"),
    [
        ("(a - b)/(a - b) == 1", {"given": "a == b"}),
        ("x/(sin(y)^2 + cos(y)^2 - 1) == x/(cos(y)^2 - 1 + sin(y)^2)", {}),
        ("theta_b/theta_b == 1", {"model": "bag"}),
        ("w_b == e_b + p_b", {"model": "bag", "assume": "cs2_b > 1/2"}),
        ("x == 7", {"given": ["x^2 == -1"]}),
        ("dp/dT == 0", {"assume": "p(T_c) > 0"}),
        ("p(2*T) > p(T)", {"assume": "diff(p(T), T) > 0"}),
    ],
)
def test_no_verdict_rests_on_a_void(claim, conditions):
    assert pt.verify(claim, **conditions, timeout=120).verdict == "undecided"


def test_the_verdict_says_how_the_claim_was_read():
    found = pt.verify("e == a*p", given=ENERGY, at="T == T_c")
    assert found.reading == (
        "Read with defined: e; unknown functions: p(T); variables: T; constants: T_c, a; at the "
        "point where T = T_c."
    )
    assert found.reading in str(found)
    assert "x -> 0 from above" in pt.verify("sqrt(x + x^2) == sqrt(x) + O(x^(3/2))").reading


def test_the_function_of_a_counterexample_refutes_the_claim():
    found, T = pt.verify("e == 3*p", given=ENERGY).counterexample, sp.Symbol("T")
    p = pt.parse(found["p(T)"])
    assert (T * p.diff(T) - 4 * p).subs(T, pt.parse(found["T"])) != 0


@pytest.mark.parametrize(
    ("claim", "conditions", "cause"),
    [
        ("diff(phi, T) == 0", {"model": "sm_like"}, "phi_b"),
        ("w_b == e_b + q", {"model": "bag"}, "no quantity q"),
        ("x == O(a*x)", {}, "what is small"),
        ("limit(abs(x)/x, x, 0) == 1", {}, "from above"),
        (r"x \approx x", {}, "approximation"),
        ("w == e", {"given": ["w == e + p", "p(T_c) == 0"]}, "p is a function"),
        ("diff(F, phi) == 0", {"assume": "F(phi_c, T) > 0"}, "F is a function"),
        ("diff(f, x) == 0", {"assume": "f(y) > 0"}, "f is a function"),
        ("p' == p'(T_c)", {}, "p is a function"),
        ("f(1) == g(1)", {"given": "f(x) == g(x)"}, "one point or everywhere"),
        ("f''(x) == f(x)", {"given": "f'(x) == f(x)"}, "one point or everywhere"),
        ("p'(1) == 4", {"given": "p'(T) == 4*T^3"}, "one point or everywhere"),
        ("p(T) == T^4", {"given": "p(T_c) == T_c^4"}, "one point or everywhere"),
        ("floor(3/2) == 1", {}, "not offered"),
        ("x == x", {"at": "x > 0"}, "equation"),
        (r"\partial_T p\, w = 0", {}, "inside the derivative"),
        (r"\frac{dp}{d(T^2)} = p/T^2", {}, "differential"),
        (r"\frac{T dp}{dT} = p", {}, "differential"),
        (r"\frac{{d}p}{{d}T} = p/T", {}, "differential"),
        (r"\frac{\mathrm{dp}}{\mathrm{dT}} = s", {}, "differential"),
        (r"\mathrm{d}p = s\,\mathrm{d}T", {}, "differential"),
        ("diff(v, x) == 1", {"given": ["diff(v, x) == 3*v*x", "x == 1/(3*v)"]}, "everywhere"),
        ("diff(n(P), P) == 1", {"given": "P(n) == n^2"}, "function"),
    ],
)
def test_what_is_unclear_is_refused(claim, conditions, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.verify(claim, **conditions)


@pytest.mark.parametrize(
    ("claim", "givens", "advice"),
    [
        ("(a+b)^2 = a^2+2ab+b^2", [], "a*b"),
        (r"\frac{dp}{dT} = 4 \frac{p}{T}", ["p = aT^4"], "a*T"),
        (r"dp = 4 a T^3\,dT", ["p = a T^4"], "derivative"),
        (r"\frac{d(x^2)}{d(x)} = 2 x", [], "derivative"),
        ("Tdp/dT = 4 p", ["p = a T^4"], "derivative"),
        ("dlnp/dlnT = 4", ["p = a T^4"], "derivative"),
        ("p_T = 4 a T^3", ["p = a T^4"], "diff"),
        (r"\ln(1/e) = -1", [], "exp(1)"),
        (r"e^{i\pi} = -1", [], "sqrt(-1)"),
        ("dp == 4*a*T^3*dT", ["p == a*T^4"], "derivative"),
        (r"\frac{\delta p}{\delta T} = 4 a T^3", ["p = a T^4"], "derivative"),
        (r"\frac{dp}{de} = \gamma p/e", [r"p = K e^\gamma"], "pow(e, x)"),
    ],
)
def test_no_refutation_rests_on_one_of_two_readings(claim, givens, advice):
    found = pt.verify(claim, given=givens)
    assert found.verdict == "undecided" and advice in found.reading


@pytest.mark.parametrize(
    ("claim", "givens"),
    [
        ("ab == a + b", ["ab == a*b"]),
        (r"\frac{T}{Tc} = 2 x", ["x = T/Tc"]),
        (r"d\phi^3 = 3 d\phi^2", []),
        (r"e = T^4 e^{-m/T}", []),
        (r"\sum_{i=1}^\infty 2^{-i} = 2", []),
        ("V_T == V", ["V_T == 2*V"]),
    ],
)
def test_a_name_that_is_clear_can_refute(claim, givens):
    assert pt.verify(claim, given=givens).verdict == "refuted"


def identities():
    """Each as (left, right, conditions), with the right side worked out by SymPy."""
    T, c = sp.symbols("T c")
    f = sp.Function("f")(T)
    parts = st.recursive(
        st.sampled_from([T, f, c * T, sp.exp(T), 1 / (2 + T)]),
        lambda inner: st.builds(
            lambda make, a, b: make(a, b), st.sampled_from([sp.Add, sp.Mul]), inner, inner
        ),
        max_leaves=3,
    )

    def text(formula):
        return str(
            formula.xreplace(
                {f.diff(T, 2): sp.Symbol("diff(f(T), T, 2)"), f.diff(T): sp.Symbol("diff(f(T), T)")}
            )
        )

    def derivative(g):
        return "diff(u, T)", text(g.diff(T)), {"given": f"u == {g}"}

    def at_point(g):
        g = g.subs(f, T**3)
        return f"diff((T - T_c)*({g}), T)", text(g.subs(T, "T_c")), {"given": "T_c == T"}

    def series(g):
        g = g.subs(f, sp.cos(T))
        return text(g), f"O(T^3) + {g.series(T, 0, 3).removeO()}", {}

    return st.builds(
        lambda make, g: make(g), st.sampled_from([derivative, at_point, series]), parts
    )


@given(identities(), st.sampled_from(["1", "T", "-T^2/7", "1e-30", "c*T"]))
@settings(max_examples=40)
def test_no_true_identity_is_refuted_and_no_perturbed_one_proved(identity, flaw):
    left, right, conditions = identity
    assert pt.verify(f"{left} == {right}", **conditions, timeout=120).verdict == "proved"
    assert pt.verify(f"{left} == {right} + {flaw}", **conditions, timeout=120).verdict == "refuted"
