"""The equipment simulated event by event, to verify the closed form (Mikat et al., 2012, section 4.3).

It uses none of that form's equations: each failure walks the event tree by random draws, and each
repair waits for a real shelf of whole spares.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.studies.requirements.settings import FailureMode, RequirementsSettings

UNITS = 200
_REPAIR_LOG_SD = 0.5  # Repair times are lognormal in the paper; their scatter moves no mean.


@dataclass(frozen=True, eq=False)
class _Events:
    """Events of one class and mode, at operating hours laid end to end over all the units."""

    name: str
    hour: Floats
    parts: Ints
    diagnosed: bool
    """Whether monitoring named the faulty part."""


def simulate_units(
    settings: RequirementsSettings, hours: float, spares_held: float, random: np.random.Generator
) -> pd.DataFrame:
    """A row for each event of `UNITS` units that run `hours` each: unit, event, repair and wait in hours."""
    names, moments, repairs = [], [], []
    for mode in settings.failure_modes:
        for events in _mode_events(settings, mode, UNITS * hours, random):
            finding = 0.0 if events.diagnosed else settings.diagnosis_share
            mean = mode.repair_hours * (finding + (1 - settings.diagnosis_share) * events.parts)
            names.append(np.full(len(mean), events.name, dtype=object))
            moments.append(events.hour)
            repairs.append(mean * random.lognormal(-(_REPAIR_LOG_SD**2) / 2, _REPAIR_LOG_SD, len(mean)))
    unit, hour = np.divmod(np.concatenate(moments), hours)
    log = pd.DataFrame(
        {
            "unit": unit.astype(int),
            "hour": hour,
            "event": np.concatenate(names),
            "repair": np.concatenate(repairs),
        }
    ).sort_values(["unit", "hour"], kind="stable", ignore_index=True)
    # Shelves hold whole parts, so some units get one more than others to make up the mean.
    shelves = np.floor(spares_held + (np.arange(UNITS) + 0.5) / UNITS)
    return log.assign(wait=_waits(settings, log, shelves))


def _mode_events(
    settings: RequirementsSettings, mode: FailureMode, span: float, random: np.random.Generator
) -> Iterator[_Events]:
    for events in _primary_events(settings, mode, span, random):
        yield events
        caused = {"induced": random.binomial(events.parts, settings.induced_share)}
        if events.name.startswith("corrective"):
            caused["secondary"] = random.binomial(1, settings.secondary_share, len(events.hour))
        for name, counts in caused.items():
            yield _one_part_each(name, np.repeat(events.hour, counts), diagnosed=False)


def _primary_events(
    settings: RequirementsSettings, mode: FailureMode, span: float, random: np.random.Generator
) -> Iterator[_Events]:
    rate = mode.rate * settings.failure_rate_factor / 1e6
    due = random.uniform(0, span, random.poisson(rate * span))
    chances = (
        mode.monitored_share,
        mode.predicted_share,
        settings.prediction_accuracy,
        mode.preventive_share,
    )
    monitored, predictable, in_time, checked = (random.random(len(due)) < chance for chance in chances)
    predicted = monitored & predictable
    forestalled, caught = predicted & in_time, ~predicted & checked
    failed = ~forestalled & ~caught

    def brought_on(causes: int, each: float) -> Floats:
        return random.uniform(0, span, random.poisson(causes * each))

    for branch, seen, waste, false_alarms in (
        ("unmonitored", ~monitored, settings.preventive_waste_unmonitored, settings.false_alarms_unmonitored),
        ("monitored", monitored, settings.preventive_waste_monitored, settings.false_alarms_monitored),
    ):
        diagnosed = branch == "monitored"
        removals = np.append(due[seen & caught], brought_on(int((seen & caught).sum()), waste))
        yield _one_part_each(f"preventive_{branch}", removals, diagnosed)
        yield _one_part_each(f"false_alarm_{branch}", brought_on(int(seen.sum()), false_alarms), diagnosed)
    yield _one_part_each("corrective_monitored", due[monitored & failed], diagnosed=True)
    hour = due[~monitored & failed]
    parts = 1 + np.searchsorted(settings.isolation_shares, random.random(len(hour)), side="right")
    yield _Events("corrective_unmonitored", hour, parts, diagnosed=False)

    # Life thrown away must be run again by a new part, which may come due in it, and so on.
    accuracy = settings.prediction_accuracy
    error = (1 - accuracy**2) / accuracy**2 * settings.delivery_interval
    regimes = error * np.array([1, 1 / (1 + accuracy), (1 - accuracy) / (1 + accuracy)])  # eq. 9
    generations = [due[forestalled]]
    while len(generations[-1]):
        generations.append(brought_on(1, rate * random.choice(regimes, len(generations[-1])).sum()))
    yield _one_part_each("predictive", np.concatenate(generations), diagnosed=True)


def _one_part_each(name: str, hour: Floats, diagnosed: bool) -> _Events:
    return _Events(name, hour, np.ones(len(hour), dtype=np.int64), diagnosed)


def _waits(settings: RequirementsSettings, log: pd.DataFrame, shelves: Floats) -> Floats:
    """Hours before each repair can start. A delivery refills the shelf and brings any awaited part."""
    waits = np.full(len(log), settings.admin_delay)
    interval = settings.delivery_interval
    if interval == 0:
        return waits
    hour, repair = log["hour"].to_numpy(), log["repair"].to_numpy()
    needs_spare = (log["event"] != "predictive").to_numpy()
    counts = np.bincount(log["unit"], minlength=UNITS)
    firsts = np.cumsum(counts) - counts
    downtime, refilled, stock = np.zeros(UNITS), np.zeros(UNITS), shelves.copy()
    for turn in range(counts.max()):
        unit = np.flatnonzero(counts > turn)
        row = firsts[unit] + turn
        delivery, since = np.divmod(hour[row] + downtime[unit], interval)
        on_shelf = np.where(delivery > refilled[unit], shelves[unit], stock[unit])
        waits[row] += np.where(needs_spare[row] & (on_shelf == 0), interval - since, 0.0)
        stock[unit], refilled[unit] = np.maximum(on_shelf - needs_spare[row], 0), delivery
        downtime[unit] += waits[row] + repair[row]
    return waits
