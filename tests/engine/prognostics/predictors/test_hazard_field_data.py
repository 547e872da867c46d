"""The landmark hazard model on public fleets, with whole units held out. `pytest -s` prints the figures."""

import numpy as np
import pandas as pd

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.model import fit_lifetime
from cbmdash.engine.prognostics.predictors.hazard.landmarks import MIN_FAILURES
from cbmdash.engine.prognostics.predictors.hazard.model import fit_hazard


def forecast(history, live, at, horizon):
    """For each reading in `at`: the risk, the time left on record, and whether a failure ended it."""
    ends, failed = np.array([x.end_age for x in history]), np.array([x.ending == "failed" for x in history])
    lifetime = fit_lifetime(LifeData.of(ends, failed, [x.time[0] for x in history]))
    now = np.concatenate([x.time[rows] for x, rows in zip(live, at, strict=True)])
    if failed.sum() < MIN_FAILURES:
        remaining = lifetime.remaining_life(now)
    else:
        remaining = fit_hazard(history, np.where(failed, ends, np.nan), lifetime).remaining_life(live, at)
    counts = [len(rows) for rows in at]
    left = np.repeat([x.end_age for x in live], counts) - now
    return remaining.cdf([horizon])[:, 0], left, np.repeat([x.ending == "failed" for x in live], counts)


def scores(risk, left, failed, horizon):
    """Scores with inverse probability of censoring weights."""
    times, censored = np.unique(left[~failed], return_counts=True)
    seen = np.append(1, np.cumprod(1 - censored / (len(left) - np.sort(left).searchsorted(times))))
    event = failed & (left <= horizon)
    weight = (event | (left >= horizon)) / seen[times.searchsorted(np.minimum(left, horizon))]
    observed = np.average(event, weights=weight)
    above = (np.sign(risk[event, None] - risk[~event]) + 1) / 2
    found = pd.Series(
        {
            "predicted": risk.mean(),
            "observed": observed,
            "concordance": np.average(above, weights=np.outer(weight[event], weight[~event])),
            "skill": 1 - np.average((risk - event) ** 2, weights=weight) / observed / (1 - observed),
            "caught": event[np.argsort(-risk)[: len(risk) // 50]].sum() / event.sum(),
        }
    )
    print(found.round(4).to_dict())
    return found


def test_disks_that_fail_within_90_days(public_data):
    table, horizon = pd.read_csv(public_data / "field/disks.csv.gz"), 2160.0
    numbers, lives = table.drop(columns="unit").to_numpy(float), []
    for unit, rows in table.groupby("unit").indices.items():
        time, ending = numbers[rows, 0], "failed" if numbers[rows[-1], -1] else "running"
        lives.append(Life(unit, time, numbers[rows, 1:-1], ending=ending, end_age=time[-1]))
    at = [1 + np.unique(x.time[1:-1] // (2 * horizon), return_index=True)[1] for x in lives[1::2]]
    found = scores(*forecast(lives[::2], lives[1::2], at, horizon), horizon)
    assert 0.7 <= found.predicted / found.observed <= 1.4
    assert found.concordance >= 0.63
    assert found.caught >= 0.17
    assert found.skill >= -0.01


def test_components_that_fail_within_a_day(public_data):
    def read(name):
        table = pd.read_csv(public_data / f"field/azure/PdM_{name}.csv", parse_dates=["datetime"])
        return table.assign(day=(table.datetime - pd.Timestamp("2015-01-01")) / pd.Timedelta(days=1))

    telemetry, failures, replacements = read("telemetry"), read("failures"), read("maint")

    def lives_of(component):
        for machine, readings in telemetry.groupby("machineID"):
            day, values = readings.day.to_numpy(), readings.loc[:, "volt":"vibration"].to_numpy()
            failed = failures.day[(failures.machineID == machine) & (failures.failure == component)]
            fitted = replacements.day[(replacements.machineID == machine) & (replacements.comp == component)]
            starts = np.union1d(failed, fitted)
            for number, (start, stop) in enumerate(zip(starts, [*starts[1:], day[-1]], strict=True)):
                if (rows := (start <= day) & (day < stop)).any():
                    ending = "failed" if stop in set(failed) else "replaced"
                    yield Life(str(machine), day[rows] - start, values[rows], number, ending, stop - start)

    folds = []
    for component in failures.failure.unique():
        lives = list(lives_of(component))
        for fold in range(3):
            live = [x for x in lives if int(x.unit) % 3 == fold]
            at = [np.arange(1, len(x.time), 5) for x in live]
            folds.append(forecast([x for x in lives if x not in live], live, at, 1.0))
    found = scores(*map(np.concatenate, zip(*folds, strict=True)), 1.0)
    assert 0.7 <= found.predicted / found.observed <= 1.4
    assert found.concordance >= 0.95
