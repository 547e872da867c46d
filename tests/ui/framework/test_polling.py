from datetime import timedelta

import pytest
from flask import Flask

from cbmdash.ui.components.states import UNEXPECTED, explain_fault
from cbmdash.ui.framework.polling import add_routes, poll_state
from cbmdash.ui.framework.view import View
from tests.ui.fleets import add_plant


def test_the_lists_are_sent_only_when_they_have_changed(service):
    first = poll_state(service, {"fleet": add_plant(service)})
    known = {"fleet": "plant", "stamp": first["stamp"]}
    assert "midway" in first["lists"]["units"]
    assert poll_state(service, known)["lists"] is None
    service.save_settings("plant", {"lead_time": 77})
    assert poll_state(service, known)["lists"]["saved"]["planning"]["lead_time"] == 77


def test_the_revision_moves_with_a_reading_and_with_the_day_but_not_by_itself(service):
    selection = {"fleet": add_plant(service)}
    seen = [poll_state(service, selection)["revision"] for _ in range(2)]
    service.add_reading("plant", "early", 210, 1.7)
    seen.append(poll_state(service, selection)["revision"])
    tomorrow = service.today() + timedelta(days=1)
    service.today = lambda: tomorrow
    seen.append(poll_state(service, selection)["revision"])
    assert seen[0] == seen[1]
    assert len(set(seen)) == 3


def test_a_name_that_is_gone_is_reported_and_never_swapped_in_silence(service):
    polled = poll_state(service, {"fleet": add_plant(service), "unit": "sold", "scenario": "old"})
    assert (polled["unit"], polled["scenario"]) == (None, None)
    assert polled["gone"] == ["'plant' has no unit 'sold'.", "'plant' has no scenario 'old'."]
    polled = poll_state(service, {"fleet": "closed", "unit": "midway"})
    assert (polled["fleet"], polled["unit"]) == ("plant", None)
    assert "no fleet 'closed'" in polled["gone"][0]


def test_the_suggested_unit_is_in_service(service):
    assert View(service, add_plant(service)).unit in ("early", "midway", "worn")


def test_a_fault_of_ours_goes_to_the_log_and_not_to_the_page(caplog):
    shown = repr(explain_fault(KeyError("inner workings")))
    assert UNEXPECTED in shown
    assert "inner workings" not in shown
    assert "inner workings" in caplog.text


@pytest.mark.parametrize("question", ["scenarios", "fleet", "scenario", "revision"])
def test_a_fleet_that_is_deleted_during_a_poll_is_reported_as_gone(service, monkeypatch, question):
    name, ask = add_plant(service), getattr(service, question)

    def delete_first(fleet, *more):
        if fleet == name:
            service.workspace.fleets.delete(name)
        return ask(fleet, *more)

    server = Flask(__name__)
    add_routes(server, service)
    monkeypatch.setattr(service, question, delete_first)
    answer = server.test_client().post("/_view/state", json={"fleet": name})
    assert answer.status_code == 200 and name in answer.json["gone"][0]
