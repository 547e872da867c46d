"""From situations to plans."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.planning.costs import Terms, cost_terms
from cbmdash.engine.planning.inputs import Situation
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


@dataclass(frozen=True, eq=False)
class Plans:
    """A row a unit. Days are calendar days from today, always finite and never negative."""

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


def order_times(situation: Situation) -> Floats:
    """The cheapest order times, in the situation's hours."""
    order = situation.now
    for rows in blocks(np.flatnonzero(~situation.ordered & ~situation.failed)):
        order[rows] = best_order(situation.take(rows))
    return order


def replacement_times(situation: Situation, order: Floats) -> Floats:
    """The cheapest replacement time for each given order time; infinite where no replacement pays."""
    replace = np.full(len(situation), np.inf)
    for rows in blocks(np.flatnonzero(~situation.failed)):
        replace[rows] = best_replacement(situation.take(rows), order[rows])
    return replace


def plan(situation: Situation, baseless: Flags | bool = False) -> Plans:
    """The cheapest plan for each unit. No row depends on another.

    A `baseless` forecast is too wide to plan on: its cheapest date would ground a sound unit. Such a unit is
    only watched, and its dates mark the median.
    """
    now, median = situation.now, situation.remaining.median
    order = order_times(situation)
    replace = replacement_times(situation, order)
    stopped = median <= now
    order, replace = np.where(stopped, now, order), np.where(stopped & ~situation.failed, now, replace)
    watched = baseless & ~stopped
    order = np.where(watched & ~situation.ordered, np.maximum(median - situation.lead_time, now), order)
    replace = np.where(watched, median, replace)
    terms, runs_to_failure = cost_terms(situation, order, replace), np.isinf(replace)
    replace = np.where(runs_to_failure, np.maximum(median, now), replace)
    order = np.minimum(order, replace)

    due = (order <= now) | (situation.in_days(order) < 1)
    late = due & _needed_before_spare(situation)
    conditions = {
        Verdict.FAILED: situation.failed,
        Verdict.CHECK_NOW: stopped,
        Verdict.WATCH: watched,
        Verdict.TOO_LATE: late & ~situation.ordered,
        Verdict.SPARE_LATE: late,
        Verdict.ORDER_NOW: due & ~situation.ordered,
        Verdict.NO_REPLACEMENT: runs_to_failure,
        Verdict.ORDERED: situation.ordered,
        Verdict.PLANNED: np.ones_like(due),
    }
    verdicts = list(conditions)
    unrevised = situation.remaining.cdf(replace[:, None])[:, 0]
    return Plans(
        verdict=tuple(verdicts[first] for first in np.argmax(list(conditions.values()), axis=0)),
        order_in_days=np.where(situation.ordered, 0.0, situation.in_days(order)),
        replace_in_days=situation.in_days(replace),
        spare_in_days=situation.in_days(order + situation.lead_time),
        runs_to_failure=runs_to_failure & ~situation.failed,
        terms=terms,
        fixed_date_risk=np.where(runs_to_failure, 1.0, unrevised),
    )


def _needed_before_spare(situation: Situation) -> Flags:
    """Whether a unit with its spare at hand would be replaced before one that is ordered now can come."""
    arrival = situation.now + situation.lead_time
    wanted = replacement_times(situation.with_spare_in(np.zeros(len(situation))), situation.now)
    at_risk = situation.remaining.cdf(arrival[:, None])[:, 0] > _NO_RISK
    return at_risk & (np.where(np.isinf(wanted), situation.remaining.median, wanted) < arrival)


def price(situation: Situation, order_in_days: Floats, replace_in_days: Floats) -> Terms:
    """The terms of one given plan a unit. The order is placed no later than the replacement."""
    replace = situation.in_hours(replace_in_days)
    order = np.where(situation.ordered, situation.now, np.minimum(situation.in_hours(order_in_days), replace))
    return cost_terms(situation, order, np.where(situation.failed, np.inf, replace))
