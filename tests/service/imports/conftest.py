from contextlib import closing
from datetime import date

import pytest

from cbmdash.service.fleet_service import FleetService


@pytest.fixture
def service(tmp_path):
    with closing(FleetService(tmp_path, today=lambda: date(2026, 12, 21))) as made:
        yield made
