"""One service and one unguarded site for the API's tests, each of which gets a fleet name of its own."""

from contextlib import closing
from uuid import uuid4

import pytest

from cbmdash.api.access.policy import Policy
from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.site import create_site
from tests.service.workspace.builders import TODAY


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with closing(FleetService(tmp_path_factory.mktemp("api"), today=lambda: TODAY)) as opened:
        yield opened


@pytest.fixture(scope="module")
def client(service):
    return create_site(service, Policy()).test_client()


@pytest.fixture
def url():
    return f"/api/v1/fleets/{uuid4().hex}"
