"""A chain's results as tables and sentences, the same for the tab and the command line."""

import pandas as pd

from cbmdash.engine.spares.chain import Chain, ChainService
from cbmdash.engine.spares.demand import Demand
from cbmdash.engine.spares.placement import Placement, place_safety_stock
from cbmdash.engine.spares.settings import SparesSettings
from cbmdash.engine.wording import count, money, number, percent

UNPROVEN = (
    "This chain is too large to rule out every other stock. The one found meets the target, "
    "but a cheaper one may exist."
)
_TRUSTED_AVAILABILITY = 0.9
_NOTICEABLE_PARTS = 0.01


def published_placement(settings: SparesSettings, demand: Demand) -> Placement:
    """The safety-stock placement for this chain and target."""
    transit_days = [depot.transit_days for depot in settings.depots]
    return place_safety_stock(transit_days, settings.daily_holding_costs, demand, settings.service_target)


def depot_table(settings: SparesSettings, chain: Chain, service: ChainService) -> pd.DataFrame:
    """A row a depot: what its stock delivers, then the published placement."""
    placement = published_placement(settings, chain.demand)
    return pd.DataFrame(
        {
            "depot": [depot.name for depot in settings.depots],
            "transit_days": chain.transit_days,
            "holding_cost": chain.holding_costs,
            "stock": service.stock,
            "fill_rate": [depot.fill_rate for depot in service.depots],
            "on_hand": [depot.on_hand for depot in service.depots],
            "backorders": [depot.backorders for depot in service.depots],
            "yearly_cost": [depot.yearly_cost for depot in service.depots],
            "safety_stock": placement.safety_stock,
            "service_days": placement.service_days,
        }
    )


def fill_rate_text(fill_rate: float, target: float) -> str:
    """The fill rate to the target's digits, never rounded up to the target or to certainty."""
    decimals = max(len(target_text(target).removesuffix("%").partition(".")[2]), 1)
    shown = round(fill_rate, decimals + 2)
    if fill_rate < target <= shown or fill_rate < 1 == shown:
        shown -= 10 ** -(decimals + 2)
    return f"{shown:.{decimals}%}"


def target_text(target: float) -> str:
    """The service target as it was given."""
    return f"{100 * target:.6g}%"


def verdict(settings: SparesSettings, demand: Demand, service: ChainService, currency: str) -> str:
    """The sentence that says what this stock delivers and costs."""
    parts, cost = count(sum(service.stock), "part"), money(service.yearly_cost, currency)
    if demand.per_day == 0:
        wasted = f" Holding {parts} costs {cost} a year." if any(service.stock) else ""
        return f"There is no demand, so no stock is needed.{wasted}"
    target = settings.service_target
    outcome = "meets" if service.fill_rate >= target else "misses"
    return (
        f"A stock of {parts} {outcome} the {target_text(target)} target: "
        f"{fill_rate_text(service.fill_rate, target)} on time, for {cost} a year."
    )


def demand_sentence(demand: Demand) -> str:
    """What the chain is asked for."""
    notice = demand.notice
    need = f"Demand is {number(demand.per_day)} parts a day from {count(demand.fleet_size, 'unit')}"
    if not notice.days_beyond(0):
        return f"{need}, with no notice."
    scatter = f" ± {number(notice.sd_days, 2)}" if notice.sd_days else ""
    unwarned = f"; {percent(notice.unwarned_share)} come unwarned" if notice.unwarned_share else ""
    return f"{need}, ordered {number(notice.mean_days)}{scatter} days ahead{unwarned}."


def caveats(chain: Chain, service: ChainService) -> list[str]:
    """Where this result should be read with care."""
    found = []
    if service.availability < _TRUSTED_AVAILABILITY:
        found.append(
            "So many units wait that the real demand would fall. The model keeps it steady, "
            "so the shortage is overstated."
        )
    if service.depots[-1].on_hand > service.stock[-1] + _NOTICEABLE_PARTS:
        found.append(
            "The last depot's shelf holds more than its stock, because parts ordered ahead come early. "
            "Their wait is in the cost."
        )
    return found
