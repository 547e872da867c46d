"""From planning inputs to plans."""

from dataclasses import dataclass, fields
from enum import StrEnum

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.planning.costs import Terms, cost_terms
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.optimum import best_order, best_replacement, blocks

_NO_RISK = 1e-3


class Verdict(StrEnum):
    """What a plan comes to, the most urgent first."""

    FAILED = "failed"
    CHECK_NOW = "may have failed"
    TOO_LATE = "too late to order"
    SPARE_LATE = "spare comes late"
    ORDER_NOW = "order now"
    ORDERED = "spare ordered"
    PLANNED = "planned"
    NO_REPLACEMENT = "no replacement pays"
    WATCH = "keep watching"
    PARKED = "parked"


UNDATED = (Verdict.WATCH, Verdict.PARKED)
"""The verdicts that set no date to act on."""


@dataclass(frozen=True, eq=False)
class Plans:
    """A row a unit. Days are calendar days from today, never negative, and NaN for a parked unit."""

    verdict: tuple[Verdict, ...]
    order_in_days: Floats
    """0 where the spare is already ordered; the median failure, where it is best ordered only then."""
    replace_in_days: Floats
    """When to take the unit out of service; its median failure, where it runs to failure."""
    spare_in_days: Floats
    runs_to_failure: Flags
    terms: Terms
    fixed_date_risk: Floats
    """The chance of failing first if the replacement date is kept whatever later readings say."""

    def __len__(self) -> int:
        return len(self.verdict)

    @property
    def failure_risk(self) -> Floats:
        """The chance of failing first, if the plan is revised as readings arrive up to the order date."""
        return self.terms.risk

    @property
    def expected_cost(self) -> Floats:
        """The five terms together: what comes on top of the planned replacement itself."""
        return self.terms.total


def order_times(inputs: PlanningInputs) -> Floats:
    """The cheapest order times, in the hours of `inputs`."""
    order = inputs.now
    for rows in blocks(np.flatnonzero(~inputs.ordered & ~inputs.failed)):
        order[rows] = best_order(inputs.take(rows))
    return order


def replacement_times(inputs: PlanningInputs, order: Floats) -> Floats:
    """The cheapest replacement time for each given order time; infinite where no replacement pays."""
    replace = np.full(len(inputs), np.inf)
    for rows in blocks(np.flatnonzero(~inputs.failed)):
        replace[rows] = best_replacement(inputs.take(rows), order[rows])
    return replace


def plan(
    inputs: PlanningInputs, insufficient_evidence: Flags | bool = False, watch_beyond: Floats | float = np.nan
) -> Plans:
    """The cheapest plan for each unit. No row depends on another.

    A forecast on `insufficient_evidence` is too wide to plan on: its cheapest date would ground a sound unit.
    Such a unit is only watched, and its dates mark the median. So is one whose replacement would come
    `watch_beyond` hours ahead or later, or never; NaN sets no such bound.
    """
    now, median = inputs.now, inputs.remaining.median
    order = order_times(inputs)
    replace = replacement_times(inputs, order)
    stopped = median <= now
    order, replace = np.where(stopped, now, order), np.where(stopped & ~inputs.failed, now, replace)
    watched = (insufficient_evidence | ((replace >= watch_beyond) & (order > now))) & ~stopped
    order = np.where(watched & ~inputs.ordered, np.maximum(median - inputs.lead_time, now), order)
    replace = np.where(watched, median, replace)
    terms, runs_to_failure = cost_terms(inputs, order, replace), np.isinf(replace)
    replace = np.where(runs_to_failure, np.maximum(median, now), replace)
    order = np.minimum(order, replace)

    due = (order <= now) | (inputs.in_days(order) < 1)
    late = due & _needed_before_spare(inputs)
    conditions = {
        Verdict.FAILED: inputs.failed,
        Verdict.CHECK_NOW: stopped,
        Verdict.WATCH: watched,
        Verdict.TOO_LATE: late & ~inputs.ordered,
        Verdict.SPARE_LATE: late,
        Verdict.ORDER_NOW: due & ~inputs.ordered,
        Verdict.NO_REPLACEMENT: runs_to_failure,
        Verdict.ORDERED: inputs.ordered,
        Verdict.PLANNED: np.ones_like(due),
    }
    verdicts = list(conditions)
    unrevised = inputs.remaining.cdf(replace[:, None])[:, 0]
    return Plans(
        verdict=tuple(verdicts[first] for first in np.argmax(list(conditions.values()), axis=0)),
        order_in_days=np.where(inputs.ordered, 0.0, inputs.in_days(order)),
        replace_in_days=inputs.in_days(replace),
        spare_in_days=inputs.in_days(order + inputs.lead_time),
        runs_to_failure=runs_to_failure & ~inputs.failed,
        terms=terms,
        fixed_date_risk=np.where(runs_to_failure, 1.0, unrevised),
    )


def with_parked(plans: Plans, parked: Flags, risk: Floats, failure_cost: float) -> Plans:
    """Parked units lose their dates. All that remains is the `risk` that they failed before they stopped."""
    if not parked.any():
        return plans
    at_rest = {"risk": risk, "failure": risk * failure_cost}
    names = (field.name for field in fields(Terms))
    return Plans(
        verdict=tuple(
            Verdict.PARKED if is_parked else verdict
            for verdict, is_parked in zip(plans.verdict, parked, strict=True)
        ),
        order_in_days=np.where(parked, np.nan, plans.order_in_days),
        replace_in_days=np.where(parked, np.nan, plans.replace_in_days),
        spare_in_days=np.where(parked, np.nan, plans.spare_in_days),
        runs_to_failure=plans.runs_to_failure & ~parked,
        terms=Terms(
            *(np.where(parked, at_rest.get(name, 0.0), getattr(plans.terms, name)) for name in names)
        ),
        fixed_date_risk=np.where(parked, risk, plans.fixed_date_risk),
    )


def _needed_before_spare(inputs: PlanningInputs) -> Flags:
    """Whether a unit with its spare at hand would be replaced before one that is ordered now can come."""
    arrival = inputs.now + inputs.lead_time
    wanted = replacement_times(inputs.with_spare_in(np.zeros(len(inputs))), inputs.now)
    at_risk = inputs.remaining.cdf(arrival[:, None])[:, 0] > _NO_RISK
    return at_risk & (np.where(np.isinf(wanted), inputs.remaining.median, wanted) < arrival)


def price(inputs: PlanningInputs, order_in_days: Floats, replace_in_days: Floats) -> Terms:
    """The terms of one given plan a unit. The order is placed no later than the replacement."""
    replace = inputs.in_hours(replace_in_days)
    order = np.where(inputs.ordered, inputs.now, np.minimum(inputs.in_hours(order_in_days), replace))
    return cost_terms(inputs, order, np.where(inputs.failed, np.inf, replace))
