"""Correcting how an upload is read, and adding it to a fleet."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import needs_usage
from cbmdash.engine.signals.failure import suggest_threshold
from cbmdash.engine.wording import number
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.tables.decoding import CODE_PAGES
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.imports.drafts import Draft, free_fleet_name
from cbmdash.service.imports.uploads import Uploads
from cbmdash.service.workspace.readings.merging import Conflicts
from cbmdash.ui.components.parts import button, card, fold, row, stack, with_controls, working
from cbmdash.ui.framework.callbacks import action_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.signals import boxes, preview

STAGE = "signals-stage"
"""The store that names the upload being looked at: its `token` and `kind`."""

_ROLES = ("event", "entry", "count")
_SEVERAL = ("values", "conditions", "covariates")
_LISTS = (
    "unit",
    "time",
    *_ROLES,
    *_SEVERAL,
    "layout",
    "dates",
    "decimal",
    "encoding",
    "sheet",
    "split_lives",
)
_RAN_TO_FAILURE = "Each unit failed at its last reading"
_BOXES = ("threshold", "usage_per_day", "prefix")
_UNNAMED_UNITS = {"long": "The file's name", "lives": "Row numbers"}
_FORM = dict.fromkeys((*_LISTS, *_BOXES, "fleet"), "value") | {"ran_to_failure": "checked"}


def _id(name: str) -> str:
    return f"signals-{name.replace('_', '-')}"


def layout(view: View, uploads: Uploads, token: str) -> Component:
    """The preview, beside the form."""
    labels = preview.CHOICE_LABELS
    fleets = {fleet.name: fleet.name for fleet in view.service.fleets()}
    storing = card(
        "Add to a fleet",
        boxes.pairs(
            boxes.choice(_id("fleet"), "Fleet", fleets, placeholder="A new fleet"),
            boxes.text("signals-name", "New fleet's name", free_fleet_name(view.service, uploads.get(token))),
            boxes.text(_id("threshold"), "Failure threshold"),
            boxes.text(_id("usage_per_day"), "Usage per day"),
        ),
        html.Div(id="signals-hints", className="quiet"),
        dmc.Checkbox(id=_id("ran_to_failure"), label=_RAN_TO_FAILURE, checked=False, size="xs"),
        row(button("Add the readings", {"signals-store": "ask"}, primary=True), cancel_button()),
    )
    reading = card(
        "How it is read",
        boxes.pairs(boxes.choice(_id("unit"), "Unit column"), boxes.choice(_id("time"), "Time column")),
        boxes.pairs(
            boxes.choice(_id("layout"), "Layout", labels["layout"]),
            boxes.choice(_id("event"), "Failure column"),
        ),
        html.Div(
            stack(
                boxes.choices(_id("values"), "Signal columns"),
                boxes.choices(_id("conditions"), "Conditions, such as speed or load"),
            ),
            id="signals-for-readings",
        ),
        html.Div(
            boxes.pairs(
                boxes.choice(_id("entry"), "Entry age"),
                boxes.choice(_id("count"), "Count of parts"),
            ),
            id="signals-for-lives",
            hidden=True,
        ),
        boxes.choices(_id("covariates"), "Covariates, such as the maker"),
        fold(
            "More",
            boxes.pairs(
                boxes.choice(_id("dates"), "Dates", labels["dates"]),
                boxes.choice(_id("decimal"), "Decimal mark", labels["decimal"]),
                boxes.choice(_id("encoding"), "Encoding", {page: page for page in ("utf-8", *CODE_PAGES)}),
                boxes.choice(_id("sheet"), "Sheet"),
                boxes.choice(_id("split_lives"), "At a reset or repair", labels["split_lives"]),
                boxes.text(_id("prefix"), "Put before each unit id"),
            ),
        ),
    )
    main = [
        html.Div(id="signals-conflicts"),
        html.Div(working("Reading the upload"), id="signals-preview", className="stack"),
        dcc.Store("signals-token", data=token),
    ]
    return with_controls(main, [storing, reading])


def cancel_button() -> Component:
    """Leaves an upload without storing it."""
    return button("Cancel", {"signals-cancel": 0})


def register(app: Dash, service: FleetService, uploads: Uploads) -> None:
    """Redraw the preview as the form changes, and store the upload."""

    def draft_of(token: str, values: tuple[Any, ...]) -> Draft:
        said = dict(zip(_FORM, values, strict=True))
        texts = {name: said[name] or "" for name in _BOXES}
        return Draft(
            service, uploads.get(token), _options(said), said["fleet"], said["ran_to_failure"], **texts
        )

    @app.callback(
        Output("signals-preview", "children"),
        Output("signals-hints", "children"),
        Input("signals-token", "data"),
        *(Input(_id(name), prop) for name, prop in _FORM.items()),
    )
    def show(token: str, *values: Any) -> tuple[Any, Any]:
        # A choice about conflicts holds only for the reading that it was offered on.
        set_props("signals-conflicts", {"children": None})
        try:
            draft = draft_of(token, values)
            _list_choices(draft)
            _show_guesses(draft)
            return preview.shown(draft), _hints(draft)
        except InputError as fault:
            return preview.refused(fault), None

    @action_callback(app, service, Input({"signals-offer": ALL, "choice": ALL, "place": ALL}, "n_clicks"))
    def take_offer(_view: View, _clicks: list[int]) -> None:
        name, choice = ctx.triggered_id["signals-offer"], ctx.triggered_id["choice"]
        set_props(_id(name), {"value": [choice] if name in _SEVERAL else choice})

    @action_callback(
        app,
        service,
        Input({"signals-store": ALL}, "n_clicks"),
        State("signals-token", "data"),
        State("signals-name", "value"),
        *(State(_id(name), prop) for name, prop in _FORM.items()),
    )
    def store(_view: View, _clicks: list[int], token: str, name: str, *values: Any) -> None:
        draft = draft_of(token, values)
        try:
            name, receipt = draft.store(name or "", ctx.triggered_id["signals-store"])
        except Conflicts as found:
            set_props("signals-conflicts", {"children": preview.conflicts(found)})
            toast("Some values differ from stored ones. Choose which to keep, above the preview.", "warning")
            return
        toast(" ".join([receipt.summary, *receipt.notes]), "warning" if receipt.notes else "good")
        set_props(STAGE, {"data": None})
        change(fleet=name)


def _options(said: Mapping[str, Any]) -> ReadOptions:
    given: dict[str, Any] = {name: said[name] or None for name in _LISTS}
    split = None if given["split_lives"] is None else given["split_lives"] == "yes"
    given.update({name: tuple(said[name] or ()) for name in _SEVERAL}, split_lives=split)
    # The boxes of the other kind of table are hidden, so what was left in them must not count.
    if given["layout"] == "lives":
        given.update(values=(), conditions=())
    elif given["layout"]:
        given.update(entry=None, count=None)
    return ReadOptions(**given)


def _list_choices(draft: Draft) -> None:
    outline = draft.upload.outline(draft.options.sheet, draft.options.encoding)
    for name in ("time", "values", "covariates"):
        set_props(_id(name), {"data": list(outline.columns)})
    for name in (*_ROLES, "conditions"):
        listed = {NONE: "None"} | {column: column for column in outline.columns}
        set_props(_id(name), {"data": boxes.entries(listed)})
    if draft.options.layout:
        _show_boxes_for(draft.options.layout)
    units = dict.fromkeys(filter(None, (*outline.columns, draft.options.unit)))
    set_props(_id("unit"), {"data": list(units)})
    set_props(_id("sheet"), {"data": list(outline.sheets), "disabled": len(outline.sheets) < 2})
    set_props("signals-name", {"disabled": bool(draft.stored_fleet)})


def _show_boxes_for(layout: str) -> None:
    is_lives = layout == "lives"
    set_props("signals-for-readings", {"hidden": is_lives})
    set_props("signals-for-lives", {"hidden": not is_lives})
    set_props(_id("threshold"), {"disabled": is_lives})
    set_props({"signals-store": "ask"}, {"children": f"Add the {'lives' if is_lives else 'readings'}"})
    failed = "Parts without a mark have failed" if is_lives else _RAN_TO_FAILURE
    set_props(_id("ran_to_failure"), {"label": failed})


def _show_guesses(draft: Draft) -> None:
    """An empty list shows what the reader chose."""
    reading = draft.reading
    fleet = reading.fleet
    _show_boxes_for(reading.layout)
    guesses = {
        "unit": reading.unit_column or _UNNAMED_UNITS.get(reading.layout, "The headers"),
        "time": reading.time_column or "From the layout",
        "values": "" if draft.options.values else ", ".join(reading.value_columns) or "From the layout",
        "layout": preview.CHOICE_LABELS["layout"][reading.layout],
    }
    for name in (*_ROLES, "conditions", "covariates"):
        found = ", ".join(reading.roles.get(name, ())) or "None"
        guesses[name] = "" if name in _SEVERAL and getattr(draft.options, name) else found
    stored = draft.service.scenario(draft.stored_fleet) if draft.stored_fleet else None
    kept = (stored.prognosis.threshold, stored.planning.usage_per_day) if stored else (None, None)
    for name, value in zip(("threshold", "usage_per_day"), kept, strict=True):
        guesses[name] = "" if value is None else f"{number(value, 6)}, as stored"
    if not (guesses["threshold"] or draft.needs_threshold):
        guesses["threshold"] = "Optional" if fleet.channels else "Not needed"
    if not needs_usage(fleet):
        guesses["usage_per_day"] = "Not needed" if fleet.calendar else "From the file"
    for name, guess in guesses.items():
        set_props(_id(name), {"placeholder": guess})
    set_props(_id("usage_per_day"), {"disabled": not needs_usage(fleet)})


def _hints(draft: Draft) -> Component:
    """These stay once a box is filled, or the button would move away under a click."""
    fleet, hints = draft.reading.fleet, []
    is_open = not (draft.stored_fleet or draft.ran_to_failure) and draft.needs_threshold
    if is_open and (suggested := suggest_threshold(fleet)) is not None:
        offer = {"signals-offer": "threshold", "choice": f"{suggested:.12g}", "place": 0}
        use = html.Button(f"Use {number(suggested, 6)}", id=offer, className="link")
        hints.append(html.P([use, ", which the most worn units reached, or type the maker's limit."]))
    if needs_usage(fleet):
        runs = f"how much a unit runs in a day, in {fleet.time_unit or 'the time column’s unit'}"
        hints.append(html.P(f"Dates need the usage: {runs}."))
    return stack(*hints)
