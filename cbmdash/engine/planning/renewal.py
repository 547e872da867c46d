"""The price of life thrown away: the long-run cost rate of the parts that follow (Barlow and Proschan, 1965).

Pulling a part early only brings its successor's costs forward. With T a new part's life, c_p the cost of a
replacement and c_f that of a failure on top, the renewal-reward theorem gives

    rate = min over a of (c_p + c_f U(a)) / E[min(T, a)]

where U(a) is the chance of failing unforeseen by age a. If every failure is foreseen exactly, that is
c_p / E[T]; if none is, the rate of the best fixed age. A failure that is foreseen with an sd of s when the
order falls due is met z s early, at the risk Phi(-z), and c_p grows by rate z s + c_f Phi(-z).
"""

import numpy as np
from scipy.special import ndtr

from cbmdash.engine.arrays import Floats
from cbmdash.engine.planning.settings import PlanningSettings
from cbmdash.engine.prognostics.new_part import NewPart

_ITERATIONS = 3


def added_cost_rate(
    new_part: NewPart, by_age: Floats, settings: PlanningSettings, usage_per_hour: Floats
) -> Floats:
    """What imperfect foresight adds to c_p / E[T], for each calendar hour; a value a unit.

    `by_age` is the share of each unit's forecast that follows no wear. That share is planned as if no
    failure gave warning, so its successor is priced in the same way.
    """

    def rate(unforeseen: Floats) -> Floats:
        def least(failure_cost: float) -> float:
            costs = settings.replacement_cost + failure_cost * unforeseen
            return float(np.min(costs / new_part.life_used))

        # A failure either waits for its spare, or finds one that has been held all along.
        waiting = least(settings.failure_cost + settings.downtime_cost * settings.lead_time) * usage_per_hour
        return np.minimum(waiting, least(settings.failure_cost) * usage_per_hour + settings.holding_cost)

    usages, which = np.unique(usage_per_hour, return_inverse=True)
    margin = _margin_rate(new_part, settings, usages)[which] * usage_per_hour
    added = by_age * rate(new_part.failed) + (1 - by_age) * (rate(new_part.failed_suddenly) + margin)
    return added - rate(np.zeros(len(new_part.failed)))


def _margin_rate(new_part: NewPart, settings: PlanningSettings, usage_per_hour: Floats) -> Floats:
    """What the safety margin before a foreseen failure adds to the rate, in the file's time."""
    base, added = settings.replacement_cost / new_part.mean, np.zeros(len(usage_per_hour))
    if not base or not settings.failure_cost:
        return added
    sd, lead = np.full(len(added), new_part.sd_when_left[-1]), settings.lead_time * usage_per_hour
    for _ in range(_ITERATIONS):
        # The margin ends where the density of failure, times its cost, equals the rate.
        odds = settings.failure_cost / ((base + added) * sd * np.sqrt(2 * np.pi))
        score = np.sqrt(2 * np.log(np.maximum(odds, 1)))
        lost = np.minimum(score * sd, new_part.mean / 2)
        added = (base * lost + settings.failure_cost * ndtr(-score)) / (new_part.mean - lost)
        sd = np.interp(lead + lost, new_part.left, new_part.sd_when_left)
    return added
