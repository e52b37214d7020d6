import warnings
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from support import REFERENCE, ROOT, close, sm_like_plus

import pseudotrace as pt
from pseudotrace._model.model import setup_of

FILES = [*REFERENCE.glob("models/**/*.toml"), *ROOT.glob("interface/models/*.toml")]


def reloaded(model):
    model.save("saved.toml")
    return pt.load("saved.toml")


@pytest.mark.parametrize("path", sorted(FILES), ids=lambda path: path.stem)
def test_every_model_file_survives(path):
    with warnings.catch_warnings(action="ignore"):
        model = pt.load(path)
    again = reloaded(model)
    assert (again.name, again.fields, again.parameters) == (
        model.name,
        model.fields,
        model.parameters,
    )
    ours, theirs = setup_of(again), setup_of(model)
    assert (ours.defaults, ours.latex) == (theirs.defaults, theirs.latex)
    assert ours.subtract_vacuum == theirs.subtract_vacuum
    if model.fields and None not in model.parameters.values():
        T = float(theirs.defaults.get("T_n", 1))
        points = T * np.random.default_rng(0).uniform(0, 0.9, (5, len(model.fields)))
        np.testing.assert_allclose(
            again.free_energy(points, T), model.free_energy(points, T), 1e-12
        )
    text = Path("saved.toml").read_text("utf-8")
    assert reloaded(again).name and Path("saved.toml").read_text("utf-8") == text


def test_the_callers_symbols_and_settings_come_back():
    T, field, g = sp.symbols(r"T \varphi g", positive=True)
    n, mass = sp.Symbol("n", integer=True, nonzero=True), sp.Symbol("m^2", real=True)
    formula = -n * T**4 + (T**2 + mass) * field**2 - g * T * field**3 + field**4
    name = 'A "name" with \\ and \'\nan end of line \N{NO-BREAK SPACE}'
    model = pt.Model.from_free_energy(
        formula, [field], {n: 9, g: "1/3", mass: -1}, name=name, latex={g: r"\tilde{g}"}
    ).with_transition(v_wall="jouguet", unit="MeV", T_n="sqrt(1.01)", subtract_vacuum_energy=True)
    again = reloaded(model)
    assert (again.name, again.symbols) == (name, model.symbols)
    assert again.solve(v_wall=0.2).kappa == model.solve(v_wall=0.2).kappa
    assert again.derive().latex() == model.derive().latex()


def test_names_that_were_given_their_values_later_keep_their_meaning():
    model = pt.Model.from_pressures("ET*T^4 - E", r"\frac{T^4}{2} e^{-1}")
    again = reloaded(model.with_parameters({"E": 1}))
    assert again.parameters == {"E": 1, "ET": None}


def test_phases_and_tables_are_saved():
    named = sm_like_plus("0", phases={"symmetric": {"phi": 0}, "broken": {"phi": "E*T_c"}})
    assert setup_of(reloaded(named)).theory.phases == setup_of(named).theory.phases
    T = np.linspace(0.8, 1.2, 30)
    table = pt.Model.from_table(T, T**4 - 0.1, 0.9 * T[3:] ** 4, T_broken=T[3:])
    table = table.with_transition(T_n=0.95, v_wall=0.9)
    assert close(table.solve().K, 1e-14) == reloaded(table).solve().K


def test_what_is_refused():
    with pytest.raises(pt.InputError, match=r"End it in \.toml"):
        pt.load("bag").save("bag.csv")
    pt.load("bag").save("bag.toml")
    text = Path("bag.toml").read_text("utf-8")
    for line, message in (
        ("epsilom = 'positive'", "Did you mean epsilon"),
        ("epsilon = 'large'", "known assumption"),
        ("epsilon = 'positive negative'", "contradict"),
    ):
        Path("bad.toml").write_text(f"{text}[symbols]\n{line}\n", "utf-8")
        with pytest.raises(pt.InputError, match=message):
            pt.load("bad.toml")
