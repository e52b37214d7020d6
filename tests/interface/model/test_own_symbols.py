import pickle
from dataclasses import fields

import pytest
import sympy as sp
from support import close

import pseudotrace as pt
from pseudotrace._model.model import setup_of

KINDS = {"plain": {}, "real": {"real": True}, "positive": {"positive": True}}
T, phi, a, c, mu, lam, L = sp.symbols(r"T \phi a c mu \lambda Lambda", positive=True)
SEXTIC = -a * T**4 + (c * T**2 - mu**2) * phi**2 / 2 - lam * phi**4 / 4 + phi**6 / (8 * L**2)
VALUES = {a: 11.7, c: 0.4, mu: 20, lam: 0.12, L: 600}


@pytest.fixture(scope="module")
def model():
    return pt.Model.from_free_energy(SEXTIC, [phi], VALUES)


def rebuilt(bundled, assumptions):
    """A bundled model as a user would build it in SymPy, with its symbols."""
    theory = setup_of(bundled).theory
    own = {name: sp.Symbol(name.name, **assumptions) for name in theory.variables}
    for name in theory.parameters:
        is_allowed = bundled.parameters[name.name] > 0 or "positive" not in assumptions
        own[name] = sp.Symbol(name.name, **(assumptions if is_allowed else {"real": True}))
    formulas = [theory.expand(each).xreplace(own) for each in theory.formulas]
    if theory.fields:
        named = [own[name] for name in theory.fields]
        model = pt.Model.from_free_energy(formulas[0], named, bundled.parameters)
    else:
        model = pt.Model.from_pressures(*formulas, bundled.parameters)
    T_n = bundled.phases().T_n
    return model.with_transition(T_n=T_n), {name.name: symbol for name, symbol in own.items()}


def each_bundled():
    heavy = ("dark_u1", "mixed_gauge", "two_doublet")
    return [
        pytest.param(name, marks=[pytest.mark.slow] * (name in heavy))
        for name in pt.bundled_models()
    ]


@pytest.mark.filterwarnings("ignore:A squared mass")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", each_bundled())
def test_the_callers_T_differentiates_p_into_w(name, kind):
    model, own = rebuilt(pt.load(name), KINDS[kind])
    assert model.symbols == own
    thermo, phases, T = model.derive(), model.phases(), own["T"]
    point = {own[key]: sp.Float(value, 30) for key, value in model.parameters.items()}
    point[T] = sp.Float(phases.T_n, 30)
    bubble = pt.load(name).solve()
    for side in ("symmetric", "broken"):
        phase = getattr(thermo, side)
        for field, value in getattr(phases, side).fields.items():
            point[sp.Symbol(f"{field}_{side[0]}")] = sp.Float(value or 1e-30, 30)
        slope, w = (each.xreplace(point).evalf(20) for each in (T * phase.p.diff(T), phase.w))
        assert complex(slope).real == close(complex(w).real, 1e-12)
        point[sp.Symbol(f"w_{side[0]}")] = complex(w).real
    assert point[sp.Symbol("w_b")] / point[sp.Symbol("w_s")] == close(bubble.psi, 1e-9)


def test_no_result_holds_a_lookalike(model):
    thermo = model.derive()
    formulas = [*thermo.named.values(), *thermo.critical_fields.values(), *thermo.assumptions]
    formulas += [thermo.expand("T_c", mu).formula, thermo.expand(thermo.broken.p, c, 1).formula]
    formulas.append(pt.parse("lambda*T*phi", model))
    for result in (thermo, thermo.symmetric, thermo.broken):
        for value in (getattr(result, each.name) for each in fields(result)):
            formulas += value if isinstance(value, tuple) else [value]
    formulas += thermo.broken.fields.values()
    found = set().union(*(f.free_symbols for f in formulas if isinstance(f, sp.Expr)))
    own = set(model.symbols.values())
    assert own == SEXTIC.free_symbols <= found
    assert not {each.name for each in found - own} & set(model.symbols)
    assert float(thermo.T_c.subs(VALUES)) == close(model.critical_temperature(), 1e-12)
    assert model.derive(values=[a]).broken.p.free_symbols == own - {a, phi}
    assert pickle.loads(pickle.dumps(model)).symbols == model.symbols


def test_a_model_from_text_has_plain_symbols_or_those_of_its_keys():
    assert pt.load("bag").symbols["T"] == sp.Symbol("T")
    model = pt.Model.from_pressures("T^4*sqrt(a^2) - 1", "T^4/2", {a: 1})
    assert model.symbols == {"T": sp.Symbol("T"), "a": a}
    assert "p_s = a*T^4 - 1" in str(model.derive())


def test_a_positive_field_has_its_minimum_at_zero(model):
    assert model.derive().symmetric.fields == {"phi": 0}
    assert model.phases().symmetric.fields == {"phi": 0}
    assert pt.verify("phi_s == 0", model)
    assert pt.verify("F == -p_s", model, at="phi == 0")


@pytest.mark.parametrize("barrier", [sp.Abs(phi) ** 3, phi**3 * sp.log(2 + phi**2)])
def test_a_positive_field_has_no_minimum_at_negative_values(barrier):
    """SymPy drops the absolute value, and the cubic then opens a deeper well at negative phi."""
    formula = SEXTIC + barrier / 100
    model = pt.Model.from_free_energy(formula, [phi], VALUES)
    even = formula.subs(phi, sp.Abs(sp.Symbol("phi")))
    expected = pt.Model.from_free_energy(even, ["phi"], VALUES).history().transitions
    assert [step.T_c for step in model.history().transitions] == [close(expected[0].T_c, 1e-11)]
    assert model.critical_temperature() == close(expected[0].T_c, 1e-11)


def test_latex_keeps_the_callers_spelling():
    field = sp.Symbol(r"\varphi", real=True)
    curly = pt.Model.from_free_energy(SEXTIC.subs(phi, field), [field], VALUES)
    assert r"\varphi_b" in curly.derive().latex()
    assert pt.latex(field**2 * sp.Symbol("lamda")) == r"\lambda \varphi^{2}"
    assert pt.latex("phi^2", model=curly) == r"\varphi^{2}"
    assert pt.latex(sp.Symbol(r"\mathcal{M}_{ab}")) == r"\mathcal{M}_{ab}"


def test_assumptions_choose_the_branch_of_a_model_without_values():
    def broken_field(E):
        cubic = -(T**4) + c * (T**2 - mu**2) * phi**2 - E * T * phi**3 + lam * phi**4 / 4
        real = cubic.xreplace({phi: sp.Symbol("phi", real=True)})
        return pt.Model.from_free_energy(real, ["phi"]).derive()

    for sign in ("positive", "negative"):
        thermo = broken_field(E := sp.Symbol("E", **{sign: True}))
        assert (E if sign == "positive" else -E) in thermo.assumptions
        assert thermo.critical_fields["phi_c"] == 2 * E * thermo.T_c / lam


def test_assumptions_count_in_verify(model):
    x, y = sp.Symbol("x", positive=True), sp.Symbol("y", negative=True)
    claim = sp.Eq(sp.log(x**2 * T), 2 * sp.log(x) + sp.log(T))
    assert "As declared, x > 0." in pt.verify(claim).reading
    assert pt.verify(claim)
    assert pt.verify(claim.subs(x, sp.Symbol("x", real=True))).verdict == "refuted"
    assert pt.verify("w_s > 0", model, assume=a > 0)
    assert pt.verify("w_s > 0", pt.Model.from_free_energy(pt.parse(SEXTIC), "phi")).counterexample
    false = pt.verify(x + y > 0)
    assert (x + y > 0).subs(false.substitutions) is sp.false
    assert "substitutions" not in false.to_dict()


def test_results_can_be_verified_as_they_come(model):
    thermo = model.derive()
    for phase in (thermo.symmetric, thermo.broken):
        claim = sp.Eq(phase.w, T * phase.p.diff(T))
        assert pt.verify(claim).verdict in ("proved", "supported")
    assert pt.verify(sp.Eq(thermo.symmetric.w, T * sp.Derivative(thermo.symmetric.p, T)))
    assert pt.verify(sp.Eq(thermo.symmetric.w, thermo.symmetric.p)).verdict == "refuted"
    with pytest.raises(pt.InputError, match=r"sympy\.Eq"):
        pt.verify(thermo.symmetric.w == thermo.symmetric.p)


def test_nothing_is_proved_from_declarations_that_contradict_each_other(model):
    claim = sp.Eq(sp.Symbol("w_s"), sp.Symbol("a", negative=True))
    assert pt.verify(claim, model).verdict == "undecided"


def test_no_counterexample_leaves_the_integers():
    n = sp.Symbol("n", integer=True)
    assert pt.verify(n**2 >= n).verdict in ("undecided", "supported")


@pytest.mark.parametrize(
    "call",
    [
        lambda other: pt.Model.from_free_energy(SEXTIC + other, [phi], VALUES),
        lambda other: pt.Model.from_pressures(T**4, other**4 / 2),
        lambda other: pt.Model.from_pressures(T**4, "b", definitions={"b": other**4 / 2}),
        lambda other: pt.verify(sp.Eq(other, T)),
        lambda other: pt.verify(T > 1, assume=other > 2),
        lambda other: pt.latex(T - other),
        lambda other: pt.parse(T - other),
    ],
)
def test_two_symbols_of_one_name_are_refused(call):
    with pytest.raises(pt.InputError, match="both called T"):
        call(sp.Symbol("T"))


def test_symbols_that_cannot_be_meant():
    with pytest.raises(pt.InputError, match="both called phi"):
        pt.Model.from_free_energy(SEXTIC, [sp.Symbol("phi")], VALUES)
    with pytest.raises(pt.InputError, match="a real number"):
        pt.Model.from_pressures(T**4, sp.Symbol("z", imaginary=True) * T**4)


def test_a_value_against_its_declaration_is_named(model):
    with pytest.warns(pt.PseudotraceWarning, match="mu = -20, but its symbol is declared positive"):
        other = model.with_parameters({"mu": -20})
    with pytest.warns(pt.PseudotraceWarning) as caught:
        pt.scan(model, {mu: [20, -5], "T_n": [60, 60], "v_wall": [0.9, 0.9]})
    assert any("mu = -5, but" in str(each.message) for each in caught)
    assert other.derive().symmetric.T_min == model.derive().symmetric.T_min
