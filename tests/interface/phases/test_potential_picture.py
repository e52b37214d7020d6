from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import cli, cli_json, close, sm_like_plus

import pseudotrace as pt


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    plt.close("all")


def curves_and_marks(ax):
    curves = [line for line in ax.lines if line.get_marker() != "o"]
    return curves, [line for line in ax.lines if line.get_marker() == "o"]


def test_one_field_is_drawn_around_the_critical_temperature():
    model = pt.load("sm_like")
    ax = pt.plots.potential(model)
    curves, marks = curves_and_marks(ax)
    phi, F = curves[1].get_data()
    assert curves[1].get_label() == "$T_c$ = 1"
    assert pytest.approx(model.free_energy(phi, 1) - model.free_energy(0, 1), abs=1e-14) == F
    assert marks[1].get_xdata() == pytest.approx([0, 0.3])
    assert np.sign(np.round([each.get_ydata()[1] for each in marks], 12)).tolist() == [1, 0, -1]
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    assert all(left < x < right and bottom < y < top for m in marks for x, y in m.get_xydata())


def test_two_fields_are_contours_with_a_panel_for_each_temperature():
    model = pt.load("singlet")
    ax = pt.plots.potential(model, [70, 150], ranges={"h": (-300, 300)})
    assert [each.get_title() for each in ax.figure.axes[:2]] == ["$T$ = 70", "$T$ = 150"]
    expected = [[-209.86059, 0], [0, -121.225837], [0, 121.225837], [209.86059, 0]]
    assert ax.lines[0].get_xydata() == close(np.array(expected), 1e-7)
    assert ax.collections
    assert pt.plots.potential(model, ax=plt.subplots()[1]).get_title() == "$T_c$ = 79.35"
    with pytest.raises(pt.InputError, match="one temperature"):
        pt.plots.potential(model, [70, 80], ax=ax)


def test_more_fields_are_cut_between_the_phases():
    model = sm_like_plus("(x - phi)^2 + y^2", ["phi", "x", "y"])
    curves, marks = curves_and_marks(pt.plots.potential(model, [1.0, 1.2]))
    share, F = curves[0].get_data()
    points = 0.3 * share[:, None] * [1, 1, 0]
    expected = model.free_energy(points, 1) - model.free_energy([0, 0, 0], 1)
    assert pytest.approx(expected, abs=1e-13) == F
    assert marks[0].get_xdata() == pytest.approx([0, 1])
    assert marks[1].get_xdata() == pytest.approx([0])


def test_a_model_without_a_transition_needs_temperatures():
    model = pt.Model.from_free_energy("T^2*x^2 + x^4", ["x"])
    with pytest.raises(pt.InputError, match="no transition"):
        pt.plots.potential(model)
    assert len(pt.plots.potential(model, 2).lines) == 2
    with pytest.raises(pt.InputError, match="needs a free energy"):
        pt.plots.potential(pt.load("bag"))


def test_the_command():
    found = cli_json("potential", "sm_like", "--T", "0", "--plot", "V.png", "--range", "phi=-1:1")
    assert [each["fields"]["phi"] for each in found["minima"]] == close(
        [-(0.055**0.5), 0.055**0.5], 1e-9
    )
    assert Path("V.png").read_bytes().startswith(b"\x89PNG")
    assert "T_c = 79.345" in cli("potential", "singlet", "-o", "V.pdf").stdout
    assert "no range" in cli("potential", "sm_like", "--range", "phi", status=2).stderr
