"""Sortable tables that download as CSV."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import dash_ag_grid as dag
import pandas as pd
from dash import html
from dash.development.base_component import Component

from cbmdash.files.exports import json_rows
from cbmdash.ui.components.glossary import explain
from cbmdash.ui.components.setting_text import choice_label

_ROWS_WITHOUT_SCROLLING = 14
_CHARACTERS_A_LINE = 40


@dataclass(frozen=True)
class Column:
    """How one field of a table is shown."""

    field: str
    label: str
    kind: Literal["number", "percent", "text"] = "number"
    help: str = ""

    def definition(self, **extra: Any) -> dict[str, Any]:
        """This column as the grid takes it."""
        column: dict[str, Any] = {"field": self.field, "headerName": self.label}
        if explanation := self.help or explain(self.label):
            column["headerTooltip"] = explanation
        if self.kind != "text":
            column |= {
                "type": "rightAligned",
                "valueFormatter": {"function": f"{self.kind}Text(params.value)"},
            }
        return column | extra


def grid(id: Any, definitions: list[dict[str, Any]], height: int | None = None, **props: Any) -> Component:
    """A grid in the house style; with no `height` it grows with its rows."""
    options = {
        "theme": {"function": "houseTheme(themeQuartz)"},
        "domLayout": "normal" if height else "autoHeight",
        "suppressFieldDotNotation": True,
        "enableCellTextSelection": True,
        "ensureDomOrder": True,
        "suppressColumnVirtualisation": True,
        "tooltipShowDelay": 300,
        "animateRows": False,
        # Tab leaves the grid and the arrow keys move within it, so a long table is no keyboard trap.
        "tabToNextCell": {"function": "false"},
        "tabToNextHeader": {"function": "false"},
        **props.pop("dashGridOptions", {}),
    }
    defaults = {"flex": 1, "minWidth": 96, "wrapHeaderText": True, "autoHeaderHeight": True}
    made: Component = dag.AgGrid(
        id=id,
        columnDefs=definitions,
        defaultColDef=defaults | {"cellDataType": False, "suppressMovable": True},
        dashGridOptions=options,
        style={"height": height},
        **props,
    )
    return made


def table(frame: pd.DataFrame, name: str, columns: Sequence[Column] | None = None) -> Component:
    """`frame` as a table that downloads as `name`.csv. Without `columns`, all are shown."""
    target: dict[str, Any] = {"data-table": f"table-{name}", "data-file": f"{name}.csv"}
    download = html.Button("Download CSV", className="link", **target)
    return html.Div([frame_grid(frame, f"table-{name}", columns), download], className="table")


def frame_grid(frame: pd.DataFrame, id: str, columns: Sequence[Column] | None = None) -> Component:
    """`frame` as a sortable grid."""
    shown = columns or [_plain_column(frame, field) for field in frame.columns]
    definitions = [column.definition(**_room_for(frame, column)) for column in shown]
    height = 440 if len(frame) > _ROWS_WITHOUT_SCROLLING else None
    rows = json_rows(frame[list(dict.fromkeys(column.field for column in shown))])
    return grid(id, definitions, height, rowData=rows)


def _plain_column(frame: pd.DataFrame, field: str) -> Column:
    numeric = frame[field].dtype.kind in "iuf"
    return Column(field, choice_label(field), "number" if numeric else "text")


def _room_for(frame: pd.DataFrame, column: Column) -> dict[str, Any]:
    """Width for the longest text in a column; sentences wrap."""
    if column.kind != "text":
        return {"minWidth": max(96, 30 + 8 * max(map(len, column.label.split()), default=0))}
    longest = max((len(str(text)) for text in frame[column.field].head(200)), default=0)
    width = {"minWidth": max(96, 32 + 7 * min(longest, _CHARACTERS_A_LINE))}
    return width | ({"wrapText": True, "autoHeight": True, "flex": 3} if longest > _CHARACTERS_A_LINE else {})
