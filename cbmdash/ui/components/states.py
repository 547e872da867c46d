"""What a panel shows when it cannot show its answer."""

import json
import logging
from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import html, remount
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import needs_usage
from cbmdash.service.fits import FitPending
from cbmdash.ui.components.parts import aria, button, empty, notice, row, working
from cbmdash.ui.framework.view import View

UNEXPECTED = "Something went wrong on our side. Try again; the server's log has the details."

_log = logging.getLogger(__name__)


def explain_fault(fault: Exception) -> Component:
    """Progress for a fit, the message for bad input, and an apology for anything else."""
    if isinstance(fault, FitPending):
        text = f"{fault.progress or 'Starting'}. This is done once, then remembered."
        return working("Learning from the history", text, fault.share or None)
    if not isinstance(fault, InputError):
        _log.error("A view could not be drawn", exc_info=fault)
        return empty("This view could not be drawn", UNEXPECTED, _RESET)
    if fault.field == "prognosis.threshold":
        return empty("Say what counts as failure", str(fault), go_button("Set the threshold", tab="signals"))
    return empty("This needs your attention", str(fault), _RESET)


def explain_in_panel(fault: Exception, view: View, panel: str) -> Component:
    """As `explain_fault`, but a missing usage per day is asked for on the spot."""
    about_usage = isinstance(fault, InputError) and fault.field == "planning.usage_per_day"
    if not (about_usage and needs_usage(view.fleet) and view.scenario.planning.usage_per_day is None):
        return explain_fault(fault)
    box = dmc.TextInput(
        id={"usage": "usage-box", "panel": panel},
        size="xs",
        w=140,
        value="",
        debounce=True,
        **aria(label="Usage per day"),
    )
    return empty(
        "How much does a unit run in a day?",
        f"This fleet's time is not calendar time, so dates need its usage per day, in {view.time_unit}.",
        row(box, button("Save for this fleet", {"usage": "usage-save", "panel": panel}, primary=True)),
    )


def mounted(layout: Callable[[View], Component], view: View) -> Component:
    """A fresh copy of a layout, with no state left over from the one that it replaces; or why not."""
    try:
        fresh: Component = remount(html.Div(layout(view)))
    except Exception as fault:
        return explain_fault(fault)
    return fresh


def refit_notice(view: View) -> Component | None:
    """A warning while the numbers on show come from a fit that is being replaced."""
    if not view.service.refitting(view.fleet_name, view.scenario):
        return None
    return notice("The model is learning from new history. These numbers may change shortly.", "warning")


def go_button(label: str, className: str = "action", **request: Any) -> Component:
    """A button that changes the view in the browser, as `change(**request)` does from the server."""
    attributes: dict[str, Any] = {"data-change": json.dumps(request)}
    return html.Button(label, className=className, **attributes)


_RESET = go_button("Reset my what-ifs", "action with-what-ifs", reset=True)
