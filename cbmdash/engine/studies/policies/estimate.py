"""What a policy means for the demand for spares."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.planning.usage import HOURS_PER_DAY
from cbmdash.engine.studies.policies.settings import PolicyName
from cbmdash.engine.studies.policies.simulation import Simulation, simulate_fleet, simulate_reference
from cbmdash.engine.studies.policies.trial import Conditions
from cbmdash.engine.studies.scenario import Scenario

_SIMULATED_LIVES = 250


@dataclass(frozen=True, eq=False)
class PolicyEstimate:
    """Notice is from the order to the stop, over the lives that gave any."""

    life_used: float
    """All the life served over all that the parts had, which is what sets the demand."""
    notice_days: float
    notice_sd_days: float
    unwarned_share: float
    lives: int
    notices: Floats
    """In days, one for each life that gave any."""
    pull_age: float
    """The mean age of the parts that were replaced before they failed; infinite if none was."""
    simulation: Simulation


def estimate_policy(
    scenario: Scenario,
    policy: PolicyName,
    history: Fleet | None = None,
    mapper: Mapper = serial_map,
) -> PolicyEstimate:
    """One policy at the planning lead time, on the lives of `history` or on the reference fleet."""
    settings = scenario.policies.changed({"focus": policy})
    conditions = Conditions(scenario.planning, settings, (policy,), np.array([scenario.planning.lead_time]))
    if history is None:
        simulation = simulate_reference(scenario, conditions, _SIMULATED_LIVES, mapper)
    else:
        simulation = simulate_fleet(scenario, conditions, history, _SIMULATED_LIVES, mapper, quick=True)
    (outcomes,) = (each.at_lead_time(0) for each in simulation.outcomes.values())
    weights, warned = simulation.weights * np.ones(len(outcomes.age)), outcomes.notice > 0
    notice = outcomes.notice[warned] / HOURS_PER_DAY
    return PolicyEstimate(
        life_used=float(weights @ outcomes.age / (weights @ outcomes.failure_age)),
        notice_days=float(np.average(notice, weights=weights[warned])) if len(notice) else 0.0,
        notice_sd_days=float(notice.std(ddof=1)) if len(notice) > 1 else 0.0,
        unwarned_share=float(np.average(~warned, weights=weights)),
        lives=len(outcomes.notice),
        notices=notice,
        pull_age=np.inf if outcomes.failed.all() else float(outcomes.age[~outcomes.failed].mean()),
        simulation=simulation,
    )
