"""A unit's remaining life in words and headline figures."""

import math

from dash.development.base_component import Component

from cbmdash.engine.data.moments import in_local_time
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.wording import count, number
from cbmdash.ui.components.glossary import explain
from cbmdash.ui.components.parts import Figure, Tone, figures, headline
from cbmdash.ui.components.setting_text import capitalised
from cbmdash.ui.components.usage_text import HELP, UsageText
from cbmdash.ui.pages.life.moment import Moment

_TONES: dict[Status, Tone] = {
    Status.FAILED: "danger",
    Status.TOO_LITTLE_DATA: "warning",
    Status.NO_CROSSING: "warning",
}


def sentence(now: Moment, time_unit: str, run_since: float = 0.0) -> Component:
    """How long is left, how sure that is, and why. The unit has `run_since` its last reading."""
    low, median, high = (number(value) for value in now.interval)
    unit, reason = f"Unit {now.life.unit}", now.forecast.reason[0]
    used_up = not now.replaying and now.status is not Status.FAILED and run_since >= now.interval[1]
    if now.status is Status.FAILED:
        text = f"{unit} has failed"
    elif used_up:
        text = f"{unit} has probably used up the {median} {time_unit} that it had left: check it"
    elif now.status is Status.NO_CROSSING:
        text = f"{unit} shows no sign of reaching the threshold yet"
    elif now.prognosis.insufficient_evidence(now.forecast)[0]:
        verb = "may have had" if now.replaying else "may have"
        text = f"{unit} {verb} {low} to {high} {time_unit} left: a rough guess"
    else:
        verb = "had" if now.replaying else "has"
        text = f"{unit} {verb} about {median} {time_unit} left: 90% sure it is between {low} and {high}"
    detail = f"{capitalised(reason).rstrip('.')}."
    if now.replaying:
        detail = f"Replay, blind to later readings and to this unit's own history. {detail}"
    elif now.life.last_read and now.seen and now.status is not Status.FAILED:
        day = in_local_time(now.life.last_read, now.fleet.timezone)
        occasion = "reading" if now.life.seen_age is None else "inspection"
        since = f"; it has run about {number(run_since)} {time_unit} since" if run_since else ""
        detail += f" Counted from its last {occasion}, on {day:%Y-%m-%d}{since}."
    return headline(text, detail, "danger" if used_up else _TONES.get(now.status))


def key_figures(now: Moment, time_unit: str, usage: UsageText | None = None) -> Component:
    """Status, age, usage, onset and whether the prediction has settled."""
    total, onset, settled = len(now.life.time), float(now.forecast.onset[0]), now.settled_age
    readings = f"{now.seen:,} of {count(total, 'reading')}" if now.replaying else count(total, "reading")
    status = "No crossing" if now.status is Status.NO_CROSSING else now.status.capitalize()
    age = f"{number(now.age - now.origin, 4)} {time_unit}"
    return figures(
        Figure("Status", status, tone=_TONES.get(now.status)),
        Figure("Age", age, readings) if now.age_is_known else Figure("Age", "Unknown", f"{age} on record"),
        *([Figure("Usage per day", usage.amount, usage.source, help=HELP)] if usage else []),
        Figure(
            "Onset",
            "Not seen" if math.isnan(onset) else f"{number(max(onset - now.origin, 0), 4)} {time_unit}",
            "or before its first reading" if total and onset <= now.life.time[0] else "age when wear began",
        ),
        Figure(
            "Settled (t_a)",
            "Not yet" if settled is None else f"{number(settled - now.origin, 4)} {time_unit}",
            "age when it steadied",
            help=explain("settled"),
        ),
    )
