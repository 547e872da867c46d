"""Histories of one unit that is renewed at every stop, under each policy (Compare et al., 2017, appendix)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.chunks import random_stream
from cbmdash.engine.studies.availability.alarms import alarm_chances
from cbmdash.engine.studies.availability.lives import BATCHES, Lives
from cbmdash.engine.studies.availability.settings import AvailabilitySettings

PREDICTIVE = ("predictive_bound", "predictive_normal")
POLICIES = ("run_to_failure", "fixed_age", *PREDICTIVE)
_T_95 = 2.093  # Student's t for BATCHES - 1 degrees of freedom

Rule = Callable[[Ints, Floats], tuple[Floats, Flags]]
"""From lives and a uniform draw each: the age at which the unit stops, and whether it failed."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Totals over the period, one for each history."""

    failures: Floats
    planned_stops: Floats
    downtime: Floats
    cost: Floats


def simulate(settings: AvailabilitySettings, lives: Lives, policy: str, seed: int) -> Outcome:
    """Every policy and setting meets the same lives in the same order, so differences are not noise."""
    failures, planned, downtime = np.zeros((3, settings.histories))
    for history, start, end, failed in _stops(settings, lives, policy, seed):
        failures[history] += failed
        planned[history] += ~failed
        downtime[history] += np.minimum(end, settings.period) - start
    cost = (
        settings.corrective_cost * failures
        + settings.preventive_cost * planned
        + settings.outage_cost * downtime
    )
    return Outcome(failures, planned, downtime, cost)


def share_down(settings: AvailabilitySettings, lives: Lives, policy: str, seed: int, times: Floats) -> Floats:
    """The share of histories that are down at each of the rising `times`."""
    change = np.zeros(len(times) + 1)
    for _, start, end, _ in _stops(settings, lives, policy, seed):
        change += np.bincount(np.searchsorted(times, start), minlength=len(change))
        change -= np.bincount(np.searchsorted(times, end), minlength=len(change))
    return np.cumsum(change[:-1]) / settings.histories


def sampling_margin(values: Floats) -> float:
    """Half the 95% interval of the mean of one value a history."""
    means = [values[batch::BATCHES].mean() for batch in range(BATCHES)]
    return float(_T_95 * np.std(means, ddof=1) / np.sqrt(BATCHES))


def prediction_grid(settings: AvailabilitySettings, lives: Lives) -> tuple[Floats, Floats]:
    """For each life, the age at the first prediction (Tpr) and the whole intervals from it to failure (N)."""
    interval = settings.prediction_interval
    # The nudge keeps 0.3 / 0.1 at 3, so that the unit of time cannot change a result.
    first = np.floor((lives.detection + settings.detection_delay) / interval + 1e-9) + 1
    return first * interval, np.floor(lives.failure / interval + 1e-9) - first


def _stops(
    settings: AvailabilitySettings, lives: Lives, policy: str, seed: int
) -> Iterator[tuple[Ints, Floats, Floats, Flags]]:
    """Each history's first stop, then its second, and so on: which history, start, end, and if it failed."""
    rule = _rule(settings, lives, policy)
    random = random_stream(seed, 1)
    history, clock = np.arange(settings.histories), np.zeros(settings.histories)
    while len(history):
        for_life, for_alarm = random.random((2, settings.histories))
        age, failed = rule(lives.draw(history, for_life[history]), for_alarm[history])
        start = clock + age
        inside = start < settings.period
        history, start, failed = history[inside], start[inside], failed[inside]
        clock = start + settings.stop_duration * np.where(failed, settings.repair_time_ratio, 1.0)
        yield history, start, clock, failed


def _rule(settings: AvailabilitySettings, lives: Lives, policy: str) -> Rule:
    if policy in PREDICTIVE:
        return _predictive_rule(settings, lives, normal=policy == "predictive_normal")
    limit = settings.replacement_age if policy == "fixed_age" else np.inf
    return lambda life, _: (np.minimum(lives.failure[life], limit), lives.failure[life] <= limit)


def _predictive_rule(settings: AvailabilitySettings, lives: Lives, normal: bool) -> Rule:
    first, steps = prediction_grid(settings, lives)
    failure = np.where(steps >= 0, first + steps * settings.prediction_interval, lives.failure)
    distinct, row = np.unique(np.maximum(steps, 0).astype(np.int64), return_inverse=True)
    sounded = 1 - np.cumprod(1 - alarm_chances(settings, distinct, normal), axis=1)
    width = sounded.shape[1]
    # Rows are lifted apart, so that one search inverts every life's own distribution.
    stacked = (sounded + 2 * np.arange(len(distinct))[:, None]).ravel()

    def rule(life: Ints, uniform: Floats) -> tuple[Floats, Flags]:
        alarm = np.searchsorted(stacked, uniform + 2 * row[life], side="right") - width * row[life]
        failed = alarm >= width
        stop = first[life] + (alarm + settings.reaction_steps) * settings.prediction_interval
        return np.where(failed, failure[life], stop), failed

    return rule
