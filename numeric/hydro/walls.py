"""How fast each wall of a batch is: at a given speed, or at one that a rule fixes."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

import numpy as np

from ..arrays import Array


class WallRule(Enum):
    JOUGUET = "jouguet"
    LTE = "lte"


Wall = float | WallRule


class Walls(NamedTuple):
    """`speed` is NaN where a rule applies, and also where the input was neither speed nor rule."""

    speed: Array
    at_jouguet: Array
    in_equilibrium: Array

    @classmethod
    def at(cls, speeds: Array) -> Walls:
        no_rule = np.zeros(np.shape(speeds), dtype=bool)
        return cls(np.where((speeds > 0) & (speeds < 1), speeds, np.nan), no_rule, no_rule)

    @classmethod
    def all(cls, wall: Wall, count: int = 1) -> Walls:
        speed = np.nan if isinstance(wall, WallRule) else wall
        return cls(
            np.full(count, speed),
            np.full(count, wall is WallRule.JOUGUET),
            np.full(count, wall is WallRule.LTE),
        )

    def take(self, index: Array | slice) -> Walls:
        return Walls(*(column[index] for column in self))

    def single(self) -> Wall:
        """The first wall."""
        if self.at_jouguet[0]:
            return WallRule.JOUGUET
        return WallRule.LTE if self.in_equilibrium[0] else float(self.speed[0])
