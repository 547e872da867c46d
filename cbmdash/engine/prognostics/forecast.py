"""What a fitted model says about units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife

SpreadForecast = Literal["backtest", "polynomial", "constant"]

WAITS = np.linspace(0.0, 1.0, 11)
"""Shares of today's median remaining life at which `Forecast.narrowing` is given."""
_NEARLY_NOTHING = 1e-6


class Status(StrEnum):
    """Where a unit stands."""

    HEALTHY = "healthy"
    DEGRADING = "degrading"
    FAILED = "failed"
    TOO_LITTLE_DATA = "too little data"
    NO_CROSSING = "no crossing within the horizon"
    RUNNING = "running"
    """In a life table, which has no signal to tell more."""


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
    sped_up: Flags
    """Whether the unit now wears clearly faster than it did."""
    by_age: Floats
    """The share of the forecast that goes by age or by hazard, and follows no wear to a limit."""
    wear: Floats
    """`level` as a share of the way from a new part to the limit that counts."""

    def __len__(self) -> int:
        return len(self.age)

    @classmethod
    def join(cls, parts: Sequence["Forecast"]) -> "Forecast":
        """The rows of `parts`, which may be none, one after another."""

        def column(name: str) -> Floats:
            return np.concatenate([np.zeros(0), *(getattr(part, name) for part in parts)])

        return cls(
            column("life_index").astype(np.int64),
            column("age"),
            RemainingLife(
                np.vstack([np.zeros((0, len(SCORES))), *(part.remaining.quantile_grid for part in parts)])
            ),
            tuple(status for part in parts for status in part.status),
            tuple(reason for part in parts for reason in part.reason),
            column("level"),
            column("onset"),
            np.vstack([np.zeros((0, len(WAITS))), *(part.narrowing for part in parts)]),
            column("sped_up").astype(np.bool_),
            column("by_age"),
            column("wear"),
        )

    def remarked(self, remarks: Sequence[str]) -> "Forecast":
        """With a remark, which may be empty, after each row's reason."""
        pairs = zip(self.reason, remarks, strict=True)
        return replace(self, reason=tuple(f"{reason} {more}" if more else reason for reason, more in pairs))

    def later_by(self, gaps: Floats) -> "Forecast":
        """The rows after each has run on unread for its gap.

        Nobody saw that it stayed within its limit, so the chance that it did not is kept, as a life of
        nearly nothing. It has not failed until a reading or a record says so.
        """
        if not gaps.any():
            return self
        grid = self.remaining.quantile_grid
        left = np.maximum(grid - gaps[:, None], _NEARLY_NOTHING * grid)
        return replace(self, age=self.age + gaps, remaining=RemainingLife(left))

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
            self.sped_up[rows],
            self.by_age[rows],
            self.wear[rows],
        )
