"""What the marks in a unit's rows say about where its lives end, and how."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Ending, Life
from cbmdash.files.fleets.events import RowEvent


@dataclass(frozen=True)
class End:
    """How one life ended, with times on the file's clock."""

    ending: Ending = "running"
    time: float | None = None
    """When it ended; for a running life, when it was last recorded as not failed."""
    vacated: float | None = None
    """From when the next part can have been in its place."""
    renewed: bool = False
    """Whether a new part is known to have been fitted then."""


def marked_starts(events: Ints, read: Flags, new_life: Flags) -> Ints:
    """Indices at which a mark starts a life: at a fitting, and after a failure or removal.

    Marks in a row are one ending, as when a flag stays set until the repair. But a lone second failure
    without a reading is that of a part which failed before it was first read.
    """

    def before(flags: Flags) -> Flags:
        return np.asarray(np.append(False, flags[:-1]) & ~new_life)

    ends, failed = events >= RowEvent.REMOVED, events == RowEvent.FAILED
    again = failed & before(failed)
    unread = again & ~read & ~before(again) & ~np.append(again[1:], False)
    # A part that came off is read no more, so a failure with a reading is the next one's.
    renewed = (before(events == RowEvent.REPLACED) | (before(events == RowEvent.REMOVED) & read)) & failed
    starts = (before(ends) & ~ends) | (events == RowEvent.FITTED) | unread | renewed
    return np.flatnonzero(starts & ~new_life)


def end_of(events: Ints, time: Floats, some_failed: bool) -> End:
    """The end of the life with these rows. Where the file marks failures, a life without one had none."""
    marks = np.flatnonzero(events >= RowEvent.REMOVED)
    if not len(marks):
        stated = some_failed or events[-1] in (RowEvent.RUNNING, RowEvent.CENSORED)
        return End(time=float(time[-1]) if stated else None)
    failures, vacated = np.flatnonzero(events == RowEvent.FAILED), float(time[marks[-1]])
    renewed = bool(events[-1] == RowEvent.REPLACED)
    if not len(failures):
        return End("replaced", vacated, vacated, renewed)
    # A mark on every row is a label of the whole life.
    at = failures[-1] if len(failures) == len(events) else failures[0]
    return End("failed", float(time[at]), vacated, renewed)


def with_successors(lives: Sequence[Life], renewed: Mapping[str, float]) -> tuple[Life, ...]:
    """`lives`, and a new part for each unit whose last life was replaced at the age that `renewed` gives."""
    every = []
    for life, later in zip(lives, [*lives[1:], None], strict=True):
        every.append(life)
        if life.unit in renewed and (later is None or later.unit != life.unit):
            age, new = renewed[life.unit], life.first(0)
            if life.started:
                new = replace(new, started=life.started + timedelta(days=age))
            else:
                new = replace(new, clock_start=life.clock_start + age)
            every.append(replace(new, number=life.number + 1))
    return tuple(every)


def last_known(values: Floats) -> tuple[float, ...]:
    """The last number in each column, or NaN."""
    if not values.shape[1]:
        return ()
    rows = len(values) - 1 - np.argmax(~np.isnan(values[::-1]), axis=0)
    return tuple(values[rows, np.arange(values.shape[1])].tolist())
