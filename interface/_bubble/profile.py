"""The fluid around a solved bubble, as functions of xi = r/t."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from .._files.csv_writing import write_csv
from ..numeric.arrays import Array
from ..numeric.errors import InputError
from ..numeric.hydro.profile import Fluid, Solution


@dataclass(frozen=True, eq=False)
class Profile:
    """Fluid speed `v` (in the frame of the bubble's centre), enthalpy `w` and temperature `T`.

    `xi` runs from 0 to 1 and holds the place of each jump twice, first with the inner values.
    """

    xi: Array
    v: Array
    w: Array
    T: Array
    _fluid: Fluid = field(repr=False)

    @property
    def thickness(self) -> float:
        """The extent in xi of the moving fluid, from the rarefaction's tail to the shock."""
        return self._fluid.front - self._fluid.tail

    def sample(self, xi: ArrayLike) -> Profile:
        """The profile at the given xi, to the solver's accuracy. A jump gives its inner side."""
        try:
            places = np.asarray(xi, dtype=float)
        except (TypeError, ValueError):
            places = np.array(np.nan)
        if not (places >= 0).all():
            raise InputError("xi = r/t must be a number that is 0 or more, or an array of them.")
        v, w, T = self._fluid.sample(places.ravel()).reshape(3, *places.shape)
        return Profile(places, v, w, T, self._fluid)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write the columns xi, v, w and T at full precision."""
        write_csv(path, {name: np.ravel(getattr(self, name)) for name in ("xi", "v", "w", "T")})


def profile_of(solution: Solution) -> Profile:
    fluid = Fluid(solution)
    regions = fluid.regions()
    v, w, T = np.hstack([fluid.values(*region) for region in regions])
    return Profile(np.concatenate([xi for xi, _, _ in regions]), v, w, T, fluid)
