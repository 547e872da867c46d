"""The simulated axles as a fleet of the workspace."""

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.axle.readings import AXLES_IN_SERVICE
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.engineering import store_axle_fleet
from cbmdash.service.fleet_service import FleetService

SMALL = Scenario().changed({"axle": {"history_axles": 12, "update_interval": 20_000}})


@pytest.fixture
def service(tmp_path):
    opened = FleetService(tmp_path)
    yield opened
    opened.close()


def test_stored_axles_can_be_planned_with_no_further_input(service):
    name = store_axle_fleet(service, SMALL)
    scenario, fleet = service.scenario(name), service.fleet(name)
    assert (fleet.simulated, fleet.time_unit, scenario.prognosis.model) == (True, "km", "bayes_two_phase")
    assert scenario.prognosis.threshold == pytest.approx(44, abs=0.01)
    rows = service.plan(name, scenario, wait=300).rows
    assert (rows["status"] == "failed").sum() == 12
    assert (rows["rul_p50"] > 0).sum() == AXLES_IN_SERVICE


def test_the_same_axles_are_stored_once_and_others_beside_them(service):
    before = len(service.fleets())
    names = [
        store_axle_fleet(service, each) for each in (SMALL, SMALL, SMALL.changed({"axle.size_error": 0}))
    ]
    assert names[0] == names[1] != names[2]
    assert len(service.fleets()) == before + 2


def test_axles_that_never_fail_store_nothing(service):
    before = service.fleets()
    with pytest.raises(InputError, match="never fails"):
        store_axle_fleet(service, SMALL.changed({"axle.load_factor": 0.2}))
    assert service.fleets() == before
