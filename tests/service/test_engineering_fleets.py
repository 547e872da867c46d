"""The simulated axles as a fleet of the workspace."""

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.axle.readings import AXLES_IN_SERVICE
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.engineering import store_axle_fleet
from cbmdash.service.fleet_service import Desk

SMALL = Scenario().changed({"axle": {"history_axles": 12, "update_interval": 20_000}})


@pytest.fixture
def desk(tmp_path):
    opened = Desk(tmp_path)
    yield opened
    opened.close()


def test_stored_axles_can_be_planned_with_no_further_input(desk):
    name = store_axle_fleet(desk, SMALL)
    scenario, fleet = desk.scenario(name), desk.fleet(name)
    assert (fleet.simulated, fleet.time_unit, scenario.prognosis.model) == (True, "km", "bayes_two_phase")
    assert scenario.prognosis.threshold == pytest.approx(44, abs=0.01)
    rows = desk.plan(name, scenario, wait=300).rows
    assert (rows["status"] == "failed").sum() == 12
    assert (rows["rul_p50"] > 0).sum() == AXLES_IN_SERVICE


def test_the_same_axles_are_stored_once_and_others_beside_them(desk):
    before = len(desk.fleets())
    names = [store_axle_fleet(desk, each) for each in (SMALL, SMALL, SMALL.changed({"axle.size_error": 0}))]
    assert names[0] == names[1] != names[2]
    assert len(desk.fleets()) == before + 2


def test_axles_that_never_fail_store_nothing(desk):
    before = desk.fleets()
    with pytest.raises(InputError, match="never fails"):
        store_axle_fleet(desk, SMALL.changed({"axle.load_factor": 0.2}))
    assert desk.fleets() == before
