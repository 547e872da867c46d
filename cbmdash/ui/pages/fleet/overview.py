"""The Fleet tab's first view: summary, worklist and timeline."""

import math
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.wording import count
from cbmdash.service.analysis import with_dates
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import field
from cbmdash.ui.components.parts import aria, card, columns, drawer, fold, notes, notice, row, stack
from cbmdash.ui.components.states import go_button, refit_notice
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback
from cbmdash.ui.framework.view import PATIENCE_SECONDS, View, change
from cbmdash.ui.pages.fleet import summary, timeline, why, worklist
from cbmdash.ui.pages.fleet.selection import GROUPS, PAGE_ROWS, Selection, history
from cbmdash.ui.pages.manage import panels

_FILTERS = ("fleet-group", "fleet-search", "fleet-location", "fleet-sort")


def layout(view: View) -> Component:
    """Everything but the data."""
    filters = row(
        dmc.SegmentedControl(
            id="fleet-group", data=list(GROUPS), value="All", size="xs", **aria(label="Show")
        ),
        _filter(dmc.TextInput, "search", "Search", value="", debounce=200),
        _filter(
            dmc.Select,
            "location",
            "Location",
            data=[],
            clearable=True,
            clearButtonProps=aria(label="Any location"),
        ),
    )
    pages = dmc.Pagination(
        id="fleet-page", total=1, value=1, size="sm", withControls=False, hideWithOnePage=True
    )
    footer = [
        html.Span(id="fleet-count", className="quiet"),
        html.Span(go_button("Mark changes as seen", "link", seen=True), id="fleet-seen"),
        field(view, "within"),
        pages,
    ]
    by_unit = graph(None, "Order and replacement dates of the units on this page", "fleet-timeline", 340)
    by_week = graph(None, "Orders and replacements by week", "fleet-weeks", 340)
    panel = live(
        "fleet-view",
        html.Div(id="fleet-summary", className="stack"),
        card(
            "Worklist",
            worklist.layout(view),
            html.Div(footer, className="row list-footer"),
            actions=filters,
        ),
        columns(
            card(
                "Timeline",
                by_unit,
                help="The units listed above, history aside. Click a mark to see what its date costs.",
            ),
            card("The next six months", by_week, help="All units in service that match the filters."),
        ),
        card("What this rests on", html.Div(id="fleet-notes")),
        dcc.Store("fleet-sort"),
    )
    return stack(panel, drawer("fleet-drawer", "Unit"))


def register(app: Dash, service: FleetService) -> None:
    """Keep the view current, and open a unit on request."""
    app.clientside_callback(
        ClientsideFunction("worklist", "sortOrder"),
        Output("fleet-sort", "data"),
        Input(worklist.GRID, "columnState"),
        State("fleet-sort", "data"),
        prevent_initial_call=True,
    )
    render_callback(
        app,
        service,
        "fleet-view",
        Output("fleet-summary", "children"),
        Output("fleet-group", "data"),
        Output("fleet-location", "data"),
        Output(worklist.GRID, "columnDefs"),
        Output(worklist.GRID, "rowData"),
        Output("fleet-count", "children"),
        Output("fleet-seen", "hidden"),
        Output("fleet-page", "total"),
        Output("fleet-page", "value"),
        Output("fleet-timeline", "figure"),
        Output("fleet-weeks", "figure"),
        Output("fleet-notes", "children"),
        Input("fleet-group", "value"),
        Input("fleet-search", "value"),
        Input("fleet-location", "value"),
        Input("fleet-sort", "data"),
        Input("fleet-page", "value"),
        State(worklist.GRID, "columnDefs"),
    )(_draw)
    render_callback(app, service, "fleet-why")(why.explanation)

    @action_callback(
        app,
        service,
        Output("fleet-drawer", "title"),
        Output("fleet-drawer", "children"),
        Input("fleet-drawer", "opened"),
    )
    def fill_drawer(view: View, opened: bool) -> tuple[str, Any]:
        return f"Unit {view.unit}", _unit_details(view) if opened else None

    @action_callback(app, service, Input("fleet-timeline", "clickData"))
    def open_schedule(_view: View, click: dict[str, Any] | None) -> None:
        if click:
            change(tab="schedule", unit=click["points"][0]["customdata"])


def _filter(box: Any, name: str, label: str, **props: Any) -> Any:
    return box(id=f"fleet-{name}", placeholder=label, size="xs", w=140, **aria(label=label), **props)


def _unit_details(view: View) -> Component:
    names = dmc.TabsList(
        [dmc.TabsTab("Why these dates", value="why"), dmc.TabsTab("Record and correct", value="record")],
        mb="md",
    )
    pages = [
        dmc.TabsPanel(live("fleet-why"), value="why"),
        dmc.TabsPanel(panels.unit_panel(view), value="record"),
    ]
    details: Component = dmc.Tabs([names, *pages], value="why", keepMountedMode="display-none")
    return details


def _draw(
    view: View, group: str, search: str, location: str | None, sort: Any, page: int, drawn: list[Any]
) -> list[Any]:
    plan = view.service.plan(view.fleet_name, view.scenario, wait=PATIENCE_SECONDS)
    rows = view.service.worklist(view.fleet_name, view.scenario, view.since)
    chosen = Selection(group, search or "", location, *(sort or ())).apply(rows)
    pages = max(math.ceil(len(chosen) / PAGE_ROWS), 1)
    page = 1 if ctx.triggered_id in _FILTERS else min(page, pages)
    start = (page - 1) * PAGE_ROWS
    shown = chosen.iloc[start : start + PAGE_ROWS]
    counted = (
        f"{start + 1:,} to {start + len(shown):,} of {count(len(chosen), 'unit')}." if len(shown) else ""
    )
    if later := int(history(rows).sum()):
        counted += f" The {later:,} failed units of the history come last."
    return [
        [
            summary.sentence(rows),
            summary.caution(plan.outlook),
            notice(plan.age_rule) if plan.age_rule else None,
            refit_notice(view),
            summary.key_figures(rows),
        ],
        [{"value": name, "label": f"{name} {members(rows).sum():,}"} for name, members in GROUPS.items()],
        sorted({*rows["location"], location or ""} - {""}),
        # Columns that are sent again lose the widths that the user gave them.
        no_update if (definitions := worklist.definitions(view)) == drawn else definitions,
        worklist.cells(shown, plan.as_of, view.chosen_unit, plan.estimated_units),
        counted,
        not GROUPS["Changed"](rows).any(),
        pages,
        page,
        timeline.by_unit(with_dates(shown[~shown["history"]]), plan.as_of),
        timeline.by_week(with_dates(chosen), plan.as_of),
        [
            notes(note for note in (*plan.outlook.planner_notes, *plan.notes) if note != plan.age_rule),
            fold("For experts", notes(plan.outlook.expert_notes)),
        ],
    ]
