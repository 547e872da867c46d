"""The unit that the open panel is about."""

from dash import dcc
from dash.development.base_component import Component

from cbmdash.ui.framework.view import View

SUBJECT = "unit-subject"
"""Writes go to the unit that the panel was opened for, even if the view has moved to another since."""


def subject_store(view: View) -> Component:
    """The `SUBJECT` store for the view's unit."""
    return dcc.Store(SUBJECT, data={"fleet": view.fleet_name, "unit": view.unit, "dated": view.fleet.dated})
