import os
import sys

import pytest
import sympy as sp
from support import ROOT, python

import pseudotrace as pt
from pseudotrace.symbolic.derivation import series, transition
from pseudotrace.symbolic.printing.text import to_text

SEXTIC = "-a*T^4 + (c*T^2 - mu^2)/2*phi^2 - lambda/4*phi^4 + phi^6/(8*Lambda^2)"
VALUES = {"a": 11.7, "c": 0.4, "mu": 20, "lambda": 0.12, "Lambda": 600}


@pytest.fixture(scope="module")
def model():
    return pt.Model.from_free_energy(SEXTIC, ["phi"], VALUES)


def test_roots_are_printed_as_a_paper_would(model):
    thermo = model.derive()
    assert "T_min_s = mu/sqrt(c)\n" in str(thermo)
    assert "T_max_b = sqrt((lambda^2*Lambda^2 + 3*mu^2)/(3*c))" in str(thermo)
    assert r"\frac{\mu}{\sqrt{c}}" in thermo.latex()
    assert sp.Symbol("c") in thermo.assumptions
    assert not thermo.left_out


@pytest.mark.parametrize(
    "text", ["sqrt(2*a)", "sqrt(a/3)", "b/sqrt(2*a)", "b*sqrt(2*a)/6", "sqrt(2)*sqrt(a + b)"]
)
def test_a_number_shares_the_root_beside_it(text):
    assert to_text(pt.parse(text)) == text
    assert pt.parse(pt.latex(text)) == pt.parse(text)


def test_a_search_that_runs_out_of_work_says_what_it_left_out(model, monkeypatch):
    whole, tracer = model.derive(), sys.gettrace()
    monkeypatch.setattr(transition, "_MOST_CALLS", 100)
    monkeypatch.setattr(series, "_MOST_CALLS", 100)
    thermo = model.derive()
    assert thermo.T_c is None
    assert thermo.left_out["T_c"] == "the search reached its limit of work"
    assert "Left out\nT_c, T_min_s, T_max_s, T_min_b, T_max_b: the search reached" in str(thermo)
    with pytest.raises(pt.InputError, match="limit of work"):
        whole.expand("T_c", "mu")
    assert sys.gettrace() is tracer


def test_what_has_no_closed_form_is_named():
    thermo = pt.load("template").derive()
    assert thermo.left_out == {"T_c": "no closed form was found"}


@pytest.mark.slow
def test_the_derivation_is_the_same_whatever_the_hashes_and_the_clock():
    """In the second run every timer fires at once, as if the machine were very busy."""
    derive = (
        "import pseudotrace as pt\n"
        f"for name in 'sm_like', 'singlet', r'{ROOT}/tests/reference/models/cubic.toml':\n"
        "    print(pt.load(name).derive())"
    )
    hurry = "import threading; threading.Timer.run = lambda self: self.function()\n"
    first, second = (
        python(code, env=os.environ | {"PYTHONHASHSEED": seed})
        for code, seed in ((derive, "1"), (hurry + derive, "2"))
    )
    assert first == second
    assert "T_c = T_0*sqrt" in first
