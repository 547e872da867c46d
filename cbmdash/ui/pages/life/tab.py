"""Layout and callbacks of the Remaining life tab."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.predictors.registry import MODEL_NAMES
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import field, form
from cbmdash.ui.components.parts import button, card, columns, fold, term, with_controls
from cbmdash.ui.components.states import refit_notice
from cbmdash.ui.components.usage_text import run_since_reading, usage_text
from cbmdash.ui.framework.callbacks import live, render_callback
from cbmdash.ui.framework.tab import Tab
from cbmdash.ui.framework.view import View
from cbmdash.ui.pages.life import answer, by_age, figures, model, new_reading, survival
from cbmdash.ui.pages.life.moment import moment_at

_SET_ELSEWHERE = ("prognosis.threshold", "prognosis.run_to_failure", "prognosis.model")
_LIMITS = ("prognosis.lower_limit", "prognosis.upper_limit", "prognosis.limits", "prognosis.true_level")


def _layout(view: View) -> Component:
    if view.fleet.lives and not view.fleet.channels:
        basis = card("How it is predicted", html.Div(live("life-model"), className="answer-only"))
        return with_controls([live("life-by-age"), live("life-fleet")], basis)
    density = card(
        "How likely each remaining life is",
        graph(None, "Density of remaining life, prior and posterior", "life-density", 250),
        help=["The ", term("prior"), " knows only the age; the ", term("posterior"), " adds the readings."],
    )
    over_time = card(
        "The prediction at each reading",
        graph(None, "Predicted remaining life against age", "life-over-time", 250),
        help="Made without later readings, and without this unit in the history.",
    )
    main = live(
        "life-view",
        html.Div(id="life-answer", className="stack"),
        card("", graph(None, "The signal and its forecast fan", "life-fan", 310), _player()),
        columns(html.Div(density, id="life-density-card"), html.Div(over_time, id="life-over-time-card")),
        html.Div(id="life-matches"),
        dcc.Store("life-moment"),
    )
    choice = card(
        "How it is predicted",
        field(view, "prognosis.model", list(dict.fromkeys(["auto", *MODEL_NAMES]))),
        html.Div(live("life-model"), className="answer-only"),
        fold("Further limits, and steps", *(field(view, key) for key in _LIMITS)),
        form(view, "prognosis", skip=(*_SET_ELSEWHERE, *_LIMITS)),
    )
    return with_controls([main, live("life-fleet")], [new_reading.layout(view), choice])


def _player() -> Component:
    scrubber = dmc.Slider(
        id="life-reading",
        min=1,
        max=1,
        value=1,
        step=1,
        updatemode="drag",
        thumbLabel="Readings seen",
        flex=1,
    )
    play = button("Play", "life-play", primary=True, w=72)
    return html.Div([play, scrubber, button("Latest", "life-latest")], className="row player")


def _register(app: Dash, service: FleetService) -> None:
    for name, trigger in (
        ("scrub", Input("life-reading", "value")),
        ("toggle", Input("life-play", "n_clicks")),
        ("latest", Input("life-latest", "n_clicks")),
    ):
        app.clientside_callback(ClientsideFunction("replay", name), trigger, prevent_initial_call=True)

    @render_callback(
        app,
        service,
        "life-view",
        Output("life-answer", "children"),
        Output("life-fan", "figure"),
        Output("life-density", "figure"),
        Output("life-density-card", "hidden"),
        Output("life-over-time", "figure"),
        Output("life-over-time-card", "hidden"),
        Output("life-matches", "children"),
        Output("life-reading", "max"),
        Output("life-reading", "value"),
        Input("life-moment", "data"),
        State("life-reading", "max"),
    )
    def draw(view: View, wanted: dict[str, Any] | None, last: int) -> list[Any]:
        replayed = wanted and (wanted["fleet"], wanted["unit"]) == (view.fleet_name, view.chosen_unit)
        now = moment_at(view.outlook, view.row, wanted["reading"] if wanted and replayed else None)
        failed, total, unit = now.status is Status.FAILED, max(len(now.life.time), 1), view.time_unit
        # The slider is the user's while it is being dragged: move it only to follow a new unit or reading.
        follows = not replayed and (wanted is not None or total != last)
        return [
            [
                answer.sentence(now, unit, run_since_reading(view)),
                refit_notice(view),
                answer.key_figures(now, unit, usage_text(view)),
            ],
            figures.fan(now, unit),
            no_update if failed else figures.density(now, unit),
            failed,
            figures.over_time(now, unit) if now.seen else no_update,
            not now.seen,
            model.matches(now, unit),
            total,
            total if follows else no_update,
        ]

    render_callback(app, service, "life-model")(model.choice)
    render_callback(app, service, "life-by-age")(by_age.panel)
    render_callback(app, service, "life-fleet")(survival.panel)
    new_reading.register(app, service)


TAB = Tab("life", "Remaining life", _layout, _register)
