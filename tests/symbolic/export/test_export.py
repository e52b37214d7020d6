import re
import runpy
import shutil
import subprocess
from functools import cache
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from support import ROOT, cli, close
from sympy.parsing.mathematica import parse_mathematica

import pseudotrace as pt

MODELS = ROOT / "tests/reference/models"
ALL = [
    *pt.bundled_models(),
    *(MODELS / f"{n}.toml" for n in ("cubic", "coleman_weinberg", "massive_gas")),
]
KEYS = ("cs2_s", "cs2_b", "alpha_bar", "alpha_theta", "alpha_p", "alpha_e")
pytestmark = pytest.mark.filterwarnings("ignore:A squared mass", "ignore:The broken vacuum")
needs_c = pytest.mark.skipif(not shutil.which("cc"), reason="There is no C compiler.")


def point_of(model):
    bubble, phases = model.solve(), model.phases()
    point = {"T": bubble.T_n}
    for mark, phase in (("s", phases.symmetric), ("b", phases.broken)):
        point |= {f"{field}_{mark}": value for field, value in phase.fields.items()}
    return point, [getattr(bubble, key) for key in KEYS]


def imported(code):
    Path("exported.py").write_text(code, "ascii")
    return runpy.run_path("exported.py")


def run_c(code, calls):
    prints = "".join(f'printf("%.17g ", {call});' for call in calls)
    Path("model.c").write_text(
        f"{code}\n#include <stdio.h>\nint main(void) {{{prints}}}\n", "ascii"
    )
    subprocess.run(["cc", "-std=c99", "-Werror", "model.c", "-lm", "-o", "model"], check=True)
    return list(map(float, subprocess.check_output(["./model"]).split()))


@pytest.mark.parametrize("name", ALL, ids=lambda n: getattr(n, "stem", n))
@pytest.mark.slow
def test_python_and_c_give_the_numbers_of_the_solver(name):
    model = pt.load(name)
    (point, expected), code = point_of(model), model.export("python")
    assert set(re.findall(r"^\s*(?:from|import) (\w+)", code, re.M)) == {
        "typing",
        "warnings",
        "numpy",
        "scipy",
    }
    module, calls = imported(code), []
    for key, value in zip(KEYS, expected, strict=True):
        function = module[key]
        arguments = [
            point[n] for n in function.__code__.co_varnames[: function.__code__.co_argcount - 1]
        ]
        assert function(*arguments) == close(value, 1e-9), key
        calls.append(f"{key}({', '.join(map(repr, arguments))}, &DEFAULTS)")
    if shutil.which("cc"):
        assert run_c(model.export("c"), calls) == close(expected, 1e-9)


@needs_c
def test_the_thermal_functions_over_their_whole_range():
    model = pt.Model.from_free_energy("T^4*(Jb(x^2/T^2) + Jf(x^2/T^2))", ["x"])
    module, code = imported(model.export("python")), model.export("c")
    cases = [
        (J, y, n)
        for J in ("Jb", "Jf")
        for y in (-60.0, -3.0, 1e-9, 0.99, 1.0, 30.0, 2e3)
        for n in range(3)
    ]
    wanted = [float(pt.parse(f"{J}(y)").diff(sp.Symbol("y"), n).subs("y", y)) for J, y, n in cases]
    assert [module[J](y, n) for J, y, n in cases] == close(wanted, 1e-10)
    assert run_c(code, [f"{J}({y}, {n})" for J, y, n in cases]) == close(wanted, 1e-10)


def test_the_python_takes_arrays_and_other_values():
    module = imported(cli("derive", MODELS / "cubic.toml", "--export", "python").stdout)
    model = pt.load(MODELS / "cubic.toml").with_parameters({"lambda": 0.09})
    values = module["Parameters"](lambda_v=0.09)
    assert module["T_c"](values) == close(model.critical_temperature(), 1e-12)
    T = np.array([100.3, 100.6])
    assert module["cs2_b"](T, values) == close([model.solve(each).cs2_b for each in T], 1e-11)


AWKWARD = [
    "I",
    "D",
    "E",
    "N",
    "double",
    "np",
    "gamma",
    "y0",
    "x0",
    "par",
    "ж",
    "a_b",
    "aB",
    "values",
]


def awkward():
    formula = (
        "-T^4 + (T^2 - 1)*int^2 - T*int^3 + int^4*(" + " + ".join(f"{n}^2" for n in AWKWARD) + ")"
    )
    values = {name: 0.3 + 0.01 * n for n, name in enumerate(AWKWARD)}
    name = '*/ *) """ \\ \n import os'
    return pt.Model.from_free_energy(
        formula.replace("int", "pow"), ["pow"], values, name=name
    ).with_transition(T_n=1.03, v_wall=0.9)


def test_names_are_safe():
    model = awkward()
    wanted = model.solve().alpha_bar
    assert imported(model.export("python"))["alpha_bar"](1.03) == close(wanted, 1e-10)
    if shutil.which("cc"):
        assert run_c(model.export("c"), ["alpha_bar(1.03, &DEFAULTS)"]) == close([wanted], 1e-10)
    assert in_mathematica(model.export("mathematica"), "alphaBar", 1.03) == close(wanted, 1e-10)


def in_mathematica(code, name, *arguments):
    """Reads each definition with SymPy's parser, which knows what E, I and _ mean there."""
    # Mathematica takes this name, but SymPy's parser would find Python's function.
    code = re.sub(r"\bpow(?=\b|_)", "power", code)
    definitions = {
        match[1]: (re.findall(r"(\w+)_", match[2]), match[3])
        for match in re.finditer(r"^(\w+)\[(.*?)\] := (.*?);\n(?:\n|\Z)", code, re.M | re.S)
    }
    rules = re.findall(r"(\w+) -> ([^,}]+)", re.search("^values = .*", code, re.M)[0])
    values = {sp.Symbol(key): parse_mathematica(value) for key, value in rules}

    def evaluated(text, known):
        text = re.sub(r"If\[PossibleZeroQ\[(\w+)\], T/10\^40, \w+\]", r"\1 + T/10^40", text)
        formula = parse_mathematica(text.replace("[]", "[0]")).xreplace(known)
        for head, J in (("jB", "Jb"), ("jF", "Jf")):
            kind = pt.parse(f"{J}(y)").func
            formula = formula.replace(sp.Function(head), lambda y, n, kind=kind: kind(y, n))
        formula = formula.replace(
            lambda node: node.is_Function and type(node).__name__ in definitions,
            lambda node: call(type(node).__name__, *node.args),
        )
        return formula.evalf(25)

    @cache
    def call(name, *given):
        names, body = definitions[name]
        known = values | {sp.Symbol(n): sp.Float(v, 25) for n, v in zip(names, given, strict=False)}
        *steps, result = body.split(";\n")
        for step in steps:
            left, right = step.split("\n")[-1].split(" = ")
            known[sp.Symbol(left.strip())] = evaluated(right, known)
        return evaluated(result.removesuffix("]") if steps else result, known)

    return float(call(name, *arguments))


@pytest.mark.parametrize("name", ["sm_like", "nu", "singlet", "dark_u1"])
def test_the_mathematica_reads_back(name):
    model = pt.load(name)
    (point, expected), code = point_of(model), model.export("mathematica")
    extra = [point["phi_b"]] if name == "dark_u1" else []
    assert in_mathematica(code, "cs2B", point["T"], *extra) == close(expected[1], 1e-9)


@pytest.mark.slow
def test_what_cannot_be_exported():
    assert "Choose python" in cli("derive", "bag", "--export", "fortran", status=2).stderr
    gas = pt.Model.from_pressures("T^4 - 1", "T^4*polylog(4, exp(-m/T))", {"m": 0.5})
    with pytest.raises(pt.InputError, match="no polylog"):
        gas.export("c")
    slopes = mp.diffs(lambda T: T**4 * mp.polylog(4, mp.exp(-0.5 / T)), 1.2, 2)
    _, first, second = map(mp.re, slopes)
    cs2 = first / (1.2 * second)
    assert imported(gas.export("python"))["cs2_b"](1.2) == close(float(cs2), 1e-9)


@pytest.mark.parametrize("order", [4, 1.5, 1, 0.5, -0.5, -1.5, -2, -4.5])
def test_polylog_at_every_order(order):
    polylog = imported(pt.Model.from_pressures("T^4", "polylog(1/2, a/T)").export("python"))[
        "polylog"
    ]
    z = [-1e6, -30, -0.9, -0.2, 1e-9, 0.5, 0.51, 0.9, 1 - 1e-6]
    wanted = [float(mp.re(mp.polylog(order, each))) for each in z]
    assert polylog(order, z) == pytest.approx(wanted, rel=1e-10, abs=1e-14)


@needs_c
def test_a_helper_outside_its_range_says_so(capfd):
    terms = "T^4*Jb(x/T) + T^4*Jf(sqrt(x/T)) + besselk(2, T + x) + where(x > 9, unset, 0)"
    model = pt.Model.from_free_energy(terms, ["x"])
    module = imported(pt.Model.from_free_energy(f"{terms} + polylog(2, x)", ["x"]).export("python"))
    for call, message in (
        (lambda: module["polylog"](0.5, 1.2), "z <= 1"),
        (lambda: module["Jb"](-2e4), "y >= -1e4"),
        (lambda: module["Jb"](1, 3), "two derivatives"),
        (lambda: module["F"](-0.5, 1), "complex argument"),
    ):
        with pytest.warns(RuntimeWarning, match=message):
            assert np.isnan(call())
    calls = ["Jb(-2e4, 0)", "besselk(2, 0)", "F(-0.5, 1, &DEFAULTS)"]
    assert np.isnan(run_c(model.export("c"), calls)).all()
    assert capfd.readouterr().err.count("so the result is NaN") == len(calls)


@pytest.mark.parametrize("factor", ["1 + log(0.8)^2", "sqrt(-log(0.37))", "1 - 2^log(0.3)"])
def test_negative_constants_keep_their_brackets(factor):
    model = pt.Model.from_pressures(f"T^4*({factor})", "T^4/9")
    wanted = 16 * float(pt.parse(factor))
    assert imported(model.export("python"))["p_s"](2) == close(wanted, 1e-14)
    assert in_mathematica(model.export("mathematica"), "pS", 2) == close(wanted, 1e-14)
    if shutil.which("cc"):
        assert run_c(model.export("c"), ["p_s(2, &DEFAULTS)"]) == close([wanted], 1e-14)


def test_an_array_of_integers_does_not_overflow():
    p_s = imported(pt.load("bag").export("python"))["p_s"]
    assert p_s(np.array([10**6])) == close([1e24 / 3], 1e-14)
