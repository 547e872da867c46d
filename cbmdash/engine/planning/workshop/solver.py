"""The cheapest day for each job within the workshop's limits, as an integer program."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, vstack

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.errors import InputError

_SOLVER_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class Limits:
    """What the workshop can do, day by day. Infinity is no limit."""

    bays: Floats
    """Jobs on that day."""
    stock: Floats
    """Jobs that draw on the stock of spares, from the first day up to and including that one."""


def cheapest_days(cost: Floats, limits: Limits, draws_stock: Flags) -> Ints:
    """For each job, its day in the schedule of least total cost.

    `cost` has a row a job and a column a day, infinite where the job cannot be done. One more, finite
    column stands for "after the last day": it has no limits, so there always is a schedule.
    """
    extra = cost - cost.min(axis=1, keepdims=True)
    open_days = np.append(limits.bays > 0, True)
    # A day that costs more than waiting past the end is never the answer.
    job, day = np.nonzero(open_days & (extra <= extra[:, -1:]))
    usage, room = _constraints(job, day, limits, draws_stock)

    chosen: Ints = np.where(open_days, extra, np.inf).argmin(axis=1)
    if (usage @ (chosen[job] == day) <= room).all():
        return chosen

    once = csr_array((np.ones(len(job)), (job, np.arange(len(job)))))
    rules = [LinearConstraint(once, 1, 1), LinearConstraint(usage, ub=room)]
    # The relaxation is far quicker, and is whole but for some mixes of stock and reserved spares.
    shares = _solve(extra[job, day], rules, whole=False)
    if np.abs(shares - shares.round()).max() > 1e-6:
        shares = _solve(extra[job, day], rules, whole=True)
    chosen[job[shares > 0.5]] = day[shares > 0.5]
    return chosen


def _constraints(job: Ints, day: Ints, limits: Limits, draws_stock: Flags) -> tuple[csr_array, Floats]:
    """A row a limit and a column a (job, day) choice, and the room in each row."""
    days = len(limits.bays)
    choice = np.flatnonzero(day < days)
    on_day = csr_array((np.ones(len(choice)), (day[choice], choice)), shape=(days, len(job)))
    # Of days with equal stock, the last one's limit implies the others'.
    last_days = np.flatnonzero(np.isfinite(limits.stock) & (limits.stock != np.append(limits.stock[1:], -1)))
    by_day = csr_array(((day <= last_days[:, None]) & draws_stock[job]).astype(np.float64))
    return vstack([on_day, by_day], format="csr"), np.concatenate([limits.bays, limits.stock[last_days]])


def _solve(cost: Floats, rules: list[LinearConstraint], whole: bool) -> Floats:
    # The solver's tolerances are absolute, so costs in any currency are brought to one scale.
    scaled = cost * (1e6 / (cost.max() or 1.0))
    options = {"time_limit": _SOLVER_SECONDS, "mip_rel_gap": 0.0, "presolve": whole}
    answer = milp(scaled, constraints=rules, integrality=int(whole), bounds=Bounds(0, 1), options=options)
    if not answer.success:
        raise InputError(
            f"No schedule was found within {_SOLVER_SECONDS:.0f} seconds. Shorten the workshop's horizon.",
            "workshop.horizon_weeks",
        )
    return np.asarray(answer.x)
