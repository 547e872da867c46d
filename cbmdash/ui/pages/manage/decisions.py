"""Recording what was done about a unit, and taking it back."""

from datetime import date
from typing import Any, get_args

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.plans.worklist import describe
from cbmdash.service.workspace.decisions import Entry
from cbmdash.service.workspace.records import Decision, DecisionKind, open_spare
from cbmdash.ui.components.parts import aria, button, row
from cbmdash.ui.framework.callbacks import action_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.boxes import text_box, typed_number
from cbmdash.ui.pages.manage.dialog import Action, Dialog, Question
from cbmdash.ui.pages.manage.lists import entries, entry
from cbmdash.ui.pages.manage.subject import SUBJECT

_EFFECTS = {
    "ordered": "The plan will count on the spare arriving on the day expected.",
    "arrived": "The plan will count on the spare being on the shelf.",
    "replaced": "A new life starts, and the old one joins the history. If it failed, record that first.",
    "failed": "The unit has no life left, and the model learns from its failure.",
}


def form(view: View) -> list[Component]:
    """The boxes of a new decision, set to the likely next step."""
    decisions = view.service.decisions(view.fleet_name, view.unit)
    spare, today = open_spare(decisions), view.service.today_in(view.fleet_name).isoformat()
    kind = "ordered" if spare is None else "arrived" if spare.kind == "ordered" else "replaced"
    kinds = [{"value": each, "label": each.capitalize()} for each in get_args(DecisionKind)]
    day = {"valueFormat": "YYYY-MM-DD", "size": "xs", "highlightToday": True}
    due = {"label": "Spare expected", "placeholder": "From the lead time"}
    clock = {
        "label": f"Unit's clock ({view.time_unit})",
        "placeholder": "As at the last reading",
        "size": "xs",
    }
    boxes = [
        dmc.DateInput(id="decision-day", label="Date", value=today, maxDate=today, **day),
        html.Div(dmc.DateInput(id="decision-due", **due, **day), id="decision-due-box"),
        html.Div(text_box("decision-clock", **clock), id="decision-clock-box"),
        text_box("decision-person", label="Your name", size="xs", persistence=True),
    ]
    return [
        dmc.SegmentedControl(
            id="decision-kind", data=kinds, value=kind, size="xs", **aria(label="What happened")
        ),
        html.Div(boxes, className="boxes"),
        text_box("decision-note", label="Note", size="xs"),
        html.Div(id="decision-effect", className="quiet"),
        row(button("Record", "decision-record", primary=True)),
    ]


def draw(view: View, dialog: Dialog, unit: str) -> Component:
    """The unit's decisions, newest first."""
    lines = [_line(view, dialog, each) for each in reversed(view.service.decisions(view.fleet_name, unit))]
    return entries(lines, "Nothing is recorded for this unit yet.")


def _line(view: View, dialog: Dialog, decision: Decision) -> Component:
    text = describe(decision)
    if decision.id is None:
        # A log's first entry of a unit is a fitting, which replaced nothing that is on record.
        text = text.replace("Replaced", "Fitted", 1) if decision.kind == "replaced" else text
        return entry(text, f"From a log. {decision.note}".strip())
    undo = dialog.button("Undo", view, "undo-decision", decision.id, text, about=text)
    return entry(text, decision.note, undo)


def register(app: Dash, service: FleetService) -> None:
    """Show the boxes that suit the kind, and record."""

    @app.callback(
        Output("decision-effect", "children"),
        Output("decision-due-box", "hidden"),
        Output("decision-clock-box", "hidden"),
        Input("decision-kind", "value"),
        State(SUBJECT, "data"),
    )
    def suit(kind: str, subject: dict[str, Any]) -> tuple[str, bool, bool]:
        has_clock = kind in ("replaced", "failed") and not subject["dated"]
        return _EFFECTS[kind], kind != "ordered", not has_clock

    boxes = ("kind", "day", "due", "clock", "person", "note")

    @action_callback(
        app,
        service,
        *(Output(f"decision-{name}", "value") for name in ("note", "clock", "due")),
        Input("decision-record", "n_clicks"),
        State(SUBJECT, "data"),
        *(State(f"decision-{name}", "value") for name in boxes),
    )
    def record(_view: View, _clicks: int, subject: dict[str, Any], *typed: Any) -> tuple[str, str, None]:
        new = read_entry(*typed)
        service.record(subject["fleet"], subject["unit"], new)
        toast(f"Unit {subject['unit']}: recorded as {new.kind} on {new.day}.")
        change()
        return "", "", None


def read_entry(
    kind: DecisionKind, day: str | None, due: str | None, clock: str, person: str, note: str
) -> Entry:
    """The decision in the boxes; those hidden for this kind do not count."""
    if not day:
        raise InputError("Give the date on which it happened.", "day")
    at = typed_number(clock, "The time") if kind in ("replaced", "failed") and clock.strip() else None
    expected = date.fromisoformat(due[:10]) if due and kind == "ordered" else None
    return Entry(kind, date.fromisoformat(day[:10]), person, note, expected, at)


def _ask(_view: View, _id: int, text: str) -> Question:
    return Question("Undo this decision?", f"{text}. The plan will no longer count on it.", "Undo")


def _undo(view: View, decision_id: int, text: str, _typed: str) -> str:
    view.service.workspace.decisions.undo(view.fleet_name, decision_id)
    change()
    return f"Undone: {text}."


ACTIONS = {"undo-decision": Action(_ask, _undo)}
