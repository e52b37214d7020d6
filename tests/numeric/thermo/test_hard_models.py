"""Models as people bring them, from their files as they are."""

import pytest
from support import REFERENCE, close, rows

import pseudotrace as pt

pytestmark = pytest.mark.filterwarnings("ignore::pseudotrace.PseudotraceWarning")
READ = ("printed", "mathematica", "rule_list", "mass_matrix", "singlet_one_loop")


@pytest.mark.parametrize(
    "row",
    [row for row in rows("hard_models.csv") if row["model"].removesuffix(".toml") in READ],
    ids=lambda row: f"{row['model']}-{row['quantity']}",
)
def test_reference_rows(row):
    model = pt.load(REFERENCE / "models" / row["model"])
    result = model.solve(row["T_n"], row["v_wall"]) if row["v_wall"] else model.phases(row["T_n"])
    assert getattr(result, row["quantity"]) == close(float(row["value"]), float(row["rtol"]))
