"""The Python API: the command line's main commands, as functions that return DataFrames."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files.notes import Note
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_fleet
from cbmdash.files.scenario_file import read_scenario
from cbmdash.files.source import AnySource, Source
from cbmdash.files.tidy import tidy_table
from cbmdash.service.imports.inputs import read_inputs
from cbmdash.service.lifetime import fleet_lifetime

File = str | os.PathLike[str]
Readings: TypeAlias = File | pd.DataFrame | Sequence[File | pd.DataFrame]
Changes = File | Mapping[str, Any]


def read(
    readings: Readings,
    *,
    unit: str | None = None,
    time: str | None = None,
    value: str | Sequence[str] = (),
    layout: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    split_lives: bool | None = None,
    event: str | None = None,
    condition: str | Sequence[str] = (),
    covariate: str | Sequence[str] = (),
    entry: str | None = None,
    count: str | None = None,
) -> pd.DataFrame:
    """Files or DataFrames as they are understood: a row a reading, with unit, time and value.

    Recorded failures and removals stand under `event`. A life table has a row a life, and no value.
    The keywords correct the reader's guesses. The result can be given to `predict` and `plan`.
    """
    options = ReadOptions(
        unit=unit,
        time=time,
        values=_columns(value),
        layout=layout,
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        split_lives=split_lives,
        event=event,
        conditions=_columns(condition),
        covariates=_columns(covariate),
        entry=entry,
        count=count,
    )
    reading = read_fleet(_sources(readings), options)
    table = tidy_table(reading.fleet)
    table.attrs["channels"] = reading.fleet.channels
    return _with_notes(table, reading.notes, [reading.summary])


def predict(
    readings: Readings,
    *,
    history: Readings = (),
    threshold: float | None = None,
    run_to_failure: bool | None = None,
    model: str | None = None,
    within: float | None = None,
    settings: Changes | None = None,
) -> pd.DataFrame:
    """Remaining life, a row a unit, as `cbmdash predict` prints it.

    `within` adds `risk_within`, the chance of failing within that time of the last reading.
    `settings` is a scenario file, or a mapping such as {"lead_time": 300}.
    """
    scenario = _scenario(settings, threshold, run_to_failure, model, within=within)
    inputs = read_inputs(_sources(readings), _sources(history), _chosen_signals(readings), scenario)
    outlook = inputs.outlook(scenario)
    return _with_notes(outlook.rows, inputs.notes, outlook.notes)


def plan(
    readings: Readings,
    *,
    history: Readings = (),
    threshold: float | None = None,
    run_to_failure: bool | None = None,
    model: str | None = None,
    usage_per_day: float | None = None,
    as_of: date | str | None = None,
    within: float | None = None,
    settings: Changes | None = None,
) -> pd.DataFrame:
    """Order and replacement dates, a row a unit, as `cbmdash plan` prints them. Days count from `as_of`."""
    scenario, day = _scenario(settings, threshold, run_to_failure, model, usage_per_day, within), _day(as_of)
    inputs = read_inputs(_sources(readings), _sources(history), _chosen_signals(readings), scenario)
    planned = inputs.plan(scenario, day)
    return _with_notes(planned.rows, inputs.notes, (*planned.outlook.notes, *planned.notes))


def lifetime(
    readings: Readings,
    *,
    threshold: float | None = None,
    run_to_failure: bool | None = None,
    settings: Changes | None = None,
) -> pd.DataFrame:
    """The distributions fitted to the fleet's lives, best first, as `cbmdash lifetime` prints them."""
    scenario = _scenario(settings, threshold, run_to_failure)
    inputs = read_inputs(_sources(readings), (), _chosen_signals(readings), scenario)
    fitted = fleet_lifetime(inputs.fleet, scenario.prognosis)
    return _with_notes(fitted.rows, inputs.notes, fitted.notes)


def _columns(names: str | Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _sources(readings: Readings) -> list[AnySource]:
    several = [readings] if isinstance(readings, str | os.PathLike | pd.DataFrame) else readings
    return [_as_file(each) if isinstance(each, pd.DataFrame) else Path(each) for each in several]


def _as_file(table: pd.DataFrame) -> Source:
    """A DataFrame goes through the same reader as a file, so both give the same result."""
    labelled = any(table.index.names) or isinstance(table.index, pd.DatetimeIndex)
    return Source("DataFrame", table.to_csv(index=labelled).encode())


def _chosen_signals(readings: Readings) -> ReadOptions:
    """What `read` took for the signals is not guessed a second time."""
    channels = readings.attrs.get("channels", ()) if isinstance(readings, pd.DataFrame) else ()
    return ReadOptions(all_channels=len(channels) > 1)


def _scenario(
    settings: Changes | None,
    threshold: float | None,
    run_to_failure: bool | None,
    model: str | None = None,
    usage_per_day: float | None = None,
    within: float | None = None,
) -> Scenario:
    if settings is None or isinstance(settings, Mapping):
        scenario = Scenario().changed(settings or {})
    else:
        scenario = read_scenario(Path(settings))
    keywords = {
        "prognosis.threshold": threshold,
        "prognosis.run_to_failure": run_to_failure,
        "prognosis.model": model,
        "planning.usage_per_day": usage_per_day,
        "within": within,
    }
    return scenario.changed({key: value for key, value in keywords.items() if value is not None})


def _day(as_of: date | str | None) -> date:
    if isinstance(as_of, date):
        return as_of.date() if isinstance(as_of, datetime) else as_of
    try:
        return date.today() if as_of is None else date.fromisoformat(as_of)
    except ValueError:
        raise InputError(f"as_of is '{as_of}'. Write it as 2031-03-14.", "as_of") from None


def _with_notes(table: pd.DataFrame, file_notes: Sequence[Note], others: Iterable[str]) -> pd.DataFrame:
    for note in file_notes:
        if note.warning:
            warnings.warn(note.sentence, stacklevel=3)
    table.attrs["notes"] = [*(note.sentence for note in file_notes), *others]
    return table
