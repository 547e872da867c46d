"""Readings as the rest of the product sees them."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from cbmdash.engine.arrays import Floats

Ending = Literal["running", "replaced", "failed"]


@dataclass(frozen=True, eq=False)
class Life:
    """One part's readings, from fitting to failure, removal or now. A unit may have several lives."""

    unit: str
    time: Floats
    """Age at each reading, strictly rising; days where the fleet has timestamps."""
    values: Floats
    """A row a reading, a column a channel. NaN marks a gap, but no row is all gaps."""
    number: int = 1
    ending: Ending = "running"
    """What was recorded. A running life may still have failed by its readings."""
    end_age: float | None = None
    """Age at the recorded ending; the last reading's when not given."""
    clock_start: float = 0.0
    """The file's numeric clock at age 0, for a life that began while the clock ran on."""
    started: datetime | None = None
    """The moment of age 0, without a time zone, where the fleet has timestamps."""
    received: date | None = None
    """The day on which its last reading came in, where that is known and there are no timestamps."""
    usage_per_day: float | None = None
    location: str = ""
    note: str = ""

    @property
    def age(self) -> float:
        """Age at the last reading; 0 for a new part that has none yet."""
        return float(self.time[-1]) if len(self.time) else 0.0

    @property
    def last_read(self) -> datetime | None:
        """The moment of the last reading, where the fleet has timestamps."""
        return None if self.started is None else self.started + timedelta(days=self.age)

    def first(self, readings: int) -> "Life":
        """This life as it was known after its first `readings` readings."""
        return replace(
            self, time=self.time[:readings], values=self.values[:readings], ending="running", end_age=None
        )


@dataclass(frozen=True, eq=False)
class Fleet:
    """The lives of units of one kind, measured on the same channels."""

    lives: tuple[Life, ...]
    channels: tuple[str, ...] = ("value",)
    time_unit: str = ""
    """Such as "h" or "cycles"; "days" for timestamps; empty when the file does not say."""
    calendar: bool = False
    """Whether time came from timestamps, so that a day of age is a day on the calendar."""
    simulated: bool = False

    def with_lives(self, lives: Iterable[Life]) -> "Fleet":
        """The same kind of fleet, holding `lives`."""
        return replace(self, lives=tuple(lives))

    def current(self) -> "Fleet":
        """The latest life of each unit."""
        latest: dict[str, Life] = {}
        for life in self.lives:
            if life.unit not in latest or life.number > latest[life.unit].number:
                latest[life.unit] = life
        return self if len(latest) == len(self.lives) else self.with_lives(latest.values())

    @property
    def readings(self) -> int:
        """How many readings the fleet holds."""
        return sum(len(life.time) for life in self.lives)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a fit or a study can depend on, for cache keys."""
        digest = hashlib.sha256(repr((self.channels, self.time_unit, self.calendar)).encode())
        for life in self.lives:
            facts = (life.unit, life.number, life.ending, life.end_age, life.usage_per_day, len(life.time))
            digest.update(repr(facts).encode())
            digest.update(np.ascontiguousarray(life.time).tobytes())
            digest.update(np.ascontiguousarray(life.values).tobytes())
        return digest.hexdigest()
