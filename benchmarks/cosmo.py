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


class Sextic(generic_potential):
    """As models/higgs_sextic.toml."""

    def init(self) -> None:
        self.Ndim, self.Tmax = 1, 200.0

    def forbidPhaseCrit(self, X: Any) -> bool:
        return bool(np.any(np.asarray(X)[..., 0] < -5))

    def approxZeroTMin(self) -> list[Any]:
        return [np.array([246.0])]

    def Vtot(self, X: Any, T: Any, include_radiation: bool = True) -> Any:
        phi2 = np.asarray(X)[..., 0] ** 2
        return (0.4 * np.asarray(T) ** 2 - 400) / 2 * phi2 - 0.03 * phi2**2 + phi2**3 / (8 * 600**2)

    V1T_from_X = Vtot


class Singlet(Sextic):
    """As the bundled singlet, with lambda_hs = 0.88."""

    def init(self) -> None:
        self.Ndim, self.Tmax = 2, 300.0

    def forbidPhaseCrit(self, X: Any) -> bool:
        return bool(np.any(np.asarray(X) < -5))

    def approxZeroTMin(self) -> list[Any]:
        return [np.array([246.0, 0.0])]

    def Vtot(self, X: Any, T: Any, include_radiation: bool = True) -> Any:
        h2, s2, T2 = np.asarray(X)[..., 0] ** 2, np.asarray(X)[..., 1] ** 2, np.asarray(T) ** 2
        v2, portal = 246.22**2, 0.88
        quartic = 125.1**2 / (2 * v2)
        c_h = (9 * 0.652**2 + 3 * 0.357**2 + 12 * 0.99**2 + 24 * quartic + 2 * portal) / 48
        masses = (c_h * T2 - quartic * v2) * h2 + (
            (2 * portal + 3) / 12 * T2 - portal * v2 / 2 + 110**2
        ) * s2
        return masses / 2 + (quartic * h2**2 + s2**2 + portal * h2 * s2) / 4

    V1T_from_X = Vtot


class SingletOneLoop(generic_potential):
    """As models/singlet_written_out.toml."""

    def init(self) -> None:
        self.Ndim, self.renormScaleSq = 2, 125.0**2
        self.quartic, self.mu_h2, self.mu_s2 = (
            125**2 / (2 * 246**2),
            -(125**2) / 2,
            120**2 - 0.45 * 246**2,
        )

    def V0(self, X: Any) -> Any:
        h2, s2 = np.moveaxis(np.asarray(X) ** 2, -1, 0)
        return (self.mu_h2 * h2 + self.mu_s2 * s2) / 2 + (
            self.quartic * h2**2 + s2**2 + 0.9 * h2 * s2
        ) / 4

    def boson_massSq(self, X: Any, T: Any) -> tuple[Any, Any, Any]:
        h2, s2 = np.moveaxis(np.asarray(X) ** 2, -1, 0)
        goldstone = self.mu_h2 + self.quartic * h2 + 0.45 * s2
        a, b = goldstone + 2 * self.quartic * h2, self.mu_s2 + 0.45 * h2 + 3 * s2
        split = np.sqrt((a - b) ** 2 + 3.24 * h2 * s2)
        vectors = [h2 * (mass / 246) ** 2 for mass in (80.379, 91.1876)]
        masses = np.stack([(a + b - split) / 2, (a + b + split) / 2, goldstone, *vectors], -1)
        return masses, np.array([1, 1, 3, 6, 3]), np.array([1.5, 1.5, 1.5, 5 / 6, 5 / 6])

    def fermion_massSq(self, X: Any) -> tuple[Any, Any]:
        return (np.asarray(X)[..., :1] * 173 / 246) ** 2, np.array([12])
