import pickle
from itertools import groupby

import numpy as np
import pytest
from support import close, rows

import pseudotrace as pt

KEYS = ("alpha_bar", "v_wall", "cs2_b", "cs2_s", "lifetimes")
CASES = {
    key: list(group)
    for key, group in groupby(rows("sound_shell.csv"), lambda row: tuple(map(row.get, KEYS)))
}
pytestmark = pytest.mark.filterwarnings("ignore:The fluid is faster")


def shell(bubble, **options):
    return pt.spectrum(bubble, None, 100, 100, template="sound_shell", HR_star=0.1, **options)


@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_reference_rows(case):
    found = shell(pt.template_bubble(*map(float, case[:4])), lifetimes=case[4], duration=10)
    k, velocity, power = (
        [float(row[key]) for row in CASES[case]] for key in ("kR", "velocity_power", "power")
    )
    assert found.velocity_power(k) == close(velocity, 1e-4)
    assert found.power(k) == close(power, 1e-4)


@pytest.mark.parametrize("v_wall", [0.05, 0.45, 0.62, "jouguet", 0.99])
@pytest.mark.parametrize("lifetimes", ["exponential", "simultaneous"])
def test_the_velocity_power_integrates_to_its_closed_form(v_wall, lifetimes):
    bubble = pt.template_bubble(0.03, v_wall, psi=0.9)
    xi, v, w = bubble.profile.xi, bubble.profile.v, bubble.profile.w / bubble.profile.w[-1]
    # In the bag model, straight from the energy density.
    energy = (
        0.75 * (w - 1)
        + w * v**2 / (1 - v**2)
        - 0.75 * 0.03 * (np.arange(len(xi)) <= np.argmax(xi >= bubble.v_wall))
    )
    core = int(np.argmax(v > 0))
    density = v**2 + energy**2 / 3
    wanted = np.trapezoid((xi**2 * density)[core:], xi[core:]) + density[0] * xi[core] ** 3 / 3
    q = np.geomspace(1e-3, 1e9, 3000)
    total = np.trapezoid(shell(bubble, lifetimes=lifetimes).velocity_power(q), np.log(q))
    assert total == close(1.5 * wanted / bubble.v_wall**3, 2e-3)


def test_the_limiting_slopes_and_the_peak():
    found = shell(pt.load("sm_like").solve())
    for k, slope in ((1e-4, 3), (1e5, -3)):
        low, high = found.power([k, 2 * k])
        assert np.log2(high / low) == pytest.approx(slope, abs=0.01)
    assert found.peak_amplitude == close(found(found.frequencies[::3]).max(), 1e-2)
    assert pickle.loads(pickle.dumps(found))(1e-3) == found(1e-3)


def test_today_is_the_source_redshifted():
    bubble = pt.template_bubble(0.1, 0.9)
    frequency = 16.5e-6 * 10 / (2 * np.pi * 0.1)
    assert shell(bubble, duration=10)(frequency) == close(
        1.64e-5 * (4 / 3.3) ** 2 * 4.220275e-08, 1e-4
    )


def test_a_fast_fluid_and_misplaced_options():
    with pytest.warns(pt.PseudotraceWarning, match="linear"):
        shell(pt.template_bubble(0.5, 0.95))
    bubble = pt.template_bubble(0.1, 0.9)
    with pytest.raises(pt.InputError, match="sound_shell"):
        pt.spectrum(bubble, 100, 100, 100, duration=10)
    with pytest.raises(pt.InputError, match="either"):
        pt.spectrum(bubble, 100, 100, 100, HR_star=0.1)
