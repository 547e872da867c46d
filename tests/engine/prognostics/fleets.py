"""Simulated fleets whose true lives are known. Every signal starts near 10 and fails at 50."""

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.failure import failure_ages

THRESHOLD = 50.0

# Wear, from 0 to 1, against the share of life gone.
SHAPES = {
    "growing": lambda s, random: np.expm1((g := random.normal(2, 0.2)) * s) / np.expm1(g),
    "straight": lambda s, random: s,
    "flattening": lambda s, random: (1 - np.exp(-3 * s)) / (1 - np.exp(-3)),
    "recovering": lambda s, random: s - 0.15 * (np.floor(s * random.uniform(4, 6)) % 2) * (s < 0.95),
    "saturating": lambda s, random: np.where(s < 1, np.minimum(s / random.uniform(0.2, 0.6), 1) * 0.85, s),
    "spiking": lambda s, random: s**2 + (random.random(len(s)) < 0.04) * random.uniform(0.2, 2, len(s)),
    "mostly flat": lambda s, random: np.maximum(s - (k := random.uniform(0.8, 0.92)), 0) / (1 - k),
    "silent": lambda s, random: 1.1 * (s >= 1) * s,
}


def settings(model="auto", **changes):
    return PrognosisSettings(threshold=THRESHOLD, model=model).changed(changes)


def simulate(shape, units, seed, noise=0.005, step=20.0, scatter=0.2):
    random = np.random.default_rng(seed)
    lives = []
    for number in range(units):
        life = 1000 * random.lognormal(0, scatter)
        time = np.arange(0, 1.1 * life + 2 * step, step)
        wear = SHAPES[shape](time / life, random) + noise * random.standard_normal(len(time))
        lives.append(Life(f"{seed}-{number:03d}", time, 10 + 40 * wear[:, None]))
    return Fleet(tuple(lives))


def fleet_of(*paths):
    """A fleet from (time, values) pairs."""
    return Fleet(
        tuple(
            Life(f"u{number}", np.array(time, dtype=float), np.array(values, dtype=float).reshape(-1, 1))
            for number, (time, values) in enumerate(paths)
        )
    )


def along_lives(prognosis, fleet, threshold=THRESHOLD):
    """The 5%, 50% and 95% quantiles at each tenth of each life, and the true remaining life."""
    ends = failure_ages(fleet, threshold)
    kept = np.flatnonzero(~np.isnan(ends))
    lives, ends = [fleet.lives[i] for i in kept], ends[kept]
    shares = np.arange(1, 20, 2) / 20
    at = [
        np.maximum(np.searchsorted(life.time, end * shares) - 1, 1)
        for life, end in zip(lives, ends, strict=True)
    ]
    forecast = prognosis.follow(fleet.with_lives(lives), at)
    return forecast.remaining.quantiles([0.05, 0.5, 0.95]), ends[forecast.life_index] - forecast.age


def coverage(quantiles, truth):
    return np.mean((quantiles[:, 0] <= truth) & (truth <= quantiles[:, 2]))


def pinball(quantiles, truth):
    miss = truth[:, None] - quantiles
    return np.mean(miss * (np.array([0.05, 0.5, 0.95]) - (miss < 0)))
