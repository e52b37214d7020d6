"""The cost and the error of one point, beside the peers, in each mode."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import peers
from timing import duration, ratio, show, timed

import pseudotrace as pt

Points = dict[str, Any]
MODES = ("detonation", "deflagration", "hybrid")
# The peers and our single calls run the first points of each batch.
BATCH, SINGLES = 80_000, 12


def drawn(model: Any, mode: str, count: int, ranges: dict[str, tuple[float, float]]) -> Points:
    """Uniform random points that have a solution, with walls spread over the range of a mode."""
    random = np.random.default_rng(0)
    points = {name: random.uniform(*ends, count) for name, ends in ranges.items()}
    onset = pt.scan(model, {**points, "v_wall": ["jouguet"] * count})
    edges = [0.15, np.sqrt(onset["cs2_b"]), onset["v_jouguet"], 0.99]
    low, high = edges[("deflagration", "hybrid", "detonation").index(mode) :][:2]
    points["v_wall"] = low + (high - low) * random.uniform(0.02, 0.98, count)
    solved = pt.scan(model, points)["mode"] == mode
    return {name: column[solved] for name, column in points.items()}


def one_by_one(solve: Callable[..., float], points: Points) -> list[float]:
    values = []
    for row in range(SINGLES):
        try:
            values.append(solve(**{name: float(column[row]) for name, column in points.items()}))
        except Exception:
            values.append(np.nan)
    return values


def race(
    title: str, points: Points, batch: Callable[..., Any], singles: dict[str, Callable[..., float]]
) -> None:
    """Print each contestant's time, error and ratio to the fastest peer."""
    jobs = {name: partial(one_by_one, solve, points) for name, solve in singles.items()}
    jobs |= {"ours, batch on 1 core": partial(batch, points, jobs=1)}
    jobs |= {"ours, batch on 2 cores": partial(batch, points, jobs=2)}
    truth = batch(points, rtol=1e-12)
    results = {name: np.array(job(), dtype=float) for name, job in jobs.items()}
    times = {name: seconds / len(results[name]) for name, seconds in timed(jobs, 7).items()}
    fastest = min((times[name] for name in times if not name.startswith("ours")), key=np.median)
    rows = []
    for name, values in results.items():
        error, missing = abs(values / truth[: len(values)] - 1), int(np.isnan(values).sum())
        worst = f"{np.nanmax(error):.0e}" + f", {missing} unanswered" * bool(missing)
        rows.append((name, duration(times[name]), worst, f"{ratio(fastest, times[name]):.4g}"))
    rows.append(("2 cores / 1 core", "", "", f"{ratio(*[*times.values()][-2:]):.2f}"))
    show(title, ("code", "per point", "largest error", "speed / fastest peer"), rows)


def main() -> None:
    warnings.simplefilter("ignore")
    two_step = pt.load("two_step")

    def constant_batch(points: Points, **options: Any) -> Any:
        return pt.kappa(**points, **options)

    def two_step_batch(points: Points, **options: Any) -> Any:
        return pt.scan(two_step, points, **options)["kappa"]

    def two_step_single(T_n: float, v_wall: float, **parameters: float) -> float:
        return two_step.with_parameters(parameters).solve(T_n, v_wall).kappa

    for mode in MODES:
        ranges = {"alpha_bar": (0.01, 0.3), "cs2_b": (0.25, 1 / 3), "cs2_s": (0.3, 1 / 3)}
        singles = {
            "authors' routine": peers.authors,
            "WallGo template": peers.wallgo_template,
            "ours, single call": pt.kappa,
        }
        race(
            f"Constant sound speeds, {mode}",
            drawn(None, mode, BATCH, ranges),
            constant_batch,
            singles,
        )

        ranges = {"T_n": (0.7, 0.95), "b_m": (0.35, 0.45), "c_m": (0.18, 0.22), "c_p": (0.08, 0.12)}
        singles = {"WallGo": peers.wallgo_two_step, "ours, single call": two_step_single}
        points = drawn(two_step, mode, BATCH, ranges)
        race(f"Two-step model, {mode}", points, two_step_batch, singles)
