import numpy as np
import pytest
from support import close

import pseudotrace as pt
from pseudotrace._model.model import setup_of
from pseudotrace.numeric.thermo.followed import FollowedPhase


def followed(model, T):
    setup = setup_of(model)
    return list(map(FollowedPhase.as_fluid, setup.source.phases(setup.float_values(), T)))


def test_a_phase_is_followed_from_where_it_is_the_only_one():
    [symmetric] = followed(pt.load("sm_like"), 7.0)
    assert (symmetric.low, symmetric.cold_end) == (close(0.55**0.5, 1e-7), "instability")
    assert symmetric.hot_end is None


@pytest.mark.parametrize("kind", ["pressures", "table"])
def test_pressures_and_tables_offer_phases_alike(kind):
    T = np.linspace(0.5, 2, 40)
    table = pt.Model.from_table(T, T**4 / 3 - 0.1, 0.8 * T**4 / 3)
    symmetric, broken = followed(table if kind == "table" else pt.load("bag"), 1.9)
    assert symmetric.states(T[5:9]).p == close(T[5:9] ** 4 / 3 - 0.1, 1e-8)
    assert broken.states(T[5:9]).cs2 == close([1 / 3] * 4, 1e-8)
