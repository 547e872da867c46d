"""A fleet's replacements, moved into the workshop's bays and stock at the least added expected cost."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.inputs import PlanningInputs
from cbmdash.engine.planning.workshop.settings import WorkshopSettings
from cbmdash.engine.planning.workshop.slots import first_day_ready, slots_from_stock, slots_with_own_spare
from cbmdash.engine.planning.workshop.solver import Limits, cheapest_days

MAX_JOBS, MAX_JOB_WEEKS = 2_000, 26_000


@dataclass(frozen=True, eq=False)
class Schedule:
    """A row a job. Days count from today; a job on day `horizon` has found no slot before it."""

    horizon: int
    limits: Limits
    day: Ints
    stop_day: Ints
    order_day: Ints
    from_stock: Flags
    risk: Floats
    """Of failing first, if the dates are revised as readings arrive."""
    fixed_date_risk: Floats
    risk_without_limits: Floats
    plan_day: Ints
    """The day of the job if only its own plan counted: when it has stopped and its spare has come."""
    added_cost: Floats
    """Over its own plan; negative where a spare from stock helps."""
    bays_cost: float
    """What unlimited bays, open every day, would save."""
    spares_cost: float
    """What unlimited spares on hand would then save too."""


def schedule(
    inputs: PlanningInputs,
    order_in_days: Floats,
    replace_in_days: Floats,
    settings: WorkshopSettings,
    today: date,
) -> Schedule:
    """Give a day to each unit of `inputs`, whose plans all replace within the horizon."""
    _check_size(len(inputs), settings)
    horizon, jobs = 7 * settings.horizon_weeks, np.arange(len(inputs))
    own = slots_with_own_spare(inputs, order_in_days, replace_in_days, horizon)
    plan_day = np.minimum(first_day_ready(inputs, order_in_days, replace_in_days), horizon)

    # Until an order placed today could arrive, only the stock can supply a job.
    draws_stock = ~inputs.ordered
    lead_days = first_day_ready(inputs, np.zeros(len(jobs)), np.zeros(len(jobs)))[draws_stock]
    first_delivery = int(lead_days.min(initial=horizon))
    slots = own.starting_with(slots_from_stock(inputs, replace_in_days, first_delivery), draws_stock)

    stock = _stock_by_day(settings, today, horizon)
    is_open = [settings.is_open(today + timedelta(days=day)) for day in range(horizon)]
    limits = Limits(
        np.where(is_open, settings.bays_per_day, 0.0),
        np.where(np.arange(horizon) < first_delivery, stock, np.inf),
    )
    day = cheapest_days(slots.cost, limits, draws_stock)
    any_bay = cheapest_days(slots.cost, replace(limits, bays=np.full(horizon, np.inf)), draws_stock)

    stopped_at = inputs.in_hours(slots.stop_day[jobs, day] + replace_in_days % 1)
    cost, cost_with_any_bay = slots.cost[jobs, day], slots.cost[jobs, any_bay]
    return Schedule(
        horizon=horizon,
        limits=limits,
        day=day,
        stop_day=slots.stop_day[jobs, day],
        order_day=slots.order_day[jobs, day],
        from_stock=_hand_out(stock, day, draws_stock),
        risk=slots.risk[jobs, day],
        fixed_date_risk=inputs.remaining.cdf(stopped_at[:, None])[:, 0],
        risk_without_limits=slots.risk[jobs, slots.cost.argmin(axis=1)],
        plan_day=plan_day,
        added_cost=cost - own.cost[jobs, plan_day],
        bays_cost=max(float((cost - cost_with_any_bay).sum()), 0.0),
        spares_cost=float((cost_with_any_bay - slots.cost.min(axis=1)).sum()),
    )


def _check_size(jobs: int, settings: WorkshopSettings) -> None:
    weeks = settings.horizon_weeks
    most = min(MAX_JOBS, MAX_JOB_WEEKS // weeks)
    if jobs > most:
        raise InputError(
            f"{jobs:,} replacements fall within {weeks} weeks, and the limit for that horizon is "
            f"{most:,}. Shorten the horizon (workshop.horizon_weeks).",
            "workshop.horizon_weeks",
        )


def _stock_by_day(settings: WorkshopSettings, today: date, horizon: int) -> Floats:
    """Spares received by each day. An overdue delivery is not counted: it has come, or nobody knows when."""
    stock = np.full(horizon, float(settings.spares_on_hand))
    for due, size in settings.deliveries():
        if due >= today:
            stock[(due - today).days :] += size
    return stock


def _hand_out(stock: Floats, day: Ints, draws_stock: Flags) -> Flags:
    """First come, first served; the jobs left over order their own."""
    served, used = np.zeros(len(day), dtype=np.bool_), 0
    for job in np.argsort(day, kind="stable"):
        if draws_stock[job] and day[job] < len(stock) and used < stock[day[job]]:
            served[job], used = True, used + 1
    return served
