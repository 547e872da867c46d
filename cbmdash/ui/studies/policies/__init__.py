"""The Policies view: what each way of deciding costs, and what the plan saves."""

import pandas as pd
from dash.development.base_component import Component

from cbmdash.engine.studies.policies.settings import POLICY_LABELS
from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import money, number, percent
from cbmdash.ui import parts
from cbmdash.ui.charts import graph
from cbmdash.ui.controls import field, form
from cbmdash.ui.studies.policies import charts
from cbmdash.ui.study_view import StudyView
from cbmdash.ui.tables import Column, table
from cbmdash.ui.view import View

_MEANINGS = {
    "run_to_failure": "nothing is ordered or replaced until the part fails.",
    "fixed_age": "every part is ordered for and replaced at the ages that cost least, judged from the history.",
    "fixed_reliability": "every part is replaced at the age that a set share of parts reach.",
    "risk_limit": "the unit stops, and the spare is ordered, once failure before the next reading is too likely.",
    "cost_rate": "the replacement is set for the least cost per hour, then the order for that replacement.",
    "cost_surface_published": "no plan until the prediction settles; the date is fixed with the order.",
    "cost_surface_frozen": "the Schedule tab's plan, with the replacement date fixed when the spare is ordered.",
    "cost_surface": "the Schedule tab's plan, with the replacement date moving until the notice period.",
}
_CELLS = {
    "cost_per_hour": "Cost per hour",
    "life_used": "Life used (%)",
    "unscheduled_share": "Unscheduled (%)",
    "availability": "Availability (%)",
    "notice": "Notice (h)",
}
_COSTS = ("replacement_cost", "failure_cost", "downtime_cost", "holding_cost")


def results(result: StudyResult, view: View) -> list[Component]:
    """The saving, what the costs are made of, and every measure with its interval."""
    planning, focus = view.scenario.planning, view.scenario.policies.focus
    rows, every = result.tables["policies"], result.tables["intervals"]
    rows = rows[rows["lead_time"] == planning.lead_time].sort_values("cost_per_hour", kind="stable")
    bounds = every[every["lead_time"] == planning.lead_time].set_index(["measure", "policy"])

    def of(measure: str) -> pd.DataFrame:
        return bounds.loc[measure].loc[rows["policy"]].reset_index()

    title = f"Cost per hour ({planning.currency})" if planning.currency else "Cost per hour"
    height = 90 + 28 * len(rows)
    shown = [
        _tiles(bounds.xs(focus, level="policy"), planning.currency),
        parts.card(
            "What each policy costs",
            graph(
                charts.cost_parts(rows, of("cost_per_hour"), title),
                "Cost per hour by policy",
                height=height + 20,
            ),
            help=f"At a lead time of {number(planning.lead_time)} h, on the same lives. Whiskers are 95% intervals.",
        ),
        parts.columns(
            *(
                parts.card(
                    label,
                    graph(charts.measure(of(name), focus, axis), f"{label} by policy", height=height - 30),
                )
                for name, label, axis in (
                    ("life_used", "Life used", "Share of the part's life served"),
                    ("unscheduled_share", "Unscheduled replacements", "Share of parts that failed"),
                )
            )
        ),
    ]
    if every["lead_time"].nunique() > 1:
        chart = charts.by_lead_time(every[every["measure"] == "cost_per_hour"], focus, title)
        shown.append(
            parts.card("As the lead time grows", graph(chart, "Cost per hour by lead time", height=300))
        )
    cells = pd.DataFrame(
        {"policy": rows["policy"].map(POLICY_LABELS).to_numpy()}
        | {
            name: [_cell(each, "%" in label) for each in of(name).itertuples()]
            for name, label in _CELLS.items()
        }
    )
    columns = [Column(name, label, "text") for name, label in ({"policy": "Policy"} | _CELLS).items()]
    meanings = parts.notes(f"{POLICY_LABELS[name]}: {_MEANINGS[name]}" for name in rows["policy"])
    details = table(cells, "policies-compared", columns), parts.fold("What the policies are", meanings)
    return [*shown, parts.card("Every measure", *details, help="95% intervals in brackets.")]


def _tiles(bounds: pd.DataFrame, currency: str) -> Component:
    def tile(label: str, measure: str) -> parts.Figure:
        value, low, high = bounds.loc[measure, ["value", "low", "high"]]
        if measure == "cost_per_hour":
            return parts.Figure(label, money(value, currency), f"{number(low)} to {number(high)}")
        tone: parts.Tone | None = "good" if measure.startswith("saving") and low > 0 else None
        return parts.Figure(label, _share(value), f"{_share(low)} to {_share(high)}", tone)

    labels = {
        "saving_on_fixed_age": "Saving on best fixed age",
        "saving_on_run_to_failure": "Saving on run to failure",
        "cost_per_hour": "Cost per hour",
        "life_used": "Life used",
        "unscheduled_share": "Unscheduled share",
    }
    return parts.figures(*(tile(label, name) for name, label in labels.items() if name in bounds.index))


def _share(value: float) -> str:
    return f"{value:.1%}" if 0.01 <= abs(value) <= 0.999 else percent(value)


def _cell(bounds: pd.Series, share: bool) -> str:
    """Digits enough to tell the bounds apart."""
    scale = 100 if share else 1
    value, low, high = (scale * each for each in (bounds.value, bounds.low, bounds.high))
    if low == high:
        return number(value, 4)
    decimals = next((places for places in range(4) if high - low >= 2 * 10.0**-places), 4)
    return f"{value:,.{decimals}f} ({low:,.{decimals}f}–{high:,.{decimals}f})"


def controls(view: View) -> Component:
    """The figures that a manager will want to replace with their own."""
    common = ["planning.lead_time", *(f"planning.{name}" for name in _COSTS), "planning.currency"]
    return parts.stack(
        parts.card("Lead time and costs", form(view, *common)),
        parts.card(
            "The study",
            field(view, "policies.focus", POLICY_LABELS),
            form(view, "policies", skip=["policies.focus"]),
            parts.fold("Usage, supply and missions", form(view, "planning", skip=common)),
            parts.fold("The simulated fleet", form(view, "reference")),
        ),
    )


VIEW = StudyView(
    "policies",
    "Policies",
    "What does planning from the readings save, against simpler rules?",
    results,
    controls,
    fleet="optional",
)
