"""The boxes that correct the reader. One that is left empty shows what the reader chose."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component

from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.reading import Reading
from cbmdash.files.tables.decoding import CODE_PAGES
from cbmdash.service.imports.drafts import Draft
from cbmdash.ui.components.parts import card, fold, stack
from cbmdash.ui.pages.signals import boxes

CHOICE_LABELS = {
    "layout": {
        "long": "A row a reading",
        "wide": "A column a unit",
        "inverted": "Times to reach each level",
        "lives": "A row a life",
    },
    "dates": {
        "day-first": "Day first",
        "month-first": "Month first",
        "year-first": "Year first",
        "serial": "Serial numbers are dates",
        "none": "Numbers are not dates",
    },
    "decimal": {"point": "Point, as in 1,234.5", "comma": "Comma, as in 1.234,5"},
    "split_lives": {"yes": "Start a new life there", "no": "Keep one life"},
}
_HOLDS = {
    "events": "A log of several kinds of event",
    "failures": "Failures, one a row",
    "replacements": "Replacements, one a row",
    "assets": "A list of assets",
}
_FOUND_TO_HOLD = {"log": "Events or assets", "archive": "An export of cbmdash", "lives": "A life table"}
_UNNAMED_UNITS = {"long": "The file's name", "lives": "Row numbers"}

_ONE_COLUMN = ("event", "entry", "count", "asset", "component", "meter", "installed", "tag")
_MAY_BE_NONE = (*_ONE_COLUMN, "conditions", "limits")
SEVERAL = ("values", "conditions", "covariates", "limits", "where")
"""The options that take a list."""
OPTIONS = ("unit", "time", *_ONE_COLUMN, *SEVERAL, *CHOICE_LABELS, "encoding", "sheet")
"""The fields of `ReadOptions` that have a box."""


def box_id(name: str) -> str:
    """The id of the upload's box for an option or a setting."""
    return f"signals-{name.replace('_', '-')}"


def layout(role: str = "") -> Component:
    """The usual corrections, with the rarer ones folded."""

    def choice(name: str, label: str) -> Component:
        return boxes.choice(box_id(name), label, CHOICE_LABELS.get(name))

    for_readings = stack(
        boxes.choices(box_id("values"), "Signal columns"),
        boxes.choices(box_id("conditions"), "Conditions, such as speed or load"),
    )
    for_lives = boxes.pairs(choice("entry", "Entry age"), choice("count", "Count of parts"))
    for_tables = stack(
        boxes.pairs(choice("layout", "Layout"), choice("event", "Failure column")),
        html.Div(for_readings, id="signals-for-readings"),
        html.Div(for_lives, id="signals-for-lives", hidden=True),
        boxes.choices(box_id("covariates"), "Covariates, such as the maker"),
    )
    depot = fold(
        "Assets, meters and limits",
        boxes.pairs(
            choice("asset", "Asset (vehicle)"),
            choice("component", "Kind of part"),
            choice("meter", "Meter"),
            choice("installed", "Install date"),
        ),
        boxes.choices(box_id("limits"), "Columns with each unit's own limit"),
        choice("tag", "Tag, which names each row's signal"),
    )
    kept_rows = dmc.TagsInput(
        id=box_id("where"),
        label="Keep only the rows where",
        placeholder="Such as Site=North, then Enter",
        value=[],
        splitChars=[],
        size="xs",
    )
    more = fold(
        "More",
        kept_rows,
        boxes.pairs(
            choice("dates", "Dates"),
            choice("decimal", "Decimal mark"),
            boxes.choice(box_id("encoding"), "Encoding", {page: page for page in ("utf-8", *CODE_PAGES)}),
            choice("sheet", "Sheet"),
            choice("split_lives", "At a reset or repair"),
            boxes.text(box_id("prefix"), "Put before each unit id"),
        ),
    )
    shown = card(
        "How it is read",
        boxes.choice(box_id("role"), "This file holds", _HOLDS, value=role or None),
        boxes.pairs(choice("unit", "Unit column"), choice("time", "Time column")),
        html.Div(for_tables, id="signals-for-tables"),
        depot,
        more,
    )
    return html.Div(shown, id="signals-reading-form")


def read_options(said: Mapping[str, Any]) -> ReadOptions:
    """The options in the boxes, given by name."""
    given: dict[str, Any] = {name: said[name] or None for name in OPTIONS}
    split = None if given["split_lives"] is None else given["split_lives"] == "yes"
    given.update({name: tuple(said[name] or ()) for name in SEVERAL}, split_lives=split)
    # The boxes of another kind of table are hidden, so what was left in them must not count.
    if said["role"]:
        given.update(layout=None, event=None, values=(), conditions=(), covariates=(), entry=None, count=None)
    elif given["layout"] == "lives":
        given.update(values=(), conditions=())
    elif given["layout"]:
        given.update(entry=None, count=None)
    return ReadOptions(**given)


def list_choices(draft: Draft) -> None:
    """Fill the lists with the file's columns, which are known even if it cannot be read yet."""
    outline = draft.upload.outline(draft.options.sheet, draft.options.encoding)
    _list_columns(outline.columns, draft.options.unit)
    set_props(box_id("sheet"), {"data": list(outline.sheets), "disabled": len(outline.sheets) < 2})
    set_props("signals-for-tables", {"hidden": bool(draft.role)})
    if draft.options.layout:
        _show_boxes_for(draft.options.layout)


def show_guesses(draft: Draft) -> None:
    """Show the boxes that suit the file, each with the reader's choice as its placeholder."""
    _show_boxes_for(draft.reading.layout)
    # Of several files, the first may be a log, and the readings come in another.
    listed = draft.upload.outline(draft.options.sheet, draft.options.encoding).columns
    _list_columns(tuple(dict.fromkeys((*draft.reading.columns, *listed))), draft.options.unit)
    for name, guess in guesses(draft.reading).items():
        is_filled = name in SEVERAL and getattr(draft.options, name)
        set_props(box_id(name), {"placeholder": "" if is_filled else guess})


def guesses(reading: Reading) -> dict[str, str]:
    """What the reader took for each box. It does not tell the columns of a log."""
    is_log = reading.layout == "log"
    found = {
        name: ", ".join(reading.roles.get(name, ())) or ("Automatic" if is_log else "None")
        for name in (*_MAY_BE_NONE, "covariates")
    }
    if any(note.option == "tag" for note in reading.notes) and "tag" not in reading.roles:
        found["tag"] = "Found in the file"
    unnamed = "Automatic" if is_log else _UNNAMED_UNITS.get(reading.layout, "The headers")
    return found | {
        "role": _FOUND_TO_HOLD.get(reading.layout, "Readings"),
        "unit": reading.unit_column or unnamed,
        "time": reading.time_column or ("Automatic" if is_log else "From the layout"),
        "values": ", ".join(reading.value_columns) or ("None" if is_log else "From the layout"),
        "layout": CHOICE_LABELS["layout"].get(reading.layout, "Automatic"),
    }


def _list_columns(columns: tuple[str, ...], unit: str | None) -> None:
    for name in ("time", "values", "covariates"):
        set_props(box_id(name), {"data": list(columns)})
    for name in _MAY_BE_NONE:
        set_props(box_id(name), {"data": boxes.entries({NONE: "None"} | {each: each for each in columns})})
    set_props(box_id("unit"), {"data": list(dict.fromkeys(filter(None, (*columns, unit))))})


def _show_boxes_for(layout: str) -> None:
    set_props("signals-reading-form", {"hidden": layout == "archive"})
    set_props("signals-for-readings", {"hidden": layout == "lives"})
    set_props("signals-for-lives", {"hidden": layout != "lives"})
