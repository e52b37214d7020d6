import numpy as np
import pandas as pd
import pytest
from support import sm_like_plus

import pseudotrace as pt


@pytest.mark.parametrize(
    "call",
    [
        lambda: sm_like_plus("0.1").solve(),
        lambda: sm_like_plus("0.1").compare(),
        lambda: pt.scan(sm_like_plus("0.1"), {"T_n": [0.9, 0.91]}),
        lambda: pt.load("sm_like").history(T_max=0.9),
        lambda: pt.parse("a/16 pi^2"),
        lambda: pt.latex("a/16 pi^2"),
        lambda: pt.Model.from_pressures("V = T^4", "T^4/2"),
        lambda: pt.Model.from_pressures("T^4", "T^4/2", {"idle": 1}),
        lambda: pt.kappa([0.1, 3], 0.3),
    ],
)
def test_a_warning_points_to_the_line_that_called_us(call):
    with pytest.warns(pt.PseudotraceWarning) as caught:
        call()
    assert {(each.filename, each.lineno) for each in caught} == {
        (__file__, call.__code__.co_firstlineno)
    }


@pytest.mark.parametrize("many", [[0.8, 0.9], np.array([0.8, 0.9]), pd.Series([0.8, 0.9])])
def test_an_array_in_place_of_a_number_points_to_scan(many):
    model = pt.load("sm_like")
    for call in (
        lambda: model.solve(T_n=many),
        lambda: model.solve(v_wall=many),
        lambda: model.nucleate(many),
        lambda: model.with_parameters({"E": many}),
    ):
        with pytest.raises(pt.InputError, match=r"is an array.*pt\.scan"):
            call()
