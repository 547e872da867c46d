"""Small fleets for the tests of the workspace, the service and the API."""

from datetime import date
from operator import attrgetter

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.signals.failure import final_age
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from cbmdash.files.source import Source
from cbmdash.service.workspace.snapshot import load_snapshot

TODAY = date(2026, 3, 10)
WEAR_SETTINGS = {"threshold": 10.0, "usage_per_day": 2.0, "model": "bayes_linear"}


def fleet_of(**units):
    """`fleet_of(A={0: 1.0, 5: 1.2})`: each unit's value by time."""
    return Fleet(
        tuple(
            Life(
                unit,
                np.array(sorted(by_time), float),
                np.array([[by_time[t]] for t in sorted(by_time)], float),
            )
            for unit, by_time in units.items()
        )
    )


def read_text(text, **options):
    return read_fleet(Source("readings.csv", text.encode()), ReadOptions(**options)).fleet


def stored(workspace, name="f"):
    """The fleet, read afresh from the file."""
    return load_snapshot(workspace.database, name).fleet


def readings_of(fleet):
    """Each first-channel value by unit, life and age."""
    return {
        (life.unit, life.number, age): value
        for life in fleet.lives
        for age, value in zip(life.time.tolist(), life.values[:, 0].tolist(), strict=True)
    }


def wear_rows(failed=8, running=3, seed=0):
    """Units that wear along a line from 1 to the threshold at about time 100; R0, R1... are part way."""
    random, rows = np.random.default_rng(seed), []
    for unit, last in [(f"H{n}", None) for n in range(failed)] + [
        (f"R{n}", 30 + 10 * n) for n in range(running)
    ]:
        slope = 0.09 * random.lognormal(0, 0.1)
        for time in range(0, 200, 5):
            value = round(1 + slope * time + random.normal(0, 0.03), 4)
            rows.append({"unit": unit, "time": time, "value": value})
            if time == last or value >= 10:
                break
    return rows


def as_csv(rows):
    return "unit,time,value\n" + "".join(f"{row['unit']},{row['time']},{row['value']}\n" for row in rows)


def assert_same_fleet(found, expected):
    """The same lives, in all that a fit or a plan depends on."""
    for kind in ("calendar", "conditions", "covariate_names"):
        assert getattr(found, kind) == getattr(expected, kind)
    ours, theirs = (sorted(fleet.lives, key=lambda life: life.unit) for fleet in (found, expected))
    facts = attrgetter("unit", "number", "ending", "started", "count")
    assert list(map(facts, ours)) == list(map(facts, theirs))
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(one.values, other.values)
        np.testing.assert_array_equal(one.covariates, other.covariates)
        ages = ([*x.time, final_age(x), x.entry_age, x.clock_start] for x in (one, other))
        np.testing.assert_allclose(*ages, rtol=1e-12, atol=1e-12)
