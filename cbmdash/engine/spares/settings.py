"""The chain of depots, the service that it must give, and what overrides the fleet's demand."""

from typing import Annotated

from pydantic import Field, field_validator

from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Settings, setting
from cbmdash.engine.wording import count

DAYS_A_YEAR = 365
MAX_DEPOTS = 12
MAX_STOCK = 1_000_000
MAX_UNITS = 100_000
MAX_DAYS = 3650


class Depot(Settings):
    """One place that can hold parts."""

    name: str = setting("Depot", "Name", "What you call this depot.", max_length=40)
    transit_days: float = setting(
        5.0,
        "Transit time",
        "From the depot before it, or from the supplier, to this depot's shelf.",
        unit="days",
        assumed=True,
        ge=0,
        le=MAX_DAYS,
    )
    holding_cost: float = setting(
        10.0,
        "Holding cost",
        "Of one part on this depot's shelf. Used when no part price is given.",
        unit="currency per day",
        assumed=True,
        ge=0,
        le=1e9,
    )
    holding_rate: float = setting(
        0.2,
        "Yearly rate",
        "Share of the part's price that a year on this shelf costs. Used when a part price is given.",
        unit="share",
        assumed=True,
        ge=0,
        le=10,
    )

    @field_validator("name")
    @classmethod
    def _has_a_name(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("give each depot a name")
        return name.strip()


class SparesSettings(Settings):
    """Spares. A demand or notice setting that is left empty comes from the fleet and the policy."""

    depots: tuple[Depot, ...] = setting(
        (
            Depot(name="Manufacturer", transit_days=30, holding_cost=4, holding_rate=0.1),
            Depot(name="Depot I", transit_days=10, holding_cost=10, holding_rate=0.15),
            Depot(name="Depot II", transit_days=5, holding_cost=16, holding_rate=0.2),
            Depot(name="Base", transit_days=2, holding_cost=24, holding_rate=0.25),
        ),
        "Depots",
        "In the order that a part travels. The last one serves the fleet.",
        assumed=True,
    )
    stock: tuple[Annotated[int, Field(ge=0, le=MAX_STOCK)], ...] = setting(
        (),
        "Stock",
        "Parts that each depot keeps. Empty means the cheapest that meets the target.",
        unit="parts",
    )
    service_target: float = setting(
        0.95,
        "Service target",
        "Share of replacements whose part must be there on time.",
        unit="share",
        assumed=True,
        ge=0.5,
        le=0.9999,
    )
    part_price: float | None = setting(
        None,
        "Part price",
        "When given, a depot's holding cost is this price times its yearly rate.",
        unit="currency",
        ge=0,
        le=1e12,
    )
    fleet_size: int | None = setting(
        None, "Fleet size", "Units that the chain serves.", unit="units", ge=1, le=MAX_UNITS
    )
    notice_days: float | None = setting(
        None, "Notice", "Mean time from order to replacement (t_r − t_s).", unit="days", ge=0, le=MAX_DAYS
    )
    notice_sd_days: float | None = setting(
        None, "Scatter of notice", "Standard deviation of the notice.", unit="days", ge=0, le=MAX_DAYS
    )
    unwarned_share: float | None = setting(
        None, "Unwarned failures", "Share of demands that come with no notice.", unit="share", ge=0, le=1
    )
    life_used: float | None = setting(
        None, "Life used", "Mean age at replacement over the mean life.", unit="share", ge=0.01, le=1
    )
    demand_per_day: float | None = setting(
        None,
        "Demand",
        "Parts that the whole fleet needs a day. When given, fleet size no longer sets it.",
        unit="parts per day",
        ge=0,
        le=1e6,
    )

    @field_validator("depots")
    @classmethod
    def _is_a_chain(cls, depots: tuple[Depot, ...]) -> tuple[Depot, ...]:
        if not 1 <= len(depots) <= MAX_DEPOTS:
            raise ValueError(f"give from 1 to {MAX_DEPOTS} depots, not {len(depots)}")
        if len({depot.name for depot in depots}) < len(depots):
            raise ValueError("two depots have the same name; rename one")
        return depots

    def stock_by_hand(self) -> tuple[int, ...]:
        """The stock as set, or () for the cheapest. A mismatch stops only Spares, so it is no validator."""
        if self.stock and len(self.stock) != len(self.depots):
            raise InputError(
                f"Stock (spares.stock) has {count(len(self.stock), 'number')} for "
                f"{count(len(self.depots), 'depot')}. Give one for each depot, or none to optimise.",
                "spares.stock",
            )
        return self.stock

    @property
    def daily_holding_costs(self) -> tuple[float, ...]:
        """What a part costs a day on each depot's shelf (h_i)."""
        if self.part_price is None:
            return tuple(depot.holding_cost for depot in self.depots)
        return tuple(self.part_price * depot.holding_rate / DAYS_A_YEAR for depot in self.depots)
