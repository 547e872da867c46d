"""Each unit's order and replacement dates, as rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.planner import UNDATED, Verdict, plan, with_parked
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.planning.usage import days_since_reading, estimate_in_use
from cbmdash.engine.planning.usage_forecast import UsageForecast
from cbmdash.engine.planning.usage_notes import parked_notes, reading_day_notes, usage_notes
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.prognostics.predictors.registry import AGE
from cbmdash.service.analysis.prediction import FleetForecast
from cbmdash.service.analysis.rows import ASSET_COLUMNS, reuse, with_risk_column
from cbmdash.service.plans.advice import (
    advise,
    assumed_inputs,
    calendar_date,
    inputs_in_use,
    replacement_age_note,
)

_YEARS = range(1901, 3000)
_URGENCY = {
    **{verdict.value: rank for rank, verdict in enumerate(Verdict)},
    Verdict.ORDERED.value: list(Verdict).index(Verdict.PLANNED),
}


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
        running = ~self.rows["action"].isin([Verdict.FAILED, Verdict.PARKED]).to_numpy()
        if list(prognosis.weights) != [AGE] or not prognosis.failed_units or not running.any():
            return ""
        per_day = float(np.median(self.rows["usage_per_day"][running]))
        new = Life("", np.zeros(0), np.zeros((0, len(fleet.channels))), end_age=0.0)
        forecast = prognosis.predict(fleet.with_lives([new]))
        plans = plan(
            PlanningInputs.of(
                forecast, self.settings, prognosis.mean_life, per_day, new_part=prognosis.new_part
            )
        )
        age = np.inf if plans.runs_to_failure[0] else float(plans.replace_in_days[0]) * per_day
        return replacement_age_note(age, self.rows["age"].to_numpy()[running], fleet.time_unit)

    @cached_property
    def estimated_units(self) -> frozenset[str]:
        """The units whose usage per day is an estimate."""
        setting = self.settings.usage_per_day
        return frozenset(life.unit for life in self.outlook.fleet.lives if estimate_in_use(life, setting))

    @property
    def caveats(self) -> tuple[str, ...]:
        """The notes on how the readings were put on the calendar."""
        fleet = self.outlook.fleet
        parked = [fleet.lives[row] for row in np.flatnonzero(self.rows["action"] == Verdict.PARKED)]
        return (
            *usage_notes(fleet, self.settings),
            *parked_notes(parked),
            *reading_day_notes(fleet, self.as_of),
        )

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
        return self if within is None else replace(self, rows=with_risk_column(self.rows, forecast, within))

    def priced(self) -> PlanningInputs:
        """What the planner was given, for pricing other dates than the best. Parked rows mean nothing."""
        usage = _usage(self.outlook, self.settings)
        return _put_on_calendar(self.outlook, usage, self.settings, self.as_of, self.spare_arrivals)


def with_dates(rows: pd.DataFrame) -> pd.DataFrame:
    """The plan rows whose dates are meant to be acted on."""
    return rows[~rows["action"].isin(UNDATED)]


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
        fresh, source = reuse(outlook.fleet.lives, known)
        parts = [previous.rows]
        if fresh:
            parts.append(_plan_rows(outlook.only(fresh), settings, as_of, arrivals))
        rows = pd.concat(parts).take(source).reset_index(drop=True)
    else:
        rows = _plan_rows(outlook, settings, as_of, arrivals)
    return FleetPlan(outlook, settings, as_of, arrivals, rows)


def _same_basis(previous: FleetPlan, outlook: FleetForecast, settings: PlanningSettings, as_of: date) -> bool:
    same_model = previous.outlook.prognosis is outlook.prognosis and previous.outlook.spread == outlook.spread
    return same_model and previous.settings == settings and previous.as_of == as_of


def _plan_rows(
    outlook: FleetForecast, settings: PlanningSettings, as_of: date, arrivals: Mapping[str, date]
) -> pd.DataFrame:
    prognosis, forecast, usage = outlook.prognosis, outlook.forecast, _usage(outlook, settings)
    inputs = _put_on_calendar(outlook, usage, settings, as_of, arrivals)
    watch_beyond = usage.hours_to_run(prognosis.watch_beyond(forecast))
    plans = plan(inputs, prognosis.insufficient_evidence(forecast), watch_beyond)
    if usage.parked.any():
        risk = forecast.remaining.cdf(usage.known_run[:, None])[:, 0]
        plans = with_parked(plans, usage.parked, risk, settings.failure_cost)

    def dates(days_ahead: Floats) -> pd.Series:
        each = zip(days_ahead.tolist(), usage.parked.tolist(), strict=True)
        return pd.Series(
            [None if parked else calendar_date(as_of, days) for days, parked in each], dtype="str"
        )

    columns = {
        "order_in_days": plans.order_in_days,
        "replace_in_days": plans.replace_in_days,
        "failure_risk": plans.failure_risk,
        "expected_cost": plans.expected_cost,
        "order_date": dates(plans.order_in_days),
        "replace_date": dates(plans.replace_in_days),
        "action": [verdict.value for verdict in plans.verdict],
        "fixed_date_risk": plans.fixed_date_risk,
        "runs_to_failure": plans.runs_to_failure,
        "advice": advise(plans, as_of, [arrivals.get(life.unit) for life in outlook.fleet.lives]),
    }
    predicted, last = outlook.with_usage(settings).rows, ["reason", *ASSET_COLUMNS]
    return pd.concat([predicted.drop(columns=last), pd.DataFrame(columns), predicted[last]], axis=1)


def _put_on_calendar(
    outlook: FleetForecast,
    usage: UsageForecast,
    settings: PlanningSettings,
    as_of: date,
    arrivals: Mapping[str, date],
) -> PlanningInputs:
    fleet, forecast, prognosis = outlook.fleet, outlook.forecast, outlook.prognosis
    due = [(arrivals[life.unit] - as_of).days if life.unit in arrivals else np.nan for life in fleet.lives]
    since = days_since_reading(fleet, as_of)
    steady = PlanningInputs.of(
        forecast, settings, prognosis.mean_life, usage.rate, since, due, prognosis.new_part
    )
    remaining, narrowing = usage.on_calendar(forecast.remaining, forecast.narrowing)
    return replace(steady, remaining=remaining, narrowing=narrowing)


def _usage(outlook: FleetForecast, settings: PlanningSettings) -> UsageForecast:
    failed = np.array([status is Status.FAILED for status in outlook.forecast.status], dtype=np.bool_)
    return UsageForecast.of(outlook.fleet, settings, failed)
