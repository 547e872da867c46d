"""One unit as it was known at one of its readings: now, or earlier in a replay."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.prognostics.evaluation.settled import settled
from cbmdash.engine.prognostics.forecast import Forecast, Status
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.signals.failure import failure_age
from cbmdash.service.analysis import FleetForecast

_MAX_FRAMES = 200


@dataclass(frozen=True, eq=False)
class Moment:
    """What the Remaining life tab shows."""

    fleet: Fleet
    """The one life, with all its readings."""
    seen: int
    """How many of those readings the forecast has seen."""
    prognosis: Prognosis
    forecast: Forecast
    """One row."""
    path: Forecast
    """The replayed forecasts up to this moment."""
    failure_age: float | None
    """When the unit did fail, in hindsight."""

    @property
    def life(self) -> Life:
        """The life on show."""
        return self.fleet.lives[0]

    @property
    def replaying(self) -> bool:
        """Whether there are later readings."""
        return self.seen < len(self.life.time)

    @property
    def age(self) -> float:
        """Age at the last reading seen."""
        return float(self.forecast.age[0])

    @property
    def origin(self) -> float:
        """What to take off an age before it is shown: an unknown age counts from the first reading."""
        return self.life.head_start or 0.0

    @property
    def age_is_known(self) -> bool:
        """Whether the records say when the part was new."""
        return self.life.head_start is None

    @property
    def status(self) -> Status:
        """Where the unit stood."""
        return self.forecast.status[0]

    @property
    def interval(self) -> Floats:
        """The 5th, 50th and 95th percentiles of remaining life."""
        percentiles: Floats = self.forecast.remaining.quantiles([0.05, 0.5, 0.95])[0]
        return percentiles

    @property
    def settled_age(self) -> float | None:
        """The age at which the predictions so far first settled (t_a).

        Only those made while it degrades count: before, they follow the age alone and look settled at once.
        """
        wearing = np.array([status is Status.DEGRADING for status in self.path.status], dtype=np.bool_)
        ages = self.path.age[wearing]
        flags = settled(ages, self.path.remaining.median[wearing])
        return float(ages[flags.argmax()]) if flags.any() else None


def moment_at(outlook: FleetForecast, row: int, seen: int | None = None) -> Moment:
    """The unit in `row` after `seen` readings, or now. Now is the very forecast that plans are made on."""
    life = outlook.fleet.lives[row]
    fleet = outlook.fleet.with_lives([life])
    readings, path = _replay(outlook.prognosis, _Subject(fleet, life))
    has_failed = outlook.forecast.status[row] is Status.FAILED
    failed_at = failure_age(life, outlook.prognosis.limit, run_to_failure=True) if has_failed else None
    failed_at = None if failed_at is None or np.isnan(failed_at) else failed_at
    if seen is None or seen >= len(life.time):
        return Moment(fleet, len(life.time), outlook.prognosis, outlook.forecast.take([row]), path, failed_at)
    frame = max(int(np.searchsorted(readings, seen)) - 1, 0)
    so_far = path.take(np.arange(frame + 1))
    seen = int(readings[frame]) + 1
    return Moment(
        fleet, seen, outlook.prognosis.without(life.first(seen)), path.take([frame]), so_far, failed_at
    )


@dataclass(frozen=True)
class _Subject:
    """A one-life fleet as a cache key. A new reading makes a new `Life`, and so a new key."""

    fleet: Fleet = field(compare=False)
    life: Life


@lru_cache(maxsize=16)
def _replay(prognosis: Prognosis, subject: _Subject) -> tuple[Ints, Forecast]:
    total = len(subject.life.time)
    readings = np.linspace(0, total - 1, min(total, _MAX_FRAMES)).round().astype(np.int64)
    return readings, prognosis.replay(subject.fleet, 0, readings)
