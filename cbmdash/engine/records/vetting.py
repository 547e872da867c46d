"""One unit's runs, without the readings that cannot be right, and with every cut between its lives."""

from dataclasses import dataclass, field, replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.records import SUPPLY, Mark, Quality, Run, UnitRecords, just_before, place_of
from cbmdash.engine.records.context import Context, held_by_quality, vouched
from cbmdash.engine.records.drops import find_drops, has_jumps
from cbmdash.engine.records.far_times import far_dates, far_meters, far_numbers
from cbmdash.engine.records.findings import Finding, FindingKind
from cbmdash.engine.records.meters import Meter
from cbmdash.engine.records.placement import place_on_dates, place_on_numbers
from cbmdash.engine.records.screening import has_oddities, screen
from cbmdash.engine.records.spans import Span, split_run
from cbmdash.engine.records.wear_pattern import WearPattern

_REASONS: dict[int, FindingKind] = {
    Quality.BAD: "bad_quality",
    Quality.FILL: "fill",
    Quality.WRONG_TIME: "time",
}


@dataclass(frozen=True, eq=False)
class WearClock:
    """What wears a unit's parts: its asset's meter, or else the records' own clock."""

    meter: Meter | None = None
    per_day: float = 0.0

    def at(self, clocks: Floats) -> Floats:
        """The use at each of the records' `clocks`."""
        return self.meter.at(clocks, self.per_day) if self.meter else clocks

    def once(self, clock: float) -> float:
        """The same, for one."""
        return self.meter.once(clock, self.per_day) if self.meter else clock


@dataclass(eq=False)
class Vetted:
    """A value that is held back is NaN in `runs`."""

    runs: dict[int, Run]
    findings: list[Finding] = field(default_factory=list)

    def note(
        self,
        kind: FindingKind,
        unit: UnitRecords,
        number: int,
        at: int,
        channel: int = 0,
        amount: float | None = None,
    ) -> None:
        """Add a finding about one value."""
        run = unit.runs[number]
        place = place_of(run.places, run.files, at)
        value = float(run.values[at, channel])
        self.findings.append(
            Finding(kind, unit.name, number, float(run.times[at]), value, channel, *place, amount)
        )

    def hold(self, number: int, which: Flags) -> None:
        """Blank these values."""
        run = self.runs[number]
        self.runs[number] = replace(run, values=np.where(which, np.nan, run.values))


def vet(unit: UnitRecords, context: Context, wear_clock: WearClock) -> Vetted:
    """Hold back what is marked as bad or lies at a wrong time, place the events, and screen each life."""
    vetted = Vetted(dict(unit.runs))
    for number in unit.runs:
        _hold_marked(vetted, unit, number, context)
        _hold_far(vetted, unit, number, context)
    if events := [event for event in unit.events if event.kind not in SUPPLY and not event.placed]:
        runs = vetted.runs or {1: Run(np.empty(0), np.empty((0, len(context.channels))))}
        if context.dated:
            meter, per_day = wear_clock.meter, wear_clock.per_day
            moment_at = (lambda total: meter.moment_at(total, per_day)) if meter else None
            (number, run), *_ = runs.items()
            vetted.runs = {number: place_on_dates(run, events, context.pattern, context.timezone, moment_at)}
        else:
            vetted.runs = place_on_numbers(runs, events, context.pattern, context.rules.clock_is_age)
    for number in unit.runs:
        run = vetted.runs[number]
        spans = list(split_run(run, number)) if context.pattern or context.span is not None else []
        if context.pattern:
            for span in spans:
                _screen(vetted, unit, span, context, context.pattern, wear_clock)
            _drop_idle_bounds(vetted, number, context.pattern)
        if context.span is not None:
            for span in spans if vetted.runs[number] is run else list(split_run(vetted.runs[number], number)):
                _look_for_drops(vetted, unit, span, context, context.span)
    return vetted


def _hold_marked(vetted: Vetted, unit: UnitRecords, number: int, context: Context) -> None:
    run = unit.runs[number]
    if run.quality is None:
        return
    held = held_by_quality(run) & ~np.isnan(run.values)
    for at, channel in np.argwhere(held).tolist():
        reason = _REASONS[int(run.quality[at, channel])]
        if reason != "time" or not held[at, :channel].any():
            vetted.note(reason, unit, number, at, channel=channel)
    vetted.hold(number, held)


def _hold_far(vetted: Vetted, unit: UnitRecords, number: int, context: Context) -> None:
    run = vetted.runs[number]
    if not len(run.times):
        return
    if not context.dated:
        far = far_numbers(run.times, run.values[:, 0], context.pattern)
        if run.dates is not None:
            far |= far_meters(run.dates, run.times, context.trusted)
    elif run.times[0] < context.trusted[0] or run.times[-1] > context.trusted[1]:
        far = far_dates(run.times, run.values[:, 0], context.trusted, context.pattern)
    else:
        return
    if far.any() and (far := far & ~vouched(run) & ~np.isnan(run.values).all(axis=1)).any():
        for at in np.flatnonzero(far).tolist():
            vetted.note("time", unit, number, at, channel=int(np.argmax(~np.isnan(run.values[at]))))
        vetted.hold(number, far[:, None])


def _screen(
    vetted: Vetted,
    unit: UnitRecords,
    span: Span,
    context: Context,
    pattern: WearPattern,
    wear_clock: WearClock,
) -> None:
    times, level = span.times, pattern.sign * span.values[:, 0]
    if pattern.fleet_step:
        level = level - pattern.fleet_step[1] * (times >= pattern.fleet_step[0])
    use, usable = wear_clock.at(times), ~np.isnan(level)
    if not has_oddities(*((use, level) if usable.all() else (use[usable], level[usable])), pattern):
        return
    usable &= ~context.at_rest(span.values)
    if not usable.any():
        return
    times, use, level, run = times[usable], use[usable], level[usable], vetted.runs[span.run]
    rows = np.searchsorted(run.times, times)
    fitted_at = wear_clock.once(span.fitted.clock) if span.fitted else None
    result = screen(use, level, vouched(run)[rows], fitted_at, pattern, context.policy)
    held = np.zeros(run.values.shape, np.bool_)
    for kind, at, amount in result.found:
        size = pattern.sign * amount if kind == "step" and amount else amount
        vetted.note(kind, unit, span.run, int(rows[at]), amount=size)
        held[rows[at], 0] = kind == "slip"
    _cut(vetted, span, times, result.repairs)
    if held.any():
        vetted.hold(span.run, held)


def _look_for_drops(vetted: Vetted, unit: UnitRecords, span: Span, context: Context, usual: float) -> None:
    # A span of one channel has no gaps.
    signal = span.values[:, 0]
    if not has_jumps(signal[~np.isnan(signal)] if context.conditions else signal, usual):
        return
    usable = (np.abs(signal) < 1e100) & ~context.at_rest(span.values)
    times, splits = span.times[usable], context.policy.splits
    drops = find_drops(span.values[usable, 0], usual)
    for row in vetted.runs[span.run].times.searchsorted(times[drops]).tolist():
        place = ("step", span.run, float(unit.runs[span.run].times[row]))
        vetted.findings = [each for each in vetted.findings if (each.kind, each.run, each.clock) != place]
        vetted.note("repair" if splits else "drop", unit, span.run, row)
    _cut(vetted, span, times, [(at - 1, at, 1.0) for at in drops if splits])


def _cut(vetted: Vetted, span: Span, times: Floats, repairs: list[tuple[int, int, float]]) -> None:
    """Start a life at each of a `Screening`'s repairs."""
    run, cuts = vetted.runs[span.run], []
    for last, first, share in repairs:
        clock = float(times[first] if share == 1 else times[last] + share * (times[first] - times[last]))
        through = max(min(clock, just_before(float(times[first]))), float(times[last]))
        # A failure between the two readings was the old part's.
        if (failure := span.failure) and times[last] <= failure.through < times[first]:
            through, clock = max(through, failure.through), max(clock, failure.clock)
        cuts.append(Mark("fitted", through, clock, implied=True))
    if cuts:
        vetted.runs[span.run] = replace(run, marks=(*run.marks, *cuts))


def _drop_idle_bounds(vetted: Vetted, number: int, pattern: WearPattern) -> None:
    """A bound stands for its value only where it lies nearest to the truth.

    'At least this worn' adds nothing after a reading that was more worn. 'At most this worn' adds nothing
    before another such bound, and would flatten the trend.
    """
    run = vetted.runs[number]
    if run.quality is None or not (np.abs(run.quality[:, 0]) == 1).any():
        return
    idle = np.zeros(run.values.shape, np.bool_)
    for span in split_run(run, number):
        read = ~np.isnan(span.values[:, 0])
        rows, level = np.searchsorted(run.times, span.times[read]), pattern.sign * span.values[read, 0]
        side = np.where(np.abs(run.quality[rows, 0]) == 1, run.quality[rows, 0] * pattern.sign, 0)
        idle[rows[1:], 0] = (side[1:] > 0) & (level[1:] < level[:-1])
        idle[rows[:-1], 0] |= (side[:-1] < 0) & (side[1:] < 0)
    vetted.hold(number, idle)
