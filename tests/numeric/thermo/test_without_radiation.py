import pytest
import sympy as sp
from support import REFERENCE, close

import pseudotrace as pt
from pseudotrace._model.model import setup_of

NAMES = ["sm_like", "singlet", "two_step", "cubic", "higgs_sextic"]


def with_and_without(name):
    path = REFERENCE / "models" / f"{name}.toml"
    whole = pt.load(name if name in pt.bundled_models() else path)
    theory = setup_of(whole).theory
    formulas = [sp.expand(theory.expand(each)) for each in theory.formulas]
    if theory.fields:
        bare = formulas[0].as_independent(*theory.fields)[1]
        used = bare.free_symbols & {*theory.parameters}
        values = {each.name: whole.parameters[each.name] for each in used}
        return whole, pt.Model.from_free_energy(bare, whole.fields, values)
    difference = sp.expand(formulas[1] - formulas[0])
    T = sp.Symbol("T")
    values = {s.name: whole.parameters[s.name] for s in difference.free_symbols - {T}}
    return whole, pt.Model.from_pressures(-(T**2), difference - T**2, values)


@pytest.mark.parametrize("name", NAMES)
def test_the_critical_temperature_needs_no_radiation(name):
    whole, bare = with_and_without(name)
    expected = whole.phases()
    assert bare.critical_temperature() == close(expected.T_c, 1e-10)
    found = bare.phases(expected.T_n)
    assert found.broken.fields == close(expected.broken.fields, 1e-10)
    assert "no fluid without a term in T^4" in str(found)
    assert float(bare.derive(values=True).T_c) == close(expected.T_c, 1e-10)
    for side in ("symmetric", "broken"):
        ours, theirs = getattr(found, side), getattr(expected, side)
        for end in ("T_min", "T_max"):
            if (reason := getattr(theirs, f"{end}_reason")) not in (None, "no_fluid"):
                assert getattr(ours, f"{end}_reason") == reason
                assert getattr(ours, end) == close(getattr(theirs, end), 1e-6)


def test_only_the_fluid_asks_for_the_term():
    whole, bare = with_and_without("cubic")
    T_n = whole.phases().T_n
    with pytest.raises(pt.InputError, match=r"w = 0, .* missing or too small T\^4"):
        bare.solve(T_n, 0.9)
    thermo = bare.derive()
    assert thermo.alpha_bar is None
    assert "T^4" in thermo.left_out["alpha_bar"]
    assert pt.verify("phi_c == 2*E*T_c/lambda", bare)
    assert len(pt.plots.phases(bare).lines) > 2
