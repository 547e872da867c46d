"""Failures, life tables and conditions through the API."""

import gzip

import jsonschema
import pytest

from tests.service.workspace.builders import assert_same_fleet, read_text

FLAGGED = (
    "unit,hours,wear,heat,rpm,failed\n"
    "A,0,1,20,900,0\nA,10,2,25,1200,0\nA,14,,,,1\nB,0,1,21,900,0\nB,10,1.5,22,1200,0\n"
)
LIVES = "hours,event,entry,count,maker\n50,failed,10,1,Acme\n70,censored,0,40,Bolt\n9,removed,0,1,Bolt\n"


@pytest.fixture
def post(client):
    def post(url, body, query=""):
        client.put(url, json={})
        given = {"json": body} if isinstance(body, list) else {"data": body}
        return client.post(f"{url}/readings?{query}", **given)

    return post


@pytest.fixture
def fleet(service):
    return lambda url: service.fleet(url.rpartition("/")[2])


@pytest.mark.parametrize("form", ["csv", "json", "gz"])
@pytest.mark.parametrize(
    ("text", "query", "options"),
    [
        (FLAGGED, "condition=rpm", {"conditions": ("rpm",)}),
        (LIVES, "covariate=maker", {"covariates": ("maker",)}),
    ],
    ids=["flags", "life table"],
)
def test_an_export_makes_the_same_fleet_and_adds_nothing_to_its_own(
    client, url, post, fleet, form, text, query, options
):
    assert post(url, text, query).json["failures"] == 1
    export = client.get(f"{url}/readings?format={'json' if form == 'json' else 'csv'}")
    body = {"csv": export.data, "json": export.json, "gz": gzip.compress(export.data)}[form]

    assert post(f"{url}-copy", body).json["failures"] == 1
    assert_same_fleet(fleet(f"{url}-copy"), read_text(text, **options))
    again = post(url, body).json
    assert (again["added"], again["updated"], again["failures"]) == (0, 0, 0)
    if form == "json":
        document = client.get("/api/v1/openapi.json").json
        promised = document["paths"]["/api/v1/fleets/{fleet}/readings"]["get"]["responses"]["200"]
        schema = promised["content"]["application/json"]["schema"]
        jsonschema.validate(body, schema | {"components": document["components"]})


@pytest.mark.parametrize(
    "body", [[{"unit": "B", "time": 12, "event": "failed"}], "unit,hours,failed\nB,12,1\n"]
)
def test_a_failure_can_be_posted_without_a_reading(client, url, post, fleet, body):
    post(url, FLAGGED, "condition=rpm")

    assert [post(url, body).json["failures"] for _ in range(2)] == [1, 0]
    assert [(life.ending, life.end_age) for life in fleet(url).lives] == [("failed", 14), ("failed", 12)]
    described = client.get(url).json
    assert (described["channels"], described["conditions"]) == (["wear", "heat", "rpm"], ["rpm"])


@pytest.mark.parametrize(
    ("first", "body", "field"),
    [
        (FLAGGED, [{"unit": "B", "time": 12, "failed": 0}], "value"),
        (FLAGGED, LIVES, "layout"),
        (LIVES, [{"unit": "B", "time": 12, "value": 3}], "layout"),
        (
            LIVES,
            [{"unit": "X", "time": 5, "event": "failed"}, {"unit": "Y", "time": -1, "event": "failed"}],
            "body",
        ),
    ],
)
def test_what_does_not_suit_the_fleet_is_refused_whole(url, post, fleet, first, body, field):
    post(url, first)
    before = fleet(url)
    answer = post(url, body)

    assert (answer.status_code, answer.json["field"], fleet(url)) == (400, field, before)
