"""The lives that policies are tried on: the reference scenario's, or the failed units of a history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.chunks import Mapper, chunk_sizes, random_stream
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.physics.reference_fleet import (
    FAILURE_RULE,
    ReferenceFleetSettings,
    reference_history,
    simulate_reference_fleet,
)
from cbmdash.engine.planning.usage import counts_hours, usage_per_day
from cbmdash.engine.prognostics.evaluation.backtest import hold_out, known_lives
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.studies.policies.outcomes import Outcomes
from cbmdash.engine.studies.policies.timetable import Timetable, mission_usage
from cbmdash.engine.studies.policies.trial import Conditions, run_trial
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.wording import count

MIN_FAILED_UNITS = 3
_LIVES_A_CHUNK = 125
_LOOKS_A_LIFE = 100
_MANY_FORECASTS = 100_000
"""Models are chosen for this many whatever the number of lives, so that more lives only add precision."""
_HISTORY, _SIGNALS, _TIMETABLES, _FATES = range(4)

# A sweep over costs or lead times asks for the same fit at every point.
_last_fit: dict[tuple[object, ...], Prognosis] = {}


@dataclass(frozen=True, eq=False)
class Simulation:
    """The outcomes by policy, with what is needed to state them."""

    outcomes: dict[str, Outcomes]
    conditions: Conditions
    usage_per_day: float
    mean_life: float
    models: tuple[str, ...]
    """Those that had a say in the forecasts."""
    in_operating_hours: bool
    """Whether ages are known to be hours. If not, an hour means a calendar hour in service."""

    def hours_run(self, outcomes: Outcomes) -> Floats:
        """The hours that costs and availability are counted over."""
        return outcomes.age if self.in_operating_hours else outcomes.hours_in_service


@dataclass(frozen=True, eq=False)
class _ReferenceChunk:
    prognosis: Prognosis
    reference: ReferenceFleetSettings
    conditions: Conditions
    lives: int
    seed: int
    index: int


@dataclass(frozen=True, eq=False)
class _HistoryChunk:
    prognosis: Prognosis
    fleet: Fleet
    failure_age: Floats
    conditions: Conditions
    seed: int
    index: int


def simulate_reference(scenario: Scenario, conditions: Conditions, lives: int, mapper: Mapper) -> Simulation:
    """Fit a simulated history, then run fresh lives of aircraft whose missions set their usage."""
    prognosis = _reference_fit(scenario, mapper)
    conditions = replace(conditions, planning=conditions.planning.changed({"missions.enabled": True}))
    chunks = [
        _ReferenceChunk(prognosis, scenario.reference, conditions, size, scenario.seed, index)
        for index, size in enumerate(chunk_sizes(lives, _LIVES_A_CHUNK))
    ]
    outcomes = _joined(mapper(_run_reference, chunks))
    usage = mission_usage(conditions.planning.missions)
    return Simulation(
        outcomes,
        conditions,
        usage,
        scenario.reference.mean_life,
        tuple(prognosis.weights),
        in_operating_hours=True,
    )


def replay_history(
    scenario: Scenario, conditions: Conditions, fleet: Fleet, mapper: Mapper, quick: bool = False
) -> Simulation:
    """Run each failed life through a fit that never saw it; if `quick`, of the fastest models alone."""
    ages = known_failures(scenario, fleet)
    chunks: list[_HistoryChunk] = []
    forecasts = sum(min(len(fleet.lives[row].time), _LOOKS_A_LIFE) for row in np.flatnonzero(ages > 0))
    size = _MANY_FORECASTS if quick else forecasts
    for prognosis, failed in hold_out(fleet, scenario.prognosis, scenario.seed, mapper, size):
        for start in range(0, len(failed), _LIVES_A_CHUNK):
            rows = failed[start : start + _LIVES_A_CHUNK]
            lives = fleet.with_lives(fleet.lives[row] for row in rows)
            chunks.append(_HistoryChunk(prognosis, lives, ages[rows], conditions, scenario.seed, len(chunks)))
    outcomes = _joined(mapper(_run_history, chunks))
    usage = np.concatenate([usage_per_day(chunk.fleet, scenario.planning) for chunk in chunks]).mean()
    models = tuple(dict.fromkeys(name for chunk in chunks for name in chunk.prognosis.weights))
    return Simulation(
        outcomes, conditions, float(usage), float(np.nanmean(ages)), models, counts_hours(fleet)
    )


def known_failures(scenario: Scenario, fleet: Fleet) -> Floats:
    """The age at which each life failed, or NaN. Refuses a fleet that policies cannot be replayed on."""
    ages = known_lives(fleet, scenario.prognosis)
    failed = fleet.with_lives(life for life, age in zip(fleet.lives, ages, strict=True) if age > 0)
    units = len({life.unit for life in failed.lives})
    if units < MIN_FAILED_UNITS:
        raise InputError(
            f"Policies are replayed on units that failed, and this fleet has {count(units, 'such unit')}; "
            f"at least {MIN_FAILED_UNITS} are needed. Add history, or use the reference scenario.",
            "fleet",
        )
    usage_per_day(failed, scenario.planning)
    return ages


def _reference_fit(scenario: Scenario, mapper: Mapper) -> Prognosis:
    settings = scenario.prognosis.changed(FAILURE_RULE)
    key = (scenario.reference, settings, scenario.seed)
    prognosis = _last_fit.get(key)
    if prognosis is None:
        history = reference_history(scenario.reference, random_stream(scenario.seed, _HISTORY))
        prognosis = fit(history, settings, scenario.seed, _MANY_FORECASTS, mapper)
        _last_fit.clear()
        _last_fit[key] = prognosis
    return prognosis


def _run_reference(chunk: _ReferenceChunk) -> dict[str, Outcomes]:
    signals, flights, fates = (
        random_stream(chunk.seed, use, chunk.index) for use in (_SIGNALS, _TIMETABLES, _FATES)
    )
    truth = simulate_reference_fleet(chunk.reference, chunk.lives, signals)
    timetables = [
        Timetable.of_missions(age, chunk.conditions.planning.missions, random)
        for age, random in zip(truth.failure_age, flights.spawn(chunk.lives), strict=True)
    ]
    return run_trial(chunk.prognosis, truth.fleet, truth.failure_age, timetables, chunk.conditions, fates)


def _run_history(chunk: _HistoryChunk) -> dict[str, Outcomes]:
    usage = usage_per_day(chunk.fleet, chunk.conditions.planning)
    timetables = [Timetable.steady(*each) for each in zip(chunk.failure_age, usage, strict=True)]
    fates = random_stream(chunk.seed, _FATES, chunk.index)
    return run_trial(chunk.prognosis, chunk.fleet, chunk.failure_age, timetables, chunk.conditions, fates)


def _joined(parts: Sequence[dict[str, Outcomes]]) -> dict[str, Outcomes]:
    return {policy: Outcomes.joined([part[policy] for part in parts]) for policy in parts[0]}
