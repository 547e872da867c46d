"""What a policy means for the demand for spares."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.planning.usage import HOURS_PER_DAY
from cbmdash.engine.studies.policies.settings import PolicyName
from cbmdash.engine.studies.policies.simulation import replay_history, simulate_reference
from cbmdash.engine.studies.policies.trial import Conditions
from cbmdash.engine.studies.scenario import Scenario

_REFERENCE_LIVES = 250


@dataclass(frozen=True, eq=False)
class PolicyEstimate:
    """Notice is from the order to the stop, over the lives that gave any."""

    life_used: float
    notice_days: float
    notice_sd_days: float
    unwarned_share: float
    mean_life: float
    """Of the lives tried, in the fleet's time unit."""
    usage_per_day: float
    lives: int
    notices: Floats
    """In days, one for each life that gave any."""


def estimate_policy(
    scenario: Scenario,
    policy: PolicyName,
    history: Fleet | None = None,
    mapper: Mapper = serial_map,
) -> PolicyEstimate:
    """One policy at the planning lead time, on the failed lives of `history` or on the reference fleet."""
    conditions = Conditions(
        scenario.planning, scenario.policies, (policy,), np.array([scenario.planning.lead_time])
    )
    if history is None:
        simulation = simulate_reference(scenario, conditions, _REFERENCE_LIVES, mapper)
    else:
        simulation = replay_history(scenario, conditions, history, mapper, quick=True)
    outcomes = simulation.outcomes[policy].at_lead_time(0)
    notice = outcomes.notice[outcomes.notice > 0] / HOURS_PER_DAY
    return PolicyEstimate(
        life_used=float(outcomes.life_used.mean()),
        notice_days=float(notice.mean()) if len(notice) else 0.0,
        notice_sd_days=float(notice.std(ddof=1)) if len(notice) > 1 else 0.0,
        unwarned_share=1 - len(notice) / len(outcomes.notice),
        mean_life=simulation.mean_life,
        usage_per_day=simulation.usage_per_day,
        lives=len(outcomes.notice),
        notices=notice,
    )
