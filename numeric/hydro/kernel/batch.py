"""The loop over many points."""

from ...arrays import Array, Reals
from ...jit import kernel
from ...thermo.equation_of_state import PressureLaw
from .solver import solve

SIGNATURE = "void(f8[:, ::1], f8[:, ::1], f8[::1], f8[::1], b1[::1], f8, f8[:, ::1])"


@kernel
def equation_of_state(row: Reals, panels: Reals) -> PressureLaw:
    """A row holds the other fields of an `PressureLaw`, in their order."""
    cs2, pressure, low, high, hot, cold = row
    return PressureLaw(cs2, pressure, low, high, int(hot), int(cold), panels)


def solve_rows(
    symmetric: Array,
    broken: Array,
    panels: Array,
    v_wall: Array,
    at_jouguet: Array,
    rtol: float,
    out: Array,
) -> None:
    for point in range(len(out)):
        ahead = equation_of_state(symmetric[point], panels)
        behind = equation_of_state(broken[point], panels)
        outcome = solve(ahead, behind, v_wall[point], at_jouguet[point], rtol)
        for column in range(len(outcome)):
            out[point, column] = outcome[column]
