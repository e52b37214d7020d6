"""Definitions with arguments, lists and matrices within a model."""

import pickle

import numpy as np
import pytest
import sympy as sp
from support import REFERENCE, SM_LIKE, SM_VALUES, close, python, sm_like_plus

import pseudotrace as pt

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")


def written_out(term, definitions, fields=("phi",), values=None):
    theory = sm_like_plus(term, fields, values, definitions=definitions)._setup.theory
    return sp.expand(theory.expand(theory.formulas[0]) - pt.parse(SM_LIKE))


@pytest.mark.parametrize(
    ("term", "definitions", "means"),
    [
        ("f(phi, 2) + f(3, T)", {"f(x, c)": "x^c"}, "phi^2 + 3^T"),
        ("f[phi]", {"f[x_]": "x + y", "y": "x", "x": "2"}, "phi + 2"),
        ("V(phi) - V(v) + V", {"V(phi)": "m2*T", "m2": "phi^2"}, "2*T*phi^2 - T*v^2"),
        ("V(T, phi) + V(phi) + V(T, 2*T)", {"V(phi, T)": "phi^2*T"}, "2*phi^2*T + 2*T^3"),
        ("f(T)", {"f(m^2)": "m^4"}, "T^2"),
        ("b_2(T)", {"b_2": "1/T"}, "1/T"),
        ("E(T)*phi^3", {"E(T)": "E*T"}, "E*T*phi^3"),
        ("V''(2*phi) + diff(V, phi)", {"V(phi)": "phi^3"}, "12*phi + 3*phi^2"),
        ("m2", {"m2": r"\frac{\partial^2 V}{\partial\phi^2}", "V": "phi^4"}, "12*phi^2"),
        ("X_plus*X_minus", {r"X_\pm": r"T \pm \phi"}, "T^2 - phi^2"),
        ("sum(n*f(m))", {"n": [6, 3], "m": ["phi", "T"], "f(x)": "x^2"}, "6*phi^2 + 3*T^2"),
        ("sum(hessian(V, phi, T))", {"V": "phi^2*T"}, "2*T + 4*phi"),
        ("k^4 + q", ["{k^2 -> T, unused -> z}", "{q -> k^2 phi}"], "T^2 + T*phi"),
    ],
)
def test_what_definitions_mean(term, definitions, means):
    assert written_out(term, definitions) == pt.parse(means)


@pytest.mark.parametrize(
    ("term", "definitions", "cause"),
    [
        ("f(phi)", {"f(x)": "g(x)", "g(x)": "f(x - 1)"}, "circular: (f -> g -> f|g -> f -> g)"),
        ("f(phi, T)", {"f(x)": "x"}, "takes 1 argument"),
        ("f", {"f(x)": "x"}, "needs its arguments"),
        ("k(T)", {"k": "2*a"}, r"k or k\*T"),
        ("m", {"m": ["T", "phi"]}, r"list.*sum\("),
        ("m", {"m": "m^2 = T"}, "differ by a square"),
        ("m", {"m": "1", "m^2": "2"}, "its square"),
    ],
)
def test_faulty_definitions_are_explained(term, definitions, cause):
    with pytest.raises(pt.InputError, match=cause):
        sm_like_plus(term, definitions=definitions)


def test_a_square_may_be_a_negative_parameter():
    model = sm_like_plus(r"\mu^2 \phi^2", values={r"\mu^2": -0.01})
    assert model.with_parameters({"mu^2": -0.02}).parameters["mu_sq"] == -0.02
    assert model.solve().kappa == close(sm_like_plus("(-0.01)*phi^2").solve().kappa, 1e-12)


def test_a_pressure_given_as_a_free_energy_is_pointed_out():
    with pytest.warns(pt.PseudotraceWarning, match="check its sign"):
        pt.Model.from_free_energy(f"p(phi, T) = {SM_LIKE}", ["phi"], SM_VALUES)


def rotated(diagonal):
    """A dense matrix with these eigenvalues, whose eigenvectors turn with phi and T."""
    count = len(diagonal)
    axis = sp.Matrix([pt.parse(f"{n + 1} + {n % 3}*phi^2 - {n % 2}*T") for n in range(count)])
    definitions = {"norm": axis.dot(axis), **{f"d{n}": value for n, value in enumerate(diagonal)}}
    definitions |= {f"u{n}": entry for n, entry in enumerate(axis)}
    definitions["mean"] = "(" + " + ".join(f"u{n}^2*d{n}" for n in range(count)) + ")/norm"
    definitions["M"] = [
        [f"{int(i == j)}*d{i} + u{i}*u{j}*(4*mean - 2*d{i} - 2*d{j})/norm" for j in range(count)]
        for i in range(count)
    ]
    return definitions


@pytest.mark.parametrize(
    "diagonal",
    [
        ["phi^2", "T^2 + phi^2/2", "2*phi^2"],
        ["phi^2 + T^2"] * 3,
        ["phi^2 + T^2", "phi^2*(1 + 1e-9) + T^2", "phi^2*(1 + 1e-5) + T^2"],
        ["0", "phi^2", "phi^2"],
        ["phi^2 + 1", "phi^2 + T/0.9", "2*T^2 - 0.62"],
        [f"{n // 2}/9*phi^2 + T^2/5" for n in range(20)],
    ],
    ids=["vanishing", "equal", "nearly equal", "one zero", "crossing at T_n", "20 x 20"],
)
def test_derivatives_stay_right_where_eigenvalues_meet_or_vanish(diagonal):
    term = {"f(x)": "(T^4*Jb(x/T^2) + x^2*log(x + 1e-60) - T*x^(3/2))/1000"}
    dense = sm_like_plus("sum(f(eigenvalues(M)))", definitions={**term, **rotated(diagonal)})
    plain = sm_like_plus("sum(f(m))", definitions={**term, "m": diagonal})
    one, other = dense.solve(), plain.solve()
    for name in ("alpha_bar", "cs2_b", "cs2_s", "kappa"):
        assert getattr(one, name) == close(getattr(other, name), 1e-8)


def test_the_derived_formulas_hold_for_a_matrix_and_are_printed_folded():
    model = pt.load(REFERENCE / "models" / "mass_matrix.toml").with_transition(T_n=0.2)
    thermo, bubble = pickle.loads(pickle.dumps(model)).derive(), model.solve(v_wall=0.9)
    point = {"T": 0.2, "h_b": model.phases().broken.fields["h"]}
    values = {sp.Symbol(name): sp.Float(value, 20) for name, value in point.items()}
    assert float(thermo.broken.cs2.xreplace(values).evalf()) == close(bubble.cs2_b, 1e-10)
    assert "sum(boson(eigenvalues(M)))" in str(thermo)
    assert len(str(thermo)) < 4000


def test_pressures_with_eigenvalues_in_high_precision():
    matrix = "{{T^2, T/3}, {T/3, 1}}"
    pressures = [
        pt.Model.from_pressures(f"T^4/3 - 0.1 + ({term})/100", "0.8*T^4/3").solve_precisely(
            1, 0.9, digits=20
        )
        for term in (f"sum(eigenvalues({matrix})^2)", "T^4 + 1 + 2*T^2/9")
    ]
    assert abs(pressures[0].kappa / pressures[1].kappa - 1) < 1e-19


def test_coth_and_sech_do_not_overflow():
    cold = sm_like_plus("T^4*(coth(900/T) - 1 + sech(900*(1 + phi^2)))")
    assert np.isclose(cold.solve().K, sm_like_plus("0").solve().K, rtol=1e-12, atol=0)


@pytest.mark.slow
def test_expansion_cannot_blow_up():
    pytest.importorskip("resource")
    code = r"""
import resource, pseudotrace as pt
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
doubling = {f"f{n}(x)": f"f{n + 1}(x + 1) + f{n + 1}(2*x)" for n in range(40)} | {"f40(x)": "x"}
chain = {f"f{n}(x)": f"f{n + 1}(x) + 1" for n in range(500)} | {"f500(x)": "x"}
for attempt in (
    lambda: pt.Model.from_pressures("f0(T)", "T^4", definitions=doubling),
    lambda: pt.Model.from_pressures("f0(T)", "T^4", definitions=chain),
    lambda: pt.parse(r"\sum_{i=1}^{999}\sum_{j=1}^{999}\sum_{k=1}^{999} x"),
    lambda: pt.parse("{" + "1, " * 1001 + "1}"),
):
    try:
        attempt()
    except pt.InputError:
        print("refused")
"""
    assert python(code, timeout=120).split() == ["refused"] * 4
