"""Lives that were made in memory, as the records from which they would be derived."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.data.moments import DAY, TICK, seconds_of
from cbmdash.engine.data.records import Mark, Records, Run, UnitRecords, just_before
from cbmdash.engine.errors import InputError

_KINDS = {"running": "running", "replaced": "removed", "failed": "failed"}


@dataclass
class RunBuilder:
    """Collects lives that follow each other on one unbroken clock."""

    unit: str
    times: Floats
    values: Floats
    marks: list[Mark] = field(default_factory=list)
    covariates: list[tuple[float, tuple[float, ...]]] = field(default_factory=list)
    through: float = -math.inf
    """The clock up to which its lives reach."""

    def begin(self, clock: float, stated: bool) -> None:
        """Mark a fitting."""
        if stated or not math.isfinite(self.through):
            self.through = max(self.through, just_before(clock))
        self.marks.append(Mark("fitted", self.through, clock, implied=not stated))

    def extend(self, times: Floats, values: Floats, end: float, next_reading: float | None) -> None:
        """Add a life that lasted until `end`."""
        self.times = np.concatenate([self.times, times]) if len(self.times) else times
        self.values = np.concatenate([self.values, values]) if len(self.values) else values
        if np.any(self.times[1:] <= self.times[:-1]) or (len(times) and times[0] <= self.through):
            raise InputError(
                f"Unit {self.unit} has readings at the same time, or lives that overlap. Give each reading "
                "its own time; timestamps count to the millisecond.",
                "time",
            )
        # A reading at the very moment of an ending that had none of its own is the next part's.
        is_shared = next_reading is not None and math.isclose(next_reading, end, rel_tol=1e-15)
        reach = just_before(end) if is_shared else end
        self.through = max(reach, math.nextafter(self.through, math.inf), *times[-1:].tolist())

    def end(self, kind: str, clock: float) -> None:
        """Mark how the last life ended."""
        self.marks.append(Mark(kind, self.through, clock))

    def describe(self, covariates: tuple[float, ...]) -> None:
        """Give the last life its covariates."""
        if covariates and not np.isnan(covariates).all():
            self.covariates.append((self.through, covariates))

    def after_last(self, times: Floats) -> Floats:
        """The old part and the new may be read at one moment, but a clock holds one reading."""
        if len(times) and len(self.times) and times[0] == self.times[-1]:
            return np.append(round(times[0] + TICK, 3), times[1:])
        return times

    def build(self, **more: Any) -> Run:
        """The run, with any further fields."""
        return Run(self.times, self.values, tuple(self.marks), tuple(self.covariates), **more)


def records_of(fleet: Fleet) -> Records:
    """For a fleet on one clock, without assets or meters."""
    by_unit: dict[str, list[Life]] = {}
    for life in sorted(fleet.lives, key=lambda life: life.number):
        by_unit.setdefault(life.unit, []).append(life)
    units = {}
    for name in dict.fromkeys(life.unit for life in fleet.lives):
        lives = by_unit[name]
        last = lives[-1]
        facts: dict[str, Any] = {
            "usage_per_day": last.usage_per_day,
            "location": last.location,
            "note": last.note,
        }
        facts = {
            key: value for key, value in (facts | {"limits": last.limits}).items() if value not in _UNSAID
        }
        if fleet.channels:
            units[name] = UnitRecords(name, dict(enumerate(_runs(lives, fleet.calendar), 1)), facts=facts)
        else:
            units[name] = UnitRecords(name, facts=facts, stated_lives=tuple(lives))
    return Records(fleet.with_lives(()), units)


_UNSAID: tuple[object, ...] = (None, "", ())


def _runs(lives: Sequence[Life], calendar: bool) -> list[Run]:
    runs: list[RunBuilder] = []
    for life, later in zip(lives, [*lives[1:], None], strict=True):
        times, start = _clocks(life, life.time), _clock(life, life.head_start or 0.0)
        if runs and (calendar or _runs_on(runs[-1], life)):
            times = runs[-1].after_last(times)
            runs[-1].begin(start, life.fitted)
        else:
            first = float(times[0]) if len(times) else _clock(life, life.age)
            starts = life.fitted or start != (first if calendar else min(first, 0.0))
            if not (starts or len(times) or life.end_age is not None or life.ending != "running"):
                continue
            runs.append(RunBuilder(life.unit, times[:0], life.values[:0]))
            if starts:
                runs[-1].begin(start, life.fitted)
        run, end = runs[-1], _clock(life, life.age if life.end_age is None else life.end_age)
        run.extend(
            times, life.values, end, _clock(later, later.time[0]) if later and len(later.time) else None
        )
        is_new = life.ending == "running" and not len(times) and run.marks and run.marks[-1].clock == end
        is_recorded = life.ending == "failed" or life.end_age is not None
        if (is_recorded and not is_new) or (life.ending == "replaced" and not later):
            run.end(_KINDS[life.ending], end)
        run.describe(life.covariates)
    return [run.build() for run in runs]


def _runs_on(run: RunBuilder, life: Life) -> bool:
    # A clock that is rebuilt from an age and a start may be off in its last digit.
    last, slack = run.times[-1] if len(run.times) else -math.inf, 4 * math.ulp(life.clock_start)
    if life.clock_start == 0 or life.clock_start < max([last, *(m.clock for m in run.marks[-1:])]) - slack:
        return False
    return not len(life.time) or bool(life.clock_start + life.time[0] > last + slack)


def _clocks(life: Life, ages: Floats) -> Floats:
    if life.started is None:
        return life.clock_start + ages
    return np.round(seconds_of(life.started) + ages * DAY, 3)


def _clock(life: Life, age: float) -> float:
    return float(_clocks(life, np.array([age]))[0])
