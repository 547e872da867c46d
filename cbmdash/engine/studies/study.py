"""What every study is and returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.studies.scenario import Scenario


@dataclass(frozen=True, eq=False)
class StudyResult:
    """A study's answer."""

    headline: str
    tables: dict[str, pd.DataFrame]
    """Tidy tables by name. The command line prints the first."""
    figures: dict[str, float] = field(default_factory=dict)
    """Single numbers that a sweep can follow, by label with unit. The first is the main one."""
    notes: tuple[str, ...] = ()


def _always_fits(scenario: Scenario, fleet: Fleet | None) -> None:
    """The size check of a study whose settings' bounds already keep it small."""


@dataclass(frozen=True)
class Study:
    """A computation that the dashboard, the command line and a sweep can all run."""

    name: str
    sections: tuple[str, ...]
    """The scenario's sections that it reads, besides the seed: what is cached on and can be swept."""
    run: Callable[[Scenario, Fleet | None, Mapper], StudyResult]
    check: Callable[[Scenario, Fleet | None], None] = _always_fits
    """Raises `InputError` at once, naming the limit, for a request too large to finish."""
