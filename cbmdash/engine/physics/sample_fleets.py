"""The simulated fleets in sample_data/, each with failed history units and live units at every stage."""

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import random_stream
from cbmdash.engine.physics.reference_fleet import THRESHOLD, ReferenceFleetSettings, simulate_reference_fleet

_SEED = 2011
_FALLING_THRESHOLD = 70.0
_FALLING_LAST_DAY = "2026-12-20"


def reference_sample(history: int = 50, live: int = 24) -> pd.DataFrame:
    """The reference fleet, read every 5 operating hours."""
    settings = ReferenceFleetSettings(reading_interval=5.0)
    lives = simulate_reference_fleet(settings, 2 * (history + live), random_stream(_SEED, 0)).fleet.lives
    # A few lives end a hair short of the threshold, which a file of readings cannot show as a failure.
    lives = tuple(life for life in lives if life.values.max() >= THRESHOLD)
    shares = 0.99 - 0.94 * np.linspace(0, 1, live) ** 1.6
    random = random_stream(_SEED, 1)
    tables = []
    for index, share in enumerate([*random.permutation(shares), *[1.0] * history]):
        life = lives[index]
        readings = round(share * (int(np.argmax(life.values[:, 0] >= THRESHOLD)) + 1))
        columns = {
            "unit": f"AC-{index + 1:02d}" if index < live else f"H-{index - live + 1:02d}",
            "time (h)": life.time[:readings].round(1),
            "value": life.values[:readings, 0].round(4),
            "usage_per_day": round(random.uniform(6, 8), 1),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def falling_sample(history: int = 14, live: int = 10) -> pd.DataFrame:
    """Battery capacity in percent, fading ever faster, read about weekly."""
    random = random_stream(_SEED, 2)
    tables = []
    for index, share in enumerate([*np.linspace(0.15, 0.95, live), *[1.1] * history]):
        life, bend = 700 * random.lognormal(0, 0.15), random.normal(1.6, 0.12)
        days = np.cumsum(np.append(0, random.integers(5, 10, size=400)))
        days = days[days <= share * life]
        start = random.normal(100, 0.5)
        capacity = start - (start - _FALLING_THRESHOLD) * (days / life) ** bend
        since_read = random.integers(0, 6) if index < live else random.integers(30, 400)
        columns = {
            "unit": f"PACK-{index + 1:02d}",
            "date": pd.Timestamp(_FALLING_LAST_DAY) + pd.to_timedelta(days - days[-1] - since_read, unit="D"),
            "capacity (%)": (capacity + random.normal(0, 0.25, len(days))).round(2),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def sample_files() -> dict[str, str]:
    """The text of each sample file, by name."""
    samples = {
        "reference_fleet.csv": (
            f"aircraft units after Vismara (2011). Threshold {THRESHOLD}",
            reference_sample(),
        ),
        "falling_signal.csv": (f"battery packs. Threshold {_FALLING_THRESHOLD:g}", falling_sample()),
    }
    return {
        name: f"# Simulated {title}\n" + table.to_csv(index=False, lineterminator="\n")
        for name, (title, table) in samples.items()
    }
