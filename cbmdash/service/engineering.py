"""Where the engineering studies meet the workspace's fleets."""

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.studies.availability.backtest import run_backtest
from cbmdash.engine.studies.axle.cracks import check_growth
from cbmdash.engine.studies.axle.readings import fleet_in_service, predictor_settings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.jobs.cache import cache_key
from cbmdash.service.jobs.runner import JobRunner


def submit_quality_backtest(runner: JobRunner, fleet: Fleet, scenario: Scenario, watcher: str = "") -> str:
    """Start the backtest that measures the fleet's prediction quality, and return its job id."""
    key = cache_key("quality", scenario.seed, scenario.prognosis, fleet)
    return runner.submit(key, lambda mapper: run_backtest(fleet, scenario, mapper), watcher)


def store_axle_fleet(service: FleetService, scenario: Scenario) -> str:
    """Put the simulated axles into the workspace, ready to plan, and return the fleet's name.

    The name ends in a digest of the readings, so other settings make another fleet and none is overwritten.
    """
    check_growth(scenario.axle)
    fleet = fleet_in_service(scenario.axle, scenario.seed)
    name = f"Simulated axles {fleet.fingerprint[:6]}"
    predictor = predictor_settings(scenario.axle).differences(PrognosisSettings())
    settings = {"prognosis": predictor, "planning.usage_per_day": scenario.axle.km_per_day}
    if name not in {info.name for info in service.fleets()}:
        service.add_readings(name, fleet, "the axle study", settings=settings)
    return name
