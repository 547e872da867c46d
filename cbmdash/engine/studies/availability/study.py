"""From a predictor's quality figures to unavailability and cost, against simpler policies."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.studies.availability.break_even import (
    LARGEST_FACTOR,
    break_even_factor,
    with_errors_scaled,
)
from cbmdash.engine.studies.availability.histories import (
    POLICIES,
    PREDICTIVE,
    Outcome,
    sampling_margin,
    share_down,
    simulate,
)
from cbmdash.engine.studies.availability.limits import check_size
from cbmdash.engine.studies.availability.lives import Lives, lives_for
from cbmdash.engine.studies.availability.settings import QUARTERS, AvailabilitySettings
from cbmdash.engine.studies.availability.sweeps import cost_map, sweep_table
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.study import Study, StudyResult
from cbmdash.engine.wording import count, number, percent

POLICY_LABELS = {
    "run_to_failure": "Run to failure",
    "fixed_age": "Fixed age",
    "predictive_bound": "Prediction, cautious bound",
    "predictive_normal": "Prediction, normal errors",
}
_ERROR_SHAPES = {"predictive_bound": "by the cautious bound", "predictive_normal": "with normal errors"}
_TIMES = 291


def _check(scenario: Scenario, fleet: Fleet | None) -> None:
    check_size(scenario.availability, lives_for(scenario.availability, scenario.seed))


def _run(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    settings, seed = scenario.availability, scenario.seed
    result = mapper(_compare_policies, [(settings, seed)])[0]
    if not settings.with_sweeps:
        return result
    lives = lives_for(settings, seed)
    sweeps, left_out = sweep_table(settings, lives, seed, mapper)
    rivals = result.tables["policies"].set_index("policy")["cost"].drop(list(PREDICTIVE)).to_dict()
    more = {"sweeps": sweeps, "cost_map": cost_map(settings, lives, seed, mapper, rivals)}
    return replace(result, tables=result.tables | more, notes=(*result.notes, *left_out))


def _compare_policies(task: tuple[AvailabilitySettings, int]) -> StudyResult:
    settings, seed = task
    lives = lives_for(settings, seed)
    check_size(settings, lives)
    outcomes = {policy: simulate(settings, lives, policy, seed) for policy in POLICIES}
    policies = pd.DataFrame([_policy_row(settings, *item) for item in outcomes.items()])
    tables = {
        "policies": policies,
        "break_even": _break_even_table(settings, lives, seed, outcomes["fixed_age"].cost.mean()),
        "over_time": _over_time(settings, lives, seed),
    }
    by_policy = policies.set_index("policy")
    figures = {
        f"{label}: {POLICY_LABELS[policy].lower()}": float(by_policy.loc[policy, column])
        for column, label in (("unavailability", "Unavailability (share)"), ("cost", "Cost over the period"))
        for policy in (*PREDICTIVE, "fixed_age", "run_to_failure")
    }
    return StudyResult(_headline(outcomes), tables, figures, tuple(_notes(settings, lives, outcomes)))


def _policy_row(settings: AvailabilitySettings, policy: str, outcome: Outcome) -> dict[str, str | float]:
    return {
        "policy": policy,
        "unavailability": outcome.downtime.mean() / settings.period,
        "cost": outcome.cost.mean(),
        "failures": outcome.failures.mean(),
        "planned_stops": outcome.planned_stops.mean(),
        "unavailability_margin": sampling_margin(outcome.downtime) / settings.period,
        "cost_margin": sampling_margin(outcome.cost),
    }


def _over_time(settings: AvailabilitySettings, lives: Lives, seed: int) -> pd.DataFrame:
    times = np.linspace(0, settings.period, _TIMES, endpoint=False)
    return pd.concat(
        [
            pd.DataFrame(
                {
                    "policy": policy,
                    "time": times,
                    "unavailability": share_down(settings, lives, policy, seed, times),
                }
            )
            for policy in POLICIES
        ],
        ignore_index=True,
    )


def _break_even_table(
    settings: AvailabilitySettings, lives: Lives, seed: int, fixed_age: float
) -> pd.DataFrame:
    """For each predictive policy, the poorest predictor that still wins. Where none does, a perfect one."""
    rows = []
    for policy in PREDICTIVE:
        factor = break_even_factor(settings, lives, policy, seed, fixed_age)
        needed = with_errors_scaled(settings, factor or 0.0)
        row = {"policy": policy, "can_win": factor is not None, "error_factor": factor or 0.0}
        names = [f"{figure}_q{quarter}" for figure in ("accuracy", "spread") for quarter in QUARTERS]
        answer = _break_even_answer(_ERROR_SHAPES[policy].capitalize(), factor)
        rows.append(row | {name: getattr(needed, name) for name in names} | {"answer": answer})
    return pd.DataFrame(rows)


def _break_even_answer(shape: str, factor: float | None) -> str:
    if factor is None:
        return f"{shape}, not even a perfect predictor beats fixed age at these settings."
    if factor == LARGEST_FACTOR:
        return f"{shape}, prediction still beats fixed age with errors {LARGEST_FACTOR:g} times as large."
    if factor >= 1:
        return f"{shape}, prediction beats fixed age until its errors grow to {percent(factor)} of today's."
    if factor == 0:
        return f"{shape}, only an all but perfect predictor beats fixed age."
    return f"{shape}, prediction beats fixed age once its errors shrink to {percent(factor)} of today's."


def _headline(outcomes: dict[str, Outcome]) -> str:
    fixed_age = outcomes["fixed_age"].cost
    signs, phrases = set(), []
    for policy in reversed(PREDICTIVE):
        extra = outcomes[policy].cost - fixed_age
        sign = int(np.sign(extra.mean())) if abs(extra.mean()) > sampling_margin(extra) else 0
        size = (
            percent(abs(extra.mean()) / fixed_age.mean()) if fixed_age.mean() else number(abs(extra.mean()))
        )
        phrases.append(f"{('about the same', f'{size} more', f'{size} less')[sign]} {_ERROR_SHAPES[policy]}")
        signs.add(sign)
    if signs == {-1}:
        verdict = "This predictor beats fixed age"
    elif -1 in signs:
        verdict = "This predictor may beat fixed age, but that is not assured"
    else:
        verdict = "This predictor does not beat fixed age"
    return f"{verdict}: it costs {phrases[0]}, and {phrases[1]}."


def _notes(settings: AvailabilitySettings, lives: Lives, outcomes: dict[str, Outcome]) -> list[str]:
    notes = [
        "Each prediction's error is taken as independent of the last. Real errors persist, so expect fewer "
        "early alarms, and perhaps more missed failures, than even the cautious bound shows."
    ]
    if settings.origin_note:
        notes.append(settings.origin_note)
    if lives.simulated:
        notes.append("Lives are the simulated cracks of Compare, Bellani and Zio (2017).")
    else:
        notes.append(
            f"Lives are drawn from {count(len(lives.failure), 'observed failure')}; "
            "the margins do not allow for how few those are."
        )
    if min(outcomes, key=lambda policy: outcomes[policy].cost.mean()) == "run_to_failure":
        notes.append("No policy costs less than running to failure at these settings.")
    if settings.reaction_steps > settings.alarm_steps:
        notes.append("The reaction time exceeds the alarm margin, so a correct prediction comes too late.")
    if settings.period < 2 * lives.failure.mean():
        notes.append("The period is shorter than two mean lives, so where it ends sways the result.")
    return notes


STUDY = Study("availability", ("availability",), _run, _check)
