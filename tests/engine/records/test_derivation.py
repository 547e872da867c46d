"""Lives are derived afresh from the records, and usage from the meter."""

from dataclasses import replace

import numpy as np
import pytest

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.data.moments import DAY
from cbmdash.engine.data.records import AssetRecords, Quality, Records, Rules, Run, UnitRecords
from cbmdash.engine.records.derivation import derive
from cbmdash.engine.records.meters import Meter

MOMENTS = 1.7e9 + 30 * DAY * np.arange(10)


def depot():
    """Six trucks at 300 km a day, whose pads lose 1.2 mm a month."""
    noise = np.random.default_rng(0).normal(0, 0.1, (6, 10, 1))
    units = {
        f"T{at} FL": UnitRecords(
            f"T{at} FL", {1: Run(MOMENTS, 18 - 1.2 * np.arange(10)[:, None] + each)}, asset=f"T{at}"
        )
        for at, each in enumerate(noise)
    }
    assets = {unit.asset: AssetRecords(MOMENTS, 2e5 + 9000.0 * np.arange(10)) for unit in units.values()}
    return Records(Fleet((), time_unit="km", metered=True), units, assets, Rules(False, is_log=True))


def with_last_reading(records, value, quality=Quality.GOOD):
    unit = records.units["T0 FL"]
    values, qualities = unit.runs[1].values.copy(), np.zeros((10, 1), np.int8)
    values[-1], qualities[-1] = value, quality
    run = replace(unit.runs[1], values=values, quality=qualities)
    return replace(records, units={**records.units, unit.name: replace(unit, runs={1: run})})


def ages(derivation):
    return [life.age for life in derivation.units["T0 FL"].lives]


def test_correcting_a_slip_that_looked_like_a_repair_joins_the_life_again():
    split = derive(with_last_reading(depot(), 17.9))
    joined = derive(with_last_reading(split.records, 7.2), split)

    assert (ages(split), ages(joined)) == ([72_000, 0], [81_000])
    assert joined.findings == ()
    assert joined.units["T1 FL"].lives[0] is split.units["T1 FL"].lives[0]


def test_a_held_reading_counts_once_it_is_confirmed():
    held, confirmed = (
        derive(with_last_reading(depot(), 72, each)) for each in (Quality.GOOD, Quality.CONFIRMED)
    )

    (life,) = held.units["T0 FL"].lives
    assert (life.age, life.seen_age, held.findings[0].amount) == (72_000, 81_000, 7.2)
    assert confirmed.units["T0 FL"].lives[-1].values[-1, 0] == 72


@pytest.mark.parametrize("days_apart", [1, 14, 45])
def test_the_error_of_the_usage_is_as_large_as_it_says(days_apart):
    rng, scores = np.random.default_rng(days_apart), []
    for _ in range(300):
        totals = np.cumsum(rng.gamma(2, 150, 720))[::days_apart]
        usage = Meter.of(DAY * np.arange(0, 720, days_apart), totals, 600).running
        scores.append(np.log(usage.per_day / 300) / usage.log_sd)

    assert 0.8 <= np.mean(np.abs(scores) < 1.645) <= 0.97


def test_the_usage_follows_a_change_of_duty():
    daily = np.where(np.arange(720) < 600, 200, 400) * np.random.default_rng(0).gamma(10, 0.1, 720)

    usage = Meter.of(DAY * np.arange(0, 720, 14), np.cumsum(daily)[::14], 600).running

    assert usage.per_day == pytest.approx(400, rel=0.08)


def test_a_parked_asset_has_no_usage_and_leaves_the_others_theirs():
    records = depot()
    meters = np.minimum(records.assets["T0"].meters, 2e5 + 72_000)
    records = replace(records, assets={**records.assets, "T0": AssetRecords(MOMENTS, meters)})

    usage = [life.metering.usage.per_day for life in derive(records).fleet.lives]

    assert usage == pytest.approx([0, 300, 300, 300, 300, 300])


def test_a_sensors_noise_that_grows_with_wear_hides_no_step_and_passes_for_none():
    random, times = np.random.default_rng(0), np.arange(500.0)
    signals = 10 ** (times / 500) * random.lognormal(0, 0.02, (600, 500))
    signals[0, 300:] -= 1.0
    units = {
        f"U{at}": UnitRecords(f"U{at}", {1: Run(times, each[:, None])}) for at, each in enumerate(signals)
    }
    found = derive(Records(Fleet(()), units)).findings
    assert [(each.kind, each.name, each.clock) for each in found] == [("step", "U0", 300)]
