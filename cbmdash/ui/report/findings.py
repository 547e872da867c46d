"""What a plan comes to, for a reader who will not open the dashboard."""

from dataclasses import dataclass

import pandas as pd

from cbmdash.engine.planning.planner import Verdict
from cbmdash.engine.wording import count, money
from cbmdash.service.analysis import FleetPlan, with_dates

SOON_DAYS = 30

_NAMES_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Findings:
    """A headline, a few figures as (label, value), and the points that need a decision."""

    headline: str
    figures: list[tuple[str, str]]
    points: list[str]
    running: pd.DataFrame
    """The units in service that have dates, most urgent first."""


def findings(plan: FleetPlan) -> Findings:
    """Sum up the plan for the next `SOON_DAYS` days."""
    rows = plan.worklist()
    in_service = rows[rows["action"] != Verdict.FAILED]
    running = with_dates(in_service)
    orders = running[(running["order_in_days"] < SOON_DAYS) & ~running["unit"].isin(plan.spare_arrivals)]
    due = running[running["replace_in_days"] < SOON_DAYS]
    cost = len(due) * plan.settings.replacement_cost + float(due["expected_cost"].sum())

    def point(verdicts: list[Verdict], lead: str) -> str:
        return named(rows["unit"][rows["action"].isin(verdicts)].tolist(), lead)

    def named(units: list[str], lead: str) -> str:
        more = f" and {len(units) - _NAMES_SHOWN:,} more" if len(units) > _NAMES_SHOWN else ""
        return f"{lead} ({len(units):,}): {', '.join(units[:_NAMES_SHOWN])}{more}." if units else ""

    points = [
        point([Verdict.CHECK_NOW], "Probably failed since the last reading, to be checked today"),
        point([Verdict.TOO_LATE, Verdict.SPARE_LATE], "The spare will come later than it is wanted"),
        point([Verdict.ORDER_NOW], "To be ordered today"),
        plan.age_rule,
        named(plan.rows["unit"][plan.outlook.sped_up].tolist(), "Wearing faster than before"),
        point([Verdict.NO_REPLACEMENT], "Cheaper to run to failure, at these costs"),
        point([Verdict.WATCH], "Nothing calls for a date yet, so only watched"),
        point([Verdict.PARKED], "Parked, so without dates"),
        point([Verdict.FAILED], "Failed, whether long ago or lately, and left out of the figures"),
    ]
    headline = (
        f"In the next {SOON_DAYS} days, order {count(len(orders), 'spare')} and replace "
        f"{len(due):,} of the {count(len(in_service), 'unit')} in service."
    )
    figures = [
        ("Units in service", f"{len(in_service):,}"),
        (f"Orders in {SOON_DAYS} days", f"{len(orders):,}"),
        (f"Replacements in {SOON_DAYS} days", f"{len(due):,}"),
        ("Their expected cost, with parts", money(cost, plan.settings.currency)),
    ]
    return Findings(
        headline if len(in_service) else "No unit is in service.",
        figures,
        list(filter(None, points)),
        running,
    )
