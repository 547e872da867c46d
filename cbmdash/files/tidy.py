"""A fleet as one tidy table, which the reader reads back."""

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from cbmdash.engine.data.fleet import Fleet
from cbmdash.files.tables.timestamps import DAY


def tidy_table(fleet: Fleet) -> pd.DataFrame:
    """A row a reading: unit, time and value (the first channel), then what else the fleet holds."""
    lives = fleet.lives
    sizes = [len(life.time) for life in lives]
    ages = np.concatenate([np.empty(0), *(life.time for life in lives)])
    values = np.concatenate([np.empty((0, len(fleet.channels))), *(life.values for life in lives)])

    def each(facts: list[object], dtype: DTypeLike = object) -> np.ndarray:
        return np.repeat(np.array(facts, dtype=dtype), sizes)

    if fleet.calendar:
        since = np.round(ages * DAY).astype("timedelta64[us]")
        moments = each([life.started for life in lives], "datetime64[us]") + since
        time = np.datetime_as_string(
            moments, "s" if (moments.astype("datetime64[s]") == moments).all() else "us"
        )
    else:
        time = ages + each([life.clock_start for life in lives], float)
    table = {"unit": each([life.unit for life in lives]), "time": time, "value": values[:, 0]}
    for at, channel in enumerate(fleet.channels[1:], 1):
        table[f"{channel} {at + 1}" if channel in table else channel] = values[:, at]
    if any(life.number > 1 for life in lives):
        table["life"] = each([life.number for life in lives], int)
    for fact, dtype in (("usage_per_day", float), ("location", object), ("note", object)):
        if any(facts := [getattr(life, fact) for life in lives]):
            table[fact] = each(facts, dtype)
    return pd.DataFrame(table)
