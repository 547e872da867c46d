"""Each asset's meter and usage per day, open to correction."""

import math
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.data.moments import in_local_time, moment_of
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import estimate_in_use, usage_of
from cbmdash.engine.records.derivation import Derivation, DerivedUnit
from cbmdash.engine.wording import number
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import card
from cbmdash.ui.components.tables import Column, grid
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.manage.boxes import typed_number
from cbmdash.ui.pages.signals import boxes

_PANEL, _GRID, _FIND, _DRAWN = (f"signals-assets{part}" for part in ("", "-grid", "-find", "-drawn"))
_ROWS_WITHOUT_SCROLLING = 14
_Z_90 = 1.645
"""Standard deviations on each side of a 90% interval."""
_HELP = (
    "Usage turns remaining life into dates. Type your own figure if you know better, or 0 for an asset "
    "that is parked. Clear it to go back to the records."
)


def layout(view: View) -> Component | None:
    """For a fleet whose records tell of its assets' usage."""
    fleet = view.fleet
    if fleet.calendar or not any(x.metering or x.asset or x.usage_per_day is not None for x in fleet.lives):
        return None
    measure = f" ({fleet.time_unit})" if fleet.time_unit else ""
    unmetered = {"hide": not any(life.metering for life in fleet.lives)}
    names = {life.asset or life.unit for life in fleet.lives}
    name_width = min(max(32 + 7 * max(map(len, names)), 100), 240)
    wrapping = {"wrapText": True, "autoHeight": True}
    own = {
        "editable": True,
        "cellClass": "own-figure",
        "valueFormatter": {"function": "params.value || 'Set'"},
        "sortable": False,
    }
    definitions = [
        Column("asset", "Asset", "text").definition(flex=1.4, minWidth=name_width, **wrapping),
        Column("meter", f"Last meter{measure}").definition(**unmetered),
        Column("read", "Read on", "text").definition(minWidth=104, **unmetered),
        Column("usage", f"Usage per day{measure}").definition(),
        Column("range", "90% range", "text", "Of the average usage.").definition(sortable=False, **unmetered),
        Column("source", "Comes from", "text").definition(flex=1.4, minWidth=130, **wrapping),
        Column("own", "Your figure", "text").definition(**own),
    ]
    is_long = len(names) > _ROWS_WITHOUT_SCROLLING
    options = {"singleClickEdit": True, "stopEditingWhenCellsLoseFocus": True}
    table = grid(
        _GRID, definitions, 440 if is_long else None, getRowId="params.data.asset", dashGridOptions=options
    )
    find = boxes.text(_FIND, "", placeholder="Find an asset", debounce=250, **{"aria-label": "Find an asset"})
    parts = (live(_PANEL, table), dcc.Store(_DRAWN))
    return card("How much each asset runs", *parts, help=_HELP, actions=html.Div(find, hidden=not is_long))


def asset_rows(derivation: Derivation, setting: float | None) -> list[dict[str, Any]]:
    """A row for each asset that carries a part. `setting` is the usage that is set for the whole fleet."""
    carried: dict[str, list[DerivedUnit]] = {}
    for unit in derivation.units.values():
        if unit.lives and unit.lives[-1].ending != "replaced":
            carried.setdefault(unit.records.carrier, []).append(unit)
    return [
        {"asset": name} | _last_meter(derivation, units[0]) | _usage(units, setting)
        for name, units in sorted(carried.items())
    ]


def set_usage(view: View, asset: str, text: str) -> str:
    """Store what was typed, and say what happened. An empty text goes back to the records."""
    per_day = typed_number(text, "The usage per day") if text.strip() else None
    view.service.workspace.edits.set_usage(view.fleet_name, asset, per_day)
    if per_day is None:
        return f"The usage of {asset} comes from the records again."
    return f"{asset} runs {number(per_day, 6)} {view.time_unit} a day." if per_day else f"{asset} is parked."


def register(app: Dash, service: FleetService) -> None:
    """Keep the table current, and store its edits."""
    outputs = Output(_GRID, "rowData"), Output(_DRAWN, "data")

    @render_callback(app, service, _PANEL, *outputs, Input(_FIND, "value"), State(_DRAWN, "data"))
    def fill(view: View, wanted: str, drawn: list[Any] | None) -> Any:
        # The view also moves with every step of a fit, and thousands of rows need not go out each time.
        setting, wanted = view.scenario.planning.usage_per_day, wanted.strip().casefold()
        basis = [service.workspace.fleets.get(view.fleet_name).revision, setting, wanted]
        if basis == drawn:
            return no_update
        rows = asset_rows(service.derivation(view.fleet_name), setting)
        return [row for row in rows if wanted in row["asset"].casefold()], basis

    @action_callback(app, service, Output(_GRID, "rowTransaction"), Input(_GRID, "cellValueChanged"))
    def edit(view: View, edits: list[dict[str, Any]] | None) -> Any:
        refused = []
        for each in edits or ():
            try:
                toast(set_usage(view, each["data"]["asset"], str(each["data"].get("own") or "")))
            except InputError as error:
                toast(str(error), "danger")
                refused.append(each["data"] | {"own": each.get("oldValue") or ""})
        change()
        return {"update": refused} if refused else no_update


def _last_meter(derivation: Derivation, unit: DerivedUnit) -> dict[str, Any]:
    """The last that can be right, as the meter showed it."""
    meter, written = unit.asset.meter, unit.asset.records
    if meter is None:
        return {"meter": None, "read": ""}
    moment, is_written = float(meter.moments[-1]), derivation.context.metered
    shown = written.meters[written.moments.searchsorted(moment)] if is_written else meter.totals[-1]
    day = in_local_time(moment_of(moment), derivation.records.kind.timezone).date()
    return {"meter": float(shown), "read": day.isoformat()}


def _usage(units: list[DerivedUnit], setting: float | None) -> dict[str, Any]:
    life, own = units[0].lives[-1], units[0].asset.records.facts.get("corrected_usage")
    per_day, estimate = usage_of(life, setting), estimate_in_use(life, setting)
    row = {"usage": None, "range": "", "own": "" if own is None else f"{own:.12g}"}
    if math.isnan(per_day):
        return row | {"source": "Not known"}
    if any(usage_of(unit.lives[-1], setting) != per_day for unit in units[1:]):
        return row | {"source": "Differs from unit to unit"}
    if estimate:
        source = "The fleet's average" if estimate.borrowed else "Its meter"
        if per_day:
            low, high = (number(per_day * math.exp(side * _Z_90 * estimate.log_sd)) for side in (-1, 1))
            row["range"] = "Within 1%" if low == high else f"{low} to {high}"
    elif own is not None:
        source = "Your figure"
    else:
        source = "The fleet's setting" if life.usage_per_day is None else "The file"
    return row | {"usage": per_day, "source": source if per_day else f"{source}: parked"}
