"""What a panel shows when it cannot show its answer."""

import json
import logging
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.service.fits import Fitting
from cbmdash.ui.parts import aria, button, empty, row, working

UNEXPECTED = "Something went wrong on our side. Try again; the server's log has the details."

_log = logging.getLogger(__name__)


def explain_fault(fault: Exception, panel: str = "page") -> Component:
    """Progress for a fit, the message for bad input, and an apology for anything else."""
    if isinstance(fault, Fitting):
        text = f"{fault.progress or 'Starting'}. This is done once, then remembered."
        return working("Learning from the history", text, fault.share or None)
    if not isinstance(fault, InputError):
        _log.error("A view could not be drawn", exc_info=fault)
        return empty("This view could not be drawn", UNEXPECTED, _RESET)
    if fault.field == "prognosis.threshold":
        return empty("Say what counts as failure", str(fault), go_button("Set the threshold", tab="signals"))
    if fault.field == "planning.usage_per_day":
        return _usage_question(panel)
    return empty("This needs your attention", str(fault), _RESET)


def _usage_question(panel: str) -> Component:
    box = dmc.TextInput(id={"usage-box": panel}, size="xs", w=140, value="", **aria(label="Usage per day"))
    return empty(
        "How much does a unit run in a day?",
        "This fleet's time is not calendar time, so dates need its usage per day, in the file's own time unit.",
        row(box, button("Save for this fleet", {"usage-save": panel}, primary=True)),
    )


def go_button(label: str, className: str = "action", **request: Any) -> Component:
    """A button that changes the view in the browser, as `change(**request)` does from the server."""
    attributes: dict[str, Any] = {"data-change": json.dumps(request)}
    return html.Button(label, className=className, **attributes)


_RESET = go_button("Reset my what-ifs", "action with-what-ifs", reset=True)
