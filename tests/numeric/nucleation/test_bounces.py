import json
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from support import REFERENCE, cli, close

import pseudotrace as pt

BOUNCES = tomllib.loads((REFERENCE / "bounces.toml").read_text("utf-8"))["bounce"]
SEXTIC = REFERENCE / "models/higgs_sextic.toml"


@pytest.mark.parametrize("entry", BOUNCES, ids=lambda entry: entry["name"])
def test_reference_actions(entry):
    keys = ("potential", "fields", "false_vacuum", "true_vacuum", "dimension")
    found = pt.bounce(*(entry[key] for key in keys))
    assert found.action == close(entry["action"], entry["rtol"])
    last_digit = 10.0 ** -len(repr(entry["action"]).partition(".")[2])
    assert abs(found.action - entry["action"]) <= found.action_error + last_digit / 2
    assert found.action_error < 1e-8 * found.action
    assert found.negative_modes == 1


def test_the_slope_is_exact():
    found = pt.load(SEXTIC).bounce(47.5)
    assert (found.action, found.action_slope) == close((6290.405096, 618.361896), 1e-9)
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6])
def test_very_thin_walls_tend_to_their_limit(gap):
    found = pt.bounce(f"x^2*(1 - x)^2/2 - {gap}*(3*x^2 - 2*x^3)", ["x"], 0, 1)
    assert found.action == close(16 * 3.141592653589793 / 6**3 / (3 * gap**2), 30 * gap + 1e-7)


def test_the_nearer_mirror_image_is_taken():
    potential = "(x^2 + y^2 - 1)^2 + 0.2*x^2*y^2 + 0.01*x*y*(x^2 - y^2) - 0.01*x^2"
    one, other = (pt.bounce(potential, ["x", "y"], [0, 1], [side, 0]) for side in (1, -1))
    assert one.action == close(other.action, 1e-9)
    assert one.true_vacuum == close(other.true_vacuum, 1e-7)


def test_a_path_leaves_a_symmetric_ridge():
    along = "x^2*(1 - x)^2 - 0.03*(3*x^2 - 2*x^3)"
    ridge = pt.bounce(
        f"{along} + y^2*(0.3 - 3*x*(1 - x)^2*x*4) + 4*y^4", ["x", "y"], [0, 0], [1, 0]
    )
    assert ridge.action < 0.999 * pt.bounce(along, "x", 0, 1).action
    assert abs(ridge.profile["y"]).max() > 0.02


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        (("x^2 - x^3", ["x"], 0, 0.1), pt.NoSolution, "same minimum"),
        (("x^2*(x - 1)^2 + x/50", ["x"], 0, 1), pt.NoSolution, "not below"),
        (("-x^2", ["x"], 0, 1), pt.NoSolution, "no minimum"),
        (("x^2 - x^3", ["x"], [0, 0], 2), pt.InputError, "one value"),
        (("x^2 - x^3", ["x"], 0, 2, 5), pt.InputError, "dimension"),
        (("x^2 - T*x^3", ["x"], 0, 2), pt.InputError, "temperature"),
        (("x^2 - a*x^3", ["x"], 0, 2), pt.InputError, "No value"),
    ],
)
def test_what_has_no_bounce(arguments, error, cause):
    with pytest.raises(error, match=cause):
        pt.bounce(*arguments)


def test_the_command():
    arguments = ("--T", "82.4", "--set", "lambda_hs=0.88", "--json", "--plot", "bounce.png")
    assert json.loads(cli("bounce", "singlet", *arguments).stdout)["action"] / 82.4 == close(
        125.3, 1e-3
    )
    assert Path("bounce.png").exists()
    assert "above the critical" in cli("bounce", "sm_like", "--T", "1.01", status=2).stderr


def test_a_barrier_whose_top_is_a_cusp():
    """Two parabolas, with vacua at 0.9 and -1.1, whose bounce joins sinh(r)/r to exp(-r)/r."""
    R = brentq(lambda R: 0.9 * (1 + 1 / R) - 1.1 * (1 / np.tanh(R) - 1 / R), 1, 100)

    def inside(r):
        return (1.1 * R / np.sinh(R) * (r * np.cosh(r) - np.sinh(r)) / r) ** 2

    def outside(r):
        return (0.9 * R * np.exp(R - r) * (r + 1) / r) ** 2

    exact = 4 * np.pi / 3 * (quad(inside, 0, R)[0] + quad(outside, R, R + 40)[0])
    found = pt.bounce("x^2/2 - abs(x) + x/10", ["x"], 0.9, -1.1)
    assert abs(found.action - exact) < found.action_error < 1e-5 * exact
