"""On the day of a change the old part and the new may both be read, and reported in different files."""

from dataclasses import replace

import numpy as np

from cbmdash.engine.data.moments import DAY, TICK
from cbmdash.engine.data.records import CUTS, Run, UnitRecords
from cbmdash.service.workspace.readings.placing import close, compare
from cbmdash.service.workspace.records import UnitRecord

_OLD_AND_NEW = 0.3
"""Two readings that differ by this share of the range of the unit's readings are of two parts."""


def beside_other_part(record: UnitRecord, unit: UnitRecords, new: Run) -> Run:
    """`new`, with such a reading a tick from the stored one, as one file would have it, and no conflict."""
    stored = record.runs[1]
    disputed = np.flatnonzero(compare(stored, new)[2][:, 0])
    changes = [event.moment for event in (*record.events, *unit.events) if event.kind in CUTS]
    changes += [each.ending.clock for each in record.decisions if each.kind == "replaced" and each.ending]
    days = np.array([moment for moment in changes if moment is not None])
    if not (len(disputed) and len(days)):
        return new
    times, known, given = new.times.copy(), stored.imported.values[:, 0], new.values[:, 0]
    wear = np.sign(sum(np.nansum(np.sign(np.diff(each))) for each in (known, given)))
    spread = np.nanmax([*known, *given]) - np.nanmin([*known, *given])
    for at in (at for at in disputed if (np.abs(days - new.times[at]) < DAY).any()):
        near = np.abs(stored.times - new.times[at]) < 1.5 * TICK
        other = known[np.argmin(np.abs(stored.times - new.times[at]))]
        for own in np.flatnonzero(np.abs(new.times - new.times[at]) < 1.5 * TICK):
            if len(same := np.flatnonzero(near & close(known, given[own]))):
                times[own] = stored.times[same[0]]
            elif own == at and near.sum() == 1 and abs(given[at] - other) > _OLD_AND_NEW * spread:
                times[own] = round(times[own] + (-TICK if wear * (given[at] - other) > 0 else TICK), 3)
    return replace(new, times=times) if (np.diff(times) > 0).all() else new
