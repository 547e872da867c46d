"""Prediction and plan rows: the one source for the command line, the API, the dashboard and exports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning import usage
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.planner import Verdict, plan
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.prognostics.evaluation.later_readings import ReadingCheck, check_fit
from cbmdash.engine.prognostics.evaluation.metrics import QUANTILES
from cbmdash.engine.prognostics.fitting import fit, size_class
from cbmdash.engine.prognostics.forecast import Forecast, SpreadForecast, Status
from cbmdash.engine.prognostics.predictors.registry import AGE
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.wording import count, number
from cbmdash.service.jobs.cache import cache_key, cached
from cbmdash.service.jobs.runner import JobRunner
from cbmdash.service.plans.advice import (
    advise,
    assumed_inputs,
    calendar_date,
    inputs_in_use,
    replacement_age_note,
)

_YEARS = range(1901, 3000)
_UNCHECKED = (
    "No unit has failed, and the forecast could not be checked against later readings either. "
    "Do not act on it alone."
)
_URGENCY = {
    **{verdict.value: rank for rank, verdict in enumerate(Verdict)},
    Verdict.ORDERED.value: list(Verdict).index(Verdict.PLANNED),
}


@dataclass(frozen=True, eq=False)
class FleetForecast:
    """The remaining life of each unit's current life. Forecast and rows follow the order of `fleet.lives`."""

    fleet: Fleet
    prognosis: Prognosis
    spread: SpreadForecast
    forecast: Forecast
    rows: pd.DataFrame
    check: ReadingCheck | None
    """Of the forecasts of later readings, where the model rests on those."""

    @property
    def notes(self) -> tuple[str, ...]:
        """Which model made it, and what limits the trust that it deserves."""
        return (*self.planner_notes, *self.expert_notes)

    @property
    def planner_notes(self) -> tuple[str, ...]:
        """The notes that need no knowledge of the models."""
        checked = self.warning or (self.check and self.check.summary)
        return (self.prognosis.summary, *([checked] if checked else []), *self.prognosis.remarks)

    @property
    def expert_notes(self) -> tuple[str, ...]:
        """The notes that name models: those in use, and those left out."""
        return tuple(note for note in self.prognosis.notes if note not in self.prognosis.remarks)

    @property
    def warning(self) -> str:
        """What must be read before any date: the model failed its check, or nothing could check it."""
        if self.check and self.check.is_conclusive:
            return self.check.warning
        return "" if self.prognosis.failed_units else _UNCHECKED

    @property
    def sped_up(self) -> Flags:
        """Which units in service now wear clearly faster than they did."""
        flags: Flags = self.forecast.sped_up & (self.rows["status"] != Status.FAILED).to_numpy()
        return flags

    def only(self, rows: Sequence[int]) -> "FleetForecast":
        """The outlook of some of the units."""
        forecast = replace(self.forecast.take(list(rows)), life_index=np.arange(len(rows)))
        fleet = self.fleet.with_lives(self.fleet.lives[row] for row in rows)
        return replace(self, fleet=fleet, forecast=forecast, rows=self.rows.take(rows).reset_index(drop=True))

    def with_risk(self, within: float | None) -> "FleetForecast":
        """The same, with the column `risk_within` if a horizon is given."""
        return self if within is None else replace(self, rows=_with_risk(self.rows, self.forecast, within))


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """When to order and replace, a row a unit in the outlook's order. Days count from `as_of`."""

    outlook: FleetForecast
    settings: PlanningSettings
    as_of: date
    spare_arrivals: Mapping[str, date]
    rows: pd.DataFrame

    @property
    def notes(self) -> tuple[str, ...]:
        """What the dates rest on, besides the outlook's notes."""
        assumed = assumed_inputs(inputs_in_use(self.settings), self.settings.currency)
        return (*filter(None, [self.age_rule]), *assumed, *self.caveats)

    @cached_property
    def age_rule(self) -> str:
        """For a forecast by age alone, the age at which replacement pays and how many units are past it."""
        fleet, prognosis = self.outlook.fleet, self.outlook.prognosis
        running = (self.rows["action"] != Verdict.FAILED).to_numpy()
        if list(prognosis.weights) != [AGE] or not prognosis.failed_units or not running.any():
            return ""
        per_day = float(np.median(_usage_per_day(self.outlook, self.settings)[running]))
        new = Life("", np.zeros(0), np.zeros((0, len(fleet.channels))), end_age=0.0)
        forecast = prognosis.predict(fleet.with_lives([new]))
        plans = plan(
            PlanningInputs.of(
                forecast, self.settings, prognosis.mean_life, per_day, new_part=prognosis.new_part
            )
        )
        age = np.inf if plans.runs_to_failure[0] else float(plans.replace_in_days[0]) * per_day
        return replacement_age_note(age, self.outlook.forecast.age[running], fleet.time_unit)

    @property
    def caveats(self) -> tuple[str, ...]:
        """The notes on how the readings were put on the calendar."""
        fleet = self.outlook.fleet
        notes = list(usage.usage_notes(fleet, self.settings))
        own = [life.usage_per_day for life in fleet.lives if life.usage_per_day]
        if own and not fleet.calendar and self.settings.usage_per_day is None:
            span = " to ".join(dict.fromkeys([number(min(own)), number(max(own))]))
            notes.append(f"Usage per day is each unit's own: {span} {fleet.time_unit or 'time units'}.")
        if not fleet.calendar:
            day = "the day it came in" if any(life.received for life in fleet.lives) else self.as_of
            notes.append(f"With no timestamps, each unit's last reading is taken to be from {day}.")
        elif ahead := int((usage.days_since_reading(fleet, self.as_of) <= -1).sum()):
            notes.append(f"The readings of {count(ahead, 'unit')} go on past {self.as_of}; all are used.")
        return tuple(notes)

    def worklist(self, failed_last: bool = False) -> pd.DataFrame:
        """The rows, most urgent first: by action, then by the next date on which something is due.

        A file's failed units are mostly its history: `failed_last` moves those with no spare on order down.
        """
        rows = self.rows
        ordered = rows["unit"].isin(self.spare_arrivals)
        due = rows["order_in_days"].where(~ordered, rows["replace_in_days"])
        later = (rows["action"] == Verdict.FAILED) & ~ordered & failed_last
        order = np.lexsort((rows["replace_in_days"], due, rows["action"].map(_URGENCY), later))
        return rows.take(order).reset_index(drop=True)

    def with_risk(self, within: float | None) -> "FleetPlan":
        """The same, with the column `risk_within` if a horizon is given. No date depends on it."""
        forecast = self.outlook.forecast
        return self if within is None else replace(self, rows=_with_risk(self.rows, forecast, within))

    def priced(self) -> PlanningInputs:
        """What the planner was given, for pricing other dates than the best."""
        return _put_on_calendar(self.outlook, self.settings, self.as_of, self.spare_arrivals)


def with_dates(rows: pd.DataFrame) -> pd.DataFrame:
    """The plan rows whose dates are meant to be acted on."""
    return rows[rows["action"] != Verdict.WATCH]


def fit_key(history: Fleet, scenario: Scenario, fleet_size: int) -> str:
    """The cache key and job id of a fit. No cost or date changes it."""
    return cache_key("fit", history, scenario.prognosis, scenario.seed, size_class(fleet_size))


def fit_model(history: Fleet, scenario: Scenario, fleet_size: int, mapper: Mapper = serial_map) -> Prognosis:
    """The model that `history` supports, for predicting `fleet_size` units. It is cached."""
    return cached(
        fit_key(history, scenario, fleet_size), lambda: _fitter(history, scenario, fleet_size)(mapper)
    )


def submit_fit(
    runner: JobRunner, history: Fleet, scenario: Scenario, fleet_size: int, watcher: str = ""
) -> str:
    """Start that fit in the background, and return its job id."""
    return runner.submit(
        fit_key(history, scenario, fleet_size), _fitter(history, scenario, fleet_size), watcher
    )


def predict_fleet(
    fleet: Fleet,
    prognosis: Prognosis,
    spread: SpreadForecast = "backtest",
    previous: FleetForecast | None = None,
) -> FleetForecast:
    """Predict each unit's current life. A `Life` that `previous` holds too is not predicted again."""
    fleet = fleet.current()
    if previous and previous.prognosis is prognosis and previous.spread == spread:
        fresh, source = _reuse(fleet.lives, previous.fleet.lives)
        parts = [previous.forecast]
        if fresh:
            parts.append(prognosis.predict(fleet.with_lives(fleet.lives[row] for row in fresh), spread))
        forecast = replace(Forecast.join(parts).take(source), life_index=np.arange(len(source)))
    else:
        forecast = prognosis.predict(fleet, spread)
    quantiles = forecast.remaining.quantiles(list(QUANTILES.values()))
    rows = pd.DataFrame(
        {
            "unit": [life.unit for life in fleet.lives],
            "age": forecast.age,
            "status": [status.value for status in forecast.status],
            **dict(zip(QUANTILES, quantiles.T, strict=True)),
            "reason": forecast.reason,
        }
    )
    check = previous.check if previous and previous.prognosis is prognosis else check_fit(prognosis)
    return FleetForecast(fleet, prognosis, spread, forecast, rows, check)


def plan_fleet(
    outlook: FleetForecast,
    settings: PlanningSettings,
    as_of: date,
    spare_arrivals: Mapping[str, date] | None = None,
    previous: FleetPlan | None = None,
) -> FleetPlan:
    """Plan each unit, given the spares already ordered. What `previous` planned alike is kept."""
    if as_of.year not in _YEARS:
        raise InputError(
            f"Dates cannot count from {as_of}. Give a year from {_YEARS[0]} to {_YEARS[-1]}.", "as_of"
        )
    arrivals = dict(spare_arrivals or {})
    if previous and _same_basis(previous, outlook, settings, as_of):
        known = [
            life if arrivals.get(life.unit) == previous.spare_arrivals.get(life.unit) else None
            for life in previous.outlook.fleet.lives
        ]
        fresh, source = _reuse(outlook.fleet.lives, known)
        parts = [previous.rows]
        if fresh:
            parts.append(_plan_rows(outlook.only(fresh), settings, as_of, arrivals))
        rows = pd.concat(parts).take(source).reset_index(drop=True)
    else:
        rows = _plan_rows(outlook, settings, as_of, arrivals)
    return FleetPlan(outlook, settings, as_of, arrivals, rows)


def _with_risk(rows: pd.DataFrame, forecast: Forecast, within: float) -> pd.DataFrame:
    rows = rows.drop(columns="risk_within", errors="ignore")
    rows.insert(list(rows).index("rul_p95") + 1, "risk_within", forecast.remaining.cdf([within])[:, 0])
    return rows


def _fitter(history: Fleet, scenario: Scenario, fleet_size: int) -> Callable[[Mapper], Prognosis]:
    return lambda mapper: fit(history, scenario.prognosis, scenario.seed, fleet_size, mapper)


def _same_basis(previous: FleetPlan, outlook: FleetForecast, settings: PlanningSettings, as_of: date) -> bool:
    same_model = previous.outlook.prognosis is outlook.prognosis and previous.outlook.spread == outlook.spread
    return same_model and previous.settings == settings and previous.as_of == as_of


def _reuse(lives: Sequence[Life], known: Sequence[Life | None]) -> tuple[list[int], list[int]]:
    """The rows to compute, and each life's place among the known rows followed by those."""
    place = {life: row for row, life in enumerate(known)}
    fresh = [row for row, life in enumerate(lives) if life not in place]
    place |= {lives[row]: len(known) + index for index, row in enumerate(fresh)}
    return fresh, [place[life] for life in lives]


def _plan_rows(
    outlook: FleetForecast, settings: PlanningSettings, as_of: date, arrivals: Mapping[str, date]
) -> pd.DataFrame:
    inputs = _put_on_calendar(outlook, settings, as_of, arrivals)
    prognosis, forecast = outlook.prognosis, outlook.forecast
    watch_beyond = prognosis.watch_beyond(forecast) / _usage_per_day(outlook, settings) * usage.HOURS_PER_DAY
    plans = plan(inputs, prognosis.insufficient_evidence(forecast), watch_beyond)
    columns = {
        "order_in_days": plans.order_in_days,
        "replace_in_days": plans.replace_in_days,
        "failure_risk": plans.failure_risk,
        "expected_cost": plans.expected_cost,
        "order_date": [calendar_date(as_of, days) for days in plans.order_in_days],
        "replace_date": [calendar_date(as_of, days) for days in plans.replace_in_days],
        "action": [verdict.value for verdict in plans.verdict],
        "fixed_date_risk": plans.fixed_date_risk,
        "runs_to_failure": plans.runs_to_failure,
        "advice": advise(plans, as_of, [arrivals.get(life.unit) for life in outlook.fleet.lives]),
    }
    predicted = outlook.rows
    return pd.concat([predicted.drop(columns="reason"), pd.DataFrame(columns), predicted["reason"]], axis=1)


def _put_on_calendar(
    outlook: FleetForecast, settings: PlanningSettings, as_of: date, arrivals: Mapping[str, date]
) -> PlanningInputs:
    fleet = outlook.fleet
    due = [(arrivals[life.unit] - as_of).days if life.unit in arrivals else np.nan for life in fleet.lives]
    return PlanningInputs.of(
        outlook.forecast,
        settings,
        outlook.prognosis.mean_life,
        _usage_per_day(outlook, settings),
        usage.days_since_reading(fleet, as_of),
        due,
        outlook.prognosis.new_part,
    )


def _usage_per_day(outlook: FleetForecast, settings: PlanningSettings) -> Floats:
    """A failed unit has no life left to put on the calendar, so its usage may be blank or nil."""
    running = np.array([status is not Status.FAILED for status in outlook.forecast.status], dtype=np.bool_)
    fleet = outlook.fleet
    rates = np.ones(len(running))
    lives = (life for life, runs in zip(fleet.lives, running, strict=True) if runs)
    rates[running] = usage.usage_per_day(fleet.with_lives(lives), settings)
    return rates
