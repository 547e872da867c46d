"""The two panels that the shell mounts: one for the workspace, one for a unit."""

from dataclasses import replace
from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, State, html
from dash.development.base_component import Component

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import button, card, empty, row, stack
from cbmdash.ui.framework.callbacks import action_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage import decisions, fleets, imports, readings, scenarios
from cbmdash.ui.pages.manage.boxes import text_box
from cbmdash.ui.pages.manage.dialog import Dialog
from cbmdash.ui.pages.manage.lists import keep_current, steady
from cbmdash.ui.pages.manage.subject import SUBJECT, subject_store

_MANAGER, _UNIT = Dialog("manage"), Dialog("unit")
_PAGES = {"fleets": fleets, "scenarios": scenarios, "imports": imports}


def fleet_manager(view: View) -> Component:
    """Fleets, scenarios and imports. It opens on the scenarios when there are what-ifs to save."""
    names = dmc.TabsList([dmc.TabsTab(name.capitalize(), value=name) for name in _PAGES], mb="md")
    pages = [dmc.TabsPanel(steady(f"manage-{name}"), value=name) for name in _PAGES]
    first = "scenarios" if view.changes else "fleets"
    tabs = dmc.Tabs([names, *pages], value=first, keepMountedMode="display-none")
    return html.Div([tabs, _MANAGER.layout()], className="manage")


def unit_panel(view: View) -> Component:
    """The decisions, location, note and readings of the view's unit."""
    life = next((life for life in reversed(view.fleet.lives) if life.unit == view.unit), None)
    if life is None:
        return empty("No unit is chosen", "Choose one in the worklist.")
    facts = [
        text_box("unit-location", label="Location", value=life.location, size="xs"),
        dmc.Textarea(
            id="unit-note", label="Note on the unit", value=life.note, size="xs", autosize=True, debounce=True
        ),
    ]
    cards = stack(
        card("Record what happened", *decisions.form(view), steady("unit-decisions")),
        card("Location and note", html.Div(facts, className="boxes"), row(button("Save", "unit-save"))),
        card("Correct a reading", readings.form(view), steady("unit-readings")),
    )
    return html.Div([subject_store(view), cards, _UNIT.layout()], className="manage")


def register(app: Dash, service: FleetService) -> None:
    """The callbacks of both panels."""
    _MANAGER.register(app, service, fleets.ACTIONS | scenarios.ACTIONS | imports.ACTIONS)
    for name, page in _PAGES.items():
        keep_current(app, service, f"manage-{name}", partial(page.draw, dialog=_MANAGER))

    _UNIT.register(app, service, decisions.ACTIONS | readings.ACTIONS)
    decisions.register(app, service)
    subject = State(SUBJECT, "data")
    finders = (Input("reading-near", "value"), Input("reading-channel", "value"))
    keep_current(app, service, "unit-decisions", _draw_decisions, subject)
    keep_current(app, service, "unit-readings", _draw_readings, *finders, subject)

    facts = (State("unit-location", "value"), State("unit-note", "value"))

    @action_callback(app, service, Input("unit-save", "n_clicks"), subject, *facts)
    def save_facts(_view: View, _clicks: int, about: dict[str, Any], location: str, note: str) -> None:
        service.workspace.edits.set_facts(about["fleet"], about["unit"], location, note)
        toast(f"The location and note of {about['unit']} were saved.")
        change()


def _draw_decisions(view: View, about: dict[str, Any]) -> Component:
    return decisions.draw(replace(view, fleet_name=about["fleet"]), _UNIT, about["unit"])


def _draw_readings(view: View, near: str, channel: str, about: dict[str, Any]) -> Component:
    return readings.draw(replace(view, fleet_name=about["fleet"]), _UNIT, about["unit"], near, int(channel))
