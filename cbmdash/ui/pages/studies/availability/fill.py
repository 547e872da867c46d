"""The button that fills the study from the chosen fleet's backtest, and the one that undoes it."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.availability.backtest import Backtest, measured_settings
from cbmdash.engine.studies.availability.settings import AvailabilitySettings
from cbmdash.engine.wording import count
from cbmdash.service.engineering import submit_quality_backtest
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.parts import button, notice, row
from cbmdash.ui.framework.callbacks import action_callback, toast
from cbmdash.ui.framework.view import View, change

_PATIENCE_SECONDS = 0.3


def layout() -> list[Component]:
    """Both buttons, and the place for the backtest's progress."""
    return [
        row(
            button("Fill from this fleet's backtest", "availability-fill", primary=True),
            button("Use the paper's example", "availability-paper"),
        ),
        html.Div(id="availability-fill-status", className="quiet", role="status"),
        dcc.Interval("availability-fill-tick", interval=400, max_intervals=0),
        dcc.Store("availability-fill-job"),
    ]


def register(app: Dash, service: FleetService) -> None:
    """Run the backtest in the background, then turn it into what-ifs."""

    @action_callback(
        app,
        service,
        Output("availability-fill-status", "children"),
        Output("availability-fill-job", "data"),
        Output("availability-fill-tick", "max_intervals"),
        Input("availability-fill", "n_clicks"),
        Input("availability-fill-tick", "n_intervals"),
        State("availability-fill-job", "data"),
    )
    def fill(view: View, clicks: int | None, ticks: int | None, job: str | None) -> tuple[Any, ...]:
        if clicks and ctx.triggered_id == "availability-fill":
            job = submit_quality_backtest(service.jobs, view.fleet, view.scenario, f"{view.browser}:quality")
        if not job:
            raise PreventUpdate
        try:
            with suppress(TimeoutError):
                _apply(view, service.jobs.wait(job, _PATIENCE_SECONDS))
                return None, None, ticks or 0
        except InputError as error:
            return notice(str(error), "warning"), None, ticks or 0
        # One tick is allowed after each answer, so that polls never pile up.
        return f"Backtesting... {service.jobs.status(job).progress}", job, (ticks or 0) + 1

    @action_callback(app, service, Input("availability-paper", "n_clicks"))
    def restore(view: View, _clicks: int) -> None:
        _change(AvailabilitySettings().differences(view.scenario.availability))


def _apply(view: View, backtest: Backtest) -> None:
    measured = measured_settings(backtest, view.scenario.availability, view.scenario.seed)
    view.scenario.availability.changed(measured)  # A figure out of bounds is refused here, not stored.
    _change(measured)
    toast(
        f"Filled from {count(len(measured['observed_lives']), 'failed unit')}. The period, the planned "
        "stop and the prediction interval were scaled to these lives: check them, and the costs."
    )


def _change(values: dict[str, Any]) -> None:
    change(what_ifs={f"availability.{key}": value for key, value in values.items()})
