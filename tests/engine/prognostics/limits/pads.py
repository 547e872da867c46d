"""Parts whose true remaining life is known, with limits of every kind."""

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.settings import PrognosisSettings
from tests.engine.prognostics.depots import DAYS, straight

NOISE = 0.015


def worn_pad(random, name, live, wear=straight, fails_at=1.0, pulled=0.9, **facts):
    """A pad that is 12 mm new and loses 9 mm by a wear of 1, and the days that it has left."""
    path = wear(random)
    end = np.interp(fails_at, path, DAYS)
    time = np.arange(0, end * (random.uniform(0.1, 0.85) if live else pulled), 30.0)
    read = 12 - 9 * (np.interp(time, DAYS, path) + NOISE * random.standard_normal(len(time)))
    return Life(name, time, read[:, None], **facts), end - time[-1]


def fleet_of(part, parts, seed, live=False, channels=("value",)):
    """The fleet, and each life's true remaining life."""
    random = np.random.default_rng([seed, live])
    pairs = [part(random, f"{'HL'[live]}{number:03d}", live) for number in range(parts)]
    return Fleet(tuple(life for life, _ in pairs), channels), np.array([left for _, left in pairs])


def line(start, per_day, days, name="S", **facts):
    time = np.arange(0.0, days + 1, 20)
    return Life(name, time, (start + per_day * time)[:, None], **facts)


def fitted(history, **settings):
    return fit(history, PrognosisSettings(**settings))


def forecast(prognosis, *lives):
    return prognosis.predict(Fleet(lives, prognosis.channels))


def assert_calibrated(chances):
    """Wide enough for 200 lives that share one fit. A limit that is misjudged misses it by far."""
    assert np.mean(chances < 0.05) <= 0.12
    assert np.mean(chances > 0.95) <= 0.12
    assert 0.33 <= np.median(chances) <= 0.67
