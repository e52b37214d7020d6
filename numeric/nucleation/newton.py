"""Newton's step towards the minimum of the reduced action.

The reduced action does not change when a profile is stretched, so the step is kept from stretching
it, and the mesh stretches instead. A thin wall thus never has to travel across its elements.

With the action's curvature H, its gradient f, the change g of f under a stretch, and the dilation
mode c = r phi', the step x and the logarithm a of the stretch solve

    H x + a g + b c = -f,      g . x = d (d - 2) S a,      c . x = 0,

where the multiplier b measures how far the mesh keeps the virial identity from holding.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, applied
from .action import Action
from .curvature import ActionCurvature
from .elements import POINTS, SLOPES, VALUES


class NewtonStep(NamedTuple):
    """`change` is added to the values. The rest is by profile.

    `gain` is the share by which the action should fall, `slope` is dS/dT after the step, and
    `virial` the share by which the virial identity fails.
    """

    change: Array
    stretch: Array
    gain: Array
    slope: Array
    virial: Array


def newton_step(action: Action, damping: Array, dimension: int) -> NewtonStep:
    profiles, measure, d = action.profiles, action.measure, dimension
    dilation = profiles.radii(POINTS) * action.slopes
    pull = applied(VALUES.T, measure * action.at.gradient)
    tension = applied(SLOPES.T, measure * action.slopes) / profiles.width
    gauge = applied(VALUES.T, measure * dilation)
    sources = np.array([tension + pull, (d - 2) * tension + d * pull, gauge])
    solutions = ActionCurvature(action, damping, sources).solutions()

    def through_inverse(i: int, j: int) -> Array:
        return profiles.total(np.einsum("fke,fke->e", sources[i], solutions[j]))

    ff, fg, fc, gg, gc, cc = (through_inverse(i, j) for i in range(3) for j in range(i, 3))
    gg = gg + (d - 2) * d * action.value
    a, b = (gc * fc - cc * fg) / (gg * cc - gc**2), (gc * fg - gg * fc) / (gg * cc - gc**2)
    change = -solutions[0] - a[profiles.owner] * solutions[1] - b[profiles.owner] * solutions[2]
    # The action is stationary, so it hardly feels the step; but its slope in T does.
    warming = np.einsum("qe,fqe,fqe->e", measure, action.at.mixed, applied(VALUES, change))
    dilation_norm = profiles.total(np.einsum("qe,fqe,fqe->e", measure, dilation, dilation))
    return NewtonStep(
        change,
        np.exp(a),
        gain=(ff + a * fg + b * fc) / (2 * action.value),
        slope=action.slope * (1 + d * a) + profiles.total(warming),
        virial=abs(b) * dilation_norm / action.value,
    )
