"""The axle study's page on monitoring, which runs only when it is asked for."""

from dash import html
from dash.development.base_component import Component

from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import percent
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.parts import button, card, columns, empty
from cbmdash.ui.components.tables import Column, table
from cbmdash.ui.pages.studies.axle import charts

RUN_BUTTON = "axle-run-prognosis"
_POLICIES = {"as_entered": "Monitor and predict", "fixed_interval": "Inspect at a fixed interval"}
_SENTENCES = {
    "as_entered": "Monitoring uses {used} of an axle's life and takes {checks} sensor readings.",
    "fixed_interval": "Inspection uses {used} and takes {checks} visits to the workshop.",
}
_STUDIES = {
    "size_error": ("size_error", "Error in the measured crack size"),
    "update_interval": ("interval_km", "Distance between updates"),
}


def page(result: StudyResult) -> list[Component]:
    """Monitoring against inspection, one axle's predictions, and Vismara's two studies."""
    if "prognosis" not in result.tables:
        about = (
            "It fits the two-phase predictor for several size errors and update intervals, in a few seconds."
        )
        return [empty("What would monitoring change?", about, button("Run the prognosis", RUN_BUTTON, True))]
    example = graph(charts.remaining_life(result.tables["example"]), "Remaining life of one axle", height=300)
    return [
        _comparison(result),
        card("The axle of median life", example, help="Predicted by the two-phase Bayesian model."),
        *(_study(result, case) for case in _STUDIES),
    ]


def _comparison(result: StudyResult) -> Component:
    cases = result.tables["prognosis"]
    rows = cases[cases["case"].isin(_POLICIES)].assign(case=cases["case"].map(_POLICIES))
    answer = " ".join(
        _SENTENCES[each.case].format(checks=f"{each.checks:,.0f}", used=percent(each.life_used))
        for each in cases[cases["case"].isin(_SENTENCES)].itertuples()
    )
    headings = [
        Column("case", "Policy", "text"),
        Column("interval_km", "Every (km)"),
        Column("checks", "Checks an axle", help="Sensor readings, or inspections in the workshop."),
        Column("life_used", "Life used", "percent"),
        Column("failure_share", "Failed first", "percent"),
        Column("failure_share_high", "At most", "percent", "What these axles rule out at 95% confidence."),
    ]
    return card(
        "Monitoring against inspection",
        html.P(answer),
        table(rows, "axle-policies", headings),
        help="A monitored axle is replaced once its 1st percentile of life is within one update; an "
        "inspected one, at the first find. Monitoring is assumed to size cracks "
        "too small for an inspection to find.",
    )


def _study(result: StudyResult, case: str) -> Component:
    varied, title = _STUDIES[case]
    cases, errors = (
        result.tables[name][result.tables[name]["case"].isin(["as_entered", case])]
        for name in ("prognosis", "errors")
    )
    return card(
        title,
        columns(
            graph(charts.life_used(cases, varied, cases[varied].iloc[0]), f"{title}: life used", height=270),
            graph(charts.life_errors(errors, varied), f"{title}: error at each share of life", height=270),
        ),
        help="Each point is a separate fit on a small history: read the trend, not single points.",
    )
