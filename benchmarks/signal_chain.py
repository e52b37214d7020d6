"""The sound shell model beside PTtools, and the whole command predict."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
from cosmo import Singlet, silently
from pttools.ssm import power_gw_scaled_bag
from timing import duration, python, ratio, show, timed

import pseudotrace as pt

ROUNDS, POINTS = 5, 512
WAVENUMBERS = np.geomspace(0.3, 1000, 50)


def spectra(v_wall: float) -> tuple[str, ...]:
    """From the strength and the wall speed, so the profile is included."""

    def ours() -> object:
        bubble = pt.template_bubble(0.1, v_wall)
        return pt.spectrum(bubble, None, 100, 100, template="sound_shell", HR_star=0.1).power(
            WAVENUMBERS
        )

    jobs = {"theirs": partial(power_gw_scaled_bag, WAVENUMBERS, (v_wall, 0.1)), "ours": ours}
    timed(jobs, 1)
    theirs, own = timed(jobs, ROUNDS).values()
    return str(v_wall), duration(theirs), duration(own), f"{ratio(theirs, own):.1f}"


def predictions() -> list[tuple[str, str, str]]:
    path = str(Path(__file__).with_name("models") / "higgs_sextic.toml")
    model, random = pt.load("singlet").with_transition(unit="GeV"), np.random.default_rng(0)
    jobs = {
        "imports": partial(python, "-c", "import sympy, scipy.optimize"),
        "command": partial(
            python, "-m", "pseudotrace", "predict", path, "--unit", "GeV", "--vw", "0.95"
        ),
        "peer": lambda: silently(Singlet().findAllTransitions),
        "scan": lambda: pt.scan(
            model, {"lambda_hs": random.uniform(0.875, 0.885, POINTS)}, predict=True, jobs=1
        ),
    }
    timed(jobs, 1)
    imports, command, peer, scan = timed(jobs, ROUNDS).values()
    return [
        (
            "predict higgs_sextic",
            duration(command),
            f"{ratio(command, imports):.1f} times the imports",
        ),
        (
            "scan --predict singlet, per point",
            duration(scan / POINTS),
            f"{ratio(peer, scan / POINTS):.1f} times faster than CosmoTransitions' T_n",
        ),
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    header = ("v_wall", "PTtools", "here", "times faster")
    show("A sound-shell spectrum at 50 wavenumbers", header, map(spectra, (0.5, 0.7, 0.9)))
    show("Predictions", ("task", "time", "ratio"), predictions())
