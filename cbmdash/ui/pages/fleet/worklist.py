"""The worklist's grid. assets/worklist.js draws its cells and answers clicks and keys."""

from collections.abc import Container
from datetime import date
from typing import Any

import pandas as pd
from dash.development.base_component import Component

from cbmdash.engine.planning.planner import Verdict
from cbmdash.engine.wording import number, percent
from cbmdash.service.plans.advice import NOTABLE_RISK
from cbmdash.ui.components.glossary import explain
from cbmdash.ui.components.setting_text import capitalised
from cbmdash.ui.components.tables import Column, grid
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.fleet.selection import URGENT

GRID = "fleet-grid"

_BOLD_LETTER, _MAX_NAME_WIDTH = 9, 206
"""In pixels. Wider names would push the news out of a window of 1366 pixels."""
_AS_HISTORY = {"action": "Failed (history)", "tone": "", "order_in_days": "", "replace_in_days": ""}
_AS_WATCHED = {"order_in_days": "Not yet", "replace_in_days": "Not yet", "failure_risk": "", "kept_risk": ""}
_USAGE = "How far the unit runs in a calendar day. 'est.' marks an estimate from the readings of a meter."
_RISK = (
    "The chance of failing before the replacement, if readings go on and the dates follow them. "
    "In brackets: the risk if today's dates are kept whatever the readings say."
)
_RISK_WITHIN = "The chance of failing within this time of the last reading, if the unit is left in service."


def layout(view: View) -> Component:
    """The empty grid."""
    options = {
        "rowHeight": 34,
        "suppressMultiSort": True,
        "rowClassRules": {"chosen": "params.data.chosen"},
        "localeText": {"noRowsToShow": "No unit matches these filters."},
    }
    return grid(
        GRID,
        definitions(view),
        rowData=[],
        dashGridOptions=options,
        eventListeners={event: ["openRow(params)"] for event in ("cellClicked", "cellKeyDown")},
    )


def definitions(view: View) -> list[dict[str, Any]]:
    """The grid's columns. The server sorts, so each leaves the order of its rows alone."""
    time_unit, within = view.time_unit, view.scenario.within
    longest_name = max((len(life.unit) for life in view.fleet.lives), default=0)
    life_help = f"{explain('remaining life')} The median, then the 90% interval."
    risk_within = Column(
        "risk_within", f"Risk within {number(within or 0, 6)} {time_unit}", "text", _RISK_WITHIN
    )
    usage = Column("usage_per_day", f"{time_unit} a day", "text", _USAGE)
    location = Column("location", "Location", "text")
    # The window has room for only one of the two, so an empty column gives way.
    has_meters = any(life.metering for life in view.fleet.lives)
    has_places = any(life.location for life in view.fleet.lives)
    name_width = min(max(24 + _BOLD_LETTER * longest_name, 90), _MAX_NAME_WIDTH)
    columns: list[tuple[Column, dict[str, Any]]] = [
        # A name wraps, since units that are cut short all look alike.
        (
            Column("unit", "Unit", "text"),
            {"cellClass": "as-link", "minWidth": name_width, "wrapText": True, "autoHeight": True},
        ),
        (Column("action", "Action", "text"), {"cellRenderer": "ActionCell", "minWidth": 166}),
        (Column("order_in_days", "Order by (t_s)", "text"), {"minWidth": 110}),
        (Column("replace_in_days", "Replace on (t_r)", "text"), {"minWidth": 110}),
        (
            Column("failure_risk", "Failure risk", "text", _RISK),
            {"cellRenderer": "RiskCell", "minWidth": 164},
        ),
        *([(risk_within, {"minWidth": 116})] if within else []),
        (
            Column("rul_p50", f"Remaining life ({time_unit})", "text", life_help),
            {"minWidth": 214, "cellRenderer": "LifeCell"},
        ),
        (
            Column("note", "News and note", "text"),
            {"cellRenderer": "NewsCell", "flex": 3, "minWidth": 126, "tooltipField": "news"},
        ),
        *([(usage, {"minWidth": 88})] if has_meters else []),
        (Column("status", "Status", "text"), {"minWidth": 104, "tooltipField": "status"}),
        *([(location, {"minWidth": 90, "tooltipField": "location"})] if has_places or not has_meters else []),
        (
            Column("why", "Details", "text"),
            {"cellClass": "as-link", "sortable": False, "maxWidth": 68, "minWidth": 68, "pinned": "right"},
        ),
    ]
    return [column.definition(comparator={"function": "keepOrder"}, **extra) for column, extra in columns]


def cells(
    rows: pd.DataFrame, today: date, chosen: str | None, estimated: Container[str] = ()
) -> list[dict[str, Any]]:
    """One page of the worklist, in words. The usage of the units in `estimated` is marked as such."""
    return [
        _cells(row, today)
        | (_AS_HISTORY if row.history else {})
        | {"chosen": row.unit == chosen, "usage_per_day": _usage(row.usage_per_day, row.unit in estimated)}
        for row in rows.itertuples()
    ]


def _cells(row: Any, today: date) -> dict[str, Any]:
    failed = row.action == Verdict.FAILED
    flags = [
        ("Sped up", row.reason if row.sped_up else ""),
        ("Overdue", row.overdue),
        ("Changed", row.changed),
        ("Stale", _staleness(row)),
    ]
    news = [text for text in (*(text for _, text in flags), row.decision, row.note) if text]
    risk, kept_risk = percent(row.failure_risk), percent(row.fixed_date_risk)
    at_rest = row.action == Verdict.PARKED and row.failure_risk < NOTABLE_RISK
    replace = _day(row.replace_date, today)
    return {
        "unit": row.unit,
        "action": capitalised(row.action),
        "tone": _tone(row.action),
        "order_in_days": "Ordered" if row.spare_due else _day(row.order_date, today),
        "replace_in_days": "At failure" if row.runs_to_failure and not failed else replace,
        "failure_risk": "" if failed or at_rest else risk,
        "kept_risk": "" if failed or kept_risk == risk else f"({kept_risk} if kept)",
        "risk_within": percent(row.risk_within) if hasattr(row, "risk_within") and not failed else "",
        "rul_p50": "" if failed else number(row.rul_p50),
        "interval": "" if failed else f"({number(row.rul_p05)} to {number(row.rul_p95)})",
        "status": capitalised(row.status),
        "location": row.location,
        "flags": [name for name, text in flags if text],
        "note": row.note or row.decision,
        "news": " · ".join(news),
        "why": "Why",
    } | (_AS_WATCHED if row.action == Verdict.WATCH else {})


def _usage(per_day: float, is_estimate: bool) -> str:
    return "" if pd.isna(per_day) else number(per_day) + (" est." if is_estimate and per_day else "")


def _staleness(row: Any) -> str:
    return f"No reading for {row.days_since_reading:,.0f} days" if row.stale else ""


def _tone(action: str) -> str:
    if action in (Verdict.FAILED, Verdict.CHECK_NOW, Verdict.TOO_LATE, Verdict.SPARE_LATE):
        return "danger"
    return "warning" if action in URGENT else ""


def _day(iso: str, today: date) -> str:
    if pd.isna(iso):
        return ""
    day = date.fromisoformat(iso)
    return {today: "Today", date.max: "Far future"}.get(day, f"{day.day} {day:%b %Y}")
