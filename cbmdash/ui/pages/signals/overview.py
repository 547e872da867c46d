"""The stored fleet: its paths, the channels that count, and what failure means for it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from dash import Dash, Input, html
from dash.development.base_component import Component

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import needs_usage
from cbmdash.engine.prognostics.limits.finding import given_limit, has_limit
from cbmdash.engine.signals.failure import suggest_threshold
from cbmdash.engine.wording import count, number
from cbmdash.service.analysis import FleetForecast
from cbmdash.service.fits import FitPending
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.components.charts import graph
from cbmdash.ui.components.controls import field
from cbmdash.ui.components.parts import button, card, empty, fold, headline, notes, stack, term
from cbmdash.ui.components.states import go_button, refit_notice
from cbmdash.ui.framework.callbacks import action_callback, live, render_callback, toast
from cbmdash.ui.framework.view import View, change
from cbmdash.ui.pages.signals import boxes, figures, lives

_MORE_LIMITS = ("prognosis.lower_limit", "prognosis.upper_limit", "prognosis.limits")
_OWN_SETTINGS = ("prognosis.threshold", *_MORE_LIMITS, "prognosis.run_to_failure", "planning.usage_per_day")
_CHANNELS_SHOWN = 25


def failure_controls(view: View) -> Component | None:
    """The limits and the usage. Changes are what-ifs until they are saved."""
    fleet = view.fleet
    # A usage that is set overrules the meters, so it must stay within reach.
    overrules = view.scenario.planning.usage_per_day is not None and any(x.metering for x in fleet.lives)
    usage = [field(view, "planning.usage_per_day")] if needs_usage(fleet) or overrules else []
    if fleet.lives and not fleet.channels:
        controls = html.Div(usage, className="fields"), button("Save for everyone", "signals-save")
        return card("Usage", *controls, help="How much a part ages in a day.") if usage else None
    return card(
        "What counts as failure",
        html.Div([field(view, "prognosis.threshold"), *usage], className="fields"),
        _more_limits(view),
        field(view, "prognosis.run_to_failure"),
        html.Div(live("signals-suggestion"), className="answer-only"),
        button("Save for everyone", "signals-save"),
        help=_threshold_help(fleet),
    )


def _more_limits(view: View) -> Component:
    """Folded, unless one of them is in use."""
    lower, upper, by_signal = (field(view, key) for key in _MORE_LIMITS)
    several = len(view.fleet.signals) > 1 or view.scenario.prognosis.limits
    example = f"Such as: {view.fleet.signals[-1]} > 7.1. Put a comma between two." if several else ""
    more = [by_signal, html.P(example, className="quiet")] if several else []
    fields = stack(boxes.pairs(lower, upper), *more)
    is_used = any(view.settings[key].value not in (None, ()) for key in _MORE_LIMITS)
    return fields if is_used else fold("More limits", fields)


def _threshold_help(fleet: Fleet) -> str:
    sentences = []
    if len(fleet.signals) > 1:
        sentences.append(f"A threshold applies to '{fleet.channels[0]}', not to the health indicator.")
    if own := len({life.unit for life in fleet.lives if life.limits}):
        rest = "no threshold is needed" if own == fleet.units else "a threshold holds for the rest"
        sentences.append(f"The records give the limit of {count(own, 'unit')}; {rest}.")
    return " ".join(sentences)


def fleet_answer(view: View) -> Component:
    """What the fleet holds, and how its parts have fared."""
    fleet = view.fleet
    if fleet.lives and not fleet.channels:
        return lives.answer(fleet)
    if not fleet.readings:
        return empty("This fleet has no readings yet", "Drop a file on the box to add some.")
    size = f"{count(len(fleet.current().lives), 'unit')} and {count(fleet.readings, 'reading')}"
    try:
        return _answer(size, view.outlook, view.time_unit)
    except FitPending:
        return headline(f"{size}.", "Learning from the history; onsets will appear in a moment.")
    except InputError as fault:
        asks = fault.field == "prognosis.threshold" and not has_limit(fleet, view.scenario.prognosis)
        return headline(f"{size}.", "Give the failure threshold." if asks else str(fault), "warning")


def fleet_paths(view: View) -> list[Any]:
    """The paths at once, and onsets as soon as there is a fit."""
    fleet, settings = view.fleet, view.scenario.prognosis
    if not fleet.readings:
        return [lives.lives_card("Every part's life", fleet)] if fleet.lives and not fleet.channels else []
    shown, limit = figures.sampled(fleet, view.chosen_unit), None
    # The answer above the chart tells of either fault.
    with suppress(InputError):
        limit = given_limit(fleet, settings)
    paths = figures.raw_paths(shown, limit, settings.run_to_failure)
    name, below = fleet.channels[limit.column if limit else 0], list[Any]()
    with suppress(FitPending, InputError):
        prognosis = view.outlook.prognosis
        paths, name = _judged(paths, shown, view.outlook), prognosis.signal_name
        below = [refit_notice(view), *_channels(prognosis.channel_weights), notes(prognosis.remarks)]
    chart = graph(figures.paths(paths, fleet, name, view.chosen_unit), "Signal against age", height=420)
    how = ["A line is one life. A diamond marks its ", term("onset"), ". ", chart_remarks(shown, fleet)]
    if fleet.conditions:
        how.append(f" Operating conditions: {', '.join(fleet.conditions)}.")
    if all(path.onset == path.life.time[0] for path in paths):
        how.append(" This signal has no flat phase: wear shows from the first reading.")
    return [card("Every unit's signal", chart, help=how), *below]


def chart_remarks(shown: Fleet, fleet: Fleet) -> str:
    """Says so when a chart holds only a sample of the lives, or some at a guessed age."""
    sentences = []
    if len(fleet.lives) > figures.MAX_PATHS:
        sentences.append(f"{len(shown.lives):,} of {len(fleet.lives):,} lives are drawn, evenly spread.")
    if any(life.head_start for life in shown.lives):
        sentences.append("Parts of unknown age are drawn at the age that their wear suggests.")
    return " ".join(sentences)


def suggestion(view: View) -> Component | None:
    """A threshold to start from, where none is set."""
    if has_limit(view.fleet, view.scenario.prognosis) or len(view.fleet.signals) != 1:
        return None
    suggested = suggest_threshold(view.fleet)
    if suggested is None:
        return None
    use = go_button(f"Try {number(suggested, 6)}", "link", what_ifs={"prognosis.threshold": suggested})
    return html.P(
        [use, ", which the most worn units reached. Use the maker's limit if you have it."], className="quiet"
    )


def register(app: Dash, service: FleetService) -> None:
    """Keep the overview current, and save its settings."""
    render_callback(app, service, "signals-answer")(fleet_answer)
    render_callback(app, service, "signals-paths")(fleet_paths)
    render_callback(app, service, "signals-suggestion")(suggestion)

    @action_callback(app, service, Input("signals-save", "n_clicks"))
    def save(view: View, _clicks: int) -> None:
        changes = {key: view.changes[key] for key in _OWN_SETTINGS if key in view.changes}
        if not changes:
            toast("Nothing here has been changed.", "info")
            return
        service.save_settings(view.fleet_name, changes)
        toast(f"Saved for {view.fleet_name}.")
        change()


def _judged(paths: list[figures.Path], shown: Fleet, outlook: FleetForecast) -> list[figures.Path]:
    """The paths as the model sees them, with their onsets."""
    known = dict(zip(outlook.fleet.lives, outlook.forecast.onset, strict=True))
    if earlier := [life for life in shown.lives if life not in known]:
        known.update(zip(earlier, outlook.prognosis.predict(shown.with_lives(earlier)).onset, strict=True))
    return [
        replace(path, signal=signal, limits=outlook.prognosis.limits_of(path.life), onset=known[path.life])
        for path, signal in zip(paths, outlook.prognosis.signal(shown), strict=True)
    ]


def _answer(size: str, outlook: FleetForecast, time_unit: str) -> Component:
    ages = outlook.prognosis.failure_ages
    if not len(ages):
        return headline(f"{size}; none has failed yet.", "With no failure to learn from, intervals are wide.")
    low, high = number(ages.min()), number(ages.max())
    span = f"{low} {time_unit}" if low == high else f"{low} to {high} {time_unit}"
    return headline(f"{size}; {count(len(ages), 'life', 'lives')} ended in failure.", f"They lasted {span}.")


def _channels(weights: dict[str, float]) -> list[Component]:
    if len(weights) < 2:
        return []
    counted = dict([(channel, share) for channel, share in weights.items() if share > 0][:_CHANNELS_SHOWN])
    idle = [channel for channel, share in weights.items() if share <= 0]
    chart = graph(
        figures.channel_weights(counted), "Each channel's share of the health indicator", height=240
    )
    unused = html.P(f"These do not count: {', '.join(idle)}.", className="quiet") if idle else None
    how = "The channels are joined into one health indicator, learned from the history alone."
    return [card("Which channels count", chart, unused, help=how)]
