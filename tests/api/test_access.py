import re

import pytest

from cbmdash.api.access.policy import Policy
from cbmdash.api.access.throttle import FREE_TRIES, Secret, TooManyTries
from cbmdash.engine.errors import InputError
from cbmdash.ui.site import create_site

PASSWORD, TOKEN = "correct hørse", "a-long-token"
FLEETS = "/api/v1/fleets"
# These go into a test client's request only; nothing is sent anywhere.
AFAR, PROXY = {"REMOTE_ADDR": "192.0.2.7"}, "fleet.example"


@pytest.fixture
def locked(service):
    return create_site(service, Policy(PASSWORD, TOKEN, frozenset({PROXY}))).test_client()


def test_every_route_but_two_is_closed_without_credentials(locked):
    rules, answered = list(locked.application.url_map.iter_rules()), set()
    assert {"/_dash-update-component", "/_dash-layout", FLEETS} <= {rule.rule for rule in rules}
    for rule in rules:
        for method in rule.methods:
            answer = locked.open(re.sub("<.*?>", "reference", rule.rule), method=method)
            if answer.status_code != 401 and answer.location != "/login":
                answered.add(rule.rule)
    assert answered == {"/login", "/healthz"}
    assert locked.get("/assets/style.css").status_code == 401


def test_a_login_opens_the_dashboard_keeps_the_link_and_ends_with_logout(locked):
    login = locked.get("/?tab=life&unit=A%26B").location
    assert locked.post(login, data={"password": "wrong"}).status_code == 401
    assert locked.get(FLEETS).status_code == 401
    assert locked.post(login, data={"password": PASSWORD}).location == "/?tab=life&unit=A%26B"
    assert [locked.get(path).status_code for path in ("/", "/_dash-layout", FLEETS)] == [200] * 3
    locked.post("/logout")
    assert locked.get(FLEETS).status_code == 401


@pytest.mark.parametrize(("origin", "secure"), [("http://localhost", False), (f"https://{PROXY}", True)])
def test_the_cookie_has_its_flags(locked, origin, secure):
    locked.post("/login", data={"password": PASSWORD}, headers={"Origin": origin})
    cookie = locked.get_cookie("cbmdash")
    assert (cookie.http_only, cookie.same_site, cookie.secure) == (True, "Lax", secure)


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (f"Bearer {TOKEN}", 200),
        ("Bearer ", 401),
        (f"Bearer {TOKEN}x", 401),
        (f"Basic {TOKEN}", 401),
        ("Bearer é", 401),
    ],
)
def test_only_the_token_itself_is_taken_and_it_starts_no_session(locked, header, status):
    assert locked.get(FLEETS, headers={"Authorization": header}).status_code == status
    assert locked.get(FLEETS).status_code == 401


def test_an_unset_token_matches_nothing(service):
    client = create_site(service, Policy(PASSWORD)).test_client()
    assert client.get(FLEETS, headers={"Authorization": "Bearer "}).status_code == 401


def test_repeated_failures_are_slowed_at_the_login_and_the_api(locked):
    tries = range(FREE_TRIES + 10)
    for answers in (
        [locked.post("/login", data={"password": "guess"}) for _ in tries],
        [locked.get(FLEETS, headers={"Authorization": "Bearer guess"}) for _ in tries],
    ):
        assert {answer.status_code for answer in answers[:FREE_TRIES]} == {401}
        assert any(answer.status_code == 429 and answer.headers["Retry-After"] for answer in answers)


def test_the_wait_doubles_holds_for_the_right_secret_and_spares_other_clients():
    now = [0.0]
    secret, waits = Secret("right", lambda: now[0]), []
    for _ in range(FREE_TRIES):
        assert not secret.matches("wrong", "a")
    for _ in range(7):
        with pytest.raises(TooManyTries) as refusal:
            secret.matches("right", "a")
        assert secret.matches("right", "b")
        waits.append(refusal.value.seconds)
        now[0] += waits[-1]
        assert not secret.matches("wrong", "a")
    assert waits == [2, 4, 8, 16, 32, 60, 60]
    now[0] += 60
    assert secret.matches("right", "a")


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((host, 200) for host in ("localhost:8050", "LOCALHOST", "127.0.0.1:8050", "[::1]:8050")),
        *(
            (host, 400)
            for host in ("other.example", "127.0.0.1.other.example", "localhost.other.example", "[")
        ),
    ],
)
def test_a_foreign_host_is_refused(client, host, status):
    for path in ("/", FLEETS):
        assert client.get(path, environ_overrides={"HTTP_HOST": host}).status_code == status


def test_only_the_named_hosts_are_served_behind_a_proxy(locked):
    for environ in ({}, AFAR):
        assert locked.get("/login", headers={"Host": PROXY}, environ_base=environ).status_code == 200
        assert (
            locked.get("/login", headers={"Host": "other.example"}, environ_base=environ).status_code == 400
        )


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({}, True),
        ({"Origin": "http://localhost"}, True),
        ({"Origin": "http://other.example"}, False),
        ({"Origin": "http://localhost:9000"}, False),
        ({"Origin": "null"}, False),
        ({"Sec-Fetch-Site": "cross-site"}, False),
    ],
)
def test_cross_site_writes_are_refused(client, url, headers, allowed):
    assert client.put(url, json={}, headers=headers).status_code == (201 if allowed else 403)
    assert client.get(url, headers=headers).status_code == (200 if allowed else 404)
    if not allowed:
        assert client.post("/_dash-update-component", json={}, headers=headers).status_code == 403


def test_under_any_wsgi_server_other_machines_need_a_password(client, service):
    assert client.get(FLEETS, environ_base=AFAR).status_code == 403
    guarded = create_site(service, Policy(PASSWORD, TOKEN)).test_client()
    headers = {"Host": "server.example:8050", "Authorization": f"Bearer {TOKEN}"}
    assert guarded.get(FLEETS, environ_base=AFAR, headers=headers).status_code == 200


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "server.example"])
def test_any_other_address_needs_a_password_to_start(host):
    Policy(PASSWORD).check_address(host)
    with pytest.raises(InputError, match="CBMDASH_PASSWORD"):
        Policy(token=TOKEN).check_address(host)


def test_the_policy_comes_from_the_environment(monkeypatch):
    monkeypatch.setenv("CBMDASH_PASSWORD", " ")
    monkeypatch.setenv("CBMDASH_ALLOWED_HOSTS", "Fleet.example:443, https://b.example/")
    policy = Policy.from_environment()
    assert policy == Policy("", "", frozenset({PROXY, "b.example"}))
    assert policy.warnings


@pytest.mark.parametrize("path", ["/login", "/", FLEETS, "/healthz"])
def test_every_answer_has_the_security_headers(locked, path):
    headers = locked.get(path).headers
    assert (headers["X-Content-Type-Options"], headers["Cache-Control"]) == ("nosniff", "no-store")
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
