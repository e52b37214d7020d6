import shutil
from pathlib import Path

import pytest
import sympy as sp
from support import ROOT, SM_LIKE, cli, close, compiled_log, needs_tex, sm_like_plus

import pseudotrace as pt

HOSTILE = r"50% $x$ \input{/etc/passwd} a_b & <b>#1 ^^5c λ é 漢 " + "W" * 150


def test_the_nu_model_is_as_tidy_as_the_paper():
    thermo = pt.Model.from_pressures(symmetric="a*T^4/3 - eps", broken="b*T^nu/3").derive()
    assert thermo.broken.cs2 == pt.parse("1/(nu - 1)")
    assert thermo.broken.pseudotrace == 0
    assert sp.expand(thermo.alpha_bar - pt.parse("(4 - nu + 3*eps*nu/(a*T^4))/12")) == 0
    assert sp.count_ops(thermo.alpha_bar) < 12


@pytest.mark.parametrize(
    "model",
    [pt.load("sm_like"), pt.Model.from_free_energy(SM_LIKE, ["phi"])],
    ids=["values", "none"],
)
def test_the_minimum_is_derived_and_kept_by_name(model):
    thermo = model.derive()
    printed = pt.parse("3*E*T/4 + sqrt(T^2*(9*E^2/8 - c)/2 - T_c^2*(E^2 - c)/2)")
    assert sp.expand(thermo.broken.fields["phi"] - printed) == 0
    assert thermo.symmetric.fields == {"phi": 0}
    assert thermo.named["w_b"].has(sp.Symbol("phi_b"))


def test_sample_values_need_no_thermal_history(monkeypatch):
    from pseudotrace._sources import formulas

    traced = []
    monkeypatch.setattr(formulas, "thermal_histories", lambda *given: traced.append(given))
    thermo = pt.Model.from_free_energy(SM_LIKE, ["phi"]).derive()
    assert (thermo.symmetric.fields, traced) == ({"phi": 0}, [])


# The two-doublet model needs real parts and limits, which test_explicit takes.
REAL_MODELS = [name for name in pt.bundled_models() if name != "two_doublet"]


@pytest.mark.parametrize("name", [*REAL_MODELS, ROOT / "benchmarks/models/five_fields.toml"])
@pytest.mark.filterwarnings("ignore:A squared mass")
@pytest.mark.slow
def test_the_formulas_give_the_numbers_that_the_solver_uses(name):
    model = pt.load(name)
    thermo, bubble = model.derive(), model.solve()
    values = {"T": bubble.T_n, **model.parameters}
    phases = model.phases()
    for mark, phase in (("s", phases.symmetric), ("b", phases.broken)):
        values.update({f"{field}_{mark}": value for field, value in phase.fields.items()})

    def at(formula):
        return float(
            formula.xreplace(
                {sp.Symbol(key): sp.Float(value) for key, value in values.items()}
            ).evalf()
        )

    for key in ("alpha_bar", "alpha_theta", "alpha_p", "alpha_e"):
        assert at(getattr(thermo, key)) == close(getattr(bubble, key), 1e-10)
    assert (at(thermo.broken.cs2), at(thermo.symmetric.cs2)) == close(
        (bubble.cs2_b, bubble.cs2_s), 1e-10
    )
    assert all(abs(at(slope)) < 1e-13 for slope in thermo.broken.stationary)
    assert all(at(margin) > 0 for margin in thermo.broken.exists)


def test_a_named_point_that_is_stationary_is_the_closed_form():
    phases = {"symmetric": {"x": 0}, "broken": {"x": "v"}}
    model = pt.Model.from_free_energy(
        "-T^4 + x^2*(x - v)^2*(2 + sin(x)) + (T - 1)*x^2*(3*v - 2*x)/9", ["x"], phases=phases
    )
    assert model.derive().broken.fields == {"x": sp.Symbol("v")}


def test_derived_names_do_not_capture_the_users():
    thermo = sm_like_plus("phi^7*phi_b + F*T", values={"phi_b": 0.01, "F": 0}).derive()
    assert thermo.broken.fields["phi"] not in sp.symbols("phi_b F")
    assert thermo.symmetric.p.has(sp.Symbol("F"))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("lambda_hs*T_c^2", r"\lambda_{hs} T_{c}^{2}"),
        ("theta_bar + cs2_b", r"\bar\theta + c_{s,b}^2"),
        ("(g^2)^(3/2) + cs2^2", r"\left|g\right|^{3} + c_s^{4}"),
        ("a*(b + c*(d + k))", r"a \left[b + c \left(d + k\right)\right]"),
        ("c_s^2 - cs2", r"c_{s}^{2} - c_{\mathrm{sound}}^2"),
        (
            "phi^4*lambda/4 - E*T*phi^3 + a*T^4/3",
            r"\frac{\lambda}{4} \phi^{4} - E T \phi^{3} + \frac{a}{3} T^{4}",
        ),
        ("Jb(m^2/T^2)", r"J_{b}\!\left(\frac{m^{2}}{T^{2}}\right)"),
    ],
)
def test_latex_conventions(formula, expected):
    assert pt.latex(formula) == expected


def test_latex_overrides_draw_a_symbol_and_nothing_else():
    assert pt.latex("m2^2", symbols={"m2": r"\tilde{m}^2"}) == r"\tilde{m}^{4}"
    for latex in (r"\input{x}", "^^5cinput", "a}", "x$y", "a%", r"\\", "a_", 3):
        with pytest.raises(pt.InputError, match="plain symbol"):
            pt.latex("x", symbols={"x": latex})


@needs_tex
@pytest.mark.parametrize(
    "name", [*pt.bundled_models(), *sorted((ROOT / "benchmarks/models").glob("*.toml"))]
)
@pytest.mark.slow
def test_each_document_compiles_within_the_margins(name):
    cli("derive", name, "-o", "model.tex")
    assert "Overfull" not in compiled_log(Path("model.tex"))


@needs_tex
def test_long_formulas_and_hostile_names_compile_as_text():
    long = " + ".join(f"g_{n}^2*T^{n % 4}" for n in range(40))
    pressure = f"T^4*log({long})/({long} + 1) + sqrt({long}) + ж*max({long}, 1) + exp({long})"
    model = pt.Model.from_pressures(pressure, "T^4", name=HOSTILE)
    tables = "\n\n".join(
        pt.latex(result) for result in (pt.load("bag").solve(), pt.load("bag").compare())
    )
    document = (
        model.derive().latex(document=True).replace(r"\end{document}", tables + r"\end{document}")
    )
    Path("model.tex").write_text(document, "ascii")
    assert r"\input" not in document
    assert "Overfull" not in compiled_log(Path("model.tex"))


def test_names_stay_text_in_a_notebook_and_a_terminal():
    model = pt.Model.from_pressures(
        "T^4/3 - 0.1", "0.8*T^4/3", name=HOSTILE + "\x1b[2J"
    ).with_transition(T_n=1, v_wall=0.9)
    for shown in (model, model.derive(), model.solve(), model.compare(), model.phases()):
        assert "&lt;b&gt;" in shown._repr_html_()
        assert "$x$" not in shown._repr_html_()
        assert "\x1b" not in str(shown)


@pytest.mark.slow
def test_the_paper_command():
    result = cli("paper", "-o", "out")
    assert "64 of 64" in result.stdout
    written = {path.name for path in Path("out").iterdir()}
    assert {"table1.csv", "table2.tex", "table4.csv", "figure1.pdf", "figure2.pdf"} < written
    if shutil.which("pdflatex"):
        assert "Overfull" not in compiled_log(Path("out/paper.tex"))


def test_the_paper_command_fails_on_a_mismatch(monkeypatch):
    from pseudotrace._paper import document as _paper

    numbers = _paper.entries()
    monkeypatch.setattr(
        _paper, "entries", lambda: [numbers[0]._replace(computed=0.0298), *numbers[1:]]
    )
    monkeypatch.setattr(_paper.figures, "FIGURES", {})
    assert "SM1 alpha_bar" in cli("paper", "-o", "out", status=1).stdout


def test_a_minimum_with_nested_roots_is_kept_by_name():
    formula = "-a*T^4 + (c*T^2 - mu^2)/2*phi^2 - lambda/4*phi^4 + phi^6/(8*Lambda^2)"
    values = {"a": 12, "c": 0.4, "mu": 20, "lambda": 0.12, "Lambda": 600}
    named = pt.Model.from_free_energy(formula, ["phi"], values).derive().named
    assert sp.expand(named["w_b"] - pt.parse("4*a*T^4 - c*T^2*phi_b^2")) == 0


def test_numbers_of_a_thousand_digits_are_not_factored():
    model = pt.Model.from_pressures("a*T^4 + 1e-999*(b - c*(d + T^2))^2 - b^2", "a*T^4 + d*T^2")
    thermo = model.derive()
    assert sp.expand(thermo.symmetric.w - sp.Symbol("T") * thermo.symmetric.p.diff("T")) == 0
