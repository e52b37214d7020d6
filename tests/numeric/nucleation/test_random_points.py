"""Random points of three models: each has an answer that fits together, or a physical reason.

For a tally of many points: python tests/numeric/nucleation/test_random_points.py 0 2000
"""

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import pseudotrace as pt

FOLDER = Path(__file__).parents[2] / "reference/models"
RANGES = {
    FOLDER / "higgs_sextic.toml": {
        "mu2": (-150, 900),
        "lambda": (0.05, 0.16),
        "Lambda": (500, 800),
    },
    "singlet": {"lambda_hs": (0.7, 1.0), "m_s": (100, 120), "lambda_s": (0.8, 1.5)},
    FOLDER / "conformal_u1.toml": {"g": (0.5, 1.2), "v": (300, 1e5)},
}
MODELS = [
    (pt.load(name).with_transition(unit="GeV", subtract_vacuum_energy=True), RANGES[name])
    for name in RANGES
]
PHYSICAL = {"trapped", "incomplete", "no_first_order_step", "unphysical_phase"}


def outcome(seed):
    random, (model, ranges) = np.random.default_rng(seed), MODELS[seed % 3]
    model = model.with_parameters({name: random.uniform(*ends) for name, ends in ranges.items()})
    try:
        found = model.nucleate(random.uniform(0.2, 0.99))
    except pt.NoSolution as error:
        assert error.status in PHYSICAL, str(error)
        return error.status
    assert found.T_f < found.T_p < found.T_c
    assert 0 < found.HR_star < found.HR_percolation
    assert found.S3_over_T_error < 1e-5
    if found.beta_over_H > 300:
        fast = (8 * np.pi) ** (1 / 3) * found.v_wall / found.beta_over_H
        assert found.HR_star == pytest.approx(fast, rel=0.1)
    return found.status


@pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
@pytest.mark.parametrize("seed", range(18))
def test_a_random_point(seed):
    assert outcome(seed) in {"ok", "false_vacuum_grows", *PHYSICAL}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tally = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            tally[outcome(seed)] += 1
        except Exception as error:
            tally["unexplained"] += 1
            print(seed, repr(error)[:200], flush=True)
        if seed % 20 == 19:
            print(seed + 1, dict(tally), flush=True)
