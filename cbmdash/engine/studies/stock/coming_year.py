"""The coming year's demand, for parts that outlive the records: their long run is neither known nor near."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.signals.failure import final_age
from cbmdash.engine.studies.policies.lives.recorded import InService


@dataclass(frozen=True)
class ComingYear:
    """Expected numbers of parts, from the ages of those in service."""

    failures_if_left: float
    """Were none replaced before it failed."""
    failures: float
    planned: float

    @classmethod
    def of(cls, prognosis: Prognosis, parts: InService, year: float, pull_age: float) -> "ComingYear":
        """`year` is a year's usage. A successor has half of it left, on average, in which to fail too."""
        ages = np.array([final_age(life) for life in parts.fleet.lives])
        spans = np.column_stack([np.full(len(ages), year), np.clip(pull_age - ages, 0, year)])
        if_left, first = prognosis.prior(ages).cdf(spans).T
        planned = (1 - first) * (ages + year > pull_age)
        again = prognosis.prior([0.0]).cdf([year / 2]).item()
        failures = first + again * (first + planned)
        return cls(*(float(parts.counts @ each) for each in (if_left * (1 + again), failures, planned)))

    @property
    def parts(self) -> float:
        """All that are needed."""
        return self.failures + self.planned


def outlives_records(prognosis: Prognosis, year: float) -> bool:
    """Whether the mean life passes the oldest age on record, and is too long for a year to see many."""
    return prognosis.mean_life > max(prognosis.main.record.life_data.oldest, 2 * year)
