import importlib.util
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest
import requests
import waitress

from cbmdash.service.jobs.runner import JobRunner
from cbmdash.service.workspace.workspace import Workspace
from tests.cli.running import refusal, run
from tests.cli.served import local_session, served
from tests.service.workspace.builders import readings_of, stored


def test_killed_among_eight_writers_the_server_loses_nothing_it_acknowledged(tmp_path):
    acknowledged, progress = [], threading.Semaphore(0)

    def write(writer, url):
        with local_session() as session, suppress(requests.RequestException):
            for time in count():
                pair = [{"unit": f"{side}{writer}", "time": time, "value": writer} for side in "AB"]
                assert session.post(url, json=pair, timeout=120).json()["added"] == 2
                acknowledged.append((writer, time))
                progress.release()

    with ThreadPoolExecutor(8) as pool, served(tmp_path, "--no-browser") as (server, address):
        local_session().put(f"{address}api/v1/fleets/f", json={"threshold": 99}).raise_for_status()
        writers = [pool.submit(write, writer, f"{address}api/v1/fleets/f/readings") for writer in range(8)]
        assert all(progress.acquire(timeout=120) for _ in range(40))
        (tmp_path / "copy").mkdir()
        assert run("backup", tmp_path / "copy" / "workspace.sqlite", "--workspace", tmp_path).exit_code == 0
        assert all(progress.acquire(timeout=120) for _ in range(40))
        server.kill()
    for writer in writers:
        writer.result()
    for folder, promised in ((tmp_path, acknowledged), (tmp_path / "copy", acknowledged[:40])):
        found = readings_of(stored(Workspace(folder)))
        assert all(found.get((f"A{writer}", 1, time)) == writer for writer, time in promised)
        halves = [{(unit[1], time) for unit, _, time in found if unit[0] == side} for side in "AB"]
        assert halves[0] == halves[1]


def test_with_a_password_the_server_is_guarded_and_stops_cleanly_when_told(tmp_path):
    secrets = {"CBMDASH_PASSWORD": "pw", "CBMDASH_TOKEN": "token", "CBMDASH_ALLOWED_HOSTS": "fleet.example"}
    with served(tmp_path, "--no-browser", **secrets) as (server, address), local_session() as session:
        assert address.startswith("http://127.0.0.1:")
        assert session.get(f"{address}healthz").json() == {"status": "ok"}
        wrong = {"Authorization": "Bearer guess", "X-Forwarded-For": "192.0.2.1"}
        assert 429 in {session.get(f"{address}api/v1/fleets", headers=wrong).status_code for _ in range(12)}
        right = {"Authorization": "Bearer token", "X-Forwarded-For": "192.0.2.2"}
        assert session.get(f"{address}api/v1/fleets", headers=right).json()[0]["simulated"]
        server.terminate()
        assert server.wait(120) == 0
        assert "Traceback" not in server.stderr.read()


def test_another_address_without_a_password_is_refused_before_anything_listens(monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it listened"))
    assert "CBMDASH_PASSWORD" in refusal("serve", "--host", "0.0.0.0")


def test_a_busy_port_gives_a_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in refusal("serve", "--port", port, "--no-browser")


@pytest.mark.parametrize(("flags", "opened"), [([], 1), (["--no-browser"], 0)])
def test_the_browser_opens_unless_told_not_to(monkeypatch, tmp_path, flags, opened):
    class Stopped:
        def run(self):
            for thread in threading.enumerate():
                if thread.name == "browser":
                    thread.join()

    urls = []
    monkeypatch.setattr("webbrowser.open", urls.append)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(waitress, "create_server", lambda *_, **__: Stopped())
    monkeypatch.setattr(JobRunner, "warm", lambda _: None)
    monkeypatch.setattr("cbmdash.service.fleet_service.FleetService.refitting", lambda *_: False)
    said = run("serve", "--port=0", "--workspace", tmp_path, *flags).stderr
    assert [url in said for url in urls] == [True] * opened


def test_app_py_is_guarded_under_any_wsgi_server(monkeypatch):
    monkeypatch.setenv("CBMDASH_PASSWORD", "pw")
    spec = importlib.util.spec_from_file_location("app", Path(__file__).parents[2] / "app.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    client = module.app.test_client()
    assert [client.get(path).status_code for path in ("/healthz", "/_dash-layout")] == [200, 401]
