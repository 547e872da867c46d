import cbmdash
from tests.cli.running import THRESHOLD, failed_units, running_units, saved, wearing


def test_the_route_gives_the_rows_of_the_command_and_follows_new_readings(client, url, tmp_path):
    client.put(url, json={})
    assert client.get(f"{url}/lifetime").json == []
    stored = []
    for table in (running_units(), failed_units(), wearing("H99", 100)):
        stored.append(table)
        client.post(f"{url}/readings", data=table.to_csv(index=False), content_type="text/csv")
        if len(stored) == 1:
            assert client.get(f"{url}/lifetime").status_code == 409
            client.put(url, json={"threshold": THRESHOLD})
        expected = cbmdash.lifetime(saved(tmp_path / "a.csv", *stored), threshold=THRESHOLD)
        served = client.get(f"{url}/lifetime").json
        assert [round(row["scale_lower"], 4) for row in served] == list(expected["scale_lower"].round(4))
    assert client.get(f"{url}/lifetime?format=csv").text.lstrip("\ufeff").startswith("distribution,shape,")
    assert client.get(f"{url}/lifetime?shape=2").status_code == 400
