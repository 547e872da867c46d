"""What it costs each unit to be given each day in the workshop.

A unit need not run until its slot: it may be stopped sooner and stand idle, where that is cheaper than
the risk. One that fails before its slot waits for it too.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.planner import price
from cbmdash.engine.planning.usage import HOURS_PER_DAY

_TIE_BREAK = 1e-7
"""Share of a plan's cost added for each day that it is moved, so that none moves for nothing."""


@dataclass(frozen=True, eq=False)
class Slots:
    """A row a unit and a column a day from today; the last column is "after the horizon"."""

    cost: Floats
    """Expected; infinite where no spare can be there."""
    stop_day: Ints
    """When the unit leaves service."""
    order_day: Ints
    risk: Floats

    def starting_with(self, other: "Slots", units: Flags) -> "Slots":
        """These slots, with the days of `other`'s shorter horizon in place of their first, for `units`."""
        tables = [getattr(self, field.name).copy() for field in fields(self)]
        for table, field in zip(tables, fields(self), strict=True):
            first_days = getattr(other, field.name)[units, :-1]
            table[units, : first_days.shape[1]] = first_days
        return Slots(*tables)


def slots_with_own_spare(
    inputs: PlanningInputs, order_in_days: Floats, replace_in_days: Floats, days: int
) -> Slots:
    """Each unit orders its spare as its plan says, or as much sooner as it is stopped sooner."""
    stops = _stop_times(replace_in_days, days)
    orders = np.maximum(order_in_days[:, None] - np.maximum(replace_in_days[:, None] - stops, 0.0), 0.0)
    slots = _price_slots(inputs, orders, stops, replace_in_days)
    own_day = first_day_ready(inputs, order_in_days, replace_in_days)
    # The plan is the optimum, to within the planner's own search: without limits it must be kept.
    planned = np.take_along_axis(slots.cost, np.minimum(own_day, days)[:, None], axis=1)
    moved = np.abs(np.arange(days + 1) - np.minimum(own_day, days)[:, None])
    return replace(slots, cost=np.maximum(slots.cost, planned) + _TIE_BREAK * (planned + 1e-9) * moved)


def slots_from_stock(inputs: PlanningInputs, replace_in_days: Floats, days: int) -> Slots:
    """Each unit takes a spare off the shelf, where it would have lain in any case."""
    on_shelf = replace(inputs.with_spare_in(np.zeros(len(inputs))), holding_cost=np.zeros(len(inputs)))
    stops = _stop_times(replace_in_days, days)
    return _price_slots(on_shelf, np.zeros_like(stops), stops, replace_in_days)


def first_day_ready(inputs: PlanningInputs, order_in_days: Floats, stop_in_days: Floats) -> Ints:
    """The day on which the unit has stopped and its spare is due. The last axis is the unit."""
    ordered_at = np.where(inputs.ordered, inputs.now, inputs.in_hours(order_in_days))
    return np.maximum(stop_in_days, inputs.in_days(ordered_at + inputs.lead_time)).astype(np.int64)


def _stop_times(replace_in_days: Floats, days: int) -> Floats:
    """A moment of each day, at the plan's own time of day, so that its own day costs what the plan does."""
    return np.arange(days + 1) + (replace_in_days % 1)[:, None]


def _price_slots(inputs: PlanningInputs, orders: Floats, stops: Floats, replace_in_days: Floats) -> Slots:
    units, day = np.arange(len(inputs)), np.arange(stops.shape[1])
    terms = [price(inputs, order, stop) for order, stop in zip(orders.T, stops.T, strict=True)]
    running, risk = np.array([each.total for each in terms]).T, np.array([each.risk for each in terms]).T
    ready = first_day_ready(inputs, orders.T, stops.T).T
    own_day = ready[units, np.minimum(replace_in_days, day[-1]).astype(np.int64)]

    idle_day = HOURS_PER_DAY * inputs.downtime_cost[:, None]
    days_failed = np.where(day >= own_day[:, None], risk, 0.0)
    running += idle_day * (days_failed.cumsum(axis=1) - days_failed)
    running[inputs.remaining.median <= inputs.now, 1:] = np.inf

    slot_days = np.tile(day, (len(units), 1))
    slot_days[:, -1] = np.maximum(day[-1], own_day)
    cost, stop_day = np.empty_like(running), np.empty_like(ready)
    for column, slot in enumerate(slot_days.T):
        wait = slot[:, None] - ready
        choices = np.where(wait >= 0, running + idle_day * wait, np.inf)
        stop_day[:, column], cost[:, column] = choices.argmin(axis=1), choices.min(axis=1)
    order_day, risk = (np.take_along_axis(table, stop_day, axis=1) for table in (orders, risk))
    return Slots(cost, stop_day, order_day.astype(np.int64), risk)
