"""The unit that the open panel is about, and numbers typed into it."""

import math

from dash import dcc
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.ui.view import View

SUBJECT = "unit-subject"
"""Writes go to the unit that the panel was opened for, even if the view has moved to another since."""


def subject_store(view: View) -> Component:
    """The `SUBJECT` store for the view's unit."""
    return dcc.Store(
        SUBJECT, data={"fleet": view.fleet_name, "unit": view.unit, "calendar": view.fleet.calendar}
    )


def typed_number(text: str, what: str) -> float:
    """The finite number in a box."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} must be a number, such as 1250.5, not '{text}'.")
    return number
