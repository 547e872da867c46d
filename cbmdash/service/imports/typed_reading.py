"""One reading typed in by hand, as records to import."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from cbmdash.engine.data.records import AssetRecords, Records, Run, UnitRecords
from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.clock import typed_clock
from cbmdash.service.workspace.fleets import FleetInfo


def typed_reading(
    fleet: FleetInfo,
    unit: UnitRecords | str,
    time: float | str | datetime,
    values: float | Sequence[float],
    meter: float | None = None,
) -> Records:
    """`unit` is a stored one, or the name of a new one. `time` is a timestamp where the fleet has those."""
    if not fleet.channels:
        raise InputError(f"Fleet '{fleet.name}' is a life table, which has no signal to read.", "value")
    row = np.array(values, dtype=np.float64, ndmin=2)
    if row.shape != (1, len(fleet.channels)) or not np.isfinite(row).all():
        raise InputError(f"Give a number for {', '.join(fleet.channels)}.", "value")
    unit, times = UnitRecords(unit) if isinstance(unit, str) else unit, np.array([typed_clock(fleet, time)])
    assets = {}
    if meter is not None:
        if not (fleet.metered and 0 <= meter < np.inf):
            fix = "Give the meter as a number from 0 up." if fleet.metered else "This fleet has no meter."
            raise InputError(fix, "meter")
        assets[unit.carrier] = AssetRecords(times, np.array([meter]))
    return Records(
        fleet.empty(), {unit.name: UnitRecords(unit.name, {1: Run(times, row)})}, assets, fleet.rules
    )
