"""The chain, drawn as one: a card a depot, with its boxes and its stock slider."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, ctx, html, set_props
from dash.development.base_component import Component

from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting
from cbmdash.engine.spares.settings import MAX_DEPOTS, Depot
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import aria, term
from cbmdash.ui.components.setting_text import scale_of, shown, typed, unit_of
from cbmdash.ui.framework.callbacks import action_callback
from cbmdash.ui.framework.view import View, change

DRAWN = "spares-chain-drawn"
"""The store of what the cards hold. They are drawn again only when that is out of date, which keeps focus."""
STOCK = "spares-stock"
"""The store from which assets/spares.js fills the sliders and each depot's figures."""

_DEPOTS = "spares.depots"


def contents(view: View, depots: tuple[Depot, ...]) -> list[Any]:
    """All that the cards depend on, as the `DRAWN` store keeps it."""
    return [_cost_field(view), view.scenario.planning.currency, [depot.model_dump() for depot in depots]]


def chain(view: View) -> Component:
    """From the supplier through every depot to the fleet."""
    depots = view.scenario.spares.depots
    links = [
        html.Li(
            [_arrow(place, len(depots)), _card(view, place, depot, len(depots))], key=f"{len(depots)}-{place}"
        )
        for place, depot in enumerate(depots)
    ]
    fleet = html.Li([_arrow(len(depots), len(depots)), html.Span("Fleet", className="chain-end")])
    return html.Ol([html.Li(html.Span("Supplier", className="chain-end")), *links, fleet], className="chain")


def register(app: Dash, service: FleetService) -> None:
    """Turn edits into what-ifs. A stock slider goes straight to the view, with no trip to the server."""
    sliders = {"depot-stock": ALL}
    app.clientside_callback(
        ClientsideFunction("spares", "show"),
        Output(sliders, "value"),
        Output(sliders, "max"),
        Output(sliders, "disabled"),
        Output({"depot-figures": ALL}, "children"),
        Input(STOCK, "data"),
        Input(sliders, "id"),
    )
    app.clientside_callback(
        ClientsideFunction("spares", "slide"),
        Output({"depot-readout": ALL}, "children"),
        Input(sliders, "value"),
        State(sliders, "disabled"),
    )
    box = {"depot": MATCH, "cell": MATCH}
    action_callback(app, service, Output(box, "error"), Input(box, "value"), State(box, "id"))(_edit)
    action_callback(app, service, Input({"depot-add": ALL}, "n_clicks"))(_add)
    action_callback(app, service, Input({"depot-remove": ALL}, "n_clicks"))(_remove)


def _edit(view: View, text: str, box: dict[str, Any]) -> str | None:
    rows = [depot.model_dump() for depot in view.scenario.spares.depots]
    depot = view.scenario.spares.depots[box["depot"]]
    entry = depot.find(box["cell"])
    try:
        rows[box["depot"]] = depot.changed({entry.key: typed(entry, text)}).model_dump()
        depots = view.scenario.changed({_DEPOTS: rows}).spares.depots
    except InputError as error:
        message = str(error).replace(f" ({entry.key})", "").replace(f" ({_DEPOTS})", "")
        return f"{message} Still using {shown(entry.value, scale_of(entry))}."
    set_props(DRAWN, {"data": contents(view, depots)})
    change(what_ifs={_DEPOTS: depots})
    return None


def _add(view: View, _clicks: list[int]) -> None:
    settings, place = view.scenario.spares, ctx.triggered_id["depot-add"]
    taken = {depot.name for depot in settings.depots}
    name = next(name for n in range(1, MAX_DEPOTS + 2) if (name := f"New depot {n}") not in taken)
    neighbour = settings.depots[min(place, len(settings.depots) - 1)]
    added = neighbour.changed({"name": name, "transit_days": Depot().transit_days})
    _splice(view, place, place, [added])


def _remove(view: View, _clicks: list[int]) -> None:
    place = ctx.triggered_id["depot-remove"]
    _splice(view, place, place + 1, [])


def _splice(view: View, start: int, end: int, added: list[Depot]) -> None:
    settings = view.scenario.spares
    depots = [*settings.depots[:start], *added, *settings.depots[end:]]
    stock = [*settings.stock[:start], *[0] * len(added), *settings.stock[end:]] if settings.stock else []
    changes = {_DEPOTS: depots, "spares.stock": stock}
    view.scenario.changed(changes)
    change(what_ifs=changes)


def _cost_field(view: View) -> str:
    return "holding_cost" if view.scenario.spares.part_price is None else "holding_rate"


def _arrow(place: int, depots: int) -> Component:
    label = "Add a depot before the fleet" if place == depots else f"Add a depot before depot {place + 1}"
    add = _icon("+", {"depot-add": place}, label, disabled=depots >= MAX_DEPOTS)
    return html.Div([html.Span("→", **aria(hidden="true")), add], className="chain-arrow")


def _card(view: View, place: int, depot: Depot, depots: int) -> Component:
    columns = depot.describe()
    remove = _icon("×", {"depot-remove": place}, f"Remove depot {place + 1}", disabled=depots == 1)
    slider = dmc.Slider(
        id={"depot-stock": place},
        min=0,
        max=1,
        step=1,
        value=0,
        disabled=True,
        size="sm",
        thumbSize=16,
        thumbLabel=f"Stock at depot {place + 1}",
        updatemode="drag",
    )
    readout = html.Span(id={"depot-readout": place}, className="readout")
    stock = term("Stock", "Parts that this depot keeps. It orders one for each that it is asked for.")
    return html.Div(
        [
            html.Div([_box(view, place, columns["name"]), remove], className="depot-name"),
            *[_labelled(view, place, columns[key]) for key in ("transit_days", _cost_field(view))],
            html.Div(
                [html.Div([stock, readout], className="control-label"), slider], className="depot-stock"
            ),
            html.P(id={"depot-figures": place}, className="depot-figures"),
        ],
        className="depot",
    )


def _labelled(view: View, place: int, entry: Setting) -> Component:
    label = term(entry.label.removesuffix(" time").removesuffix(" cost"), entry.help)
    return html.Div([label, _box(view, place, entry)], className="depot-box")


def _box(view: View, place: int, entry: Setting) -> Component:
    unit = unit_of(view, entry).replace(" per ", "/").replace("per ", "/").strip()
    box: Component = dmc.TextInput(
        id={"depot": place, "cell": entry.key},
        value=shown(entry.value, scale_of(entry)),
        debounce=True,
        size="xs",
        autoComplete="off",
        rightSection=html.Span(unit, className="unit") if unit else None,
        rightSectionWidth=10 + 7 * len(unit) if unit else None,
        rightSectionPointerEvents="none",
        **aria(label=f"{entry.label} of depot {place + 1}"),
    )
    return box


def _icon(sign: str, id: dict[str, int], label: str, disabled: bool) -> Component:
    return html.Button(
        sign, id=id, title=label, disabled=disabled, className="chain-button", **aria(label=label)
    )
