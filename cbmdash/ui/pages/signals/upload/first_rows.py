"""The first few rows of an upload, as they were understood."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.data.moments import clock_text, in_local_time, moment_of, seconds_of
from cbmdash.engine.data.records import Records, UnitRecords, place_of
from cbmdash.engine.records.derivation import Derivation, DerivedUnit
from cbmdash.engine.records.spans import spans_of
from cbmdash.files.tables.table import as_text
from cbmdash.files.tidy import tidy_table
from cbmdash.service.imports.drafts import Draft

FIRST_ROWS = 8

_Row = dict[str, Any]


def first_rows(draft: Draft) -> tuple[str, pd.DataFrame]:
    """What the rows are, such as "readings", and their cells as text."""
    fleet, derivation, records = draft.fleet, draft.reading.derivation, draft.parts[0]
    if not records.has_readings:
        events = _events(records)
        return ("events", _texts(events)) if events else ("assets", _texts(_assets(records)))
    if not fleet.channels:
        return "rows", tidy_table(fleet.with_lives(fleet.lives[:FIRST_ROWS])).fillna("").map(as_text)
    if fleet.metered or records.rules.is_log:
        return "readings", _texts(_logged_readings(derivation, draft.prefix))
    return "readings", _plain_readings(fleet).fillna("").map(as_text)


def _texts(rows: list[_Row]) -> pd.DataFrame:
    """Without the columns that are empty."""
    frame = pd.DataFrame(rows[:FIRST_ROWS], dtype=object)
    texts = frame.where(frame.notna(), "").map(as_text)
    return texts.loc[:, (texts != "").any()]


def _when(kind: Fleet, clock: float) -> str:
    if kind.dated:
        clock = seconds_of(in_local_time(moment_of(clock), kind.timezone))
    return clock_text(clock, kind.dated)


def _plain_readings(fleet: Fleet) -> pd.DataFrame:
    life = next((life for life in fleet.lives if len(life.time)), fleet.lives[0])
    table = tidy_table(fleet.with_lives([life.first(FIRST_ROWS) if len(life.time) > FIRST_ROWS else life]))
    # Among several channels, 'value' would not say which one comes first.
    is_free = len(fleet.channels) > 1 and fleet.channels[0] not in table.columns
    return table.rename(columns={"value": fleet.channels[0]}) if is_free else table


def _logged_readings(derivation: Derivation, prefix: str) -> list[_Row]:
    """In the file's order. Units come in that order too, so the first few of them hold the first rows."""
    found = []
    for unit in islice((unit for unit in derivation.units.values() if unit.records.runs), FIRST_ROWS):
        for number, run in unit.records.runs.items():
            places = np.zeros(len(run.times), np.int64) if run.places is None else run.places
            found += [(places[at], unit, number, at) for at in places.argsort(kind="stable")[:FIRST_ROWS]]
    found.sort(key=lambda reading: reading[0])
    return [_logged_reading(derivation.records, prefix, *reading[1:]) for reading in found[:FIRST_ROWS]]


def _logged_reading(records: Records, prefix: str, unit: DerivedUnit, number: int, at: int) -> _Row:
    kind, run, meter = records.kind, unit.records.runs[number], unit.asset.records
    clock, measure = float(run.times[at]), f" ({kind.time_unit})" if kind.time_unit else ""
    spans = (span for span in spans_of(unit.vetted.runs) if span.run == number and span.holds(clock))
    fitted = next((span.fitted for span in spans), None)
    is_held = any(x.is_held_back and (x.run, x.clock) == (number, clock) for x in unit.vetted.findings)
    known = {
        "Row": place_of(run.places, run.files, at)[1] or None,
        "Unit": prefix + unit.records.name,
        "Date" if kind.dated else f"Time{measure}": _when(kind, clock),
        f"Meter{measure}": next(iter(meter.meters[meter.moments == clock].tolist()), None),
        "Part fitted": _when(kind, fitted.clock) if fitted and not fitted.implied else None,
    }
    names = (f"{name} (signal)" if name in known else name for name in kind.channels)
    return known | dict(zip(names, run.values[at].tolist(), strict=True)) | {"Remark": "Held back" * is_held}


def _events(records: Records) -> list[_Row]:
    holders = (*records.units.values(), UnitRecords("For stock", events=records.stock_events))
    dated = Fleet((), calendar=True, timezone=records.kind.timezone)
    return [
        {
            "Unit": unit.name,
            "Event": event.kind.capitalize(),
            "Date": None
            if event.moment is None
            else clock_text(event.moment, True)
            if event.whole_day
            else _when(dated, event.moment),
            "Meter": event.clock,
            "Due": event.due and event.due.isoformat(),
            "By": event.person,
            "Note": event.note,
        }
        for unit, event in islice(((unit, event) for unit in holders for event in unit.events), FIRST_ROWS)
    ]


def _assets(records: Records) -> list[_Row]:
    return [
        {"Asset": name, "Location": facts.get("location"), "Usage per day": facts.get("usage_per_day")}
        | {"Meter": next(iter(asset.meters[-1:].tolist()), None)}
        | {"Limit": ", ".join(as_text(limit.level) for limit in facts.get("limits", ()))}
        | dict(facts.get("covariates", {}))
        for name, asset in islice(records.assets.items(), FIRST_ROWS)
        for facts in [asset.facts]
    ]
