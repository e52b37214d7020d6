import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from support import REFERENCE, close

import pseudotrace as pt
from pseudotrace._model.model import setup_of
from pseudotrace.numeric.machine.extended import run_extended
from pseudotrace.numeric.machine.runner import run
from pseudotrace.numeric.machine.thermal import thermal, thermal_table
from pseudotrace.numeric.special.thermal import thermal_function

MODELS = REFERENCE / "models"
pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")


@pytest.mark.parametrize("kind", [0, 1])
def test_the_thermal_functions_agree_with_numpy(kind):
    y = np.concatenate([-np.geomspace(1e-8, 9e5, 60), np.geomspace(1e-8, 4e5, 200)])
    found = np.transpose([thermal(each, kind, thermal_table()) for each in y])
    wanted = thermal_function(y, bool(kind))
    # Far below zero the modes cancel, in both.
    slack = np.where(y < -1, 1e-14 * y ** np.array([[2], [1], [0]]), 0)
    assert (abs(found - wanted) <= 2e-13 * abs(wanted) + 10 * abs(slack)).all()


EVERYTHING = """x^4 + y^4 + re(sqrt(x - y + 2)^3*log(x - 0.3)) + (x*y - T)^(3/2) + (x - T/4)^p
+ abs(x - y)^3 + max(x, y*T)^2 + erf(x/T) + sin(x)*cos(y) + tan(x/9) + sinh(x)/cosh(y)^2 + tanh(T*y)
+ exp(-x*y) + asin(x/4) + acos(y/3.1) + atan(x*T) + step(x - 1)*y + T^4*Jf((x - y)/T^2)
+ log(y - x + 2)^2 + sum(Jb(eigenvalues({{x, y, T}, {y, x*y, 1}, {T, 1, -y}})))"""


@pytest.mark.parametrize(
    "model",
    [
        pt.load("two_doublet"),
        pt.load(MODELS / "ring_resummed.toml"),
        pt.load(MODELS / "mass_matrix.toml"),
        pt.Model.from_free_energy(EVERYTHING, ["x", "y"], {"p": 2.3}),
    ],
    ids=["two_doublet", "ring_resummed", "mass_matrix", "everything"],
)
@np.errstate(all="ignore")
def test_the_machine_agrees_with_numpy(model):
    setup, random = setup_of(model), np.random.default_rng(0)
    plain, fast = (each.source.potential(setup.float_values()) for each in (setup, setup.compiled))
    assert fast.evaluator.compiled
    scale = 100 if "Q" in model.parameters else 1
    T, fields = (
        scale * random.uniform(0.3, 2, 250),
        scale * random.uniform(0, 3, (250, len(model.fields))),
    )
    fields[:20] = 0 if scale > 1 else fields[:20]
    wanted, found = (each.derivatives(np.zeros(250, int), T, fields) for each in (plain, fast))
    for part in ("own", "common", "gradient", "mixed", "hessian"):
        one, other = getattr(found, part), getattr(wanted, part)
        assert one == pytest.approx(other, rel=1e-9, abs=1e-12 * abs(other).max())
    assert (found.signs == wanted.signs).all()
    inputs = np.array([*(np.full(250, value) for value in plain.values), T, *(fields + 1e-9).T])
    assert np.isfinite(run(fast.evaluator.code(False), inputs)[0]).all(0).sum() > 20


@pytest.mark.parametrize(
    "name",
    ["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan"],
)
def test_the_extended_machine_keeps_what_doubles_cancel(name):
    """The difference quotient loses 14 digits, which is nearly all of a double's."""
    formula = f"-T^4 + ({name}(x + T) - {name}(x))/T"
    setup = setup_of(pt.Model.from_free_energy(formula, ["x"])).compiled
    x, function = np.linspace(0.05, 0.95, 130), getattr(mp, name)
    code = setup.source.potential([]).evaluator.code(False)
    found = run_extended(code, np.array([np.full(len(x), 1e-14), x]))[0]
    with mp.workdps(50):
        wanted = [float((function(mp.mpf(at) + 1e-14) - function(at)) / 1e-14) for at in x]
    assert found == close(wanted, 1e-14)


def test_a_row_does_not_depend_on_its_neighbours():
    model, random = pt.load(MODELS / "singlet_written_out.toml"), np.random.default_rng(1)
    points = {"lhs": random.uniform(0.8, 1.0, 60), "T_n": random.uniform(85, 115, 60)}
    forward = pt.scan(model, points, progress=False)
    backward = pt.scan(
        model, {key: column[::-1][:35] for key, column in points.items()}, progress=False
    )
    assert list(forward["status"][::-1][:35]) == list(backward["status"])
    assert forward["K"][::-1][:35] == pytest.approx(backward["K"], rel=1e-9, nan_ok=True)
    for n in np.flatnonzero(forward["status"] == "ok")[:3]:
        single = model.with_parameters({"lhs": points["lhs"][n]}).solve(points["T_n"][n])
        assert forward["K"][n] == close(single.K, 1e-9)


def test_a_single_solve_never_waits_for_the_compiler():
    script = (
        "import sys, pseudotrace as pt; pt.load('two_doublet').solve(); sys.exit('numba' in "
        "sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-W", "ignore", "-c", script], check=False).returncode == 0
    )
