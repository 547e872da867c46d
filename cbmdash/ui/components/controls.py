"""Controls derived from settings. Each writes its own what-if, so a view needs no callback for them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, ClientsideFunction, Dash, Input, Output, State, html
from dash.development.base_component import Component
from pydantic_core import to_jsonable_python

from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components import row_table
from cbmdash.ui.components.glossary import explain
from cbmdash.ui.components.parts import aria, fold, stack, term
from cbmdash.ui.components.setting_text import accepted, choice_label, scale_of, shown, typed, unit_of
from cbmdash.ui.framework.callbacks import action_callback
from cbmdash.ui.framework.view import View, change


def form(view: View, *names: str, skip: Iterable[str] = ()) -> Component:
    """A field for each named setting and for all in each named section, with the expert ones folded."""
    left_out = {_entry(view, name).key for name in skip}
    entries = {entry.key: entry for name in names for entry in _entries(view, name)}
    wanted = [entry for key, entry in entries.items() if key not in left_out]
    common = [field(view, entry.key) for entry in wanted if not entry.expert]
    expert = [field(view, entry.key) for entry in wanted if entry.expert]
    folded = [fold("Expert settings", html.Div(expert, className="fields"))] if expert else []
    return stack(html.Div(common, className="fields"), *folded)


def field(view: View, name: str, choices: Sequence[Any] | Mapping[Any, str] = ()) -> Component:
    """The box, switch, list or table that suits the setting. `choices` turns a box into a list."""
    entry = _entry(view, name)
    if row_table.holds_rows(entry):
        return _control(view, entry, "rows", _label(entry), row_table.row_table(view, entry))
    if entry.kind is bool:
        switch = dmc.Switch(id=_id("switch", entry.key), checked=entry.value, **aria(label=entry.label))
        return _control(view, entry, "switch", _label(entry, switch))
    common = {"id": _id("box", entry.key), "size": "xs", **aria(label=entry.label)}
    choices = choices or entry.choices
    if choices:
        labels = choices if isinstance(choices, Mapping) else {each: choice_label(each) for each in choices}
        options = [{"value": shown(value), "label": label} for value, label in labels.items()]
        box = dmc.Select(data=options, value=shown(entry.value), allowDeselect=entry.optional, **common)
    else:
        unit = unit_of(view, entry)
        box = dmc.TextInput(
            value=shown(entry.value, scale_of(entry)),
            debounce=True,
            placeholder="Not set" if entry.optional else "",
            rightSection=html.Span(unit, className="unit") if unit else None,
            rightSectionWidth=16 + 7 * len(unit) if unit else None,
            rightSectionPointerEvents="none",
            autoComplete="off",
            **common,
        )
    return _control(view, entry, "box", _label(entry), box)


def slider(
    view: View,
    name: str,
    low: float,
    high: float,
    step: float,
    drag: bool = False,
    unset: float | None = None,
) -> Component:
    """A slider from `low` to `high`, in the setting's own terms. With `drag` it answers while it moves.

    While the setting is None, the slider shows `unset`: the value that is used in its place.
    """
    entry = _entry(view, name)
    scale = scale_of(entry)
    in_force = unset if entry.value is None else entry.value
    value = low if in_force is None else in_force
    start, end, size, at = (
        float(f"{each * scale:.12g}") for each in (min(low, value), max(high, value), step, value)
    )
    reading = html.Span("Not set" if in_force is None else f"{at:,.12g}", id=_id("reading", entry.key))
    readout = html.Span([reading, " ", unit_of(view, entry)], className="readout")
    bar = dmc.Slider(
        id=_id("slider", entry.key),
        min=start,
        max=end,
        step=size,
        value=at,
        size="sm",
        thumbSize=16,
        thumbLabel=entry.label,
        updatemode="drag" if drag else "mouseup",
    )
    return _control(view, entry, "slider", _label(entry, readout), bar)


def register(app: Dash, service: FleetService) -> None:
    """Wire every control, on any page, to the browser's what-ifs."""
    # A slider cannot leave its bounds, so it goes straight to the view, with no trip to the server.
    app.clientside_callback(
        ClientsideFunction("controls", "slide"),
        Output(_id("reading", MATCH), "children"),
        Input(_id("slider", MATCH), "value"),
        State(_id("slider", MATCH), "id"),
        prevent_initial_call=True,
    )
    for kind, prop in (("box", "value"), ("switch", "checked")):
        control = _id(kind, MATCH)
        action_callback(app, service, Output(control, "error"), Input(control, prop), State(control, "id"))(
            _accept
        )
    row_table.register(app, service)
    usage = {"usage": "usage-box", "panel": MATCH}
    entered = Input({"usage": "usage-save", "panel": MATCH}, "n_clicks"), Input(usage, "n_submit")
    action_callback(app, service, Output(usage, "error"), *entered, State(usage, "value"))(_save_usage)


def _save_usage(view: View, _clicks: int, _entries: int, text: str) -> str | None:
    """Store the answer to the question that a panel asks when dates need the usage per day."""
    entry = view.settings["planning.usage_per_day"]
    try:
        view.service.save_settings(view.fleet_name, {entry.key: typed(replace(entry, optional=False), text)})
    except InputError as error:
        return _at_the_box(error, entry)
    change(what_ifs={entry.key: typed(entry, text)})
    return None


def _at_the_box(error: InputError, entry: Setting) -> str:
    return str(error).replace(f" ({entry.key})", "")


def _accept(view: View, given: Any, control: dict[str, str]) -> str | None:
    """Make a what-if of what was typed, or say at the box why not."""
    entry = view.settings[control["key"]]
    try:
        value = accepted(view, entry.key, given)
    except InputError as error:
        message = _at_the_box(error, entry)
        kept = shown(entry.value, scale_of(entry))
        return f"{message} Still using {kept}." if kept else message
    if value != entry.value:
        change(what_ifs={entry.key: value})
    return None


def _id(kind: str, key: Any) -> dict[str, Any]:
    return {"control": kind, "key": key}


def _entry(view: View, name: str) -> Setting:
    return view.settings.get(name) or view.scenario.find(name)


def _entries(view: View, name: str) -> list[Setting]:
    return [entry for key, entry in view.settings.items() if key.startswith(f"{name}.")] or [
        _entry(view, name)
    ]


def _label(entry: Setting, *beside: Any) -> Component:
    mark = html.Span(term("assumed", explain("assumed")), className="assumed") if entry.assumed else None
    return html.Div([html.Span([term(entry.label, entry.help), mark]), *beside], className="control-label")


def _control(view: View, entry: Setting, kind: str, *children: Any) -> Component:
    """The frame of a control. Its data tells assets/controls.js how to keep it in step with the view."""
    facts: dict[str, Any] = {
        "data-setting": entry.key,
        "data-kind": kind,
        "data-scale": str(scale_of(entry)),
        "data-default": json.dumps(to_jsonable_python(entry.default)),
    }
    marks = {"what-if": entry.key in view.changes, "own": entry.value != entry.default}
    classes = " ".join(["control", kind, *(mark for mark, applies in marks.items() if applies)])
    return html.Div(list(children), className=classes, **facts)
