"""One reading typed in by hand, as a fleet to import."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.fleets import FleetInfo


def typed_reading(
    fleet: FleetInfo, unit: str, time: float | str | datetime, values: float | Sequence[float]
) -> Fleet:
    """`time` is a number on the fleet's clock, or a timestamp where the fleet has those."""
    if not fleet.channels:
        raise InputError(f"Fleet '{fleet.name}' is a life table, which has no signal to read.", "value")
    row = np.array(values, dtype=np.float64, ndmin=2)
    if row.shape != (1, len(fleet.channels)) or not np.isfinite(row).all():
        raise InputError(f"Give a number for {', '.join(fleet.channels)}.", "value")
    if fleet.calendar:
        return fleet.empty().with_lives([Life(unit, np.zeros(1), row, started=_timestamp(str(time)))])
    return fleet.empty().with_lives([Life(unit, np.array([_age(str(time))]), row)])


def _timestamp(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise InputError(f"'{text}' is not a timestamp. Write it like 2026-03-14 09:30.", "time") from None


def _age(text: str) -> float:
    try:
        age = float(text)
    except ValueError:
        age = np.nan
    if not 0 <= age < np.inf:
        raise InputError(f"'{text}' is not a time on this fleet's clock. Give a number from 0 up.", "time")
    return age
