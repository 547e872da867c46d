"""How many parts, and where: the cheapest stock with and without prognostics, and cost against service."""

import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.spares.chain import Chain, ChainService
from cbmdash.engine.spares.cheapest import Cheapest, cheapest_stock
from cbmdash.engine.spares.demand import Demand
from cbmdash.engine.spares.settings import DAYS_A_YEAR, SparesSettings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.stock import report
from cbmdash.engine.studies.stock.consumption import SECTIONS, find_stock_inputs
from cbmdash.engine.studies.stock.inputs import StockInputs
from cbmdash.engine.studies.study import Study, StudyResult

AS_PLANNED, NO_PROGNOSTICS = "as_planned", "no_prognostics"
_CURVE_TARGETS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999)
_CURVE_PATIENCE = 0.1
_TWO_MODELS = (
    "The holding cost is that of whole parts, so it moves in jumps, and it counts parts that long notice "
    "brings early. Safety stock is the published placement, which has neither."
)


def _check(scenario: Scenario, fleet: Fleet | None) -> None:
    settings = scenario.spares
    settings.stock_by_hand()
    if settings.demand_per_day is not None:
        Chain.of(settings, Demand(settings.demand_per_day, 1))


def _run(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    return advise(scenario, find_stock_inputs(scenario, fleet, mapper), mapper)


def advise(scenario: Scenario, inputs: StockInputs, mapper: Mapper) -> StudyResult:
    """The study, for a demand that is already known."""
    settings = scenario.spares
    chain = Chain.of(settings, inputs.demand)
    demands = {AS_PLANNED: inputs.demand, NO_PROGNOSTICS: inputs.without_prognostics}
    points = [
        (case, target) for case in demands for target in sorted({*_CURVE_TARGETS, settings.service_target})
    ]
    found = mapper(_cheapest, [(settings, demands[case], target) for case, target in points])
    cheapest = dict(zip(points, found, strict=True))
    planned, blind = (cheapest[case, settings.service_target] for case in demands)
    service = _in_force(settings, chain, planned)
    depots = report.depot_table(settings, chain, service).assign(
        cheapest_stock=planned.service.stock,
        stock_no_prognostics=blind.service.stock,
        safety_stock_no_prognostics=report.published_placement(
            settings, demands[NO_PROGNOSTICS]
        ).safety_stock,
    )
    curve = pd.DataFrame([_curve_row(case, target, demands[case], cheapest) for case, target in points])
    tables = {
        "depots": depots,
        "cases": curve[curve["service_target"] == settings.service_target].reset_index(drop=True),
        "cost_against_service": curve,
    }
    notes = [report.demand_sentence(inputs.demand), *inputs.notes, *report.caveats(chain, service)]
    if not (planned.proven and blind.proven):
        notes.append(report.UNPROVEN)
    headline = report.verdict(settings, inputs.demand, service, scenario.planning.currency)
    return StudyResult(headline, tables, _figures(settings, inputs, planned, service), tuple(notes))


def figures_only(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    """The study's figures and caveats without its tables, which a sweep has no use for."""
    settings, inputs = scenario.spares, find_stock_inputs(scenario, fleet, mapper)
    chain = Chain.of(settings, inputs.demand)
    cheapest = cheapest_stock(chain, settings.service_target)
    service = _in_force(settings, chain, cheapest)
    notes = (
        _TWO_MODELS,
        *inputs.notes,
        *report.caveats(chain, service),
        *([] if cheapest.proven else [report.UNPROVEN]),
    )
    return StudyResult("", {}, _figures(settings, inputs, cheapest, service), notes)


def _cheapest(chunk: tuple[SparesSettings, Demand, float]) -> Cheapest:
    settings, demand, target = chunk
    patience = 1.0 if target == settings.service_target else _CURVE_PATIENCE
    return cheapest_stock(Chain.of(settings, demand), target, patience)


def _in_force(settings: SparesSettings, chain: Chain, cheapest: Cheapest) -> ChainService:
    stock = settings.stock_by_hand()
    return chain.service(stock) if stock else cheapest.service


def _curve_row(
    case: str, target: float, demand: Demand, cheapest: dict[tuple[str, float], Cheapest]
) -> dict[str, object]:
    found = cheapest[case, target]
    return {
        "case": case,
        "service_target": target,
        "demand_per_day": demand.per_day,
        "parts": sum(found.service.stock),
        "fill_rate": found.service.fill_rate,
        "backorders": found.service.backorders,
        "availability": found.service.availability,
        "yearly_cost": found.service.yearly_cost,
        "proven_cheapest": found.proven,
    }


def _figures(
    settings: SparesSettings, inputs: StockInputs, cheapest: Cheapest, service: ChainService
) -> dict[str, float]:
    placement = report.published_placement(settings, inputs.demand)
    by_depot = zip(settings.depots, placement.safety_stock, strict=True)
    return {
        "Yearly holding cost": service.yearly_cost,
        "Yearly cost of safety stock": DAYS_A_YEAR * placement.cost_per_day,
        "Stock (parts)": sum(service.stock),
        **{f"Safety stock: {depot.name} (parts)": parts for depot, parts in by_depot},
        "Fill rate (share)": service.fill_rate,
        "Backorders (units)": service.backorders,
        "Availability (share)": service.availability,
        "Cheapest stock (parts)": sum(cheapest.service.stock),
        "Demand (parts a day)": inputs.demand.per_day,
    }


STUDY = Study("spares", ("spares", *SECTIONS), _run, _check)
