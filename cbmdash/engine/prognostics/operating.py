"""Forecasts from readings that are corrected for operating conditions, or set aside as taken at rest."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.arrays import Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.forecast import Forecast, Status
from cbmdash.engine.signals.conditions import OperatingConditions
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.steps import corrected
from cbmdash.engine.wording import count


def forecast_as_running(
    forecast: Callable[[Sequence[Life], Sequence[Ints]], Forecast],
    conditions: OperatingConditions,
    limit: Limit | None,
    lives: Sequence[Life],
    at: Sequence[Ints],
) -> Forecast:
    """A row for each of the readings `at`, as if those taken at rest were not in the file.

    So a unit on a clock of its own stays as it was when it last ran, and one on the calendar ages as a
    silent unit does.
    """
    adjusted, kept = conditions.adjust(lives)
    if all(new is old for new, old in zip(adjusted, lives, strict=True)):
        return forecast(lives, at)
    owner = np.repeat(np.arange(len(lives)), [len(readings) for readings in at])
    latest = [
        np.searchsorted(own, readings, side="right") - 1 for own, readings in zip(kept, at, strict=True)
    ]
    # Before its first running reading a life is shown without any, so that no row sees a later one.
    unread = np.flatnonzero(np.concatenate(latest) < 0)
    readings = np.concatenate(at)
    early = zip(owner[unread].tolist(), readings[unread].tolist(), strict=True)
    shown = [*adjusted, *(_unread(lives[index], adjusted[index], reading) for index, reading in early)]
    found = forecast(shown, [*(own[own >= 0] for own in latest), *np.full((len(unread), 1), -1)])
    found = found.take(np.argsort(np.append(np.setdiff1d(np.arange(len(owner)), unread), unread)))
    age, reason, grid = found.age.copy(), list(found.reason), found.remaining.quantile_grid
    rows = zip(owner.tolist(), readings.tolist(), np.concatenate(latest).tolist(), strict=True)
    for row, (index, reading, running) in enumerate(rows):
        life = lives[index]
        if reading < 0:
            continue
        age[row], resting = life.time[reading], reading - (kept[index][running] if running >= 0 else -1)
        if found.status[row] is Status.FAILED:
            continue
        if resting:
            reason[row] += f" Set aside as taken at rest: its last {count(resting, 'reading')}."
            if life.started is not None:
                grid[row] = found.remaining[row].given_survival(age[[row]] - found.age[row]).quantile_grid
        elif limit and _reads_past(limit, life, reading, conditions):
            reason[row] += " As read it is past the threshold, but not once corrected for how the unit ran."
    return replace(found, life_index=owner, age=age, reason=tuple(reason), remaining=RemainingLife(grid))


def _reads_past(limit: Limit, life: Life, reading: int, conditions: OperatingConditions) -> bool:
    signals = corrected(life, limit.true_level).values[[reading]][:, list(conditions.columns)]
    return any(bound.reached(signals).any() for bound in limit.bounds(life))


def _unread(given: Life, adjusted: Life, reading: int) -> Life:
    """A life as it was known at a `reading` that no running one precedes."""
    if reading == len(given.time) - 1:
        return adjusted
    return replace(adjusted.first(0), end_age=float(given.time[reading]))
