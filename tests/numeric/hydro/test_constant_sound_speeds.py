import math

import numpy as np
import pytest
from support import close, python, rows

import pseudotrace as pt
from pseudotrace.compat import kappaNuModel, kappaNuMuModel

INPUTS = ("alpha_bar", "v_wall", "cs2_b", "cs2_s")


@pytest.mark.parametrize(
    ("name", "tolerance", "precision"),
    [("template.csv", 1e-9, 4e-11), ("template_edges.csv", 1e-7, 2e-9)],
)
def test_reference_rows_and_their_error_estimates(name, tolerance, precision):
    for row in rows(name):
        point = [float(row[key]) for key in INPUTS]
        if row["mode"] == "none":
            with pytest.raises(pt.NoSolution) as caught:
                pt.kappa(*point)
            assert caught.value.status == "too_slow"
            continue
        bubble = pt.template_bubble(*point)
        assert bubble.mode == row["mode"]
        for key in ("kappa", "v_plus", "v_minus", "xi_shock", "v_jouguet"):
            assert getattr(bubble, key) == (close(float(row[key]), tolerance) if row[key] else None)
        assert bubble.kappa == close(float(row["kappa"]), bubble.kappa_error + precision)


@pytest.mark.parametrize("row", rows("equilibrium.csv"))
def test_equilibrium_wall(row):
    def solve():
        return pt.template_bubble(
            row["alpha_bar"], "lte", row["cs2_b"], row["cs2_s"], psi=row["psi"]
        )

    if row["v_wall"].isalpha():
        with pytest.raises(pt.NoSolution) as caught:
            solve()
        assert caught.value.status == row["v_wall"]
    else:
        assert solve().v_wall == close(float(row["v_wall"]), 1e-8)


def test_random_points_are_solved_or_too_slow_and_conserve_energy():
    draw, count = np.random.default_rng(1).uniform, 20_000
    points = dict(
        zip(
            INPUTS,
            (10 ** draw(-6, 4, count), draw(0, 1, count), *draw(0.1, 0.45, (2, count))),
            strict=True,
        )
    )
    table, finer = pt.scan(None, points), pt.scan(None, points, rtol=1e-12)
    solved = table["status"] == "ok"
    assert set(table["status"]) == {"ok", "too_slow"}
    assert (table["alpha_bar"][~solved] > 1 / 3).all()
    assert (table["energy_residual"][solved] < 1e-9).all()
    assert (abs(table["kappa"] / finer["kappa"] - 1) <= table["kappa_error"])[solved].all()


def test_a_looser_tolerance_takes_fewer_evaluations_and_still_holds():
    for v_wall in (0.3, 0.65, 0.9):
        loose, tight = (pt.template_bubble(0.1, v_wall, rtol=rtol) for rtol in (1e-4, 1e-9))
        assert loose._solution.wall.evaluations < 0.5 * tight._solution.wall.evaluations
        assert abs(loose.kappa / tight.kappa - 1) < loose.kappa_error < 1e-4


@pytest.mark.parametrize(("cs2_b", "cs2_s"), [(0.25, 0.32), (0.32, 0.25), (1 / 3, 1 / 3)])
@pytest.mark.parametrize("alpha", [1e-3, 0.3])
def test_kappa_is_continuous_between_the_modes(alpha, cs2_b, cs2_s):
    jouguet = pt.template_bubble(alpha, "jouguet", cs2_b, cs2_s)
    assert jouguet.v_minus == close(math.sqrt(cs2_b), 1e-12)
    for limit, modes in (
        (math.sqrt(cs2_b), ["deflagration", "hybrid"]),
        (jouguet.v_wall, ["hybrid", "detonation"]),
    ):
        below, above = (
            pt.template_bubble(alpha, limit + step, cs2_b, cs2_s) for step in (-1e-11, 1e-11)
        )
        assert [below.mode, above.mode] == modes
        assert below.kappa == close(above.kappa, 1e-6)


def test_a_slow_wall_is_told_the_slowest_that_works():
    with pytest.raises(pt.NoSolution, match="slowest wall") as caught:
        pt.kappa(10, 0.3)
    slowest = float(str(caught.value).split()[-1].rstrip("."))
    assert pt.kappa(10, slowest) > 0
    with pytest.raises(pt.NoSolution):
        pt.kappa(10, slowest - 1e-5)


def test_a_point_beyond_double_precision_is_a_named_outcome():
    with pytest.raises(pt.NoSolution) as caught:
        pt.kappa(1e40, "jouguet")
    assert caught.value.status == "not_converged"


def test_arrays_broadcast_and_mark_failures_with_one_warning():
    with pytest.warns(pt.PseudotraceWarning, match="4 of 6") as caught:
        values = pt.kappa([[0.1], [10], [-1]], [0.3, 0.9])
    assert len(caught) == 1
    assert np.isnan(values).tolist() == [[False, False], [True, True], [True, True]]
    assert values[0, 1] == pt.kappa(0.1, 0.9)
    assert pt.kappa(0.1, ["jouguet", 0.9])[0] == pt.kappa(0.1, "jouguet")
    assert pt.kappa([], 0.9).shape == (0,)


def test_compiled_interpreted_and_threaded_agree():
    speeds = np.linspace(0.01, 0.99, 5000)
    compiled = pt.kappa(0.1, speeds, 0.3, 0.32, jobs=1)
    assert (pt.kappa(0.1, speeds, 0.3, 0.32, jobs=2) == compiled).all()
    assert pt.kappa(0.1, speeds[::100], 0.3, 0.32) == close(compiled[::100], 1e-9)


def test_single_points_load_no_compiler():
    code = "import sys, pseudotrace as pt; pt.kappa(0.1, 0.3); print('sympy' in sys.modules);"
    assert (
        python(code + "pt.load('sm_like').solve(); print('numba' in sys.modules)").split()
        == ["False"] * 2
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0.1, 1.0), "v_wall"),
        ((0.1, -1), "v_wall"),
        ((0.1, "jouget"), "jouguet"),
        ((0.1, "lte"), "psi"),
        ((0, 0.9), "alpha_bar"),
        ((math.nan, 0.9), "alpha_bar"),
        ((0.1, 0.9, 1.2), "cs2_b"),
        (([0.1, 0.2], [0.1, 0.2, 0.3]), "broadcast"),
        ((None, 0.9), "alpha_bar"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.kappa(*arguments)


def test_the_published_names_keep_their_argument_order_and_their_zero():
    assert kappaNuModel(0.25, 0.3, 0.85) == close(0.245785533563, 1e-9)
    assert kappaNuMuModel(0.3138, 0.2664, 0.01069, 0.448) == close(0.0526364986041, 1e-9)
    for call in (lambda: kappaNuModel(1 / 3, 0.1, 0.1), lambda: kappaNuMuModel(0.3, 0.3, 10, 0.3)):
        with pytest.warns(pt.PseudotraceWarning, match="No solution"):
            assert call() == 0


def test_the_tableau_is_scipys():
    from scipy.integrate import DOP853

    from pseudotrace.numeric.hydro.kernel import tableau

    for stage in range(2, 13):
        assert getattr(tableau, f"ROW_{stage}") == close(
            [a for a in DOP853.A[stage - 1] if a], 1e-15
        )
    for ours, theirs in (
        (tableau.WEIGHTS, DOP853.B),
        (tableau.ERROR_5, DOP853.E5),
        (tableau.ERROR_3, DOP853.E3),
        (tableau.NODES, DOP853.C),
    ):
        assert ours == close([value for value in theirs if value], 1e-15)
