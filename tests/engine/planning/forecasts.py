"""Forecasts with known distributions, in calendar hours unless a usage is given."""

import numpy as np

from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.prognostics.forecast import WAITS, Forecast, Status

CONSTANT = np.ones(len(WAITS))
SHARPENING = 1 - 0.9 * WAITS


def forecast_of(remaining, narrowing=CONSTANT):
    rows = len(remaining)
    zeros = np.zeros(rows)
    statuses, narrowing = (Status.DEGRADING,) * rows, np.broadcast_to(narrowing, (rows, len(WAITS)))
    signs = (zeros, zeros, narrowing, zeros > 0, zeros, zeros)
    return Forecast(np.arange(rows), zeros, remaining, statuses, ("",) * rows, *signs)


def inputs(median=1000.0, sigma=0.15, narrowing=CONSTANT, since=0.0, spare_in=np.nan, **changes):
    """Lognormal lives, with life priced at 3 an hour."""
    settings = PlanningSettings().changed({"life_cost": 3} | changes)
    forecast = forecast_of(RemainingLife.lognormal(median, sigma), narrowing)
    return PlanningInputs.of(forecast, settings, 1.0, 24.0, since, spare_in)


def random_inputs(seed, units=1):
    """Heavy-tailed lives, and costs and lead times that are often nil and otherwise span decades."""
    random = np.random.default_rng(seed)

    def around(typical, nil=0.1):
        return 0.0 if random.random() < nil else typical * 10 ** random.uniform(-1, 1)

    median, sigma = 10 ** random.uniform(1.5, 4.5, (units, 1)), 10 ** random.uniform(-1.7, -0.3, (units, 1))
    remaining = RemainingLife(median * np.exp(sigma * SCORES * (1 + random.uniform(0, 0.05) * SCORES**2)))
    settings = PlanningSettings(
        lead_time=around(250),
        lead_time_sd=around(10, nil=0.3),
        replacement_cost=around(18_000),
        failure_cost=around(50_000),
        downtime_cost=around(200),
        holding_cost=around(1),
    ).changed({"missions.enabled": bool(random.integers(2))})
    narrowing = 1 - random.uniform(0, 0.95) * WAITS ** random.uniform(0.5, 2)
    since = random.choice([0, 0.2]) * median[:, 0] / 24
    return PlanningInputs.of(forecast_of(remaining, narrowing), settings, 3 * median[:, 0], 24.0, since)
