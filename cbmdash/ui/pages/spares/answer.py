"""What the stock on the sliders delivers."""

import math
from itertools import accumulate
from typing import Any

from dash.development.base_component import Component

from cbmdash.engine.spares.chain import Chain, ChainService, DepotService
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.stock import report
from cbmdash.engine.wording import money, number, percent
from cbmdash.ui.components.parts import Figure, Tone, figures, headline

# Standard deviations of open orders beyond which more stock does nothing.
_SLIDER_REACH = 4


def summary(scenario: Scenario, chain: Chain, service: ChainService) -> list[Component]:
    """The verdict and its four figures."""
    settings, currency = scenario.spares, scenario.planning.currency
    target = settings.service_target
    tone: Tone = "good" if service.fill_rate >= target else "danger"
    return [
        headline(
            report.verdict(settings, chain.demand, service, currency),
            report.demand_sentence(chain.demand),
            tone,
        ),
        figures(
            Figure(
                "Fill rate",
                report.fill_rate_text(service.fill_rate, target),
                f"target {report.target_text(target)}",
                tone,
            ),
            Figure(
                "Backorders",
                _amount(service.backorders),
                "units waiting, on average",
                help="The mean number of units that wait for a part.",
            ),
            Figure(
                "Availability",
                percent(service.availability),
                "as far as parts go",
                help="The share of the fleet that is not waiting for a part. Repair time is not counted.",
            ),
            Figure(
                "Yearly cost",
                money(service.yearly_cost, currency),
                "of parts on the shelves",
                help="Each depot's holding cost times its mean parts on the shelf, over 365 days.",
            ),
        ),
    ]


def slider_state(scenario: Scenario, chain: Chain, service: ChainService) -> dict[str, Any]:
    """Each slider's place and end, and the figures under it."""
    # With every depot before it empty, a depot must cover the whole way from the supplier.
    worst = [chain.demand.per_day * days for days in accumulate(chain.transit_days)]
    ends = [math.ceil(mean + _SLIDER_REACH * math.sqrt(mean)) + 2 for mean in worst]
    last = service.depots[-1]
    return {
        "stock": service.stock,
        "most": [max(end, parts) for end, parts in zip(ends, service.stock, strict=True)],
        "figures": [_depot_lines(scenario, depot, depot is last) for depot in service.depots],
    }


def _depot_lines(scenario: Scenario, depot: DepotService, is_last: bool) -> str:
    if not (depot.stock or is_last):
        return "Only passes parts on"
    filled = report.fill_rate_text(depot.fill_rate, scenario.spares.service_target)
    return (
        f"{filled} {'on time' if is_last else 'sent at once'}\n"
        f"{_amount(depot.on_hand)} on the shelf\n"
        f"{money(depot.yearly_cost, scenario.planning.currency)} a year"
    )


def _amount(mean: float) -> str:
    return "under 0.001" if 0 < mean < 0.001 else number(mean, 2)
