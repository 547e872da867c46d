"""A plan in words."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.planning.planner import Plans, Verdict
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.settings import Setting
from cbmdash.engine.wording import number, percent

_NOTABLY_MORE = 1.1
NOTABLE_RISK = 0.01
"""A chance of failing, or a rise in it, that is worth a warning."""


def day_after(as_of: date, days: float) -> date:
    """The day on which that moment falls, so never a later one; the calendar's last, if it lies beyond."""
    return as_of + timedelta(days=int(min(days, (date.max - as_of).days)))


def calendar_date(as_of: date, days: float) -> str:
    """That day as rows hold it: 2031-03-14."""
    return day_after(as_of, days).isoformat()


def spoken_date(day: date, as_of: date) -> str:
    """'14 March', with the year where it is not this one."""
    return f"{day.day} {day:%B}" + ("" if day.year == as_of.year else f" {day.year}")


def advise(plans: Plans, as_of: date, arrivals: Sequence[date | None]) -> list[str]:
    """For each unit, what to do, in a sentence or two. `arrivals` are those of spares already ordered."""
    risk, fixed_risk = plans.failure_risk, plans.fixed_date_risk
    sentences = []
    for row, verdict in enumerate(plans.verdict):
        if verdict is Verdict.PARKED:
            sentences.append(_while_parked(risk[row], arrivals[row], as_of))
            continue
        order = _when("by", as_of, plans.order_in_days[row])
        replace = _when("on", as_of, plans.replace_in_days[row])
        arrival, spare = arrivals[row], _when("on", as_of, plans.spare_in_days[row])
        supply = _ordered_spare(arrival, as_of) if arrival else f"Order {order}; the spare is due {spare}."
        chance = f"{percent(risk[row])} risk of failing first"
        if fixed_risk[row] > _NOTABLY_MORE * risk[row] and percent(fixed_risk[row]) != percent(risk[row]):
            chance += f" if the dates follow new readings, {percent(fixed_risk[row])} if not"

        if verdict is Verdict.FAILED:
            sentence = f"It has failed. {supply}"
        elif verdict is Verdict.CHECK_NOW:
            sentence = f"It has probably failed since its last reading: check it today. {supply}"
        elif verdict is Verdict.WATCH:
            sentence = "No date is set: nothing on record calls for one yet. Keep its record up to date."
        elif plans.runs_to_failure[row]:
            late = "It is too late for the spare to come in time. " if verdict is Verdict.TOO_LATE else ""
            sentence = (
                f"{late}No replacement pays at these costs: run it to failure, expected {replace}. {supply}"
            )
        elif verdict in (Verdict.TOO_LATE, Verdict.SPARE_LATE):
            late = "The spare comes late." if arrival else "It is too late to order in good time."
            sentence = f"{late} {supply} Take the unit out of service {replace}: {chance}."
        elif arrival:
            sentence = f"{supply} Replace {replace}: {chance}."
        else:
            sentence = f"Order {order}, replace {replace}: {chance}."
        sentences.append(sentence)
    return sentences


def replacement_age_note(age: float, ages_in_service: Floats, time_unit: str) -> str:
    """The rule that a plan by age alone comes to. An infinite `age` means that no replacement pays."""
    if np.isinf(age):
        return "At these costs no age is worth replacing a typical part at: it is cheaper to let it fail."
    when = f"{number(age, 2)} {time_unit or 'time units'}"
    rule = f"Going by age alone, it pays at these costs to replace a typical part at an age of about {when}."
    if len(ages_in_service) < 2:
        return rule
    past, units = int((ages_in_service >= age).sum()), f"of the {len(ages_in_service):,} units in service"
    if not past:
        return f"{rule} None {units} is that old."
    return f"{rule} {past:,} {units} {'is' if past == 1 else 'are'} past it: check the costs before you act."


def assumed_inputs(entries: Iterable[Setting], currency: str = "") -> list[str]:
    """A note naming the inputs that nobody has set, if there are any."""
    assumed = [
        f"{entry.label.lower()} {setting_text(entry, currency)}"
        for entry in entries
        if entry.assumed and entry.value == entry.default
    ]
    return [f"Assumed, until you set your own: {'; '.join(assumed)}."] if assumed else []


def inputs_in_use(settings: PlanningSettings) -> list[Setting]:
    """The settings that bear on a plan: those of missions only where missions are counted."""
    entries = settings.describe().values()
    return [entry for entry in entries if settings.missions.enabled or "mission" not in entry.key]


def setting_text(entry: Setting, currency: str) -> str:
    """A setting's value with its unit."""
    value = entry.value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or "none"
    if not isinstance(value, int | float):
        return "not set" if value in (None, "") else str(value)
    unit = entry.unit.replace("currency", currency).replace("money", currency)
    return " ".join([number(value, 6), *unit.replace("/", " per ").split()])


def _while_parked(risk: float, arrival: date | None, as_of: date) -> str:
    sentences = ["It is parked, so no date is set. Give its usage per day to plan for its return."]
    if risk >= NOTABLE_RISK:
        sentences.append(
            f"Check it before it runs again: {percent(risk)} risk that it failed after its last reading."
        )
    return " ".join([*sentences, *([_ordered_spare(arrival, as_of)] if arrival else [])])


def _ordered_spare(arrival: date, as_of: date) -> str:
    if arrival < as_of:
        return f"The spare is taken to be here since {spoken_date(arrival, as_of)}."
    return f"The spare is due {_when('on', as_of, (arrival - as_of).days)}."


def _when(preposition: str, as_of: date, days: float) -> str:
    day = day_after(as_of, days)
    if day == date.max:
        return "in the far future"
    return "today" if day == as_of else f"{preposition} {spoken_date(day, as_of)}"
