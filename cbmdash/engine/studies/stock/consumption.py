"""How a fleet uses up parts under the chosen policy, from a simulation of that policy on its lives."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.evaluation.backtest import known_lives
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.settings import Settings
from cbmdash.engine.spares.demand import Notice, ObservedNotice
from cbmdash.engine.studies.policies.estimate import estimate_policy
from cbmdash.engine.studies.policies.settings import POLICY_LABELS
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.stock.inputs import Consumption, StockInputs, needs_consumption, stock_inputs
from cbmdash.engine.wording import count, percent

SECTIONS = ("prognosis", "planning", "reference", "policies")
"""What the consumption depends on, besides the seed and the fleet."""

_FEW_LIVES = 20

# The points of a sweep mostly share their consumption, which takes far longer than the stock.
_latest: dict[tuple[int, tuple[Settings, ...], str | None], Consumption] = {}


def stock_inputs_on(scenario: Scenario, fleet: Fleet | None, consumption: Consumption | None) -> StockInputs:
    """The demand in force, for the fleet's units in service unless the user gives another size."""
    if fleet is None:
        return stock_inputs(scenario.spares, scenario.policies.units_in_service, consumption)
    running, failed = _running_and_failed(fleet, scenario.prognosis)
    inputs = stock_inputs(scenario.spares, running or failed, consumption)
    if running and failed and scenario.spares.fleet_size is None:
        left_out = (
            f"The fleet size leaves out {count(failed, 'failed unit')}. Raise it for any that will run again."
        )
        return replace(inputs, notes=(*inputs.notes, left_out))
    return inputs


@lru_cache(maxsize=2)
def _running_and_failed(fleet: Fleet, settings: PrognosisSettings) -> tuple[int, int]:
    units = fleet.current()
    try:
        failed = int(np.isfinite(known_lives(units, settings)).sum())
    except InputError:  # nothing says what failure is, which a demand set by hand does not need
        failed = 0
    return len(units.lives) - failed, failed


def find_stock_inputs(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StockInputs:
    """The demand in force for `fleet`, or for the simulated reference fleet."""
    consumption = None
    if needs_consumption(scenario.spares):
        sections = tuple(getattr(scenario, name) for name in SECTIONS)
        key = (scenario.seed, sections, None if fleet is None else fleet.fingerprint)
        consumption = _latest.get(key) or find_consumption(scenario, fleet, mapper)
        _latest.clear()
        _latest[key] = consumption
    return stock_inputs_on(scenario, fleet, consumption)


def find_consumption(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> Consumption:
    """The policy in focus, on the fleet's failed lives or on simulated ones."""
    policy = scenario.policies.focus
    try:
        found = estimate_policy(scenario, policy, history=fleet, mapper=mapper)
    except InputError as error:
        by_hand = "Or set the demand, the notice and its scatter by hand."
        raise InputError(f"{error} {by_hand}", error.field) from None
    lives = count(
        found.lives,
        *(("simulated life", "simulated lives") if fleet is None else ("failed life", "failed lives")),
    )
    notes = [
        f"The policy '{POLICY_LABELS[policy]}' uses {percent(found.life_used)} of a part's life on {lives}."
    ]
    if len(found.notices) >= _FEW_LIVES:
        notice: Notice = ObservedNotice.of(found.notices.tolist(), found.unwarned_share)
    else:
        notice = Notice(found.notice_days, found.notice_sd_days, found.unwarned_share)
    if found.lives < _FEW_LIVES:
        notes.append("So few lives give only a rough demand and notice.")
    return Consumption(
        found.usage_per_day, found.mean_life, found.life_used, notice, found.lives, tuple(notes)
    )
