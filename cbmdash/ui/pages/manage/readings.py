"""Correcting a wrong reading, or leaving it out."""

import dash_mantine_components as dmc
import numpy as np
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.clock import typed_clock
from cbmdash.service.workspace.readings.edits import StoredReading
from cbmdash.ui.components.parts import row
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.boxes import typed_number
from cbmdash.ui.pages.manage.dialog import Action, Dialog, Question
from cbmdash.ui.pages.manage.lists import entries, entry

_SHOWN = 6


def form(view: View) -> Component:
    """The boxes that find a reading."""
    label = "Find by date" if view.fleet.dated else "Find by time"
    hint = "YYYY-MM-DD" if view.fleet.dated else "Empty shows the latest"
    channels = [{"value": str(at), "label": name} for at, name in enumerate(view.fleet.channels)]
    picker = {
        "data": channels,
        "value": "0",
        "allowDeselect": False,
        "display": "block" if channels[1:] else "none",
    }
    return row(
        dmc.TextInput(id="reading-near", label=label, placeholder=hint, value="", size="xs", debounce=300),
        dmc.Select(id="reading-channel", label="Signal", size="xs", **picker),
    )


def draw(view: View, dialog: Dialog, unit: str, near: str, channel: int) -> Component:
    """The unit's latest readings, or those nearest to the time typed."""
    readings = view.service.workspace.edits.readings(view.fleet_name, unit)
    if not readings:
        return entries([], "This unit has no readings.")
    if near.strip():
        try:
            clock = _clock(view, near.strip())
        except InputError as error:
            return entries([], str(error))
        nearest = sorted(readings, key=lambda reading: abs(reading.clock - clock))[:_SHOWN]
        readings = sorted(nearest, key=lambda reading: (reading.run, reading.clock), reverse=True)
    latest_run = max(reading.run for reading in readings)
    return entries([_line(view, dialog, unit, each, channel, latest_run) for each in readings[:_SHOWN]], "")


def _clock(view: View, text: str) -> float:
    if not view.fleet.dated:
        return typed_number(text, "The time")
    try:
        return typed_clock(view.service.workspace.fleets.get(view.fleet_name), text)
    except InputError:
        raise InputError("Write the date like 2026-03-14.") from None


def _is_held_back(view: View, unit: str, reading: StoredReading, channel: int) -> bool:
    derived = view.service.derivation(view.fleet_name).units.get(unit)
    return any(
        each.is_held_back and (each.run, each.clock) == (reading.run, reading.clock)
        for each in (derived.vetted.findings if derived else ())
        if each.channel == channel or each.kind == "time"
    )


def _line(
    view: View, dialog: Dialog, unit: str, reading: StoredReading, channel: int, last_run: int
) -> Component:
    left_out = bool(np.isnan(reading.values).all())
    value, imported = (_shown(values[channel]) for values in (reading.values, reading.imported))
    when = reading.time if view.fleet.dated else f"{reading.time} {view.fleet.time_unit}".strip()
    remarks = [
        "Left out" if left_out else f"Corrected from {imported or 'a gap'}" if value != imported else ""
    ]
    remarks.append("Held back: see Signals" if _is_held_back(view, unit, reading, channel) else "")
    remarks.append("An earlier life" if reading.run < last_run else "")
    place, about = (unit, reading.run, reading.clock, when), f"the reading at {when}"
    label = "Put back" if left_out else "Correct"
    buttons = [dialog.button(label, view, "correct", *place, channel, value or imported, about=about)]
    if not left_out:
        buttons.append(dialog.button("Leave out", view, "leave-out", *place, about=about))
    return entry(f"{value or imported or 'No value'} at {when}", ". ".join(filter(None, remarks)), *buttons)


def _shown(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.15g}"


def _ask_value(
    _view: View, unit: str, _run: int, _clock: float, when: str, _channel: int, now: str
) -> Question:
    consequence = "The unit's forecast will use this value. The value as imported stays on file."
    return Question(f"Reading of {unit} at {when}", consequence, "Use this value", "Value", now)


def _correct(
    view: View, unit: str, run: int, clock: float, when: str, channel: int, _now: str, text: str
) -> str:
    view.service.workspace.edits.correct(
        view.fleet_name, unit, run, clock, typed_number(text, "The value"), channel
    )
    change()
    return f"The reading of {unit} at {when} is now {text.strip()}."


def _ask_leave_out(_view: View, unit: str, _run: int, _clock: float, when: str) -> Question:
    consequence = "It stays on file, but no forecast or export uses it. You can put it back."
    return Question(f"Leave out the reading of {unit} at {when}?", consequence, "Leave out")


def _leave_out(view: View, unit: str, run: int, clock: float, when: str, _text: str) -> str:
    view.service.workspace.edits.leave_out(view.fleet_name, unit, run, clock)
    change()
    return f"The reading of {unit} at {when} is left out."


ACTIONS = {"correct": Action(_ask_value, _correct), "leave-out": Action(_ask_leave_out, _leave_out)}
