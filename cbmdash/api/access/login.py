"""The shared password for people, and the token for programs."""

import secrets
from datetime import timedelta
from typing import Any

from flask import Flask, Request, redirect, render_template_string, request, session, url_for
from flask.sessions import SecureCookieSessionInterface
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user

from cbmdash.api.access.policy import Policy
from cbmdash.api.access.throttle import Secret, TooManyTries
from cbmdash.api.errors import refusal, retry_after

PUBLIC = ("login", "api.health")

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Log in to cbmdash</title><link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
  main { width: min(20rem, 90vw); margin: 22vh auto 0; }
  h1, p { margin: 0; }
  form { display: grid; gap: .5rem; margin-top: 1.5rem; }
  input, button { font: inherit; padding: .5rem .75rem; border: 1px solid GrayText; border-radius: 6px; }
  button { background: #1864ab; border-color: #1864ab; color: white; cursor: pointer; }
  [role=alert] { color: light-dark(#b42318, #ffa8a8); }
</style>
<main>
  <h1>cbmdash</h1>
  <p>Condition-based fleet maintenance</p>
  <form method="post">
    <label for="password">Team password</label>
    <input id="password" name="password" type="password" autocomplete="current-password" required autofocus>
    {% if fault %}<p role="alert">{{ fault }}</p>{% endif %}
    <button>Log in</button>
  </form>
</main>
</html>"""


class _Member(UserMixin):  # type: ignore[misc]
    id = "member"


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        # Behind a TLS proxy the request looks plain, but the login form's Origin told the truth.
        return request.is_secure or bool(session.get("tls"))


def require_login(server: Flask, policy: Policy) -> None:
    """Close every route but `PUBLIC`, those added later included."""
    password, token = Secret(policy.password), Secret(policy.token)
    # A key that is never stored cannot leak with a backup; a restart logs everyone out.
    server.secret_key = secrets.token_bytes(32)
    server.session_interface = _Sessions()
    server.config.update(
        SESSION_COOKIE_NAME="cbmdash",
        SESSION_COOKIE_HTTPONLY=True,
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=timedelta(days=7),
    )
    manager = LoginManager(server, add_context_processor=False)
    manager.session_protection = None
    manager.user_loader(lambda _: _Member())

    @manager.request_loader  # type: ignore[untyped-decorator]
    def bearer(asked: Request) -> _Member | None:
        scheme, _, given = asked.headers.get("Authorization", "").partition(" ")
        is_known = scheme.lower() == "bearer" and token.matches(given.strip(), asked.remote_addr or "")
        return _Member() if is_known else None

    @server.route("/login", methods=["GET", "POST"])
    def login() -> ResponseReturnValue:
        return _log_in(password) if request.method == "POST" else render_template_string(_PAGE)

    @server.post("/logout")
    def logout() -> ResponseReturnValue:
        logout_user()
        return redirect(url_for("login"), 303)

    server.before_request(_refuse_strangers)


def _refuse_strangers() -> ResponseReturnValue | None:
    try:
        if request.endpoint in PUBLIC or current_user.is_authenticated:
            return None
    except TooManyTries as fault:
        return retry_after(fault.seconds, refusal(429, str(fault), "Authorization"))
    if request.method == "GET" and request.path == "/":
        return redirect(_with_query(url_for("login")))
    response = refusal(401, "Log in, or send the token as 'Authorization: Bearer ...'.", "Authorization")
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _log_in(password: Secret) -> Any:
    request.max_content_length = 10_000
    try:
        if not password.matches(request.form.get("password", ""), request.remote_addr or ""):
            return render_template_string(_PAGE, fault="That is not the password."), 401
    except TooManyTries as fault:
        return render_template_string(_PAGE, fault=str(fault)), 429, {"Retry-After": str(fault.seconds)}
    session["tls"] = (request.origin or "").startswith("https:")
    login_user(_Member())
    return redirect(_with_query(f"{request.script_root}/"), 303)


def _with_query(path: str) -> str:
    """A link's tab, fleet and unit outlast the login. Only the query does, so it cannot lead elsewhere."""
    query = request.url.partition("?")[2]
    return f"{path}?{query}" if query else path
