"""Our models for CosmoTransitions."""

import contextlib
import io
from collections.abc import Callable
from typing import Any

import numpy as np
from cosmoTransitions.generic_potential import generic_potential


def silently(job: Callable[[], Any]) -> Any:
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        return job()


class TwoField(generic_potential):
    """As models/two_field.toml."""

    def init(self) -> None:
        self.Ndim, self.renormScaleSq = 2, 246.0**2
        self.quartics = np.array([120.0, 50.0]) ** 2 / (2 * self.renormScaleSq)

    def forbidPhaseCrit(self, X: Any) -> bool:
        return bool(np.any(np.asarray(X)[..., 0] < -5))

    def approxZeroTMin(self) -> list[Any]:
        return [np.array([246.0, 246.0]), np.array([246.0, -246.0])]

    def V0(self, X: Any) -> Any:
        X = np.asarray(X)
        return (X**2 - self.renormScaleSq) ** 2 @ self.quartics / 4 - 625 * X.prod(-1)

    def boson_massSq(self, X: Any, T: Any) -> tuple[Any, Any, Any]:
        X = np.asarray(X)
        diagonal = self.quartics * (3 * X**2 - self.renormScaleSq)
        mean, split = diagonal.mean(-1), np.hypot(np.diff(diagonal)[..., 0] / 2, 625)
        heavy = 0.1 * (X**2).sum(-1) + 0.15 * X.prod(-1)
        return (
            np.stack([mean + split, mean - split, heavy], -1),
            np.array([1, 1, 30]),
            np.full(3, 1.5),
        )
