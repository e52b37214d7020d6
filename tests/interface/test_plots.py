"""The spectrum and the plots."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import quad
from support import close

import pseudotrace as pt

BUBBLE = pt.load("singlet").solve(v_wall=0.6)
TEMPLATES = ["1910.13125", "2403.03723"]


def total(spectrum):
    return quad(
        lambda x: spectrum(spectrum.peak_frequency * math.exp(x)),
        -20,
        20,
        epsabs=0,
        epsrel=1e-11,
        limit=200,
    )[0]


@pytest.mark.parametrize("beta", [10, 1000])
def test_each_template_integrates_to_its_published_total(beta):
    r = (8 * math.pi) ** (1 / 3) * 0.6 / beta

    def power(K):
        return 1.64e-5 * (100 / 80) ** (1 / 3) * K**2 * r * min(1, r / math.sqrt(0.75 * K))

    old, new = (pt.spectrum(BUBBLE, beta, 80, 70, template=name) for name in TEMPLATES)
    # The factor 2.061 is 3 over the integral of the shape, to the four digits that are published.
    assert total(old) == close(3 * 0.012 * power(BUBBLE.K), 3e-4)
    assert total(new) == close(0.11 * power(0.6 * BUBBLE.K), 1e-9)


@pytest.mark.parametrize(("template", "falling"), [*zip(TEMPLATES, (-4, -3), strict=True)])
def test_limiting_slopes_peak_and_redshift(template, falling):
    spectrum = pt.spectrum(BUBBLE, 100, 100, 100, template=template)
    f = spectrum.peak_frequency
    slopes = [math.log2(spectrum(2 * f * factor) / spectrum(f * factor)) for factor in (1e-6, 1e6)]
    assert slopes == close([3, falling], 1e-6)
    assert spectrum(f) == spectrum.peak_amplitude > max(spectrum([0.999 * f, 1.001 * f]))
    assert pt.spectrum(BUBBLE, 200, 6400, 300, template=template).peak_frequency == close(
        12 * f, 1e-12
    )


def test_the_second_break_comes_from_the_profile():
    assert BUBBLE.profile.thickness == close(np.ptp(BUBBLE.profile.xi[BUBBLE.profile.v > 0]), 1e-9)
    thin, thick = (
        pt.spectrum(pt.load("singlet").solve(v_wall=v), 100, 100, 100) for v in (0.6, 0.9)
    )
    assert thin.peak_frequency > 2 * thick.peak_frequency


def test_the_shortcut_spectrum_uses_the_K_of_M4():
    shortcut = pt.spectrum(BUBBLE, 100, 100, 100, method="M4")
    assert shortcut.to_dict()["K"] == close(pt.load("singlet").compare(v_wall=0.6)["M4"], 1e-9)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_profile_marks_wall_and_shock():
    ax = Figure().subplots()
    assert pt.plots.profile(BUBBLE, ax=ax) is ax
    assert [line.get_xdata()[0] for line in ax.lines[1:]] == [0.6, BUBBLE.xi_shock]
    assert len({line.get_linestyle() for line in ax.lines}) == 3


def test_gaps_and_failed_points_are_visible():
    ax = pt.plots.wall_speeds(pt.load("sm_like"), T_n=0.97, ax=Figure().subplots())
    assert legend(ax) == ["deflagration", "hybrid", "broken phase too hot", "detonation"]
    table = pt.scan("sm_like", {"T_n": [0.9, 0.95, 1.02], r"$\bad{": [1, 2, 3]})
    for y in (None, r"$\bad{"):
        ax = pt.plots.scan(table, "T_n", y, ax=Figure().subplots())
        assert ax.collections[-1].get_offsets()[:, 0].tolist() == [1.02]
        assert ax.get_xlim()[1] > 1.02
        ax.figure.savefig("scan.svg")
