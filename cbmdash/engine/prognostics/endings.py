"""How else a life ends than by the main failure mode to come: it has failed already, or fails suddenly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.arrays import Flags, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.remaining_life import RemainingLife
from cbmdash.engine.prognostics.forecast import Forecast, Status
from cbmdash.engine.prognostics.limits.wording import name_of
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.spikes import jumps
from cbmdash.engine.signals.steps import corrected
from cbmdash.engine.wording import number

_EARLY_TAIL = 0.01
"""About where a plan's replacement falls in the distribution."""


def with_sudden_failures(wear_out: Forecast, sudden: Forecast) -> Forecast:
    """Competing risks: the survival functions multiply. Each narrows by its share of early failures."""
    remaining = wear_out.remaining.first_of(sudden.remaining)
    early = remaining.quantiles([_EARLY_TAIL])
    share = np.clip(sudden.remaining.cdf(early) / _EARLY_TAIL, 0, 1)
    narrowing = np.minimum(wear_out.narrowing + share * (sudden.narrowing - wear_out.narrowing), 1)
    return replace(wear_out, remaining=remaining, narrowing=narrowing)


def mark_failures(
    forecast: Forecast,
    lives: Sequence[Life],
    at: Sequence[Ints],
    limit: Limit | None,
    ran_out: Sequence[bool],
) -> Forecast:
    """`forecast` with no life left in the rows at or after a failure."""
    failed = np.zeros(len(forecast), dtype=bool)
    status, reason = list(forecast.status), list(forecast.reason)
    start = 0
    for life, readings, was_run_out in zip(lives, at, ran_out, strict=True):
        for rows, why in _failures(life, readings, limit, was_run_out):
            for row in start + np.flatnonzero(rows):
                failed[row], status[row], reason[row] = True, Status.FAILED, why
        start += len(readings)
    remaining = RemainingLife(np.where(failed[:, None], 0.0, forecast.remaining.quantile_grid))
    return replace(forecast, remaining=remaining, status=tuple(status), reason=tuple(reason))


def _failures(life: Life, readings: Ints, limit: Limit | None, ran_out: bool) -> list[tuple[Flags, str]]:
    """Which readings show a failure, and why. A later entry overrides an earlier one."""
    found = []
    if life.ending == "failed" or ran_out:
        why = "Its failure is on record." if life.ending == "failed" else "It was run to failure."
        found.append((readings >= len(life.time) - 1, why))
    if limit is None:
        return found
    life = corrected(life, limit.true_level)
    bounds, read = limit.bounds(life), life.values[: readings.max(initial=-1) + 1]
    passed = [(bound.passage(life), bound) for bound in bounds if bound.reached(read).any()]
    for crossing, bound in sorted(passed, key=lambda pair: -np.nan_to_num(pair[0], nan=np.inf)):
        found += _past(life, readings, bound, crossing, name_of(bound, bounds))
    return found


def _past(life: Life, readings: Ints, bound: Limit, crossing: float, name: str) -> list[tuple[Flags, str]]:
    found = []
    after = life.time[readings] >= crossing
    if after.any():
        age = max(crossing - life.head_start, 0.0) if life.head_start else crossing
        found.append((after, f"It reached {name} at age {number(age, 4)}."))
    # Only the next reading can show that this one is a spike; until then it counts.
    newly = bound.reached(life.values[readings]) & ~(life.time[np.maximum(readings - 1, 0)] >= crossing)
    signal = np.nan_to_num(life.values[:, bound.column], nan=bound.threshold)
    sudden = jumps(signal, Ragged.of([len(signal)]), 0.1 * abs(bound.threshold - signal[0])) != 0
    found.append((newly & ~after, f"This reading is past {name}."))
    found.append((newly & sudden[readings], f"This reading jumped past {name} implausibly: confirm it."))
    return found
