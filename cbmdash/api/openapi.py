"""The OpenAPI description of version 1."""

from typing import Any, get_args

from cbmdash.engine.lifetime.families import FAMILIES
from cbmdash.engine.planning.planner import Verdict
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.files.options import CHOICES
from cbmdash.service.workspace.readings.merging import OnConflict

Schema = dict[str, Any]

_ERRORS = {
    "400": "The request is at fault; `field` says where.",
    "401": "A password is set, and the request has no valid login or token.",
    "404": "There is no such fleet.",
    "409": "A value differs from the stored one, or the fleet lacks a setting that the answer needs.",
    "413": "The body is too large.",
    "503": "The workspace cannot be used, or the first fit is still running. Try again.",
}


def description() -> Schema:
    """The whole document."""
    fleet = [{"name": "fleet", "in": "path", "required": True, "schema": {"type": "string"}}]
    return {
        "openapi": "3.1.0",
        "info": {"title": "cbmdash", "version": "1", "description": "Readings in; life and dates out."},
        "security": [{}, {"token": []}],
        "paths": {
            "/healthz": {"get": _operation("Check the server", _json({"type": "object"}), "503")},
            "/api/v1/openapi.json": {"get": _operation("This document", _json({"type": "object"}), "401")},
            "/api/v1/fleets": {"get": _operation("List the fleets", _json(_list("Fleet")), "401 503")},
            "/api/v1/fleets/{fleet}": {
                "parameters": fleet,
                "get": _operation("Show a fleet", _json(_ref("Fleet")), "401 404 503"),
                "put": _put_fleet(),
            },
            "/api/v1/fleets/{fleet}/readings": {
                "parameters": fleet,
                "get": _get_rows("List all readings and endings, or the lives", "Reading", "Life"),
                "post": _post_readings(),
            },
            "/api/v1/fleets/{fleet}/predictions": {
                "parameters": fleet,
                "get": _get_fitted_rows("Remaining life of each unit", "Prediction"),
            },
            "/api/v1/fleets/{fleet}/plan": {
                "parameters": fleet,
                "get": _get_fitted_rows("When to order and replace, counted from today", "Plan"),
            },
            "/api/v1/fleets/{fleet}/lifetime": {
                "parameters": fleet,
                "get": _get_rows("Life distributions, best first", "Lifetime", "400 401 404 409 503"),
            },
        },
        "components": {
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "CBMDASH_TOKEN"}
            },
            "schemas": _schemas(),
        },
    }


def _put_fleet() -> Schema:
    operation = _operation("Make a fleet or change its settings", _json(_ref("Fleet")), "400 401 503")
    operation["responses"]["201"] = {"description": "The fleet is new.", "content": _json(_ref("Fleet"))}
    return operation | {"requestBody": {"required": True, "content": _json(_ref("Settings"))}}


def _post_readings() -> Schema:
    summary = "Add readings, failures or a life table, all or none; safe to retry"
    packed = {"application/gzip": {"schema": {"description": "Either of those, packed."}}}
    return _operation(summary, _json(_ref("Receipt")), "400 401 404 409 413 503") | {
        "requestBody": {"required": True, "content": _table("Reading", "Life") | packed},
        "parameters": [
            _query("on_conflict", "For a value unlike the stored one; ask gives 409.", *get_args(OnConflict)),
            _query("unit", "The column of unit names."),
            _query("time", "The column of times."),
            _query("value", "The signal's column. Repeat it for several channels."),
            _query("event", "The column that marks failures and removals, or none."),
            _query("condition", "The column of an operating condition. May be repeated."),
            _query("covariate", "The column of a fact that bears on a part's life. May be repeated."),
            _query("entry", "In a life table, the column of ages when records began."),
            _query("count", "In a life table, the column of how many parts a row stands for."),
            *(
                _query(name, f"The table's {name}, if the guess is wrong.", *CHOICES[name])
                for name in CHOICES
            ),
            _query("encoding", "The table's text encoding."),
            _query("split_lives", "Start a new life at each clock reset and repair.", "true", "false"),
        ],
    }


def _get_rows(summary: str, *rows: str, errors: str = "400 401 404 503") -> Schema:
    form = _query("format", "`Accept: text/csv` also asks for CSV.", "json", "csv")
    return _operation(summary, _table(*rows), errors) | {"parameters": [form]}


def _get_fitted_rows(summary: str, row: str) -> Schema:
    operation = _get_rows(summary, row, errors="400 401 404 409 503")
    operation["parameters"].append(_query("fit", "newest also waits for a refit.", "last", "newest"))
    horizon = _query("within", "Adds risk_within for this horizon, in the fleet's time unit.")
    operation["parameters"].append(horizon | {"schema": {"type": "number", "exclusiveMinimum": 0}})
    refitting = {"description": "Whether a newer fit is on its way.", "schema": {"type": "boolean"}}
    operation["responses"]["200"]["headers"] = {"Cbmdash-Refitting": refitting}
    return operation


def _schemas() -> dict[str, Schema]:
    optional_number, texts = ["number", "null"], {"type": "array", "items": {"type": "string"}}
    event = _field("string", "failed, removed, replaced, fitted, censored, or empty.")
    prediction = {
        "unit": _field("string"),
        "age": _field("number", "At the last reading, in the fleet's time unit."),
        "status": _field("string", f"One of: {', '.join(Status)}."),
        "rul_p05": _field("number", "5% quantile of the life left after the last reading."),
        "rul_p50": _field("number", "Its median."),
        "rul_p95": _field("number", "Its 95% quantile."),
        "reason": _field("string"),
    }
    risk = {"risk_within": _field("number", "Chance of failing within `within` of the last reading, if set.")}
    return {
        "Settings": {
            "type": "object",
            "description": "Any key that `cbmdash settings` lists. Those not given keep their values.",
            "properties": {"threshold": _field(optional_number), "usage_per_day": _field(optional_number)},
        },
        "Fleet": _object(
            name=_field("string"),
            threshold=_field(optional_number),
            usage_per_day=_field(optional_number),
            settings=_field("object", "All that has been set, by dotted key."),
            channels=texts | {"description": "Signals, then conditions. Empty for a life table."},
            conditions=texts,
            covariates=texts,
            time_unit=_field("string", "Empty when unknown."),
            timestamps=_field("boolean"),
            simulated=_field("boolean"),
        ),
        "Reading": _object(
            unit=_field("string"),
            time=_field(["number", "string"], "The unit's clock, or an ISO 8601 timestamp."),
            value=_field(optional_number, "The first channel; null only beside another channel or an event."),
            optional={"event": event, "life": _field("integer", "1, 2, 3... for a unit's parts.")},
        ),
        "Life": _object(
            time=_field("number", "The age that the part reached."),
            optional={
                "unit": _field("string", "Without it, rows are named 1, 2, 3..."),
                "event": event,
                "entry": _field("number", "Its age when records began."),
                "count": _field("integer", "How many like parts the row stands for."),
            },
        ),
        "Receipt": _object(
            added=_field("integer"),
            unchanged=_field("integer", "Stored already."),
            replaced=_field("integer"),
            kept=_field("integer", "Differed, and kept as stored."),
            updated=_field("integer", "Rows of a life table whose part has aged or ended since."),
            failures=_field("integer", "Newly on record."),
            notes=texts,
        ),
        "Prediction": _object(risk, **prediction),
        "Plan": _object(
            risk,
            **prediction,
            order_in_days=_field("number"),
            replace_in_days=_field("number"),
            failure_risk=_field("number", "Of failing first, as a fraction, if the plan is kept up to date."),
            expected_cost=_field("number"),
            order_date=_field("string"),
            replace_date=_field("string"),
            action=_field("string", f"One of: {', '.join(Verdict)}."),
            advice=_field("string"),
        ),
        "Lifetime": _lifetime(),
        "Error": _object(
            error=_field("string", "What is wrong, and the fix."), field=_field(["string", "null"])
        ),
    }


def _lifetime() -> Schema:
    number = ["number", "null"]
    return _object(
        distribution=_field("string", f"One of: {', '.join(family.name for family in FAMILIES)}."),
        shape=_field(number, "The Weibull's shape, or the lognormal's standard deviation of log life."),
        shape_lower=_field(number, "Its lower 90% limit."),
        shape_upper=_field(number, "Its upper 90% limit."),
        scale=_field(number, "In the fleet's time unit, for a part with the mean covariates."),
        scale_lower=_field(number, "Its lower 90% limit. With no failure, every other figure is null."),
        scale_upper=_field(number, "Its upper 90% limit."),
        log_likelihood=_field(number),
        aic=_field(number, "Akaike's criterion; the lowest is best."),
        b10=_field(number, "The age by which a tenth has failed."),
        median=_field(number),
        mean=_field(number),
    ) | {
        "patternProperties": {
            "^life_ratio(_lower|_upper)?:": _field(number, "The factor on life per unit of this covariate.")
        }
    }


def _operation(summary: str, content: Schema, errors: str) -> Schema:
    faults = {
        code: {"description": _ERRORS[code], "content": _json(_ref("Error"))} for code in errors.split()
    }
    return {"summary": summary, "responses": {"200": {"description": "Done.", "content": content}, **faults}}


def _query(name: str, text: str, *choices: str) -> Schema:
    schema = {"type": "string", "enum": list(choices)} if choices else {"type": "string"}
    return {"name": name, "in": "query", "description": text, "schema": schema}


def _field(kind: str | list[str], text: str = "") -> Schema:
    return {"type": kind, "description": text} if text else {"type": kind}


def _object(optional: Schema | None = None, **properties: Schema) -> Schema:
    return {"type": "object", "properties": properties | (optional or {}), "required": list(properties)}


def _ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _list(name: str) -> Schema:
    return {"type": "array", "items": _ref(name)}


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}


def _table(*rows: str) -> Schema:
    lists = [_list(row) for row in rows]
    return _json({"anyOf": lists} if len(lists) > 1 else lists[0]) | {
        "text/csv": {"schema": {"type": "string"}}
    }
