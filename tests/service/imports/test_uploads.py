"""From an upload to a stored fleet."""

from dataclasses import replace

import pytest

from cbmdash.engine.errors import InputError
from cbmdash.files.options import ReadOptions
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.imports.drafts import Draft, free_fleet_name
from cbmdash.service.imports.uploads import UPLOADS_HELD, Upload, Uploads
from cbmdash.service.workspace.readings.merging import Conflicts
from tests.files.reading import source

FIRST = "unit,time,left,right\nA,0,1,5\nA,1,2,4\nA,2,3,5\n"


@pytest.fixture
def draft(tmp_path):
    service = FleetService(tmp_path)
    yield lambda content, fleet=None, **said: Draft(
        service, Upload([source(content)]), ReadOptions(), fleet, **said
    )
    service.close()


def test_a_new_fleet_needs_a_threshold_and_a_free_name(draft):
    new = draft(FIRST, threshold="9", usage_per_day="4")
    with pytest.raises(InputError, match="Give the failure threshold"):
        replace(new, threshold="").store("pumps", "ask")
    new.store("fleet", "ask")
    scenario = new.service.scenario("fleet")
    assert (scenario.prognosis.threshold, scenario.planning.usage_per_day) == (9, 4)
    with pytest.raises(InputError, match="already"):
        new.store("Fleet ", "ask")
    assert free_fleet_name(new.service, new.upload) == "fleet 2"


def test_next_weeks_file_is_read_on_the_stored_signal_and_conflicts_wait_for_a_choice(draft):
    draft(FIRST, threshold="9").store("pumps", "ask")
    week = draft("unit,time,left,right\nA,2,3.5,1\nA,3,3.25,2\nA,4,3.75,3\n", "pumps")
    with pytest.raises(Conflicts):
        week.store("", "ask")
    week.store("", "replace")
    assert week.service.fleet("pumps").lives[0].values[:, 0].tolist() == [1, 2, 3.5, 3.25, 3.75]
    assert week.service.scenario("pumps").prognosis.threshold == 9


@pytest.mark.parametrize("sign", [1, -1])
def test_readings_all_past_the_threshold_are_judged_from_the_stored_side(draft, sign):
    draft(f"unit,time,value\nA,0,0\nA,1,{sign}\n", threshold=str(5 * sign)).store("pumps", "ask")
    assert draft(f"unit,time,value\nA,2,{6 * sign}\n", "pumps").limit.sign == sign


def test_running_units_can_join_a_history_that_ran_to_failure(draft):
    draft(FIRST, ran_to_failure=True, prefix="old ").store("engines", "ask")
    live = draft(FIRST, "engines")
    live.store("", "ask")
    fleet = live.service.fleet("engines")
    assert fleet.channels == ("left", "right")
    assert {life.unit: life.ending for life in fleet.lives} == {"old A": "failed", "A": "running"}


def test_old_uploads_are_let_go():
    uploads = Uploads()
    tokens = [uploads.hold([source(FIRST, f"{at}.csv")]) for at in range(UPLOADS_HELD + 1)]
    assert uploads.get(tokens[1]).title == "1.csv"
    with pytest.raises(InputError, match="upload them again"):
        uploads.get(tokens[0])


def test_a_suspended_unit_stays_unfailed_among_units_that_ran_to_failure(draft):
    new = draft("unit,time,value,status\nA,0,1,\nA,5,2,\nB,0,1,\nB,4,2,suspended\n", ran_to_failure=True)
    new.store("rigs", "ask")
    assert [life.ending for life in new.service.fleet("rigs").lives] == ["failed", "running"]


def test_next_weeks_file_keeps_the_fleets_conditions_and_covariates(draft):
    header = "unit,time,wear,duty,size,failed\n"
    first = draft(f"{header}A,0,1,3,8,0\nA,5,2,4,8,1\n")
    replace(first, options=ReadOptions(conditions=("duty",), covariates=("size",))).store("seals", "ask")
    draft(f"{header}B,0,1,5,9,0\n", "seals").store("", "ask")
    life = first.service.fleet("seals").lives[1]
    assert (life.values.tolist(), life.covariates) == ([[1, 5]], (9,))
