"""Checks on every request, whichever WSGI server runs the application, and headers on every answer."""

from collections.abc import Callable, Iterable

from flask import Flask, Response, request

from cbmdash.api.access.login import require_login
from cbmdash.api.access.policy import Policy, host_name, is_loopback
from cbmdash.api.errors import refusal

_READS = ("GET", "HEAD", "OPTIONS")
# Plotly's WebGL charts compile code as they draw, and the widgets set their styles inline.
_CONTENT_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval' {hashes}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def guard(server: Flask, policy: Policy, script_hashes: Callable[[], Iterable[str]] = tuple) -> None:
    """Put the checks ahead of all else that runs before a request. `script_hashes` allow inline scripts."""
    others = server.before_request_funcs.pop(None, [])
    server.before_request(lambda: _check_client(policy) or _check_host(policy) or _check_origin(policy))
    if policy.password:
        require_login(server, policy)
    server.before_request_funcs[None].extend(others)

    @server.after_request
    def add_headers(response: Response) -> Response:
        hashes = " ".join(script_hashes()) if response.mimetype == "text/html" else ""
        response.headers.update(_HEADERS | {"Content-Security-Policy": _CONTENT_POLICY.format(hashes=hashes)})
        if "ETag" not in response.headers:
            response.headers.setdefault("Cache-Control", "no-store")
        return response


def _is_local() -> bool:
    """A Unix socket's client has no address."""
    return not request.remote_addr or is_loopback(request.remote_addr)


def _check_client(policy: Policy) -> Response | None:
    if policy.password or _is_local():
        return None
    return refusal(403, "This server answers only its own machine until CBMDASH_PASSWORD is set.")


def _check_host(policy: Policy) -> Response | None:
    """A web page can point its own name at 127.0.0.1, but the Host header still carries that name."""
    name = host_name(request.host)
    if is_loopback(name) or name in policy.allowed_hosts or not (policy.allowed_hosts or _is_local()):
        return None
    return refusal(400, "This server is not known by that name. Add it to CBMDASH_ALLOWED_HOSTS.", "Host")


def _check_origin(policy: Policy) -> Response | None:
    if request.method in _READS:
        return None
    if (origin := request.origin) is None:
        is_ours = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
    else:
        # A proxy may put its own idea of the host in place of the browser's.
        by_proxy = host_name(origin) in policy.allowed_hosts and not is_loopback(host_name(origin))
        is_ours = by_proxy or origin.partition("://")[2].lower() == request.host.lower()
    return None if is_ours else refusal(403, "Another site's page may not write to this server.", "Origin")
