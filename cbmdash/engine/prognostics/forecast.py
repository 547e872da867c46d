"""What a fitted model says about units."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.remaining_life import RemainingLife

SpreadForecast = Literal["backtest", "polynomial", "constant"]

WAITS = np.linspace(0.0, 1.0, 11)
"""Shares of today's median remaining life at which `Forecast.narrowing` is given."""


class Status(StrEnum):
    """Where a unit stands."""

    HEALTHY = "healthy"
    DEGRADING = "degrading"
    FAILED = "failed"
    TOO_LITTLE_DATA = "too little data"
    NO_CROSSING = "no crossing within the horizon"


@dataclass(frozen=True, eq=False)
class Forecast:
    """A row for each moment asked about: a life as it was known at one of its readings."""

    life_index: Ints
    """Which of the fleet's lives the row is about."""
    age: Floats
    remaining: RemainingLife
    """From that reading on, in the fleet's time unit. Always finite."""
    status: tuple[Status, ...]
    reason: tuple[str, ...]
    level: Floats
    """The smoothed signal, in the unit of `Prognosis.signal`."""
    onset: Floats
    """Age at which degradation began, as known then; NaN while none is seen."""
    narrowing: Floats
    """The spread expected after each of `WAITS`, over today's: a row starts at 1 and stays in (0, 1]."""

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Ints | list[int]) -> "Forecast":
        """The chosen rows."""
        return Forecast(
            self.life_index[rows],
            self.age[rows],
            self.remaining[rows],
            tuple(self.status[row] for row in rows),
            tuple(self.reason[row] for row in rows),
            self.level[rows],
            self.onset[rows],
            self.narrowing[rows],
        )
