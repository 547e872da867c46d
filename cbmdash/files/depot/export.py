"""The columns that the tidy table gains for a depot's records: assets, dates, meters, limits and bounds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.data.moments import DAY, moment_of
from cbmdash.engine.data.records import Quality, Run
from cbmdash.engine.records.derivation import Derivation, DerivedUnit
from cbmdash.engine.records.spans import Span, spans_of
from cbmdash.files.depot.columns.clocks import METER_MARK, UNNAMED_METER
from cbmdash.files.fleets.quality import QUALITY_WORDS

_LIMIT_HEADERS = {-1: "lower_limit", 0: "limit", 1: "upper_limit"}
_KEPT_QUALITIES = (Quality.BELOW, Quality.ABOVE, Quality.CONFIRMED)


def needs_depot_columns(derivation: Derivation) -> bool:
    """Whether the lives hold more than the tidy table of a plain fleet says."""
    kind, context = derivation.records.kind, derivation.context
    if not (kind.channels and derivation.fleet.lives):
        return False
    runs = [run for unit in derivation.records.units.values() for run in unit.runs.values()]
    return (
        bool(kind.metered or kind.timezone or context.rules.is_log or not context.rules.clock_is_age)
        or any(life.asset or life.limits for life in derivation.fleet.lives)
        or any(run.dates is not None or _qualities(run).any() for run in runs)
    )


def lives_on_their_clock(derivation: Derivation) -> tuple[Fleet, list[bool | None]]:
    """The lives with ages on the records' own clock, and whether each one's fitting must be marked.

    A meter is no such clock, since it stands still while the asset is parked.
    """
    context, lives, starts = derivation.context, [], list[bool | None]()
    from_zero, scale = not context.dated and context.rules.clock_is_age, DAY if context.dated else 1.0
    for _, life, span in _stays(derivation):
        start = span.start(from_zero)
        end = span.end.clock if span.end else None
        lives.append(
            replace(
                life,
                time=(span.times - start) / scale,
                values=span.values,
                end_age=None if end is None else max(end - start, 0.0) / scale,
                clock_start=0.0 if context.dated else start,
                started=moment_of(start) if context.dated else None,
                entry_age=0.0,
            )
        )
        starts.append(None if from_zero or (span.fitted and life.number > 1) else bool(span.fitted))
    return replace(derivation.fleet, lives=tuple(lives), calendar=context.dated, metered=False), starts


def with_depot_columns(table: pd.DataFrame, derivation: Derivation, headers: Sequence[str]) -> pd.DataFrame:
    """`table` is the tidy table of `lives_on_their_clock`, and `headers` are those of its channels."""
    kind, units = derivation.records.kind, derivation.units
    table = _with_facts_of_readings(table, derivation, headers)
    if kind.metered:
        table = _with_meters(table, derivation)
    if not kind.calendar and (kind.metered or not derivation.context.rules.clock_is_age):
        is_read = table.get(METER_MARK, np.ones(len(table), np.bool_))
        table[METER_MARK] = np.where(is_read, kind.time_unit or UNNAMED_METER, "").tolist()
    if kind.timezone and (dated := "time" if kind.calendar else "date") in table:
        table[dated] = [text and f"{text}Z" for text in table[dated]]
    for fact in ("asset", "position"):
        said = {name: getattr(unit.records, fact) for name, unit in units.items()}
        if any(said.values()):
            table[fact] = table["unit"].map(said)
    limits: dict[str, dict[str, float]] = {}
    for life in derivation.fleet.lives:
        for channel, side, level in life.limits:
            signal = f"{channel} " if channel and channel != kind.channels[0] else ""
            limits.setdefault(signal + _LIMIT_HEADERS[side], {})[life.unit] = level
    return table.assign(**{header: table["unit"].map(levels) for header, levels in limits.items()})


def moment_texts(moments: Floats) -> np.ndarray:
    """ISO 8601, to the second unless that loses something; "" for NaN."""
    known = ~np.isnan(moments)
    stamps = np.round(np.where(known, moments, 0.0) * 1e6).astype(np.int64).astype("datetime64[us]")
    texts = np.datetime_as_string(stamps, "s" if (stamps.astype("datetime64[s]") == stamps).all() else "us")
    return np.where(known, texts, "").astype(object)


def _stays(derivation: Derivation) -> Iterator[tuple[DerivedUnit, Life, Span]]:
    for unit in (unit for unit in derivation.units.values() if unit.lives):
        spans = spans_of(unit.vetted.runs, derivation.context.watched_from)
        yield from ((unit, life, span) for life, span in zip(unit.lives, spans, strict=True))


def _qualities(run: Run) -> np.ndarray:
    """Of the first signal, as far as a reading that is not held back has one."""
    if run.quality is None:
        return np.zeros(len(run.times), np.int8)
    return np.where(np.isin(run.quality[:, 0], _KEPT_QUALITIES), run.quality[:, 0], 0)


def _with_facts_of_readings(
    table: pd.DataFrame, derivation: Derivation, headers: Sequence[str]
) -> pd.DataFrame:
    """Their bounds, and their dates beside a numeric clock."""
    qualities, dates = [], []
    for unit, _, span in _stays(derivation):
        run = unit.vetted.runs[span.run]
        rows = run.times.searchsorted(span.times)
        qualities.append(_qualities(run)[rows])
        dates.append(np.full(len(rows), np.nan) if run.dates is None else run.dates[rows])
    is_reading = table[list(headers)].notna().any(axis=1).to_numpy()
    quality, date = np.zeros(len(table), np.int8), np.full(len(table), np.nan)
    quality[is_reading], date[is_reading] = np.concatenate(qualities), np.concatenate(dates)
    if quality.any():
        table["quality"] = pd.Series(quality).map({int(code): word for code, word in QUALITY_WORDS.items()})
    if not np.isnan(date).all():
        table["date"] = moment_texts(date)
    return table


def _with_meters(table: pd.DataFrame, derivation: Derivation) -> pd.DataFrame:
    """With the meter as the time, and a row without a value for each reading of it that no row has."""
    units = derivation.units
    moments = np.round(table["time"].to_numpy(str).astype("datetime64[us]").astype(np.int64) / 1e6, 3)
    totals, is_read = np.empty(len(table)), np.zeros(len(table), np.bool_)
    carriers = table["unit"].map({name: unit.records.carrier for name, unit in units.items()})
    models, more = [], [np.empty((0, 2))]
    for name, rows in table.groupby(carriers, sort=False).indices.items():
        wear_clock = derivation.assets[str(name)].wear_clock
        assert wear_clock.meter is not None
        read = np.round(wear_clock.meter.moments, 3)
        totals[rows], is_read[rows] = wear_clock.at(moments[rows]), np.isin(moments[rows], read)
        more.append(np.column_stack([read, wear_clock.meter.totals])[~np.isin(read, moments[rows])])
        models += [rows[-1]] * len(more[-1])
    of_unit = [name for name in ("unit", "life", "usage_per_day", "location") if name in table]
    table = pd.concat([table, table.iloc[models][of_unit]], ignore_index=True) if models else table
    added = np.concatenate(more)
    return table.fillna({name: "" for name in ("event", "note", "quality") if name in table}).assign(
        time=np.append(totals, added[:, 1]),
        date=moment_texts(np.append(moments, added[:, 0])),
        **{METER_MARK: np.append(is_read, np.ones(len(added), np.bool_))},
    )
