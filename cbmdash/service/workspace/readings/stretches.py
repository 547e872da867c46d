"""A unit's incoming lives, put on the stored clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.clock import TICK, clock_at

_KINDS = {"running": "running", "replaced": "removed", "failed": "failed"}


class Mark(NamedTuple):
    """An `Ending` whose run is yet to be found."""

    kind: str
    through: float
    clock: float
    implied: bool = False
    """A fitting that no row states: it only follows from the rows around it."""


@dataclass
class Stretch:
    """Incoming lives on one unbroken clock."""

    times: Floats
    values: Floats
    marks: list[Mark] = field(default_factory=list)
    covariates: list[tuple[float, tuple[float, ...]]] = field(default_factory=list)
    """Each life's, with its `through`."""
    through: float = -math.inf
    """The clock up to which its lives reach."""

    @property
    def first(self) -> float:
        """The clock of its first reading or mark."""
        return min([*self.times[:1].tolist(), *(mark.clock for mark in self.marks)])


def stretches_of(lives: Sequence[Life], calendar: bool, is_new_unit: bool) -> list[Stretch]:
    """The lives of one unit, with a new stretch wherever a numeric clock starts again."""
    stretches: list[Stretch] = []
    for life, later in zip(lives, [*lives[1:], None], strict=True):
        times, start = clock_at(life, life.time), _clock(life, 0.0)
        if stretches and (calendar or _runs_on(stretches[-1], life)):
            stretch = stretches[-1]
            if len(times) and len(stretch.times) and times[0] == stretch.times[-1]:
                # The old part and the new were read at one moment, but a clock holds one reading.
                times[0] = round(times[0] + TICK, 3)
            starts = True
        else:
            stretch = Stretch(times[:0], life.values[:0])
            first = float(times[0]) if len(times) else _clock(life, life.age)
            unplain = start != (first if calendar else min(first, 0.0))
            starts = life.fitted or (unplain and (is_new_unit or bool(stretches)))
            if not (starts or len(times) or life.end_age is not None or life.ending != "running"):
                continue
            stretches.append(stretch)
        if starts:
            if life.fitted or not math.isfinite(stretch.through):
                stretch.through = max(stretch.through, _before(start))
            stretch.marks.append(Mark("fitted", stretch.through, start, implied=not life.fitted))
        _extend(stretch, life, times, later)
    return stretches


def _runs_on(stretch: Stretch, life: Life) -> bool:
    last = stretch.times[-1] if len(stretch.times) else -math.inf
    if life.clock_start == 0 or life.clock_start < max(
        [last, *(mark.clock for mark in stretch.marks[-1:])]
    ) - _slack(life):
        return False
    return not len(life.time) or bool(life.clock_start + life.time[0] > last + _slack(life))


def _slack(life: Life) -> float:
    """A clock that is rebuilt from an age and a start may be off in its last digit."""
    return 4 * math.ulp(life.clock_start)


def _extend(stretch: Stretch, life: Life, times: Floats, later: Life | None) -> None:
    stretch.times = np.concatenate([stretch.times, times])
    stretch.values = np.concatenate([stretch.values, life.values])
    if np.any(np.diff(stretch.times) <= 0) or np.any(times <= stretch.through):
        raise InputError(
            f"Unit {life.unit} has readings at the same time, or lives that overlap. Give each reading "
            "its own time; timestamps count to the millisecond.",
            "time",
        )
    end = _clock(life, life.age if life.end_age is None else life.end_age)
    # A reading at the very moment of an ending that had none of its own is the next part's.
    is_shared = later and len(later.time) and math.isclose(_clock(later, later.time[0]), end, rel_tol=1e-15)
    reach = _before(end) if is_shared else end
    stretch.through = max(reach, math.nextafter(stretch.through, math.inf), *times[-1:].tolist())
    is_new = life.ending == "running" and not len(times) and stretch.marks and stretch.marks[-1].clock == end
    is_recorded = life.ending == "failed" or life.end_age is not None
    if (is_recorded and not is_new) or (life.ending == "replaced" and not later):
        stretch.marks.append(Mark(_KINDS[life.ending], stretch.through, end))
    if not np.isnan(life.covariates).all():
        stretch.covariates.append((stretch.through, life.covariates))


def _clock(life: Life, age: float) -> float:
    return float(clock_at(life, np.array([age]))[0])


def _before(clock: float) -> float:
    """Just before `clock`, by more than rounding could undo."""
    return clock - 64 * math.ulp(clock)
