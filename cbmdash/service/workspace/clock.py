"""A unit's stored clock: the file's own numbers, or seconds since 1970 for timestamps."""

from datetime import datetime, timedelta

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Life

DAY = 86_400.0
TICK = 0.001
"""Timestamps are kept to the millisecond: finer, and one reading would differ from file to file."""

_EPOCH = datetime(1970, 1, 1)


def seconds_of(moment: datetime) -> float:
    """A timestamp on the stored clock."""
    return (moment - _EPOCH).total_seconds()


def moment_of(seconds: float) -> datetime:
    """The timestamp at a stored clock."""
    return _EPOCH + timedelta(milliseconds=round(seconds / TICK))


def clock_at(life: Life, ages: Floats) -> Floats:
    """The stored clock at each of a life's `ages`."""
    if life.started is None:
        return life.clock_start + ages
    return np.round(seconds_of(life.started) + ages * DAY, 3)


def clock_text(clock: float, calendar: bool) -> str:
    """A stored clock as the user wrote it."""
    if not calendar:
        return f"{clock:.15g}"
    return moment_of(clock).isoformat(" ").removesuffix(" 00:00:00")
