import jsonschema
import pytest

from tests.service.workspace.builders import WEAR_SETTINGS, wear_rows


@pytest.mark.parametrize(("route", "schema"), [("predictions", "Prediction"), ("plan", "Plan")])
def test_the_risk_comes_when_it_is_asked_for_or_stored(client, url, route, schema):
    client.put(url, json=WEAR_SETTINGS)
    client.post(f"{url}/readings", json=wear_rows())
    plain = client.get(f"{url}/{route}").json
    place, running = next((at, row) for at, row in enumerate(plain) if row["status"] != "failed")

    asked = client.get(f"{url}/{route}?within={running['rul_p05']}").json
    assert asked[place]["risk_within"] == pytest.approx(0.05)
    described = client.get("/api/v1/openapi.json").json["components"]["schemas"][schema]
    assert "risk_within" in described["properties"]
    jsonschema.validate(asked[place], described)
    assert client.get(f"{url}/{route}").json == plain

    client.put(url, json={"within": running["rul_p50"]})
    assert client.get(f"{url}/{route}").json[place]["risk_within"] == pytest.approx(0.5)
    refused = client.get(f"{url}/{route}?within=-1")
    assert (refused.status_code, refused.json["field"]) == (400, "within")
