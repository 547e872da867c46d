"""Fleets in which most parts do not fail. Wear runs from 0 to 1 at the threshold, in about a year."""

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life

AS_PULLED = {"prognosis.threshold": 1.0, "prognosis.model": "auto"}

# Wear against the share of life gone.
SHAPES = {
    "steady": lambda s, random: s,
    "curved": lambda s, random: np.expm1(1.5 * s) / np.expm1(1.5),
    "shocks": lambda s, random: np.cumsum(random.gamma(20 * np.diff(s, prepend=0) + 1e-12, 1 / 20)),
    "takes off": lambda s, random: np.maximum(
        0.2 * s / (k := random.uniform(0.6, 0.8)), 1 - 0.8 * (1 - s) / (1 - k)
    ),
    "levels out": lambda s, random: np.minimum(s, random.uniform(0.5, 0.7)) + 0.02 * s,
}


def pulled_fleet(shape, units=80, seed=0, noise=0.01, every=14.0):
    """Each part is pulled at the first inspection that finds it 80% worn, so none reaches the threshold."""
    random, lives = np.random.default_rng(seed), []
    for number in range(units):
        time = np.arange(0, random.uniform(30, 600), every)
        wear = SHAPES[shape](time / 365 * random.lognormal(0, 0.25), random)
        wear = np.minimum(wear + random.normal(0, noise, len(time)), 0.99)
        read = int(np.argmax(np.append(wear, 1) >= 0.8)) + 1
        lives.append(Life(f"P{number:03d}", time[:read], wear[:read, None]))
    return Fleet(tuple(lives), time_unit="days")


def speeding_up(unit):
    """A part whose rate trebles at 30% wear."""
    time = np.arange(0, 170, 14.0)
    return Life(unit, time, (time / 365 + 2 * np.maximum(time / 365 - 0.3, 0))[:, None])


def life_table(parts, seed=0, shape=2.0, scale=100.0):
    """Weibull lives, on record from a random age for a random time."""
    random = np.random.default_rng(seed)
    entry = random.uniform(0, 50, parts)
    life = scale * ((entry / scale) ** shape + random.exponential(1, parts)) ** (1 / shape)
    last_seen = entry + random.uniform(0, 80, parts)
    lives = (
        Life(
            f"T{row:05d}",
            np.zeros(0),
            np.zeros((0, 0)),
            ending="failed" if life[row] <= last_seen[row] else "running",
            end_age=float(min(life[row], last_seen[row])),
            entry_age=float(entry[row]),
        )
        for row in range(parts)
    )
    return Fleet(tuple(lives), channels=())
