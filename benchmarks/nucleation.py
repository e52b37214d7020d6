"""Nucleation beside CosmoTransitions, which finds T_n alone."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
from cosmo import Sextic, Singlet, SingletOneLoop, silently
from cosmoTransitions.pathDeformation import fullTunneling
from scipy.optimize import brentq
from timing import duration, ratio, show, timed

import pseudotrace as pt

MODELS = Path(__file__).with_name("models")
ROUNDS, POINTS = 5, 512
CASES = {
    "higgs_sextic": (MODELS / "higgs_sextic.toml", "mu2", 400, Sextic),
    "singlet": ("singlet", "lambda_hs", 0.88, Singlet),
}


def speeds(name: str) -> tuple[str, ...]:
    path, varied, value, peer = CASES[name]
    model, random = (
        pt.load(path).with_transition(unit="GeV", v_wall=0.9, subtract_vacuum_energy=True),
        np.random.default_rng(0),
    )

    def values(count: int) -> np.ndarray:
        """New ones each time, since a history is remembered."""
        return value * random.uniform(0.995, 1.005, count)

    jobs = {
        "peer": lambda: silently(peer().findAllTransitions),
        "call": lambda: model.with_parameters({varied: values(1)[0]}).nucleate(),
        "scan": lambda: pt.scan(model, {varied: values(POINTS)}, nucleate=True, jobs=1),
    }
    timed(jobs, 1)
    theirs, call, scan = timed(jobs, ROUNDS).values()
    ours = [
        text
        for each in (call, scan / POINTS)
        for text in (duration(each), f"{ratio(theirs, each):.1f}")
    ]
    return name, duration(theirs), *ours


def one_loop() -> tuple[str, str]:
    """The temperature at which S_3/T = 140, by each code."""
    model, peer = pt.load(MODELS / "singlet_written_out.toml"), SingletOneLoop()

    def theirs(T: float) -> float:
        found = model.bounce(T)
        ends = [
            peer.findMinimum(list(each.values()), T)
            for each in (found.true_vacuum, found.false_vacuum)
        ]
        return fullTunneling(
            np.array(ends), lambda X: peer.Vtot(X, T, False), lambda X: peer.gradV(X, T)
        ).action

    T = brentq(lambda T: model.bounce(T).action / T - 140, 85, 104, xtol=1e-6)
    # One step of Newton's method, with our slope.
    other = T - (silently(lambda: theirs(T)) - 140 * T) / (model.bounce(T).action_slope - 140)
    return f"{T:.5f}", f"{other:.5f}"


def one_loop_speeds() -> tuple[str, ...]:
    model = pt.load(MODELS / "singlet_written_out.toml")
    model = model.with_transition(unit="GeV", v_wall=0.9, subtract_vacuum_energy=True)
    random = np.random.default_rng(0)

    def values(count: int) -> np.ndarray:
        return model.parameters["lhs"] * random.uniform(0.995, 1.005, count)

    jobs = {
        "call": lambda: model.with_parameters({"lhs": values(1)[0]}).nucleate(),
        "scan": lambda: pt.scan(model, {"lhs": values(32)}, nucleate=True, jobs=1),
    }
    call, scan = timed(jobs, ROUNDS).values()
    return "singlet_written_out", "", duration(call), "", duration(scan / 32), ""


def two_cores_over_one() -> tuple[str]:
    """For a scan long enough to be shared among processes, whose start is included."""
    model = pt.load("singlet").with_transition(unit="GeV")
    points = {"lambda_hs": np.linspace(0.875, 0.885, 8 * POINTS)}
    jobs = {str(n): partial(pt.scan, model, points, nucleate=True, jobs=n) for n in (1, 2)}
    return (f"{ratio(*timed(jobs, 3).values()):.2f}",)


def main() -> None:
    warnings.simplefilter("ignore")
    header = (
        "model",
        "CosmoTransitions",
        "one call",
        "times faster",
        "scan, per point",
        "times faster",
    )
    show("Nucleation on one core", header, [*map(speeds, CASES), one_loop_speeds()])
    show("A scan of 4096 singlet points", ("two cores over one",), [two_cores_over_one()])
    show("S_3/T = 140 in singlet_written_out", ("here", "CosmoTransitions"), [one_loop()])
