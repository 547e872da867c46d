"""Runs the visible study on the job runner and shows its progress, then its result.

The browser keeps only a run's id. That id is the cache key, so a reload asks for the same run and finds it.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.study import StudyResult
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.studies import study_key, submit_study
from cbmdash.ui.components.parts import (
    aria,
    button,
    card,
    empty,
    headline,
    notes,
    notice,
    row,
    with_controls,
    working,
)
from cbmdash.ui.components.states import explain_fault
from cbmdash.ui.framework.study_view import RUN, StudyView
from cbmdash.ui.framework.view import VIEW, View
from cbmdash.ui.pages.studies import downloads

_QUICK_SECONDS = 0.25
_AT_REST: dict[str, Any] = {
    "status": None,
    "status_class": "stack",
    "results": no_update,
    "results_class": "stack",
}
Run = dict[str, Any]


def layout(study: StudyView, view: View) -> Component:
    """The study's place for results, beside its controls."""
    source = dmc.SegmentedControl(
        id="study-source",
        data=[{"value": "reference", "label": "Simulated"}, {"value": "fleet", "label": "This fleet"}],
        value="fleet" if study.fleet == "always" else "reference",
        size="xs",
        fullWidth=True,
        persistence=study.name if study.fleet == "optional" else None,
        persistence_type="session",
        **aria(label="Run the study on"),
    )
    main = [
        html.P(study.question, className="quiet"),
        html.Div(id="study-status", className="stack live-state waiting"),
        html.Div(id="study-results", className="stack"),
        study.below(view) if study.below else None,
    ]
    side = [html.Div(card("Run it on", source), hidden=study.fleet != "optional"), study.controls(view)]
    ticker = dcc.Interval("study-tick", interval=300, max_intervals=0)
    return html.Div(
        [with_controls(main, side), ticker, dcc.Store(RUN), dcc.Store("study-name", data=study.name)]
    )


def register(app: Dash, service: FleetService, studies: Mapping[str, StudyView]) -> None:
    """Follow the run of whichever study is on the page."""

    @app.callback(
        output={
            "status": Output("study-status", "children"),
            "status_class": Output("study-status", "className"),
            "results": Output("study-results", "children"),
            "results_class": Output("study-results", "className"),
            "run": Output(RUN, "data"),
            "last_tick": Output("study-tick", "max_intervals"),
        },
        inputs=[
            Input(VIEW, "data"),
            Input("study-source", "value"),
            Input("study-tick", "n_intervals"),
            Input("study-cancel", "n_clicks", allow_optional=True),
            Input("study-again", "n_clicks", allow_optional=True),
            State("study-name", "data"),
            State(RUN, "data"),
        ],
    )
    def follow(
        selection: dict[str, Any], source: str, ticks: int, cancel: int, again: int, name: str, run: Run
    ) -> dict[str, Any]:
        view, study = View.read(service, selection), studies[name]
        view = replace(view, changes={**view.changes, **study.always})
        shown = dict(_AT_REST)
        try:
            fleet = view.fleet if source == "fleet" else None
            # Each answer draws the buttons afresh, so a count is a click that is still to be answered. The
            # trigger would not do: Dash drops a call that a later one overtakes.
            run = _current_run(view, name, fleet, None if again else run)
            if cancel:
                service.jobs.cancel(run["job"], _watcher(view, name))
                run["cancelled"] = True
            shown |= _show(view, study, fleet, run)
        except Exception as fault:
            shown, run = shown | {"status": explain_fault(fault), "results": None}, {}
        # One tick is allowed after each answer, so that polls never pile up on a busy server.
        return shown | {"run": run or None, "last_tick": (ticks or 0) + bool(run.get("running"))}


def _watcher(view: View, name: str) -> str:
    return f"{view.browser}:{name}"


def _current_run(view: View, name: str, fleet: Fleet | None, run: Run | None) -> Run:
    """The run for the present settings. New readings alone start none: they might never stop coming."""
    asked = [study_key(name, view.scenario), fleet is not None and view.fleet_name]
    if run and run["asked"] == asked and view.service.jobs.status(run["job"]).state != "unknown":
        return run
    job = submit_study(view.service.jobs, name, view.scenario, fleet, _watcher(view, name))
    with suppress(TimeoutError, InputError):
        view.service.jobs.wait(job, _QUICK_SECONDS)
    return {"study": name, "asked": asked, "job": job}


def _show(view: View, study: StudyView, fleet: Fleet | None, run: Run) -> dict[str, Any]:
    """What the page should hold for `run`, in which it notes what has been sent."""
    status = view.service.jobs.status(run["job"])
    again = button("Run again", "study-again", primary=True)
    run["running"] = status.state == "running" and not run.get("cancelled")
    if run["running"]:
        cancel = button("Cancel", "study-cancel")
        progress = working(f"Running: {study.label}", status.progress, status.share or None, cancel)
        return {"status": progress, "results_class": "stack superseded"}
    if run.get("cancelled") or status.state == "cancelled":
        return {
            "status": empty("The run was cancelled", "Change a setting, or run it again.", again),
            "results": None,
        }
    if status.state != "done":
        return {"status": empty("The study could not finish", status.message, again), "results": None}
    shown: dict[str, Any] = {}
    if run["job"] != study_key(study.name, view.scenario, fleet):
        shown["status"] = notice(row("The fleet's readings have changed since this run.", again), "warning")
    if not run.get("drawn"):
        shown["results"] = _results(view, study, view.service.jobs.result(run["job"]))
        run["drawn"] = True
    return shown


def _results(view: View, study: StudyView, result: StudyResult) -> list[Any]:
    remarks = [card("Good to know", notes(result.notes))] if result.notes else []
    answer, *detail = re.split(r"(?<=\.) (?=[A-Z])", result.headline, maxsplit=1)
    return [
        headline(answer, "".join(detail)),
        *study.results(result, view),
        *remarks,
        downloads.layout(result),
    ]
