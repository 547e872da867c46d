"""The fleet in a sentence and a few figures."""

from typing import Any

import pandas as pd
from dash.development.base_component import Component

from cbmdash.engine.planning.planner import Verdict
from cbmdash.engine.wording import count, number
from cbmdash.service.analysis import FleetForecast, with_dates
from cbmdash.ui.components.parts import Figure, Tone, figures, headline, notice
from cbmdash.ui.components.states import go_button
from cbmdash.ui.pages.fleet.selection import failed, history, needs_action

_SOON_DAYS = 30


def sentence(rows: pd.DataFrame) -> Component:
    """How many units need action, and what comes first."""
    broken, urgent, running = int(failed(rows).sum()), int(needs_action(rows).sum()), rows[~failed(rows)]
    if running.empty:
        return headline(
            f"{'The only unit has' if broken == 1 else f'All {broken:,} units have'} failed", tone="danger"
        )
    parked = int((rows["action"] == Verdict.PARKED).sum())
    moving = running[running["action"] != Verdict.PARKED]
    in_service = f"{count(len(running), 'unit')} in service"
    text = f"{urgent:,} of {in_service} {'needs' if urgent == 1 else 'need'} action today"
    if not urgent:
        text = f"Nothing is due today for the {in_service}"
    if fresh := int((failed(rows) & ~history(rows)).sum()):
        text = f"{count(fresh, 'unit')} {'has' if fresh == 1 else 'have'} failed. {text}"
    line = rows[needs_action(rows)] if urgent else moving
    tone: Tone = "danger" if fresh else "warning" if urgent else "good"
    detail = "".join(f"First in line is unit {row.unit}. {row.advice}" for row in line.head(1).itertuples())
    if parked:
        detail += f" Parked, with no dates: {count(parked, 'unit')}."
    if broken > fresh:
        detail += f" The {broken - fresh:,} units that came in already failed are taken to be out of service."
    return headline(text, detail.strip(), tone)


def caution(outlook: FleetForecast) -> Component | None:
    """A warning above the dates, when the model failed its check or nothing could check it."""
    if not outlook.warning:
        return None
    if not (outlook.check and outlook.check.is_conclusive):
        return notice(outlook.warning, "warning")
    details = go_button("See the check", "link", tab="studies", study="accuracy")
    return notice([outlook.warning, " ", details], "danger")


def key_figures(rows: pd.DataFrame) -> Component:
    """What is due, and what is at risk."""
    running = rows[~failed(rows)]
    urgent, broken, stale = (
        int(needs_action(rows).sum()),
        int(failed(rows).sum()),
        int(running["stale"].sum()),
    )
    past = int(history(rows).sum())
    running = with_dates(running)
    orders = (running["order_in_days"] < _SOON_DAYS) & (running["spare_due"] == "")
    replacements = running["replace_in_days"] < _SOON_DAYS
    soon: dict[str, Any] = {"note": f"in the next {_SOON_DAYS} days"}
    return figures(
        Figure("Act today", f"{urgent:,}", "order, replace or check", "warning" if urgent else None),
        Figure("Spares to order", f"{orders.sum():,}", **soon),
        Figure("Replacements", f"{replacements.sum():,}", **soon),
        Figure(
            "Failures to expect",
            number(round(float(running["failure_risk"].sum()), 2), 2),
            "if plans follow the readings",
            help="Each unit's risk of failing before its replacement, added up.",
        ),
        Figure("Stale", f"{stale:,}", "readings are late", "warning" if stale else None),
        Figure(
            "Failed",
            f"{broken:,}",
            f"{past:,} of them history" if past else "not yet replaced",
            "danger" if broken > past else None,
        ),
    )
