"""Readings as the rest of the product sees them."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from cbmdash.engine.arrays import Floats

Ending = Literal["running", "replaced", "failed"]
TrueLevel = Literal["unknown", "earlier", "later"]


class OwnLimit(NamedTuple):
    """A unit's own limit on one channel, which takes the place of the fleet's."""

    channel: str
    side: int
    """-1 for a lower limit, 1 for an upper one, and 0 for the one that wear leads to."""
    level: float


class Step(NamedTuple):
    """A lasting shift of the first channel that is no wear, as when a gauge is set again."""

    age: float
    """Readings from this age on are on the later level."""
    size: float
    true_level: TrueLevel = "unknown"


class Usage(NamedTuple):
    """How far an asset runs in a day, as estimated from its meter."""

    per_day: float
    log_sd: float = 0.0
    """The standard error of its logarithm."""
    scatter: float = 0.0
    """The usage over the next d days varies about it with a log sd of scatter / sqrt(d)."""
    borrowed: bool = False
    """Whether it is the fleet's, for want of two readings of this asset's meter."""


class Metering(NamedTuple):
    """What puts a life on the calendar when its age is on a meter."""

    read_at: datetime
    """The moment up to which its age counts."""
    metered_at: datetime
    """The latest reading of its asset's meter, which another part's inspection may have given."""
    run_since: float
    """From the one moment to the other."""
    usage: Usage | None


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
    """Age at the recorded ending, or at which a running life was last recorded as not failed."""
    clock_start: float = 0.0
    """The file's numeric clock at age 0, for a life that began while the clock ran on."""
    started: datetime | None = None
    """The moment of age 0, without a time zone, where the fleet has timestamps."""
    received: date | None = None
    """The day on which its last reading came in, where that is known and there are no timestamps."""
    usage_per_day: float | None = None
    location: str = ""
    note: str = ""
    entry_age: float = 0.0
    """The age from which a life without readings was on record: had it failed sooner, nobody would know."""
    count: int = 1
    """How many like parts a row of a life table stands for."""
    covariates: tuple[float, ...] = ()
    """A value for each of the fleet's `covariate_names`, or none. NaN marks one that is not known."""
    fitted: bool = False
    """Whether a row of its file says that it was fitted at age 0, so that it continues no stored life."""
    asset: str = ""
    """What carries the unit; empty where the unit is its own asset."""
    head_start: float | None = None
    """None where its age is known. Else the age at its first reading, as guessed from its wear: the models
    need one, so `time` includes it, but no stated age does."""
    seen_age: float | None = None
    """The age at a later inspection whose reading is held back."""
    limits: tuple[OwnLimit, ...] = ()
    step: Step | None = None
    metering: Metering | None = None
    caveats: tuple[str, ...] = ()
    """What a planner must know of its records to judge its forecast."""

    @property
    def age(self) -> float:
        """Age at the last reading. With no reading it is `end_age`, or 0 for a new part."""
        return float(self.time[-1]) if len(self.time) else self.end_age or 0.0

    @property
    def is_unmarked(self) -> bool:
        """Whether it has readings, and no record says how it ended or that it had not failed."""
        return self.ending == "running" and self.end_age is None and len(self.time) > 0

    @property
    def last_read(self) -> datetime | None:
        """The moment of the last reading, where the fleet has timestamps."""
        if self.metering:
            return self.metering.read_at
        return None if self.started is None else self.started + timedelta(days=self.age)

    def first(self, readings: int) -> "Life":
        """This life as it was known after its first `readings` readings."""
        time, values = self.time[:readings], self.values[:readings]
        step = self.step if self.step and len(time) and time[-1] >= self.step.age else None
        return replace(
            self,
            time=time,
            values=values,
            ending="running",
            end_age=None,
            seen_age=None,
            step=step,
            caveats=(),
        )


@dataclass(frozen=True, eq=False)
class Fleet:
    """The lives of units of one kind, measured on the same channels."""

    lives: tuple[Life, ...]
    channels: tuple[str, ...] = ("value",)
    """Empty for a life table, whose lives have ages and endings but no readings."""
    time_unit: str = ""
    """Such as "h" or "cycles"; "days" for timestamps; empty when the file does not say."""
    calendar: bool = False
    """Whether time came from timestamps, so that a day of age is a day on the calendar."""
    simulated: bool = False
    conditions: tuple[str, ...] = ()
    """The channels that hold operating conditions, such as speed or load. They follow all the signals."""
    covariate_names: tuple[str, ...] = ()
    """Numeric columns by their header; a category as 0 or 1 under a name such as "maker=Acme"."""
    component: str = ""
    """The kind of part, where the records name several."""
    metered: bool = False
    """Whether its records go by date, while its ages are on the assets' meters."""
    timezone: str = ""
    """Where days are cut, if its moments are in UTC and that is elsewhere."""

    @property
    def dated(self) -> bool:
        """Whether a reading or an event is placed by its date."""
        return self.calendar or self.metered

    def with_lives(self, lives: Iterable[Life]) -> "Fleet":
        """The same kind of fleet, holding `lives`."""
        return replace(self, lives=tuple(lives))

    def current(self) -> "Fleet":
        """The latest life of each unit, unless that part was removed and none is known in its place."""
        latest: dict[str, Life] = {}
        for life in self.lives:
            if life.unit not in latest or life.number > latest[life.unit].number:
                latest[life.unit] = life
        fitted = [life for life in latest.values() if life.ending != "replaced"]
        return self if len(fitted) == len(self.lives) else self.with_lives(fitted)

    def parts(self, ending: Ending) -> int:
        """How many parts have this recorded ending."""
        return sum(life.count for life in self.lives if life.ending == ending)

    @property
    def signals(self) -> tuple[str, ...]:
        """The channels that are no operating condition."""
        return self.channels[: len(self.channels) - len(self.conditions)]

    @property
    def units(self) -> int:
        """How many units the fleet has or had."""
        return len({life.unit for life in self.lives})

    @property
    def readings(self) -> int:
        """How many readings the fleet holds."""
        return sum(len(life.time) for life in self.lives)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a fit or a study can depend on, for cache keys."""
        kind = (self.channels, self.time_unit, self.calendar, self.conditions, self.covariate_names)
        digest = hashlib.sha256(repr(kind).encode())
        for life in self.lives:
            facts = (life.unit, life.number, life.ending, life.end_age, life.usage_per_day, len(life.time))
            digest.update(repr((*facts, life.entry_age, life.count, life.covariates)).encode())
            if life.asset or life.limits or life.step or life.metering:
                usage = life.metering and life.metering.usage
                digest.update(repr((life.asset, life.limits, life.step, usage)).encode())
            digest.update(np.ascontiguousarray(life.time).tobytes())
            digest.update(np.ascontiguousarray(life.values).tobytes())
        return digest.hexdigest()
