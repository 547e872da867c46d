"""The price of life thrown away: the long-run cost rate of the parts that follow (Barlow and Proschan, 1965).

Pulling a part early does not escape the failures that come unforeseen, as its successor has them too. With
T a new part's life, U(a) its chance of failing unforeseen by age a, c_p the cost of a replacement and c_f
that of a failure on top, the renewal-reward theorem gives

    rate = min over a of (c_p + c_f U(a)) / E[min(T, a)]

Where every failure is foreseen that is c_p / E[T]. Where none is, it is the rate of the best fixed age.
"""

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.prognostics.new_part import NewPart


def unforeseen_cost_rate(
    new_part: NewPart, by_age: Floats, settings: PlanningSettings, usage_per_hour: Floats
) -> Floats:
    """What unforeseen failures add to c_p / E[T], for each calendar hour; a value a unit.

    `by_age` is the share of each unit's forecast that follows no wear. That share is planned as if no
    failure gave warning, so its successor is priced in the same way.
    """

    def rate(unforeseen: Floats) -> Floats:
        def least(failure_cost: float) -> float:
            return float(np.min((settings.replacement_cost + failure_cost * unforeseen) / new_part.life_used))

        # A failure either waits for its spare, or finds one that has been held all along.
        waiting = least(settings.failure_cost + settings.downtime_cost * settings.lead_time) * usage_per_hour
        return np.minimum(waiting, least(settings.failure_cost) * usage_per_hour + settings.holding_cost)

    mixed = by_age * rate(new_part.failed) + (1 - by_age) * rate(new_part.failed_suddenly)
    return mixed - rate(np.zeros(len(new_part.failed)))
