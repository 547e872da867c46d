"""Version 1 of the JSON API. Later releases may add routes and fields, but change none."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any, cast, get_args

import pandas as pd
from flask import Blueprint, Flask, Response, current_app, jsonify, request
from werkzeug.routing import Map

from cbmdash.api.bodies import READING_PARAMETERS, allow_parameters, choice, readings_body, settings_body
from cbmdash.api.errors import NotReady, explain
from cbmdash.api.openapi import description
from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files.exports import csv_text, json_text
from cbmdash.files.tidy import tidy_table
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.workspace.fleets import FleetInfo
from cbmdash.service.workspace.readings.imports import Receipt
from cbmdash.service.workspace.readings.merging import OnConflict
from cbmdash.service.workspace.storage.errors import NotFound, StorageError

FIT_WAIT_SECONDS = 300.0
_ROWS_A_CHUNK = 20_000

api = Blueprint("api", __name__)


def add_api(server: Flask, service: FleetService) -> None:
    """Serve /api/v1 and /healthz from `service`."""
    server.extensions["fleet_service"] = service
    server.register_blueprint(api)
    routes = Map(rule.empty() for rule in server.url_map.iter_rules() if rule.endpoint.startswith("api."))

    @server.before_request
    def refuse_other_routes() -> Response | None:
        # Dash would answer any unknown path with the dashboard's page.
        if request.path.startswith("/api/") and request.blueprint != api.name:
            try:
                routes.bind("").match(request.path, request.method)
            except Exception as fault:
                return explain(fault)
        return None


api.register_error_handler(Exception, explain)
api.register_error_handler(413, explain)


@api.get("/healthz")
def health() -> Response:
    """Whether the server answers and can read its workspace. It is public, so it names no path."""
    try:
        _service().visit_mark()
    except StorageError:
        raise StorageError("The workspace cannot be read.") from None
    return jsonify(status="ok")


@api.get("/api/v1/openapi.json")
def openapi() -> Response:
    """The description of these routes."""
    return jsonify(description())


@api.get("/api/v1/fleets")
def list_fleets() -> Response:
    """Every fleet, with its settings."""
    return jsonify([_describe(fleet) for fleet in _service().fleets()])


@api.get("/api/v1/fleets/<fleet>")
def get_fleet(fleet: str) -> Response:
    """One fleet, with its settings."""
    return jsonify(_describe(_service().workspace.fleets.get(fleet)))


@api.put("/api/v1/fleets/<fleet>")
def put_fleet(fleet: str) -> tuple[Response, int]:
    """Make a fleet, or change the settings given and keep the rest."""
    allow_parameters()
    changes = settings_body()
    try:
        is_new = _service().save_settings(fleet, changes)
    except InputError as error:
        error.field = next((name for name in changes if f".{error.field}".endswith(f".{name}")), error.field)
        raise
    return get_fleet(fleet), 201 if is_new else 200


@api.post("/api/v1/fleets/<fleet>/readings")
def post_readings(fleet: str) -> Response:
    """Store readings, all or none. Those already stored change nothing, so a retry is safe."""
    allow_parameters("on_conflict", *READING_PARAMETERS)
    on_conflict = cast(OnConflict, choice("on_conflict", *get_args(OnConflict)) or "ask")
    has_threshold = _service().scenario(fleet).prognosis.threshold is not None
    reading = readings_body(_service().fleet(fleet), has_threshold)
    receipt, notes = Receipt(None, 0, 0, 0, 0, ()), []
    if reading:
        source = ", ".join(life.unit for life in reading.fleet.lives[:3])
        source += " and more" if len(reading.fleet.lives) > 3 else ""
        receipt = _service().add_readings(fleet, reading.fleet, source, on_conflict, kind="api")
        notes = [note.sentence for note in reading.notes]
    counts = {name: value for name, value in asdict(receipt).items() if name not in ("id", "notes", "thing")}
    return jsonify(**counts, notes=[*notes, *receipt.notes])


@api.get("/api/v1/fleets/<fleet>/readings")
def get_readings(fleet: str) -> Response:
    """Every reading and recorded ending, as corrected and without the readings left out."""
    allow_parameters("format")
    return _rows(tidy_table(_service().fleet(fleet)), _wants_csv())


@api.get("/api/v1/fleets/<fleet>/predictions")
def get_predictions(fleet: str) -> Response:
    """The rows of `cbmdash predict`."""
    return _as_of_last_fit(fleet, lambda scenario: _service().outlook(fleet, scenario, FIT_WAIT_SECONDS).rows)


@api.get("/api/v1/fleets/<fleet>/plan")
def get_plan(fleet: str) -> Response:
    """The rows of `cbmdash plan`, with the recorded orders."""
    return _as_of_last_fit(fleet, lambda scenario: _service().plan(fleet, scenario, FIT_WAIT_SECONDS).rows)


@api.get("/api/v1/fleets/<fleet>/lifetime")
def get_lifetime(fleet: str) -> Response:
    """The rows of `cbmdash lifetime`."""
    allow_parameters("format")
    service, as_csv = _service(), _wants_csv()
    if not service.fleet(fleet).lives:
        return _rows(pd.DataFrame(columns=["distribution"]), as_csv)
    try:
        return _rows(service.lifetime(fleet, service.scenario(fleet)).rows, as_csv)
    except (NotFound, StorageError):
        raise
    except InputError as error:
        raise NotReady(str(error), error.field) from None


def _service() -> FleetService:
    service: FleetService = current_app.extensions["fleet_service"]
    return service


def _describe(fleet: FleetInfo) -> dict[str, Any]:
    return {
        "name": fleet.name,
        "threshold": fleet.settings.get("prognosis.threshold"),
        "usage_per_day": fleet.settings.get("planning.usage_per_day"),
        "settings": fleet.settings,
        "channels": fleet.channels,
        "conditions": fleet.conditions,
        "covariates": fleet.covariate_names,
        "time_unit": fleet.time_unit,
        "timestamps": fleet.calendar,
        "simulated": fleet.simulated,
    }


def _as_of_last_fit(fleet: str, rows_for: Callable[[Scenario], pd.DataFrame]) -> Response:
    allow_parameters("format", "fit", "within")
    service, as_csv, newest = _service(), _wants_csv(), choice("fit", "last", "newest") == "newest"
    if not service.fleet(fleet).lives:
        return _rows(pd.DataFrame(columns=["unit"]), as_csv)
    scenario = service.scenario(fleet, {"within": request.args["within"]} if "within" in request.args else {})
    try:
        if newest:
            service.await_fit(fleet, scenario, FIT_WAIT_SECONDS)
        else:
            service.outlook(fleet, scenario, FIT_WAIT_SECONDS)
        # Asked before the rows are, so that old rows are never labelled as current.
        refitting = service.refitting(fleet, scenario)
        response = _rows(rows_for(scenario), as_csv)
    except (NotFound, StorageError):
        raise
    except InputError as error:
        raise NotReady(str(error), error.field) from None
    response.headers["Cbmdash-Refitting"] = str(refitting).lower()
    return response


def _wants_csv() -> bool:
    accepted = request.accept_mimetypes.best_match(["application/json", "text/csv"])
    return (choice("format", "json", "csv") or ("csv" if accepted == "text/csv" else "json")) == "csv"


def _rows(table: pd.DataFrame, as_csv: bool) -> Response:
    """Written a chunk at a time: millions of rows as Python objects would fill the memory."""
    chunks = (table[start : start + _ROWS_A_CHUNK] for start in range(0, len(table), _ROWS_A_CHUNK))

    def csv_parts() -> Iterator[str]:
        yield (header := csv_text(table[:0]))
        yield from (csv_text(chunk).removeprefix(header) for chunk in chunks)

    def json_parts() -> Iterator[str]:
        yield "["
        yield from ("," * bool(at) + json_text(chunk)[1:-1].rstrip() for at, chunk in enumerate(chunks))
        yield "\n]\n"

    parts = csv_parts() if as_csv else json_parts()
    body = parts if len(table) > _ROWS_A_CHUNK else "".join(parts)
    return Response(body, mimetype="text/csv" if as_csv else "application/json")
