"""How a fleet uses up parts under the chosen policy, from a simulation of that policy on its lives."""

from dataclasses import replace

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Settings
from cbmdash.engine.spares.demand import Notice, ObservedNotice
from cbmdash.engine.spares.settings import DAYS_A_YEAR
from cbmdash.engine.studies.policies.estimate import estimate_policy
from cbmdash.engine.studies.policies.lives.recorded import in_service
from cbmdash.engine.studies.policies.settings import POLICY_LABELS
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.stock.coming_year import ComingYear, outlives_records
from cbmdash.engine.studies.stock.inputs import Consumption, StockInputs, needs_consumption, stock_inputs
from cbmdash.engine.wording import count, number, percent

SECTIONS = ("prognosis", "planning", "reference", "policies")
"""What the consumption depends on, besides the seed and the fleet."""

_FEW_LIVES = 20

# The points of a sweep mostly share their consumption, which takes far longer than the stock.
_latest: dict[tuple[int, tuple[Settings, ...], str | None], Consumption] = {}


def stock_inputs_on(scenario: Scenario, fleet: Fleet | None, consumption: Consumption | None) -> StockInputs:
    """The demand in force, for the fleet's units in service unless the user gives another size."""
    if fleet is None:
        return stock_inputs(scenario.spares, scenario.policies.units_in_service, consumption)
    parts = in_service(fleet, scenario.prognosis)
    inputs = stock_inputs(scenario.spares, parts.size, consumption)
    if parts.failed and scenario.spares.fleet_size is None:
        failed = count(parts.failed, "failed unit")
        left_out = f"The fleet size leaves out {failed}. Raise it for any that will run again."
        return replace(inputs, notes=(*inputs.notes, left_out))
    return inputs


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
    try:
        found = estimate_policy(scenario, scenario.policies.focus, history=fleet, mapper=mapper)
    except InputError as error:
        by_hand = "Or set the demand, the notice and its scatter by hand."
        raise InputError(f"{error} {by_hand}", error.field) from None
    simulation = found.simulation
    kind = "simulated" if simulation.fleet_size else "failed"
    policy, lives = (
        POLICY_LABELS[simulation.conditions.settings.focus],
        count(found.lives, f"{kind} life", f"{kind} lives"),
    )
    notes = [f"The policy '{policy}' uses {percent(found.life_used)} of a part's life on {lives}."]
    if simulation.fleet_size:
        notes += simulation.notes
    if len(found.notices) >= _FEW_LIVES:
        notice: Notice = ObservedNotice.of(found.notices.tolist(), found.unwarned_share)
    else:
        notice = Notice(found.notice_days, found.notice_sd_days, found.unwarned_share)
    if found.lives < _FEW_LIVES:
        notes.append("So few lives give only a rough demand and notice.")
    usage = simulation.usage_per_day
    long_run = Consumption(usage, simulation.mean_life, found.life_used, notice, found.lives, tuple(notes))
    if fleet is None or not simulation.by_age or not outlives_records(simulation.by_age, usage * DAYS_A_YEAR):
        return long_run
    parts = in_service(fleet, scenario.prognosis)
    coming = ComingYear.of(simulation.by_age, parts, usage * DAYS_A_YEAR, found.pull_age)
    return _in_coming_year(long_run, coming, parts.size)


def _in_coming_year(long_run: Consumption, coming: ComingYear, size: int) -> Consumption:
    """The life between failures, and the share of it used, that give the coming year's demand."""
    if not coming.failures_if_left:
        return long_run
    usage = size * long_run.usage_per_day * DAYS_A_YEAR
    planned = f" and {number(coming.planned)} planned replacements" if coming.planned else ""
    note = (
        f"So the demand is that of the coming year, from the ages of the parts in service: "
        f"{number(coming.failures)} failures{planned}. In the long run it may be about "
        f"{number(usage / (long_run.mean_life * long_run.life_used), 2)} parts a year."
    )
    return replace(
        long_run,
        mean_life=usage / coming.failures_if_left,
        life_used=coming.failures_if_left / coming.parts,
        notice=replace(long_run.notice, unwarned_share=coming.failures / coming.parts),
        notes=(*long_run.notes, note),
    )
