"""The public surface of the program, as a list of facts, each on a line of its own.

`python -m tests.released.surface` adds today's facts to the stored list, and takes none away.
"""

import inspect
import io
import json
import os
import re
import runpy
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import click
import numpy as np
import pandas as pd

import cbmdash
from cbmdash.cli.main import cbmdash as command_line
from cbmdash.engine.planning.planner import Verdict
from cbmdash.engine.prognostics.forecast import Status
from cbmdash.engine.studies.scenario import Scenario
from tests.cli.running import THRESHOLD, failed_units, run, running_units, saved

STORED = Path(__file__).with_name("surface.txt")
IN_ORDER = " = "
"""Parts a fact's subject from a list that may gain members, but must keep these in their order."""

_FLEET = f"FLEET --threshold {THRESHOLD} --model matched_level"
_PLANNED = f"{_FLEET} --usage-per-day 1"
_SWEEP = "study sensitivity --set sensitivity.study=requirements --set simulated_events=10000"
_STUDIES = {
    "backtest": f"backtest {_FLEET}",
    "study policies": f"study policies {_PLANNED} --set policies.lives=50",
    "study spares": f"study spares {_PLANNED} --set policies.lives=50",
    "study sensitivity, sweep": f"{_SWEEP} --set swept=admin_delay --set values=12,24",
    "study sensitivity, tornado": f"{_SWEEP} --set analysis=tornado --set tornado_settings=admin_delay",
    "study sensitivity, comparison": f"{_SWEEP} --set analysis=comparison --set against=admin_delay=12",
    "study availability": "study availability --set histories=1000 --set with_sweeps=true",
    "study requirements": "study requirements --set simulated_events=10000",
    "study axle": "study axle --set axles=100 --set with_prognosis=true --set history_axles=10 "
    "--set monitored_axles=20",
}
_COMMANDS = {
    "read": "read FLEET",
    "predict": f"predict {_FLEET}",
    "plan": f"plan {_PLANNED}",
    "predict --within": f"predict {_FLEET} --within 50",
    "plan --within": f"plan {_PLANNED} --within 50",
    **{
        f"workshop --table {name}": f"workshop {_PLANNED} --table {name}"
        for name in ("jobs", "days", "parts")
    },
    "vibration": "vibration SNAPSHOT --sample-rate 12000",
    "vibration --bearing": "vibration SNAPSHOT --sample-rate 12000 --rpm 1800 --bearing 9,7.94,39.04",
    "settings": "settings",
}


def commands(folder, command=command_line, path="cbmdash"):
    yield f"command {path}"
    context = click.Context(command, help_option_names=["-h", "--help"])
    for parameter in command.get_params(context):
        if isinstance(parameter, click.Argument):
            yield f"argument {path}: {'many' if parameter.nargs < 0 else parameter.nargs}"
            names = ["its argument"]
        else:
            names = [*parameter.opts, *parameter.secondary_opts]
            takes = "no value" if parameter.is_flag else "a value"
            yield from (f"flag {path} {name}: {takes}" for name in names)
            yield from (f"flag {path} {name}: means {names[0]}" for name in parameter.opts[1:])
        if parameter.multiple:
            yield f"flag {path} {names[0]}: repeats"
        if not parameter.required and isinstance(parameter, click.Argument):
            yield f"argument {path}: optional"
        yield from (f"choice {path} {names[0]}: {each}" for each in getattr(parameter.type, "choices", ()))
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from commands(folder, command.get_command(context, name), f"{path} {name}")


def columns(folder):
    for subject, line in _COMMANDS.items():
        yield _listing(f"columns {subject}", _printed(folder, line))
    assert run(*_words(folder, f"report {_PLANNED} -o"), folder / "worklist.csv").exit_code == 0
    yield _listing("columns report .csv", pd.read_csv(folder / "worklist.csv", encoding="utf-8-sig"))


def study_tables(folder):
    for subject, line in _STUDIES.items():
        first = _printed(folder, f"{line} --workers 1")
        yield _listing(f"columns {subject}", first)
        offered = run(*_words(folder, f"{line} --workers 1 --table ?")).stderr
        for table in re.search(r"Choose one of: (.*)\.", offered)[1].split(", "):
            rows = _printed(folder, f"{line} --workers 1 --table {table}")
            yield _listing(f"columns {subject} --table {table}", rows)


def values(folder):
    yield from (f"action {verdict.value}" for verdict in Verdict)
    yield from (f"status {status.value}" for status in Status)


def settings(folder, scenario=None):
    scenario = scenario or Scenario()
    known = scenario.describe()
    endings = {key.split(".", at)[-1] for key in known for at in range(key.count(".") + 1)}
    for ending in endings:
        try:
            yield f"setting {ending}: means {scenario.find(ending).key}"
        except cbmdash.InputError:
            yield f"setting {ending}: ambiguous"
    yield from (f"choice {key}: {choice}" for key, entry in known.items() for choice in entry.choices)
    for key, entry in known.items():
        if isinstance(entry.default, tuple) and entry.default and hasattr(entry.default[0], "describe"):
            yield from (f"setting {key}: a row has {name}" for name in entry.default[0].describe())


def python_api(folder):
    for name in cbmdash.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(cbmdash, name)):
            for place, each in enumerate(inspect.signature(function).parameters.values()):
                kind = "keyword" if each.kind is each.KEYWORD_ONLY else f"{each.kind.description} {place}"
                default = "required" if each.default is each.empty else f"default {each.default!r}"
                yield f"python {name}({each.name}): {kind}, {default}"
    fleet, given = _files(folder)["FLEET"], {"threshold": THRESHOLD, "model": "matched_level"}
    for name, keywords in (("read", {}), ("predict", given), ("plan", given | {"usage_per_day": 1})):
        rows = getattr(cbmdash, name)(fleet, **keywords)
        yield _listing(f"columns python {name}", rows)
        yield from (f"python {name}: attrs {key}" for key in rows.attrs)


def routes(folder):
    with _site() as names:
        yield from (
            f"python app:{name}" for name in ("app", "application", "server") if callable(names[name])
        )
        client, url = names["app"].test_client(), "/api/v1/fleets/<fleet>"
        for rule in names["app"].url_map.iter_rules():
            if rule.endpoint.startswith("api."):
                yield from (f"route {method} {rule.rule}" for method in rule.methods - {"HEAD", "OPTIONS"})
        given = {"threshold": THRESHOLD, "model": "matched_level", "usage_per_day": 1}
        readings = {"data": _files(folder)["FLEET"].read_bytes(), "content_type": "text/csv"}
        for method, path, body in (
            ("PUT", url, {"json": given}),
            ("POST", f"{url}/readings", readings),
            *(("GET", f"{url}{part}", {}) for part in ("", "/readings", "/predictions", "/plan")),
            *(("GET", path, {}) for path in ("/api/v1/fleets", "/healthz", "/api/v1/fleets/absent")),
            ("GET", f"{url}/plan?format=csv", {}),
        ):
            response = client.open(path.replace("<fleet>", "pumps"), method=method, **body)
            subject = f"route {method} {path}: {response.status_code}"
            yield from (
                f"{subject} header {name}" for name, _ in response.headers if "cbmdash" in name.lower()
            )
            if response.is_json:
                yield from (f"{subject} field {field}" for field in _fields(response.json))
            else:
                yield _listing(f"{subject} columns", pd.read_csv(io.BytesIO(response.data)))
        for path, operations in client.get("/api/v1/openapi.json").json["paths"].items():
            for method, operation in operations.items():
                for each in operation.get("parameters", ()) if isinstance(operation, dict) else ():
                    subject = f"route {method.upper()} {path}: parameter {each['name']}"
                    yield from (subject, *(f"{subject} {one}" for one in each["schema"].get("enum", ())))


PARTS = (commands, columns, study_tables, values, settings, python_api, routes)


def stored():
    """The facts of each part, by the part's name."""
    sections = STORED.read_text(encoding="utf-8").split("\n## ")[1:] if STORED.exists() else []
    return {name: [fact for fact in facts if fact] for name, *facts in map(str.splitlines, sections)}


def broken(released, present):
    """The released facts that no longer hold."""
    present = set(present)
    lists = dict(fact.split(IN_ORDER) for fact in present if IN_ORDER in fact)

    def holds(fact):
        if IN_ORDER not in fact:
            return fact in present
        subject, members = fact.split(IN_ORDER)
        remaining = iter(json.loads(lists.get(subject, "[]")))
        return all(member in remaining for member in json.loads(members))

    return [fact for fact in released if not holds(fact)]


def _listing(subject, table):
    return f"{subject}{IN_ORDER}{json.dumps(list(table))}"


def _fields(body, prefix=""):
    if isinstance(body, list):
        return {field for row in body for field in _fields(row, prefix)}
    if not isinstance(body, dict):
        return set()
    # A fleet's settings are whatever was stored, not fields of the route.
    inner = (_fields(value, f"{prefix}{name}.") for name, value in body.items() if name != "settings")
    return {prefix + name for name in body}.union(*inner)


def _files(folder):
    fleet, snapshot = folder / "fleet.csv", folder / "snapshot.csv"
    if not fleet.exists():
        saved(fleet, failed_units(), running_units())
        np.savetxt(snapshot, np.random.default_rng(0).standard_normal(12_000))
    return {"FLEET": fleet, "SNAPSHOT": snapshot}


def _words(folder, line):
    return [_files(folder).get(word, word) for word in line.split()]


def _printed(folder, line):
    result = run(*_words(folder, line), "--format", "csv")
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


@contextmanager
def _site():
    """What a WSGI server finds in app.py."""
    names = runpy.run_path(str(Path(cbmdash.__file__).parents[1] / "app.py"), run_name="app")
    with closing(names["app"].extensions["fleet_service"]):
        yield names


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(CBMDASH_WORKSPACE=f"{scratch}/workspace", CBMDASH_CACHE_DIR=f"{scratch}/cache")
        text, released = (
            "# What has been released. Lines are added, and never changed or removed.\n",
            stored(),
        )
        for part in PARTS:
            facts = {*released.get(part.__name__, ()), *part(Path(scratch))}
            text += f"\n## {part.__name__}\n" + "".join(f"{fact}\n" for fact in sorted(facts))
        STORED.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
