"""Events, orders and arrivals over the API."""

from datetime import date, timedelta

import pytest

from cbmdash.files.reader import read_fleet
from tests.files.depots import csv_file, log_rows, random_depot, same_lives
from tests.service.workspace.builders import TODAY, WEAR_SETTINGS, wear_rows

UNIT = "T1 FL"


@pytest.fixture
def pads(client, service, url):
    """Four trucks at 200 km a day, whose pads lose 1 mm in 5,000 km."""
    rows = [
        f"T{truck},{side},2025-06-01,{date(2025, 6, 1) + timedelta(day)},{truck * 90_000 + 200 * day},"
        f"{16 - day / 25 * (1 + truck / 50):.2f}\n"
        for day in range(0, 251, 50)
        for truck in range(1, 5)
        for side in ("FL", "FR")
    ]
    client.put(url, json={"threshold": 3})
    body = "Vehicle,Position,Installed,Date,Odometer (km),Thickness (mm)\n" + "".join(rows)
    assert client.post(f"{url}/readings", data=body, content_type="text/csv").json["added"] == len(rows)
    yield url
    service.workspace.fleets.delete(url.rpartition("/")[2])  # The next test's trucks have the same names.


def lives(service, url, unit=UNIT):
    return [life for life in service.fleet(url.rpartition("/")[2]).lives if life.unit == unit]


@pytest.mark.parametrize(
    "sent",
    [
        {"unit": UNIT, "event": "replaced", "date": "2026-03-01", "meter": 144_600},
        {
            "asset": "T1",
            "position": "FL",
            "kind": "Replaced",
            "time": "2026-03-01T09:00:00",
            "odometer": 144_600,
        },
        {"unit": UNIT, "type": "fitted", "date": "2026-03-01", "id": 7},
        {"unit": UNIT, "event": "replaced", "meter": 144_600},
    ],
)
def test_a_replacement_begins_a_life_and_a_retry_changes_nothing(client, service, pads, sent):
    answers = [client.post(f"{pads}/events", json=[sent]).json for _ in range(2)]
    assert [(each["added"], each["unchanged"]) for each in answers] == [(1, 0), (0, 1)]
    old, new = lives(service, pads)
    assert (old.ending, new.ending, len(new.time)) == ("replaced", "running", 0)
    assert old.end_age == pytest.approx(54_600)


@pytest.mark.parametrize("form", ["json", "csv"])
def test_the_events_that_are_got_can_be_posted_again(client, pads, form):
    sent = [
        {"unit": UNIT, "event": "failed", "date": "2026-02-20", "person": "Night shift", "note": "=1+1"},
        {"unit": UNIT, "event": "ordered", "date": "2026-02-21", "due": "2026-03-30", "key": "PO-1"},
        {"event": "ordered", "date": "2026-02-22", "quantity": 8},
        {"event": "arrived", "date": "2026-03-02", "quantity": 8},
    ]
    answer = client.post(f"{pads}/events", json=sent).json
    assert (answer["added"], answer["failures"]) == (4, 1)
    got = client.get(f"{pads}/events").json
    assert [{key: row[key] for key in each} for row, each in zip(got[-4:], sent, strict=True)] == sent
    assert got[-2]["due"] == "2026-03-05"  # 250 h later, rounded up
    listed = client.get(f"{pads}/events?format={form}")
    again = client.post(f"{pads}/events", data=listed.data, content_type=listed.mimetype).json
    assert (again["added"], again["unchanged"]) == (0, len(got))


def test_the_plan_counts_on_an_ordered_spare_and_knows_of_a_failure(client, pads):
    sent = [
        {"unit": UNIT, "event": "ordered", "date": str(TODAY)},
        {"unit": "T2 FR", "event": "failed", "date": str(TODAY)},
    ]
    client.post(f"{pads}/events", json=sent)
    plan = {row["unit"]: row for row in client.get(f"{pads}/plan").json}
    assert (plan[UNIT]["action"], plan["T2 FR"]["action"]) == ("spare comes late", "failed")
    assert (plan[UNIT]["asset"], plan[UNIT]["usage_per_day"]) == ("T1", pytest.approx(200))


@pytest.mark.parametrize(
    ("faulty", "status", "words"),
    [
        ({"unit": UNIT, "event": "exploded", "date": "2026-03-01"}, 400, "exploded"),
        ({"unit": UNIT, "date": "2026-03-01"}, 400, "Event 2"),
        ({"unit": UNIT, "event": "failed"}, 400, "Row 2"),
        ({"unit": UNIT, "event": "failed", "date": "soon"}, 400, "Row 2"),
        ({"unit": UNIT, "event": "failed", "date": "2026-04-01"}, 400, "future"),
        ({"event": "failed", "date": "2026-03-01"}, 400, "its unit"),
        ({"unit": UNIT, "event": "ordered", "date": "2026-03-01", "quantity": -2}, 400, "quantity"),
        ({"unit": UNIT, "event": "ordered", "date": "2026-03-01", "due": "2026-02-01"}, 400, "due"),
        ({"unit": UNIT, "event": "failed", "date": "2026-03-01", "key": "k"}, 409, "another event"),
        ({"unit": {"a": 1}, "event": "failed", "date": "2026-03-01"}, 400, "unit"),
    ],
)
def test_one_bad_event_refuses_them_all(client, pads, faulty, status, words):
    before = client.get(f"{pads}/events").json
    sound = {"unit": "T2 FL", "event": "replaced", "date": "2026-03-01", "key": "k"}
    answer = client.post(f"{pads}/events", json=[sound, faulty])
    assert (answer.status_code, words in answer.json["error"]) == (status, True), answer.json
    assert client.get(f"{pads}/events").json == before


def test_keys_tell_like_orders_apart_and_name_one_event_for_good(client, pads):
    order = {"event": "ordered", "date": "2026-03-01", "quantity": 4}
    assert client.post(f"{pads}/events", json=[order | {"key": "a"}, order | {"key": "b"}]).json["added"] == 2
    assert client.post(f"{pads}/events", json=order | {"key": "a", "quantity": 5}).status_code == 409


def test_an_event_of_an_unknown_unit_is_pointed_out_and_of_an_unknown_fleet_refused(client, pads):
    sent = [{"unit": "T1 XX", "event": "failed", "date": "2026-03-01"}]
    assert "misspelt" in client.post(f"{pads}/events", json=sent).json["notes"][-1]
    assert client.post("/api/v1/fleets/nowhere/events", json=sent).status_code == 404


@pytest.mark.parametrize("when", [{"date": str(TODAY)}, {"time": 52}, {"date": str(TODAY), "time": 52}])
def test_on_a_clock_that_starts_again_an_event_stays_with_its_part(client, service, url, when):
    client.put(url, json=WEAR_SETTINGS)
    client.post(f"{url}/readings", json=wear_rows())
    sent = [{"unit": "R2", "event": kind} | when for kind in ("failed", "replaced")]
    assert [client.post(f"{url}/events", json=sent).json.get("added") for _ in range(2)] == [2, 0]
    client.post(
        f"{url}/readings", json=[{"unit": "R2", "time": t, "value": 1 + t / 12} for t in range(1, 53, 3)]
    )
    found = [(life.ending, life.end_age) for life in lives(service, url, "R2")]
    assert found == [("failed", when.get("time", 50)), ("running", None)]


@pytest.mark.parametrize(
    ("sent", "age"),
    [
        ({"unit": UNIT, "time": 142_000, "value": 5.4}, 52_000),
        ({"unit": UNIT, "time": "2026-02-16", "value": 5.4}, 52_000),
        ({"unit": UNIT, "time": "2026-02-16", "odometer": 143_000, "value": 5.4}, 53_000),
        ({"asset": "T1", "position": "FL", "date": "2026-02-16", "meter": 143_000, "value": 5.4}, 53_000),
    ],
)
def test_a_metered_fleet_takes_a_reading_by_its_date_its_meter_or_both(client, service, pads, sent, age):
    assert [client.post(f"{pads}/readings", json=[sent]).json.get("added") for _ in range(2)] == [1, 0]
    assert lives(service, pads)[-1].age == pytest.approx(age)


@pytest.mark.parametrize("route", ["export", "readings?format=csv", "readings"])
def test_what_is_got_of_a_depot_can_be_posted_to_a_new_fleet(client, service, url, route):
    log = csv_file("log.csv", log_rows(random_depot(1)))
    for each in (url, url + "copy"):
        client.put(each, json={"threshold": 3})
    client.post(f"{url}/readings", data=log.data)
    got = client.get(f"{url}/{route}")
    answer = client.post(f"{url}copy/readings", data=got.data, content_type=got.mimetype)
    assert answer.status_code == 200, answer.json
    assert same_lives(service.fleet(url.rpartition("/")[2] + "copy"), read_fleet(log).fleet)


def test_a_column_of_components_makes_further_fleets_only_when_asked_to(client, url):
    rows = [
        f"M{n},{kind},2026-01-0{day},{day}\n" for n in (1, 2) for kind in ("belt", "seal") for day in (1, 2)
    ]
    client.put(url, json={"threshold": 9})
    client.post(f"{url}/readings?component=component", data="machine,component,date,value\n" + "".join(rows))
    assert [client.get(each).json["component"] for each in (url, f"{url} seal")] == ["belt", "seal"]
    client.post(
        f"{url}/events", json=[{"asset": "M1", "component": "seal", "event": "failed", "date": "2026-01-03"}]
    )
    assert [len(client.get(f"{each}/events").json) for each in (url, f"{url} seal")] == [0, 1]
    assert client.get(f"{url} seal").json["threshold"] == 9
