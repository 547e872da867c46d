"""The moments at which a backtest asks for a risk, and what followed each (van Houwelingen, 2007).

A life's landmarks lie on a grid that starts where its record does, so none depends on how or when it ends.
"""

import math

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.kaplan_meier import kaplan_meier
from cbmdash.engine.prognostics.evaluation.backtest import by_name
from cbmdash.engine.signals.failure import final_age

MAX_FAILING, MAX_OTHERS = 2_000, 10_000
"""More landmarks than these are sampled. The slowest model takes a millisecond for each."""

_HORIZONS_IN_A_RECORD = 10
_MAX_GRID = 2_000_000
"""Bounds the memory that a life table takes under a very short horizon."""
_ROUNDING = 1e-9
"""Ages from timestamps are inexact, and a failure just at the horizon must count."""


def default_horizon(fleet: Fleet, failure_ages: Floats) -> float:
    """A tenth of the mean record, but at least the usual gap between readings; rounded up to one digit."""
    watched = np.maximum(_ends(fleet, failure_ages) - _starts(fleet), 0)
    gaps = np.concatenate([np.diff(life.time) for life in fleet.lives])
    tenth = np.average(watched, weights=[life.count for life in fleet.lives]) / _HORIZONS_IN_A_RECORD
    least = max(float(tenth), float(np.median(gaps)) if len(gaps) else 0.0) or 1.0
    power = math.floor(math.log10(least))
    return float(f"{math.ceil(least / 10.0**power - _ROUNDING)}e{power}")


def landmarks(
    fleet: Fleet, failure_ages: Floats, horizon: float, random: np.random.Generator
) -> pd.DataFrame:
    """A row a landmark, in a random order.

    life, reading  places in the fleet and in the life; `reading` is -1 in a life table
    age            at the landmark
    follow_up      how long the life was then watched, up to the horizon
    failed         whether it failed in that time
    censored       whether its record ended sooner, with no failure
    parts          how many like parts, and landmarks outside the sample, the row stands for
    weight         `parts` over the chance that its outcome is seen; 0 if censored (Graf et al., 1999)
    """
    ends, lives = _ends(fleet, failure_ages), fleet.lives
    order = by_name(fleet)
    if fleet.channels:
        readings = [_first_in_each_stretch(lives[i], ends[i], horizon) for i in order]
        ages = [lives[i].time[own] for i, own in zip(order, readings, strict=True)]
    else:
        watched = np.maximum(ends - _starts(fleet), 0)
        step = max(horizon, watched.sum() / _MAX_GRID)
        ages = [
            lives[i].entry_age + step * np.arange(np.ceil(watched[i] / step * (1 - _ROUNDING))) for i in order
        ]
        readings = [np.full(len(own), -1) for own in ages]
    life, age = np.repeat(order, [len(own) for own in ages]), np.concatenate(ages)
    left = ends[life] - age
    failed = ~np.isnan(failure_ages[life]) & (left <= horizon * (1 + _ROUNDING))
    censored = ~failed & (left < horizon * (1 - _ROUNDING))
    follow_up = np.where(failed | censored, np.minimum(left, horizon), horizon)
    parts = np.array([each.count for each in lives], dtype=np.float64)[life]
    # A failure comes before a censoring at the same moment, so it is not at risk of that.
    seen = kaplan_meier(LifeData.of(follow_up * (1 - _ROUNDING * failed), censored, counts=parts))
    chance_seen = np.append(1.0, seen.survival)[np.searchsorted(seen.ages, follow_up * (1 - _ROUNDING))]
    kept = []
    for group, most in ((failed, MAX_FAILING), (~failed, MAX_OTHERS)):
        kept.append(random.permutation(np.flatnonzero(group))[:most])
        if len(kept[-1]):
            parts[kept[-1]] *= parts[group].sum() / parts[kept[-1]].sum()
    columns = {
        "life": life,
        "reading": np.concatenate(readings),
        "age": age,
        "follow_up": follow_up,
        "failed": failed,
        "censored": censored,
        "parts": parts,
        "weight": np.divide(parts, chance_seen, out=np.zeros(len(parts)), where=~censored),
    }
    rows = random.permutation(np.concatenate(kept))
    return pd.DataFrame({name: values[rows] for name, values in columns.items()})


def _starts(fleet: Fleet) -> Floats:
    return np.array([life.time[0] if len(life.time) else life.entry_age for life in fleet.lives])


def _ends(fleet: Fleet, failure_ages: Floats) -> Floats:
    return np.where(np.isnan(failure_ages), [final_age(life) for life in fleet.lives], failure_ages)


def _first_in_each_stretch(life: Life, end: float, horizon: float) -> Ints:
    time = life.time[life.time < end]
    stretch = np.floor((time - time[:1]) / horizon + _ROUNDING)
    return np.flatnonzero(np.diff(stretch, prepend=-1))
