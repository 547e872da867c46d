"""The lives that policies are tried on: the reference scenario's, a fleet's failed ones, or drawn ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.chunks import Mapper, chunk_sizes, random_stream
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.physics.reference_fleet import (
    FAILURE_RULE,
    ReferenceFleetSettings,
    reference_history,
    simulate_reference_fleet,
)
from cbmdash.engine.planning.usage import counts_hours, usage_of, usage_when_running
from cbmdash.engine.prognostics.evaluation.backtest import hold_out
from cbmdash.engine.prognostics.fitting import fit
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.studies.policies.lives.drawn import AgeLives, WearLives, fit_age_lives, fit_wear_lives
from cbmdash.engine.studies.policies.lives.recorded import FailedLives, failed_lives, in_service
from cbmdash.engine.studies.policies.outcomes import Outcomes
from cbmdash.engine.studies.policies.timetable import Timetable, mission_usage
from cbmdash.engine.studies.policies.trial import Conditions, run_trial
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.wording import count

Fit = TypeVar("Fit")

_LIVES_A_CHUNK = 125
_LOOKS_A_LIFE = 100
_MANY_FORECASTS = 100_000
"""Models are chosen for this many whatever the number of lives, so that more lives only add precision."""
_HISTORY, _SIGNALS, _TIMETABLES, _FATES = range(4)

# A sweep over costs or lead times asks for the same fit at every point.
_last_fit: dict[tuple[object, ...], Any] = {}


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
    fleet_size: int | None = None
    """The parts in service that simulated lives stand for; None for a replay."""
    weights: Floats | float = 1.0
    """How much each life counts. Their mean is 1."""
    notes: tuple[str, ...] = ()
    """Where the lives come from."""
    by_age: Prognosis | None = None
    """The model behind lives that have no readings."""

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
    usage: Floats
    conditions: Conditions
    seed: int
    index: int


@dataclass(frozen=True, eq=False)
class _DrawnChunk:
    model: WearLives | AgeLives
    usage: Floats
    """That of each life, a day."""
    conditions: Conditions
    seed: int
    index: int


def simulate_reference(scenario: Scenario, conditions: Conditions, lives: int, mapper: Mapper) -> Simulation:
    """Fit a simulated history, then run fresh lives of aircraft whose missions set their usage."""
    settings = scenario.prognosis.changed(FAILURE_RULE)

    def fit_history() -> Prognosis:
        history = reference_history(scenario.reference, random_stream(scenario.seed, _HISTORY))
        return fit(history, settings, scenario.seed, _MANY_FORECASTS, mapper)

    prognosis = _remembered((scenario.reference, settings, scenario.seed), fit_history)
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
        fleet_size=scenario.policies.units_in_service,
    )


def simulate_fleet(
    scenario: Scenario, conditions: Conditions, fleet: Fleet, lives: int, mapper: Mapper, quick: bool = False
) -> Simulation:
    """Replay the failed lives where they stand for the fleet; otherwise draw `lives` from its model.

    If `quick`, a replay uses the fastest models alone, as drawn lives always do.
    """
    settings, seed, failed = scenario.prognosis, scenario.seed, failed_lives(fleet, scenario.prognosis)

    def fit_model() -> WearLives | AgeLives | None:
        wear = fit_wear_lives(fleet, settings, seed, _MANY_FORECASTS, mapper)
        return wear or (None if failed.replayable else fit_age_lives(fleet, settings, seed))

    check_usage(scenario, fleet)
    model = None if failed.typical else _remembered((fleet.fingerprint, settings, seed), fit_model)
    if model is None:
        return _replay(scenario, conditions, fleet, failed, mapper, quick)
    return _on_drawn_lives(scenario, conditions, fleet, model, lives, mapper)


def check_usage(scenario: Scenario, fleet: Fleet) -> None:
    """Refuse a fleet whose lives cannot be put on the calendar."""
    failed = failed_lives(fleet, scenario.prognosis)
    replayed = fleet.with_lives(fleet.lives[row] for row in np.flatnonzero(failed.weights))
    usage_when_running(replayed if failed.typical else _running(scenario, fleet), scenario.planning)


def _running(scenario: Scenario, fleet: Fleet) -> Fleet:
    """The parts in service, less those that stand idle, unless all do."""
    parts = in_service(fleet, scenario.prognosis).fleet
    setting = scenario.planning.usage_per_day
    return parts.with_lives([life for life in parts.lives if usage_of(life, setting) != 0] or parts.lives)


def _replay(
    scenario: Scenario, conditions: Conditions, fleet: Fleet, failed: FailedLives, mapper: Mapper, quick: bool
) -> Simulation:
    """Run each failed life through a fit that never saw it."""
    chunks: list[_HistoryChunk] = []
    forecasts = sum(min(len(fleet.lives[row].time), _LOOKS_A_LIFE) for row in np.flatnonzero(failed.weights))
    size = _MANY_FORECASTS if quick else forecasts
    folds = hold_out(fleet, scenario.prognosis, scenario.seed, mapper, size)
    folds = [(prognosis, rows[failed.weights[rows] > 0]) for prognosis, rows in folds]
    tried, usage = np.concatenate([rows for _, rows in folds]), np.zeros(len(fleet.lives))
    usage[tried] = usage_when_running(fleet.with_lives(fleet.lives[row] for row in tried), scenario.planning)
    for prognosis, held_out in folds:
        for start in range(0, len(held_out), _LIVES_A_CHUNK):
            rows = held_out[start : start + _LIVES_A_CHUNK]
            lives, ages = fleet.with_lives(fleet.lives[row] for row in rows), failed.ages[rows]
            chunks.append(
                _HistoryChunk(prognosis, lives, ages, usage[rows], conditions, scenario.seed, len(chunks))
            )
    weights = failed.weights[tried] / failed.weights[tried].mean()
    note = "Each failed life was predicted by a model fitted without it."
    if failed.outliving:
        note += (
            f" The longer ones count for more, to stand for the {count(failed.outliving, 'part')} that "
            "outlasted the earliest failure and did not fail."
        )
    return Simulation(
        _joined(mapper(_run_history, chunks)),
        conditions,
        float(usage[tried].mean()),
        float((weights * failed.ages[tried]).mean()),
        tuple(dict.fromkeys(name for chunk in chunks for name in chunk.prognosis.weights)),
        counts_hours(fleet),
        weights=weights,
        notes=(note,),
    )


def _on_drawn_lives(
    scenario: Scenario,
    conditions: Conditions,
    fleet: Fleet,
    model: WearLives | AgeLives,
    lives: int,
    mapper: Mapper,
) -> Simulation:
    """The drawn lives are used as the parts in service are. A hard-worked position goes through more."""
    by_age = isinstance(model, AgeLives)
    conditions, running = conditions.by_age() if by_age else conditions, _running(scenario, fleet)
    usage, counts = usage_when_running(running, scenario.planning), [life.count for life in running.lives]
    shares = usage * counts / (usage @ counts)
    drawn = random_stream(scenario.seed, _TIMETABLES).choice(usage, lives, p=shares)
    # Ages alone are quick, and are spread the more evenly the more are drawn at once.
    parts = [drawn] if by_age else np.split(drawn, range(_LIVES_A_CHUNK, lives, _LIVES_A_CHUNK))
    chunks = [_DrawnChunk(model, part, conditions, scenario.seed, index) for index, part in enumerate(parts)]
    size = in_service(fleet, scenario.prognosis).size
    return Simulation(
        _joined(mapper(_run_drawn, chunks)),
        conditions,
        float(usage @ counts / size),
        model.prognosis.mean_life,
        tuple(model.prognosis.weights),
        counts_hours(fleet),
        fleet_size=size,
        notes=model.notes,
        by_age=model.prognosis if by_age else None,
    )


def _remembered(key: tuple[object, ...], fit_anew: Callable[[], Fit]) -> Fit:
    if (last := _last_fit.get(key)) is None:
        last = fit_anew()
        _last_fit.clear()
        _last_fit[key] = last
    found: Fit = last
    return found


def _run_drawn(chunk: _DrawnChunk) -> dict[str, Outcomes]:
    signals, fates = (random_stream(chunk.seed, use, chunk.index) for use in (_SIGNALS, _FATES))
    fleet, ages = chunk.model.draw(len(chunk.usage), signals)
    timetables = [Timetable.steady(*each) for each in zip(ages, chunk.usage, strict=True)]
    return run_trial(chunk.model.prognosis, fleet, ages, timetables, chunk.conditions, fates)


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
    timetables = [Timetable.steady(*each) for each in zip(chunk.failure_age, chunk.usage, strict=True)]
    fates = random_stream(chunk.seed, _FATES, chunk.index)
    return run_trial(chunk.prognosis, chunk.fleet, chunk.failure_age, timetables, chunk.conditions, fates)


def _joined(parts: Sequence[dict[str, Outcomes]]) -> dict[str, Outcomes]:
    return {policy: Outcomes.joined([part[policy] for part in parts]) for policy in parts[0]}
