"""A fleet's model, fitted once and then remembered."""

from collections.abc import Callable

from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.prognostics.fitting import fit, size_class
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.jobs.cache import cache_key, cached
from cbmdash.service.jobs.runner import JobRunner


def fit_key(history: Fleet, scenario: Scenario, fleet_size: int) -> str:
    """The cache key and job id of a fit. No cost or date changes it."""
    return cache_key("fit", history, scenario.prognosis, scenario.seed, size_class(fleet_size))


def fit_model(history: Fleet, scenario: Scenario, fleet_size: int, mapper: Mapper = serial_map) -> Prognosis:
    """The model that `history` supports, for predicting `fleet_size` units. It is cached."""
    return cached(
        fit_key(history, scenario, fleet_size), lambda: _fitter(history, scenario, fleet_size)(mapper)
    )


def submit_fit(
    runner: JobRunner, history: Fleet, scenario: Scenario, fleet_size: int, watcher: str = ""
) -> str:
    """Start that fit in the background, and return its job id."""
    return runner.submit(
        fit_key(history, scenario, fleet_size), _fitter(history, scenario, fleet_size), watcher
    )


def _fitter(history: Fleet, scenario: Scenario, fleet_size: int) -> Callable[[Mapper], Prognosis]:
    return lambda mapper: fit(history, scenario.prognosis, scenario.seed, fleet_size, mapper)
