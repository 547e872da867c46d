"""When an ordered spare is expected, if nobody has said."""

import math
from dataclasses import replace
from datetime import date, timedelta

from cbmdash.engine.data.moments import moment_of
from cbmdash.engine.data.records import Event
from cbmdash.engine.planning.usage import HOURS_PER_DAY


def due_date(ordered: date, lead_time: float) -> date:
    """`lead_time` is in calendar hours."""
    return ordered + timedelta(min(math.ceil(lead_time / HOURS_PER_DAY), (date.max - ordered).days))


def with_due_date(event: Event, lead_time: float) -> Event:
    """An order gets one; any other event stays as it is."""
    if event.kind != "ordered" or event.due or event.moment is None:
        return event
    return replace(event, due=due_date(moment_of(event.moment).date(), lead_time))
