"""A fleet's spares for the dashboard: quick answers for a slider, and what is slow left to the workers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from weakref import WeakKeyDictionary

import numpy as np

from cbmdash.engine.chunks import Mapper, Result
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.planning.usage import known_usage
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.spares.chain import Chain, ChainService
from cbmdash.engine.spares.cheapest import Cheapest, cheapest_stock
from cbmdash.engine.spares.demand import Demand
from cbmdash.engine.spares.settings import SparesSettings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.stock.consumption import SECTIONS, find_consumption, stock_inputs_on
from cbmdash.engine.studies.stock.inputs import StockInputs, needs_consumption
from cbmdash.engine.studies.stock.report import UNPROVEN
from cbmdash.engine.studies.stock.study import advise
from cbmdash.engine.studies.study import StudyResult
from cbmdash.service.fits import FitPending
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.jobs.cache import cache_key
from cbmdash.service.jobs.runner import JobStatus

_PATIENCE_SECONDS = 0.3
_USAGE_TOLERANCE = 0.03
"""Less than the chance variation in a year's demand, for any fleet of under 1,000 parts a year."""
# A chain this small is searched sooner than a worker could be asked.
_SMALL_ORDERS, _SMALL_DEPOTS, _SMALL_PATIENCE = 50, 5, 0.05

# A fit is renewed when a unit fails. Until then new readings teach nothing, and must not start run after run.
_first_seen: WeakKeyDictionary[Prognosis, Fleet] = WeakKeyDictionary()


@dataclass(frozen=True)
class Stocked:
    """A chain with the stock in force."""

    chain: Chain
    service: ChainService
    notes: tuple[str, ...] = ()


def stock_inputs_for(service: FleetService, name: str, scenario: Scenario, browser: str = "") -> StockInputs:
    """The demand of the fleet called `name`. Raises `FitPending` while its policy is being simulated."""
    if not needs_consumption(scenario.spares):
        return stock_inputs_on(scenario, service.fleet(name), None)
    fleet = _fleet_as_fitted(service, name, scenario)
    sections = [getattr(scenario, section) for section in SECTIONS]
    key = cache_key("consumption", scenario.seed, sections, fleet)
    found = _in_background(service, key, partial(find_consumption, scenario, fleet), f"{browser}:demand")
    if isinstance(found, JobStatus):
        raise FitPending(found.share, "Trying the policy on the fleet's lives")
    return stock_inputs_on(scenario, fleet, found)


def stock_for(
    service: FleetService, settings: SparesSettings, demand: Demand, browser: str = ""
) -> Stocked | None:
    """The stock as set, else the cheapest; None while that is being found."""
    chain = Chain.of(settings, demand)
    if stock := settings.stock_by_hand():
        return Stocked(chain, chain.service(stock))
    if chain.open_orders <= _SMALL_ORDERS and len(settings.depots) <= _SMALL_DEPOTS:
        quick = _quick_search(settings, demand)
        if quick.proven:
            return Stocked(chain, quick.service)
    key = cache_key("cheapest stock", settings, repr(demand))
    found = _in_background(
        service, key, lambda mapper: mapper(_search, [(settings, demand)])[0], f"{browser}:stock"
    )
    if isinstance(found, JobStatus):
        return None
    return Stocked(chain, found.service, () if found.proven else (UNPROVEN,))


def advice_key(scenario: Scenario, inputs: StockInputs) -> str:
    """Changes whenever the advice or its wording would. The stock set by hand plays no part."""
    wording = scenario.planning.currency, scenario.policies.focus
    return cache_key("spares advice", _optimised(scenario).spares, repr(inputs), wording)


def advice_for(
    service: FleetService, name: str, scenario: Scenario, browser: str = ""
) -> StudyResult | JobStatus:
    """The spares study for this fleet's demand, or how far it has come."""
    inputs = stock_inputs_for(service, name, scenario, browser)
    return _in_background(
        service,
        advice_key(scenario, inputs),
        lambda mapper: advise(_optimised(scenario), inputs, mapper),
        f"{browser}:spares",
    )


def _optimised(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"spares": scenario.spares.model_copy(update={"stock": ()})})


def _fleet_as_fitted(service: FleetService, name: str, scenario: Scenario) -> Fleet:
    """The fleet as it was when a unit last failed, came or changed its usage."""
    prognosis, fleet = service.outlook(name, scenario, _PATIENCE_SECONDS).prognosis, service.fleet(name)
    seen = _first_seen.setdefault(prognosis, fleet)
    if seen is not fleet and not _same_usage(seen, fleet):
        seen = _first_seen[prognosis] = fleet
    return seen


def _same_usage(one: Fleet, other: Fleet) -> bool:
    """An estimate moves a little with every reading of a meter, which is no reason to simulate again."""
    if [life.usage_per_day for life in one.lives] != [life.usage_per_day for life in other.lives]:
        return False
    return np.allclose(known_usage(one), known_usage(other), rtol=_USAGE_TOLERANCE, atol=0, equal_nan=True)


def _in_background(
    service: FleetService, key: str, work: Callable[[Mapper], Result], watcher: str
) -> Result | JobStatus:
    """The result if it comes soon, else the run's status."""
    job = service.jobs.submit(key, work, watcher)
    try:
        result: Result = service.jobs.wait(job, _PATIENCE_SECONDS)
    except TimeoutError:
        return service.jobs.status(job)
    except InputError:
        # A later question from the same browser took its place.
        if (status := service.jobs.status(job)).state == "cancelled":
            return status
        raise
    return result


@lru_cache(maxsize=256)
def _quick_search(settings: SparesSettings, demand: Demand) -> Cheapest:
    return cheapest_stock(Chain.of(settings, demand), settings.service_target, _SMALL_PATIENCE)


def _search(chunk: tuple[SparesSettings, Demand]) -> Cheapest:
    settings, demand = chunk
    return cheapest_stock(Chain.of(settings, demand), settings.service_target)
