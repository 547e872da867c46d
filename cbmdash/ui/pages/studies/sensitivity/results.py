"""A finished analysis. Choosing other figures redraws it without running it again."""

from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from cbmdash.engine.studies.sensitivity.figure_text import figure_texts, split_unit
from cbmdash.engine.studies.study import StudyResult
from cbmdash.engine.wording import number
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.parts import aria, card, columns, notice, stack
from cbmdash.ui.components.tables import Column, frame_grid
from cbmdash.ui.framework.callbacks import action_callback
from cbmdash.ui.framework.study_view import RUN, result_of
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.studies.sensitivity import charts

# By the number of swept settings; a tornado has none.
_CHARTS_AT_FIRST = {0: 1, 1: 4, 2: 2}


def layout(result: StudyResult, view: View) -> list[Component]:
    """The charts under a choice of figures, or the comparison's tables."""
    if "comparison" in result.tables:
        return _comparison(result)
    offered = list(_groups(result))
    chosen = offered[: _CHARTS_AT_FIRST[len(result.tables.get("swept", ()))]]
    choice = dmc.MultiSelect(
        id="sensitivity-figures",
        data=offered,
        value=chosen,
        size="xs",
        label="Figures to chart",
        hidePickedOptions=True,
        **aria(label="Figures to chart"),
    )
    return [choice, html.Div(draw(result, chosen), id="sensitivity-charts")]


def register(app: Dash, service: FleetService) -> None:
    """Follow the choice of figures."""

    @action_callback(
        app,
        service,
        Output("sensitivity-charts", "children"),
        Input("sensitivity-figures", "value"),
        State(RUN, "data"),
    )
    def redraw(view: View, chosen: list[str], run: dict[str, Any]) -> Component:
        return draw(result_of(view, run), chosen)


def draw(result: StudyResult, chosen: list[str]) -> Component:
    """A chart for each chosen figure."""
    groups = _groups(result)
    cards = [card(name, _chart(result, name, groups[name])) for name in chosen if name in groups]
    if not cards:
        return notice("Choose a figure to chart.")
    return columns(*cards) if _is_lines(result) else stack(*cards)


def _chart(result: StudyResult, name: str, labels: dict[str, str]) -> Component:
    tables, (column, label) = result.tables, next(iter(labels.items()))
    if "tornado" in tables:
        rows = tables["tornado"][tables["tornado"]["figure"] == column]
        if rows.empty:
            return notice("This figure has no value in these scenarios.")
        return graph(charts.tornado(rows, label), f"What moves {name}", height=110 + 34 * len(rows))
    if _is_lines(result):
        return graph(charts.lines(tables["points"], tables["swept"].iloc[0], name, labels), name, height=230)
    return graph(charts.heatmap(tables["points"], tables["swept"], column, label), name, height=320)


def _is_lines(result: StudyResult) -> bool:
    return len(result.tables.get("swept", ())) == 1


def _groups(result: StudyResult) -> dict[str, dict[str, str]]:
    """The figures of each chart, as column to label. As lines, 'Cost: A' and 'Cost: B' share one."""
    groups: dict[str, dict[str, str]] = {}
    for column, label in result.tables["figures"].itertuples(index=False):
        name = split_unit(label)[0]
        groups.setdefault(name.partition(": ")[0] if _is_lines(result) else name, {})[column] = label
    return groups


def _comparison(result: StudyResult) -> list[Component]:
    sides = [Column("a", "Scenario A (present)", "text"), Column("b", "Scenario B", "text")]
    differences = frame_grid(
        result.tables["differences"], "sensitivity-differences", [Column("label", "Setting", "text"), *sides]
    )
    worded = pd.DataFrame([_worded(row) for _, row in result.tables["comparison"].iterrows()])
    shown = [Column("figure", "Figure", "text"), *sides, Column("change", "B against A", "text")]
    return [
        card("What differs", differences),
        card("What that changes", frame_grid(worded, "sensitivity-comparison", shown)),
    ]


def _worded(row: pd.Series) -> dict[str, str]:
    name, unit = split_unit(row["label"])
    if pd.isna(row["change"]):
        a, b = ("none" if pd.isna(row[side]) else figure_texts(row["label"], row[side])[0] for side in "ab")
        return {"figure": name, "a": a, "b": b, "change": ""}
    a, b = figure_texts(row["label"], row["a"], row["b"])
    sign = "+" if row["change"] > 0 else "−"
    if a == b:
        change = "the same"
    elif unit == "share":
        change = f"{sign}{number(100 * abs(row['change']), 2)} points"
    else:
        relative = (
            ""
            if pd.isna(row["relative_change"])
            else f" ({sign}{number(100 * abs(row['relative_change']), 2)}%)"
        )
        change = f"{sign}{figure_texts(row['label'], abs(row['change']))[0]}{relative}"
    return {"figure": name, "a": a, "b": b, "change": change}
