"""Small fleets for tests of the dashboard."""

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life

THRESHOLD = 10.0
QUICK = {"prognosis.threshold": THRESHOLD, "prognosis.model": "matched_level", "planning.usage_per_day": 2.0}


def wearing(unit, life, share=1.0, seed=0, **facts):
    """A unit whose signal grows from 1 to just past `THRESHOLD` over `life` hours, read for `share` of it."""
    time = np.linspace(0, life, 61)[: round(60 * share) + 1]
    noise = np.random.default_rng(seed).normal(0, 0.004, len(time))
    return Life(unit, time, ((1.03 * THRESHOLD) ** (time / life) * (1 + noise))[:, None], **facts)


def history(units=8):
    return [wearing(f"H{index}", 800 + 50 * index, seed=index) for index in range(units)]


def fleet_of(*lives):
    return Fleet(tuple(lives), time_unit="h")


def add_plant(service, name="plant"):
    """Eight failed units, and three in service: one early in its life, one midway and one nearly worn out."""
    running = [
        wearing("early", 1000, 0.2, 20, location="North"),
        wearing("midway", 950, 0.6, 21, location="South", note="Noisy at start-up"),
        wearing("worn", 900, 0.98, 22, location="North"),
    ]
    return add_fitted(service, name, fleet_of(*history(), *running))


def add_fitted(service, name, fleet, **settings):
    service.add_readings(name, fleet, "test", settings=QUICK | settings)
    service.await_fit(name, service.scenario(name), 300)
    return name
