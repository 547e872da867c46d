"""The demand that a chain must serve: the fleet's own under its policy, but for what the user overrides."""

from dataclasses import dataclass, replace
from typing import TypeVar

from cbmdash.engine.spares.demand import Demand, Notice, ObservedNotice, demand_per_day
from cbmdash.engine.spares.settings import SparesSettings
from cbmdash.engine.wording import percent

Value = TypeVar("Value")

_DOUBT = 0.05


@dataclass(frozen=True)
class Consumption:
    """How a fleet uses up parts under a policy."""

    usage_per_day: float
    mean_life: float
    life_used: float
    notice: Notice
    lives: int
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class StockInputs:
    """The demand in force."""

    demand: Demand
    life_used: float
    notes: tuple[str, ...] = ()

    @property
    def without_prognostics(self) -> Demand:
        """The same fleet run to failure: no notice, but all of each life used."""
        return Demand(self.demand.per_day * self.life_used, self.demand.fleet_size)

    def in_force(self) -> dict[str, float]:
        """The value in force of each setting that may be left to the fleet."""
        demand, notice = self.demand, self.demand.notice
        return {
            "spares.fleet_size": demand.fleet_size,
            "spares.demand_per_day": demand.per_day,
            "spares.life_used": self.life_used,
            "spares.notice_days": notice.mean_days,
            "spares.notice_sd_days": notice.sd_days,
            "spares.unwarned_share": notice.unwarned_share,
        }


def needs_consumption(settings: SparesSettings) -> bool:
    """Whether the demand or the notice is left to the fleet."""
    overrides = settings.demand_per_day, settings.notice_days, settings.notice_sd_days
    return settings.demand_per_day != 0 and None in overrides


def stock_inputs(settings: SparesSettings, units: int, consumption: Consumption | None) -> StockInputs:
    """`consumption` is None exactly when `needs_consumption` is false; `units` is the fleet's own size."""
    own = consumption.notice if consumption else Notice()
    fleet_size = _either(settings.fleet_size, max(units, 1))
    notice, notes = _notice(settings, own), consumption.notes if consumption else ()
    if isinstance(own, ObservedNotice) and not isinstance(notice, ObservedNotice):
        notes += ("Notice that is set by hand follows a normal curve, not the shape seen in this fleet.",)
    if consumption and settings.unwarned_share is None and notice.days_beyond(0):
        notes += _unseen_failures(consumption.lives, settings.service_target)
    if consumption and settings.demand_per_day is None:
        life_used = _either(settings.life_used, consumption.life_used)
        per_day = demand_per_day(fleet_size, consumption.usage_per_day, consumption.mean_life, life_used)
    else:
        life_used, per_day = _either(settings.life_used, 1.0), _either(settings.demand_per_day, 0.0)
        notes += ("Demand is set by hand, so the fleet size changes only the availability.",)
    return StockInputs(Demand(per_day, fleet_size, notice), life_used, notes)


def _notice(settings: SparesSettings, own: Notice) -> Notice:
    unwarned_share = _either(settings.unwarned_share, own.unwarned_share)
    if settings.notice_days is None and settings.notice_sd_days is None:
        return replace(own, unwarned_share=unwarned_share)
    mean_days = _either(settings.notice_days, own.mean_days)
    # A cut normal about zero would invent notice, where the user asked for none.
    return Notice(
        mean_days, _either(settings.notice_sd_days, own.sd_days if mean_days else 0.0), unwarned_share
    )


def _unseen_failures(lives: int, service_target: float) -> tuple[str, ...]:
    """A warning when a share of unwarned failures that would break the target could go unseen."""
    unseen = 1 - _DOUBT ** (1 / lives)
    if unseen <= 1 - service_target:
        return ()
    return (
        f"A further {percent(unseen)} of failures could come unwarned and not show in {lives:,} lives. "
        "To stock for them, set the share of unwarned failures.",
    )


def _either(given: Value | None, otherwise: Value) -> Value:
    return otherwise if given is None else given
