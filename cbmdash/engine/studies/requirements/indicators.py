"""From event rates to waiting time, availability and contract cost (Mikat et al., 2012, eqs. 5-12)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import gamma, gammainc, gammaln

from cbmdash.engine.arrays import Floats
from cbmdash.engine.studies.requirements.events import Design, event_rates, repair_work
from cbmdash.engine.studies.requirements.settings import RequirementsSettings

_MIDPOINTS = (np.arange(2000) + 0.5) / 2000


@dataclass(frozen=True, eq=False)
class UncertainRate:
    """A sum of independent modes' rates, each as uncertain as it is large, as a Weibull of equal moments."""

    mean: Floats
    sd: Floats
    shape: Floats

    @classmethod
    def of(cls, by_mode: Floats) -> "UncertainRate":
        """Sum over the last axis."""
        mean, sd = by_mode.sum(axis=-1), np.sqrt((by_mode**2).sum(axis=-1))
        variation = np.divide(sd, mean, out=np.ones_like(mean), where=sd > 0)

        def excess(shape: Floats, target: Floats) -> Floats:
            return np.asarray(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape) - target)

        return cls(mean, sd, find_root(excess, (0.5, 100.0), args=(np.log1p(variation**2),)).x)

    def quantile(self, probability: ArrayLike) -> Floats:
        """The rate that is not exceeded with this probability."""
        scale = self.mean / gamma(1 + 1 / self.shape)
        return np.asarray(scale * (-np.log1p(-np.asarray(probability))) ** (1 / self.shape))


@dataclass(frozen=True, eq=False)
class Indicators:
    """The figures of a design, or of a grid of designs. Rates are per operating hour, and times in hours."""

    unscheduled: UncertainRate
    events: UncertainRate
    labour: Floats
    repair_time: Floats
    logistic_delay: Floats
    waiting_time: Floats
    availability: Floats
    service_capability: Floats
    spares_held: Floats

    def columns(self) -> dict[str, Floats]:
        """The figures by the paper's names, with ILMR and MID per 1,000 operating hours."""
        return {
            "ilmr": 1000 * self.unscheduled.mean,
            "mid": 1000 * self.labour,
            "a0": self.availability,
            "scr": self.service_capability,
            "mttr": self.repair_time,
            "mldt": self.logistic_delay,
            "mwt": self.waiting_time,
        }


def indicators(
    settings: RequirementsSettings, design: Design, fill_rate: ArrayLike | None = None
) -> Indicators:
    """The figures of `design`, at the entered fill rate unless others are given."""
    fill = np.asarray(settings.spares_fill_rate if fill_rate is None else fill_rate, dtype=np.float64)
    rates = event_rates(settings, design)
    unplanned = np.sum([rate for name, rate in rates.items() if name != "predictive"], axis=0)
    unscheduled, events = UncertainRate.of(unplanned), UncertainRate.of(unplanned + rates["predictive"])
    work = repair_work(settings, rates).sum(axis=-1)
    shortage_wait = 0.5 * settings.delivery_interval * _unmet_share(settings, unscheduled.shape, fill)
    waiting_time = settings.admin_delay + shortage_wait * unscheduled.mean / events.mean
    availability = 1 / (1 + work + events.mean * waiting_time)
    return Indicators(
        unscheduled=unscheduled,
        events=events,
        labour=settings.crew_size * work,
        repair_time=work / events.mean,
        logistic_delay=settings.admin_delay + shortage_wait * (unscheduled.mean > 0),
        waiting_time=waiting_time,
        availability=availability,
        service_capability=availability * settings.other_availability,
        spares_held=fill * unscheduled.quantile(settings.peak_demand_quantile) * settings.delivery_interval,
    )


def contract_costs(
    settings: RequirementsSettings, design: Design, fill_rates: Floats
) -> tuple[Floats, Floats]:
    """The cost of spares, and the expected penalty, of one design at each fill rate."""
    figures = indicators(settings, design, fill_rates)
    downtime = (figures.repair_time + figures.waiting_time)[:, None]
    availability = 1 / (1 + figures.events.quantile(_MIDPOINTS) * downtime)
    points_short = 100 * np.maximum(settings.contract_availability - availability, 0).mean(axis=1)
    return settings.spare_holding_cost * figures.spares_held, settings.shortfall_penalty * points_short


def _unmet_share(settings: RequirementsSettings, shape: Floats, fill: Floats) -> Floats:
    """Among rates between the stocked one and the peak, the share of demand that the stock misses (eq. 5)."""
    peak = -np.log1p(-settings.peak_demand_quantile)
    stocked = peak * fill**shape
    order = 1 + 1 / shape
    met = stocked ** (1 / shape) * (np.exp(-stocked) - np.exp(-peak))
    demand = gamma(order) * (gammainc(order, peak) - gammainc(order, stocked))
    # Both vanish at a full stock, and their ratio tends to 1.
    ratio = np.divide(met, demand, out=np.ones_like(demand), where=fill < 1 - 1e-7)
    return np.asarray(1 - ratio)
