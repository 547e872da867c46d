"""A unit's usage per day in words, with where the figure comes from."""

import math
from typing import NamedTuple

from cbmdash.engine.data.moments import start_of
from cbmdash.engine.planning.usage import estimate_in_use, run_until, usage_of
from cbmdash.engine.wording import number
from cbmdash.ui.framework.view import View

HELP = "How far the unit runs in a calendar day. It turns the remaining life into dates."


class UsageText(NamedTuple):
    """Such as "350 km" and "estimated from its meter"."""

    amount: str
    source: str


def usage_text(view: View) -> UsageText | None:
    """Of the chosen unit. None where time is the calendar's, or the usage is unknown."""
    life, setting = view.outlook.fleet.lives[view.row], view.scenario.planning.usage_per_day
    per_day, estimate = usage_of(life, setting), estimate_in_use(life, setting)
    if view.fleet.calendar or math.isnan(per_day):
        return None
    if estimate and not per_day:
        source = "its meter stands still"
    elif estimate:
        source = "estimated from the fleet" if estimate.borrowed else "estimated from its meter"
    else:
        source = "as set for the fleet" if life.usage_per_day is None else "as given for this unit"
    return UsageText(f"{number(per_day)} {view.time_unit}" if per_day else "Parked", source)


def run_since_reading(view: View) -> float:
    """How far the chosen unit's meter has probably run from its last reading to the start of today."""
    today = start_of(view.service.today(), view.fleet.timezone)
    return run_until(view.outlook.fleet.lives[view.row], view.scenario.planning.usage_per_day, today)
