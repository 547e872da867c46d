"""An editable table for a setting that holds rows, such as depots or failure modes."""

from typing import Any

from dash import MATCH, Dash, Input, Output, State, ctx, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting, Settings
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import button, row
from cbmdash.ui.components.setting_text import accepted, scale_of, shown, typed, unit_of
from cbmdash.ui.components.tables import grid
from cbmdash.ui.framework.callbacks import action_callback
from cbmdash.ui.framework.view import View, change


def holds_rows(entry: Setting) -> bool:
    """Whether the setting is a tuple of groups."""
    return entry.kind is tuple and isinstance(_example(entry), Settings)


def row_table(view: View, entry: Setting) -> Component:
    """The table, with buttons that add and remove rows."""
    definitions = [_definition(view, column) for column in _example(entry).describe().values()]
    options = {
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        "rowSelection": {"mode": "singleRow"},
        "selectionColumnDef": {"width": 40, "headerName": "Tick", "headerClass": "unseen-header"},
    }
    rows = [each.model_dump(mode="json") for each in entry.value]
    return html.Div(
        [
            grid(_id("rows", entry.key), definitions, rowData=rows, dashGridOptions=options),
            html.Div(id=_id("rows-error", entry.key), className="error", role="alert"),
            row(
                button("Add a row", _id("rows-add", entry.key)),
                button("Remove the ticked row", _id("rows-remove", entry.key)),
            ),
        ],
        className="table",
    )


def register(app: Dash, service: FleetService) -> None:
    """Turn each edit into a what-if, or say under the table why not."""
    table = _id("rows", MATCH)

    @action_callback(
        app,
        service,
        Output(table, "rowData"),
        Output(_id("rows-error", MATCH), "children"),
        Input(table, "cellValueChanged"),
        Input(_id("rows-add", MATCH), "n_clicks"),
        Input(_id("rows-remove", MATCH), "n_clicks"),
        State(table, "rowData"),
        State(table, "selectedRows"),
    )
    def edit(view: View, _cell: Any, _add: Any, _remove: Any, rows: list[Any], ticked: Any) -> Any:
        entry, action = view.settings[ctx.triggered_id["key"]], ctx.triggered_id["control"]
        if action == "rows-add":
            rows = [*rows, _next_row(entry, rows)]
        elif action == "rows-remove":
            if not ticked or ticked[0] not in rows:
                return no_update, "Tick the row to remove first."
            rows.remove(ticked[0])
        redrawn = no_update if action == "rows" else rows
        try:
            parsed = [_parsed(entry, each, number) for number, each in enumerate(rows, start=1)]
            value = accepted(view, entry.key, parsed)
        except InputError as error:
            return redrawn, f"{error} The last valid table is still in use."
        change(what_ifs={entry.key: value})
        return redrawn, None


def _id(kind: str, key: Any) -> dict[str, Any]:
    return {"control": kind, "key": key}


def _example(entry: Setting) -> Any:
    return next(iter(entry.value or entry.default or ()), None)


def _definition(view: View, column: Setting) -> dict[str, Any]:
    unit = unit_of(view, column)
    definition: dict[str, Any] = {
        "field": column.key,
        "headerName": f"{column.label} ({unit})" if unit else column.label,
        "headerTooltip": column.help,
        "editable": True,
        "sortable": False,
    }
    if column.kind is bool:
        return definition | {"cellDataType": "boolean"}
    if column.choices:
        values = [shown(choice) for choice in column.choices]
        return definition | {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": values}}
    if column.kind in (int, float):
        # A stored number is scaled to be shown; what the user typed stays text until the server reads it.
        getter = f"cellText(params.data[params.colDef.field], {scale_of(column)})"
        return definition | {"type": "rightAligned", "valueGetter": {"function": getter}}
    return definition | {"flex": 1.5, "minWidth": 130}


def _parsed(entry: Setting, cells: dict[str, Any], number: int) -> dict[str, Any]:
    columns = _example(entry).describe()
    try:
        return {
            key: typed(column, "" if cells[key] is None else cells[key]) for key, column in columns.items()
        }
    except InputError as error:
        raise InputError(f"Row {number}: {error}", entry.key) from None


def _next_row(entry: Setting, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """A copy of the last row, under a name of its own."""
    example = _example(entry)
    added = dict(rows[-1] if rows else example.model_dump(mode="json"))
    name = next(
        (key for key, each in example.describe().items() if each.kind is str and not each.choices), ""
    )
    while name and any(each[name] == added[name] for each in rows):
        added[name] = f"{added[name]} copy"
    return added
