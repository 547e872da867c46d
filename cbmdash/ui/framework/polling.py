"""The two routes that assets/view.js asks, outside Dash, so that a quiet poll draws nothing."""

from hashlib import sha256
from typing import Any

from flask import Flask, request

from cbmdash.service.fleet_service import FleetService
from cbmdash.service.workspace.storage.errors import NotFound
from cbmdash.ui.framework.view import View


def add_routes(server: Flask, service: FleetService) -> None:
    """Serve the polled state and the suggested unit."""

    @server.post("/_view/state")
    def poll() -> dict[str, Any]:
        try:
            return poll_state(service, request.get_json())
        except NotFound:
            # Someone renamed or deleted it between two questions, which a second look reports as gone.
            return poll_state(service, request.get_json())

    @server.post("/_view/unit")
    def suggested_unit() -> dict[str, Any]:
        return {"unit": View.read(service, request.get_json()).suggested_unit()}


def poll_state(service: FleetService, selection: dict[str, Any]) -> dict[str, Any]:
    """What the header needs, a revision that moves when a view may have, and the names that are gone."""
    fleets = [each.name for each in service.fleets()]
    asked, gone = selection.get("fleet"), []
    fleet = asked if asked in fleets else service.default_fleet()
    if asked and asked != fleet:
        gone.append(f"There is no fleet '{asked}'. Showing '{fleet}'.")
        selection = {}
    scenarios = service.scenarios(fleet)
    units = list(dict.fromkeys(life.unit for life in service.fleet(fleet).lives))
    chosen = {}
    for kind, names in (("unit", units), ("scenario", scenarios)):
        chosen[kind] = selection.get(kind) if selection.get(kind) in names else None
        if selection.get(kind) and not chosen[kind]:
            gone.append(f"'{fleet}' has no {kind} '{selection[kind]}'.")
    view = View.read(service, {**selection, **chosen, "fleet": fleet})
    saved = service.scenario(fleet, None, view.scenario_name).model_dump(mode="json")
    lists = {"fleets": fleets, "units": units, "scenarios": scenarios, "saved": saved}
    stamp = sha256(repr((fleet, lists)).encode()).hexdigest()[:16]
    return {
        **chosen,
        "fleet": fleet,
        "gone": gone,
        "revision": f"{service.revision(fleet)}/{service.today()}",
        "mark": service.visit_mark(),
        "simulated": view.fleet.simulated,
        "stamp": stamp,
        "lists": None if stamp == selection.get("stamp") else lists,
    }
