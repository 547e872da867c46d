"""What one browser is looking at. The browser holds names and settings; the data stays on the service."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from uuid import uuid4

from dash import set_props
from pydantic_core import to_jsonable_python

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.settings import Setting
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.analysis import FleetForecast
from cbmdash.service.fits import FitPending
from cbmdash.service.fleet_service import FleetService

VIEW = "view"
"""The store that assets/view.js keeps: fleet, unit, scenario, what-ifs and revision."""
REQUEST = "view-request"
"""The store through which the server asks the browser to change its view."""

PATIENCE_SECONDS = 0.3
"""How long a panel waits for a fit before it shows progress instead."""


@dataclass(frozen=True, eq=False)
class View:
    """One browser's selection, and the service's answers for it."""

    service: FleetService
    fleet_name: str
    chosen_unit: str | None = None
    scenario_name: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    """This browser's what-ifs, by dotted key."""
    browser: str = ""
    study: str | None = None
    since: int | None = None
    """The service's visit mark when this browser last saw the fleet's worklist."""

    @classmethod
    def read(cls, service: FleetService, selection: Mapping[str, Any]) -> "View":
        """The view that the `VIEW` store describes."""
        return cls(
            service,
            selection.get("fleet") or service.default_fleet(),
            selection.get("unit"),
            selection.get("scenario"),
            selection.get("what_ifs") or {},
            selection.get("browser", ""),
            selection.get("study"),
            selection.get("since"),
        )

    @cached_property
    def scenario(self) -> Scenario:
        """The settings in force."""
        return self.service.scenario(self.fleet_name, self.changes, self.scenario_name)

    @cached_property
    def settings(self) -> dict[str, Setting]:
        """Every setting in force, by dotted key."""
        return self.scenario.describe()

    @cached_property
    def fleet(self) -> Fleet:
        """Every life of the chosen fleet."""
        return self.service.fleet(self.fleet_name)

    @cached_property
    def outlook(self) -> FleetForecast:
        """The predictions. Raises `FitPending` while there is no fit, which a panel shows as progress."""
        return self.service.outlook(self.fleet_name, self.scenario, wait=PATIENCE_SECONDS)

    @cached_property
    def unit(self) -> str:
        """The chosen unit. Until there is one, the suggested unit or else the fleet's first."""
        return self.chosen_unit or self.suggested_unit() or next((life.unit for life in self.fleet.lives), "")

    def suggested_unit(self) -> str | None:
        """A unit worth opening on: one midway through its wear, or else the nearest to failing."""
        try:
            rows = self.outlook.rows
        except (FitPending, InputError):
            return None
        rows = rows.sort_values("rul_p50", kind="stable")
        wearing, running = rows[rows.status == Status.DEGRADING], rows[rows.status != Status.FAILED]
        ranked = [*wearing.unit[len(wearing) // 2 :][:1], *running.unit[:1], *rows.unit[:1]]
        return str(ranked[0]) if ranked else None

    @cached_property
    def row(self) -> int:
        """The chosen unit's place in the outlook."""
        for row, life in enumerate(self.outlook.fleet.lives):
            if life.unit == self.unit:
                return row
        raise InputError(f"'{self.fleet_name}' has no unit '{self.unit}'. Choose another.", "unit")

    @property
    def time_unit(self) -> str:
        """What the fleet's ages are counted in."""
        return self.fleet.time_unit or "time units"


def change(
    *,
    tab: str | None = None,
    study: str | None = None,
    fleet: str | None = None,
    unit: str | None = None,
    scenario: str | None = None,
    what_ifs: Mapping[str, Any] | None = None,
    reset: bool = False,
) -> None:
    """From within a callback, change the browser's view; with no arguments, only draw it again.

    `reset` drops the present what-ifs before `what_ifs` are added. An empty `scenario` chooses none.
    """
    asked = {"tab": tab, "study": study, "fleet": fleet, "unit": unit, "scenario": scenario, "reset": reset}
    request: dict[str, Any] = {name: value for name, value in asked.items() if value not in (None, False)}
    if what_ifs:
        known = Scenario()
        request["what_ifs"] = {known.find(key).key: to_jsonable_python(v) for key, v in what_ifs.items()}
    # A store only fires when its data differs.
    set_props(REQUEST, {"data": request | {"stamp": uuid4().hex}})
