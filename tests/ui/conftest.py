"""A service of its own for each test, and the dashboard on it in Chromium."""

import os

import pytest

from cbmdash.service.fleet_service import FleetService
from cbmdash.ui.framework.view import View
from cbmdash.ui.site import create_site
from tests.ui.browser import INSTALL_LINE, Page, chromium_options, serving


def pytest_setup_options():
    return chromium_options()


@pytest.fixture
def service(tmp_path):
    opened = FleetService(tmp_path / "workspace")
    yield opened
    opened.close()


@pytest.fixture
def view(service):
    """The sample fleet, fitted, as a browser with no what-ifs sees it."""
    name = service.default_fleet()
    service.outlook(name, service.scenario(name), wait=300)
    return View(service, name)


@pytest.fixture
def chromium(request):
    """Dash's test browser, with downloads going to its `download_path`."""
    if chromium_options() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(INSTALL_LINE)
    browser = request.getfixturevalue("dash_br")
    browser.driver.set_window_size(1366, 900)
    # Each look for something absent waits this long, and settling takes five such looks.
    browser.driver.implicitly_wait(0.3)
    return browser


@pytest.fixture
def page(chromium, service):
    """The dashboard, not yet opened. The test fails if it leaves an error in the console."""
    with serving(create_site(service)) as address:
        opened = Page(chromium.driver, address)
        yield opened
        errors = opened.errors()
        chromium.driver.get("about:blank")
    assert errors == []
