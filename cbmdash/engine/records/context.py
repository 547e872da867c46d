"""What the whole fleet's records say about any one unit's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.fleet import Fleet, Usage
from cbmdash.engine.data.records import (
    CUTS,
    HELD_QUALITIES,
    SUPPLY,
    AssetRecords,
    Quality,
    Records,
    Rules,
    Run,
    UnitRecords,
)
from cbmdash.engine.records.drops import usual_span
from cbmdash.engine.records.far_times import trusted_moments
from cbmdash.engine.records.meters import Meter, fleet_usage, high_rate_of
from cbmdash.engine.records.screening import Policy
from cbmdash.engine.records.wear_pattern import Path, WearPattern, learn_pattern
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.rest import Collapse, Stop, learn_collapse, learn_stops

_SAMPLED_READINGS, _SAMPLED_UNITS = 100_000, 1_000
"""Rough figures need no more, and a sample keeps a write to a large fleet quick."""


@dataclass(frozen=True)
class Context:
    """A unit's lives change only with its own records, its asset's, or this."""

    calendar: bool
    metered: bool
    timezone: str
    channels: tuple[str, ...]
    conditions: int
    covariate_names: tuple[str, ...]
    rules: Rules
    policy: Policy
    pattern: WearPattern | None
    trusted: tuple[float, float]
    """The earliest and latest moment that is not far from the rest."""
    high_rate: float
    usage: Usage | None
    watched_from: float
    """Before this moment no failure would have been written down."""
    logged_until: float | None
    """The last moment in a log that has no readings."""
    span: float | None
    """The `usual_span` of a plain fleet with one signal, in which drops are looked for."""
    rest: tuple[Stop | Collapse, ...] = field(default=(), compare=False)

    def at_rest(self, values: Floats) -> Flags:
        """Which of a life's readings the forecast will set aside."""
        screened = values[:, screened_columns(len(self.channels), self.conditions)]
        resting = np.zeros(len(values), np.bool_)
        for rule in self.rest:
            resting |= rule.at_rest(screened)
        return resting

    @property
    def dated(self) -> bool:
        """Whether the records' clock is the calendar."""
        return self.calendar or self.metered


def learn_context(records: Records) -> Context:
    """From an even sample of the units, by name, so that no file's order matters."""
    kind, rules, units = records.kind, records.rules, list(records.units.values())
    runs = [(run, unit) for unit in units for run in unit.runs.values()]
    readings = sum(len(run.times) for run, _ in runs)
    step = max(readings // _SAMPLED_READINGS, len(units) // _SAMPLED_UNITS) + 1
    sample = [records.units[name] for name in sorted(records.units)[::step]]
    trusted = (-np.inf, np.inf)
    if kind.dated:
        trusted = trusted_moments([run.times for run, _ in runs], [unit.carrier for _, unit in runs])
    elif dated := [(own.moments, unit.carrier) for unit in sample if (own := own_meter(unit))]:
        trusted = trusted_moments([moments for moments, _ in dated], [name for _, name in dated])
    high_rate, meters = _meters(records, sample)
    usage = fleet_usage(meters.values())
    if usage:
        per_day, log_sd, scatter = (float(f"{figure:.2g}") for figure in usage[:3])
        usage = Usage(per_day, log_sd, scatter, borrowed=True)
    events = [
        event for unit in units for event in unit.events if event.kind not in SUPPLY and not event.placed
    ]
    logs_replacements = any(event.kind in CUTS for event in events)
    rules = replace(rules, is_log=rules.is_log or logs_replacements)
    paths: list[Path] = []
    if len(kind.signals) == 1 or (kind.signals and rules.is_log):
        within = trusted if kind.dated else (-np.inf, np.inf)
        found = _paths(kind, sample, meters if kind.metered else None, within, usage)
        paths = [path for path in found if len(path.use) and (np.abs(path.values[:, 0]) < 1e100).all()]
    pattern = learn_pattern(paths, kind.dated, rules.is_log)
    moments = [event.moment for event in events if event.moment is not None]
    begun = [float(run.times[0]) for run, _ in runs if len(run.times)]
    begun += [event.moment for event in events if event.kind == "failed" and event.moment is not None]
    return Context(
        kind.calendar,
        kind.metered,
        kind.timezone,
        kind.channels,
        len(kind.conditions),
        kind.covariate_names,
        rules,
        Policy(
            rules.is_log if rules.split_lives is None else rules.split_lives, rules.is_log, logs_replacements
        ),
        pattern,
        trusted,
        high_rate,
        usage,
        min(begun) if readings and events and kind.dated else -np.inf,
        max(moments) if moments and not readings else None,
        usual_span(path.values[:, 0] for path in paths) if paths and not rules.is_log else None,
        _rules_of_rest(paths),
    )


def _rules_of_rest(paths: list[Path]) -> tuple[Stop | Collapse, ...]:
    if not paths:
        return ()
    layout, values = Ragged.of([len(path.use) for path in paths]), np.vstack([path.values for path in paths])
    conditions = range(1, values.shape[1])
    return learn_stops(values, layout, conditions) if conditions else learn_collapse(values[:, 0], layout)


def held_by_quality(run: Run) -> Flags:
    """Which values the file itself marks as unusable, or the reader found to be."""
    return (
        np.zeros(run.values.shape, np.bool_) if run.quality is None else np.isin(run.quality, HELD_QUALITIES)
    )


def vouched(run: Run) -> Flags:
    """Which readings a person has confirmed."""
    if run.quality is None:
        return np.zeros(len(run.times), np.bool_)
    return np.asarray((run.quality == Quality.CONFIRMED).any(axis=1))


def screened_columns(channels: int, conditions: int) -> list[int]:
    """The first signal and the conditions."""
    return [0, *range(channels - conditions, channels)]


def own_meter(unit: UnitRecords) -> AssetRecords | None:
    """A numeric clock that has dates beside it is the unit's meter."""
    pairs = [(run.dates, run.times) for run in unit.runs.values() if run.dates is not None]
    if not pairs:
        return None
    dates, clocks = (np.concatenate(each) for each in zip(*pairs, strict=True))
    known = np.flatnonzero(~np.isnan(dates))[::-1]
    moments, last = np.unique(dates[known], return_index=True)
    confirmed = frozenset(
        date
        for run in unit.runs.values()
        if run.dates is not None
        for date in run.dates[vouched(run)].tolist()
    )
    return AssetRecords(moments, clocks[known[last]], {}, confirmed) if len(moments) else None


def _meters(records: Records, sample: list[UnitRecords]) -> tuple[float, dict[str, Meter]]:
    if records.kind.calendar:
        return 0.0, {}
    if records.kind.metered:
        found = {unit.carrier: records.assets.get(unit.carrier) for unit in sample}
    else:
        found = {unit.name: own_meter(unit) for unit in sample}
    assets = {name: asset for name, asset in found.items() if asset and len(asset.moments)}
    high_rate = float(f"{high_rate_of((asset.moments, asset.meters) for asset in assets.values()):.2g}")
    return high_rate, {
        name: Meter.of(asset.moments, asset.meters, high_rate, asset.confirmed)
        for name, asset in assets.items()
    }


def _paths(
    kind: Fleet,
    sample: list[UnitRecords],
    meters: Mapping[str, Meter] | None,
    trusted: tuple[float, float],
    usage: Usage | None,
) -> Iterator[Path]:
    columns = screened_columns(len(kind.channels), len(kind.conditions))
    for unit in sample:
        for run in unit.runs.values():
            usable = ~np.isnan(run.values[:, 0]) & (run.times >= trusted[0]) & (run.times <= trusted[1])
            usable &= ~held_by_quality(run)[:, 0]
            clock, values = run.times[usable], run.values[usable][:, columns]
            if meters is None:
                yield Path(clock, clock, values)
            elif meter := meters.get(unit.carrier):
                yield Path(clock, meter.at(clock, (meter.running or usage or Usage(0.0)).per_day), values)
