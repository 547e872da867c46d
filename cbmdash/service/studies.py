"""Studies by name: checked for size, cached, and run here or in the background."""

from collections.abc import Sequence

from cbmdash.engine.chunks import Mapper, serial_map
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.studies.catalog import find_study
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.study import StudyResult
from cbmdash.service.jobs.cache import cache_key, cached
from cbmdash.service.jobs.runner import JobRunner


def study_key(name: str, scenario: Scenario, fleet: Fleet | None = None) -> str:
    """The cache key, which is also the job id. Settings that the study does not read leave it unchanged."""
    sections = [getattr(scenario, section) for section in find_study(name).sections]
    return cache_key(name, scenario.seed, sections, fleet, fleet and fleet.component)


def run_study(
    name: str, scenario: Scenario, fleet: Fleet | None = None, mapper: Mapper = serial_map
) -> StudyResult:
    """The study's result, from the cache where it can be."""
    study = find_study(name)
    study.check(scenario, fleet)
    return cached(study_key(name, scenario, fleet), lambda: study.run(scenario, fleet, mapper))


def run_backtest(scenario: Scenario, fleets: Sequence[Fleet], mapper: Mapper = serial_map) -> StudyResult:
    """The accuracy study of several kinds of part, with their landmarks pooled."""
    # Studies are loaded only when they are asked for.
    from cbmdash.engine.studies.accuracy.study import run_components

    key = cache_key(
        "components", study_key("accuracy", scenario), [(each.component, each) for each in fleets]
    )
    return cached(key, lambda: run_components(scenario, fleets, mapper))


def submit_study(
    runner: JobRunner, name: str, scenario: Scenario, fleet: Fleet | None = None, watcher: str = ""
) -> str:
    """Start the study in the background and return its job id. One too large is refused here and now."""
    study = find_study(name)
    study.check(scenario, fleet)
    key = study_key(name, scenario, fleet)
    return runner.submit(key, lambda mapper: study.run(scenario, fleet, mapper), watcher)
