"""The plan's rows, with what the workspace knows of each unit."""

from datetime import date

import pandas as pd

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.planning.planner import Verdict
from cbmdash.engine.wording import count
from cbmdash.service.analysis import FleetPlan
from cbmdash.service.workspace.records import Decision, open_spare
from cbmdash.service.workspace.snapshot import Snapshot, Unit

STALE_AFTER_DAYS = 3
STALE_AFTER_INTERVALS = 3
"""Readings are stale once both this many of the unit's usual intervals and that many days have passed."""

_RECENT_READINGS = 10
_COLUMNS = (
    "location",
    "note",
    "overdue",
    "changed",
    "stale",
    "sped_up",
    "days_since_reading",
    "decision",
    "spare_due",
    "revision",
)


def worklist(plan: FleetPlan, snapshot: Snapshot, since: int | None) -> pd.DataFrame:
    """The plan's rows by urgency, and for each what is overdue, stale or changed after revision `since`."""
    rows, added = plan.worklist(), []
    sped_up = set(plan.rows["unit"][plan.outlook.sped_up])
    for name, action, replace_in_days in rows[["unit", "action", "replace_in_days"]].to_numpy(object):
        unit = snapshot.units[name]
        life, spare_due = unit.lives[-1], snapshot.spare_arrivals.get(name)
        silence = _days_since_reading(unit, plan.as_of)
        # A sample on a numeric clock is as fresh as the day it was copied in, whenever that was.
        watched = action != Verdict.FAILED and (snapshot.info.calendar or not snapshot.info.sample)
        watched &= bool(snapshot.info.channels)  # A life table awaits no readings.
        added.append(
            (
                life.location,
                life.note,
                _overdue(unit, action, replace_in_days, plan.as_of),
                unit.last_change if since is not None and unit.revision > since else "",
                watched and _is_stale(life, silence, plan.settings.usage_per_day),
                name in sped_up,
                silence,
                describe(unit.decisions[-1]) if unit.decisions else "",
                spare_due.isoformat() if spare_due else "",
                unit.revision,
            )
        )
    return pd.concat([rows, pd.DataFrame(added, columns=_COLUMNS)], axis=1)


def describe(decision: Decision) -> str:
    """'Ordered 2026-03-02 by Stores, due 2026-03-13'."""
    by = f" by {decision.person}" if decision.person else ""
    due = f", due {decision.due}" if decision.due else ""
    return f"{decision.kind.capitalize()} {decision.day}{by}{due}"


def _overdue(unit: Unit, action: str, replace_in_days: float, today: date) -> str:
    spare = open_spare(unit.decisions)
    if spare and spare.due and spare.due < today:
        return f"Spare is {count((today - spare.due).days, 'day')} late"
    if action in (Verdict.FAILED, Verdict.WATCH):
        return ""
    if action == Verdict.CHECK_NOW:
        return "Check overdue"
    if replace_in_days <= 0:
        return "Replacement overdue"
    return "Order overdue" if action == Verdict.TOO_LATE else ""


def _days_since_reading(unit: Unit, today: date) -> int:
    """By the last timestamp; without timestamps, by the day that readings last came in."""
    life = unit.lives[-1]
    if life.last_read:
        return max((today - life.last_read.date()).days, 0)
    return max((today - unit.last_received).days, 0)


def _is_stale(life: Life, silence: int, fleet_usage: float | None) -> bool:
    if silence <= STALE_AFTER_DAYS:
        return False
    recent = life.time[-_RECENT_READINGS:]
    usage = 1.0 if life.started else life.usage_per_day or fleet_usage
    if len(recent) < 2 or not usage:
        return True
    return bool(silence > STALE_AFTER_INTERVALS * (recent[-1] - recent[0]) / (len(recent) - 1) / usage)
