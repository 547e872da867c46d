"""The closed form beside the event simulation, figure by figure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cbmdash.engine.arrays import Floats
from cbmdash.engine.chunks import random_stream
from cbmdash.engine.studies.requirements.events import EVENT_LABELS, entered_design, event_rates
from cbmdash.engine.studies.requirements.indicators import indicators
from cbmdash.engine.studies.requirements.settings import RequirementsSettings
from cbmdash.engine.studies.requirements.simulation import UNITS, simulate_units

INDICATOR_LABELS = {
    "ilmr": "Unscheduled events per 1,000 h (ILMR)",
    "mid": "Labour hours per 1,000 h (MID)",
    "mttr": "Mean repair time, h (MTTR)",
    "mldt": "Mean wait of an unscheduled repair, h (MLDT)",
    "mwt": "Mean wait of any repair, h (MWT)",
    "a0": "Operational availability (A0)",
    "scr": "Service capability (SCR)",
}
SHORTAGE_REASON = (
    "The closed form treats the demand rate as uncertain and charges every unscheduled repair the mean wait "
    "of a period that runs short. The simulation holds the rate fixed, stocks whole parts, and makes a "
    "repair wait only when the shelf is empty."
)
CHANCE_REASON = "The two should agree; about one run in twenty misses somewhere by chance. Try another seed."
_FOLLOWS_WAITING = ("mldt", "mwt", "a0", "scr")
_MISS_CHANCE = 0.05 / (len(EVENT_LABELS) + len(INDICATOR_LABELS))
"""Shared out over the rows (Bonferroni), so that all intervals hold together in 19 runs of 20."""


def verify(settings: RequirementsSettings, seed: int) -> pd.DataFrame:
    """A row a figure of the entered design: closed form, simulation and interval, and why they differ."""
    design = entered_design(settings)
    figures = indicators(settings, design)
    closed = {name: 1000 * rate.sum() for name, rate in event_rates(settings, design).items()}
    closed |= figures.columns()
    hours = settings.simulated_events / UNITS / float(figures.events.mean)
    log = simulate_units(settings, hours, float(figures.spares_held), random_stream(seed, 0))
    rows = []
    for name, amount, base in _totals(settings, log, hours):
        if base.sum() == 0:
            continue
        value, margin = _ratio(amount, base)
        if name in EVENT_LABELS or name == "ilmr":
            # A class too rare to be seen shows no scatter, yet a few events could have occurred.
            margin = max(margin, -np.log(_MISS_CHANCE) / base.sum())
        agrees = bool(abs(value - closed[name]) <= margin + 1e-9 * value)
        reason = "" if agrees else SHORTAGE_REASON if name in _FOLLOWS_WAITING else CHANCE_REASON
        rows.append(
            (name, float(closed[name]), value, max(value - margin, 0.0), value + margin, agrees, reason)
        )
    return pd.DataFrame(
        rows, columns=["figure", "closed_form", "simulated", "low", "high", "agrees", "reason"]
    )


def _totals(
    settings: RequirementsSettings, log: pd.DataFrame, hours: float
) -> Iterator[tuple[str, Floats, Floats]]:
    """Each figure as a ratio of two totals, with a value of each for every unit."""

    def total(values: pd.Series) -> Floats:
        return np.bincount(log["unit"], values, minlength=UNITS).astype(np.float64)

    running = np.full(UNITS, hours)
    unscheduled = log["event"] != "predictive"
    events, repair, wait = total(log["unit"] >= 0), total(log["repair"]), total(log["wait"])
    for name in EVENT_LABELS:
        yield name, total(log["event"] == name), running / 1000
    yield "ilmr", total(unscheduled), running / 1000
    yield "mid", settings.crew_size * repair, running / 1000
    yield "mttr", repair, events
    yield "mldt", total(log["wait"] * unscheduled), total(unscheduled)
    yield "mwt", wait, events
    yield "a0", running, running + repair + wait
    yield "scr", settings.other_availability * running, running + repair + wait


def _ratio(amount: Floats, base: Floats) -> tuple[float, float]:
    """The ratio of two sums over independent units, and half its confidence interval."""
    value = amount.sum() / base.sum()
    error = np.std(amount - value * base, ddof=1) / np.sqrt(UNITS) / base.mean()
    return float(value), float(stdtrit(UNITS - 1, 1 - _MISS_CHANCE / 2) * error)
