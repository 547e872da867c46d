"""The whole WSGI application: the dashboard and the API behind one guard."""

from flask import Flask

from cbmdash.api.access.guard import guard
from cbmdash.api.access.policy import Policy
from cbmdash.api.routes import add_api
from cbmdash.service.fleet_service import Desk
from cbmdash.ui.app import create_app


def create_site(desk: Desk, policy: Policy | None = None) -> Flask:
    """Serve `desk`. Without a `policy`, access follows the environment."""
    app = create_app(desk)
    server: Flask = app.server
    add_api(server, desk)
    guard(server, policy or Policy.from_environment(), app.csp_hashes)
    return server
