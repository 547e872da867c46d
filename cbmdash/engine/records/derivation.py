"""The one function that turns readings, meters and events into lives, for files and for the workspace."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life, Usage
from cbmdash.engine.data.records import AssetRecords, Records, UnitRecords, place_of
from cbmdash.engine.records.context import Context, learn_context, own_meter
from cbmdash.engine.records.far_times import far_meters
from cbmdash.engine.records.findings import Finding
from cbmdash.engine.records.lives import LifeMaker
from cbmdash.engine.records.meters import Meter
from cbmdash.engine.records.vetting import Vetted, WearClock, vet

_MAX_STEPPED_SHARE, _STEPPED_IN_ANY_FLEET = 0.1, 2
"""Where more units than this have steps of their own, steps are how the part wears."""
_NO_ASSET = AssetRecords()


@dataclass(frozen=True, eq=False)
class _Asset:
    records: AssetRecords
    meter: Meter | None
    usage: Usage | None
    wear_clock: WearClock
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class DerivedUnit:
    """A unit's lives, and what they were made from."""

    records: UnitRecords
    asset: _Asset
    vetted: Vetted
    steps: tuple[Finding, ...] = ()
    lives: tuple[Life, ...] = ()


@dataclass(frozen=True, eq=False)
class Derivation:
    """A fleet's lives, with what was held back or taken for granted on the way."""

    records: Records
    context: Context
    units: dict[str, DerivedUnit]
    assets: dict[str, _Asset]

    @cached_property
    def fleet(self) -> Fleet:
        """Every life of every unit."""
        return self.records.kind.with_lives(life for unit in self.units.values() for life in unit.lives)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Those of the assets' meters, of the units, and of the fleet as a whole."""
        # A meter that was read at a wrong time is told of with the reading beside it.
        told = {
            (unit.records.carrier, each.clock)
            for unit in self.units.values()
            for each in unit.vetted.findings
            if each.kind == "time"
        }
        found = [f for asset in self.assets.values() for f in asset.findings if (f.name, f.clock) not in told]
        for unit in self.units.values():
            found += [each for each in unit.vetted.findings if each.kind != "step" or each in unit.steps]
        pattern = self.context.pattern
        if pattern and pattern.fleet_step:
            moment, size = pattern.fleet_step
            found.append(Finding("fleet_step", "", 1, moment, np.nan, amount=pattern.sign * size))
        return tuple(found)

    @property
    def unmetered(self) -> list[str]:
        """The units that have no life, because their asset's meter was never read."""
        return [name for name, unit in self.units.items() if self.context.metered and not unit.asset.meter]

    @property
    def without_position(self) -> list[str]:
        """The assets that a log names as a whole, though their parts are read by position."""
        return [name for name in self.records.units if name not in self.units]


def derive(records: Records, earlier: Derivation | None = None) -> Derivation:
    """The lives in `records`. Those that have not changed since `earlier` are its very `Life` objects."""
    context = learn_context(records)
    known = earlier if earlier and earlier.context == context else None
    assets: dict[str, _Asset] = {}
    units: dict[str, DerivedUnit] = {}
    with_positions = {unit.asset for unit in records.units.values() if unit.position}
    for name, unit in records.units.items():
        if name in with_positions and not (unit.runs or unit.position):
            continue
        given = records.assets.get(unit.carrier, _NO_ASSET)
        if (old := known and known.units.get(name)) and old.records is unit and old.asset.records is given:
            units[name] = old
        else:
            asset = assets.get(unit.carrier) or _asset(unit, given, context)
            units[name] = DerivedUnit(unit, asset, vet(unit, context, asset.wear_clock))
        if context.metered:
            assets.setdefault(unit.carrier, units[name].asset)
    steps = _telling_steps(units, context)
    for name, each in units.items():
        if not each.lives or each.steps != steps.get(name, ()):
            before = earlier.units[name].lives if earlier and name in earlier.units else ()
            units[name] = _with_lives(each, steps.get(name, ()), context, before)
    return Derivation(records, context, units, assets)


def _asset(unit: UnitRecords, given: AssetRecords, context: Context) -> _Asset:
    series = given if context.metered else None if context.calendar else own_meter(unit)
    if series is None or not len(series.moments):
        return _Asset(given, None, None, WearClock(), ())
    far = far_meters(series.moments, series.meters, context.trusted)
    if far.any():
        far &= ~np.isin(series.moments, [*series.confirmed])
    kept = np.flatnonzero(~far)
    meter = Meter.of(series.moments[kept], series.meters[kept], context.high_rate, series.confirmed)
    running = meter.running or context.usage
    usage = Usage(0.0) if meter.is_parked else running
    if not context.metered:
        return _Asset(given, meter, usage, WearClock(), ())
    faults = [(int(kept[at]), fault, amount) for at, fault, amount in meter.faults]
    findings = tuple(
        Finding(
            "meter" if fault == "wrong" else fault,
            unit.carrier,
            1,
            float(series.moments[at]),
            float(series.meters[at]),
            0,
            *place_of(series.places, series.files, at),
            amount,
        )
        for at, fault, amount in (*faults, *((at, "wrong", None) for at in np.flatnonzero(far).tolist()))
    )
    stated = given.facts.get("corrected_usage") or given.facts.get("usage_per_day")
    per_day = running.per_day if running and not (stated and running.borrowed) else stated or 0.0
    return _Asset(given, meter, usage, WearClock(meter, per_day), findings)


def _telling_steps(units: dict[str, DerivedUnit], context: Context) -> dict[str, tuple[Finding, ...]]:
    if context.pattern is None or context.pattern.fleet_step:
        return {}
    found = {name: tuple(f for f in unit.vetted.findings if f.kind == "step") for name, unit in units.items()}
    stepped = {name: steps for name, steps in found.items() if steps}
    steps = sum(map(len, stepped.values()))
    if steps <= _STEPPED_IN_ANY_FLEET:
        return stepped
    return stepped if steps <= _MAX_STEPPED_SHARE * sum(map(_has_moved, units.values())) else {}


def _has_moved(unit: DerivedUnit) -> bool:
    """Unlike a count of faults that is still at zero."""
    signals = (run.values[:, 0] for run in unit.vetted.runs.values() if len(run.times))
    return any(np.fmax.reduce(signal) > np.fmin.reduce(signal) for signal in signals)


def _with_lives(
    unit: DerivedUnit, steps: tuple[Finding, ...], context: Context, before: tuple[Life, ...]
) -> DerivedUnit:
    asset = unit.asset
    if context.metered and not asset.meter:
        return unit
    known = (asset.records.facts, unit.vetted, context, asset.wear_clock, asset.meter, asset.usage)
    lives = LifeMaker(unit.records, *known, steps).lives()
    kept = tuple(old if _is_same(old, new) else new for old, new in zip(before, lives, strict=False))
    return DerivedUnit(unit.records, asset, unit.vetted, steps, (*kept, *lives[len(kept) :]))


def _is_same(one: Life, other: Life) -> bool:
    def same(name: str) -> bool:
        ours, theirs = getattr(one, name), getattr(other, name)
        if name in ("time", "values", "covariates"):
            return np.array_equal(ours, theirs, equal_nan=True)
        return bool(ours == theirs)

    return all(same(field.name) for field in fields(Life))
