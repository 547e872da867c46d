"""A unit's vetted runs, as lives with ages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cbmdash.engine.data.fleet import Life, Metering, Step, Usage
from cbmdash.engine.data.moments import DAY, TICK, moment_of
from cbmdash.engine.data.records import Quality, UnitRecords
from cbmdash.engine.records.context import Context
from cbmdash.engine.records.findings import Finding
from cbmdash.engine.records.meters import Meter
from cbmdash.engine.records.spans import Span, spans_of
from cbmdash.engine.records.vetting import Vetted, WearClock
from cbmdash.engine.wording import number

_AGE_UNKNOWN = "Its age is unknown, and counts from its first {}."


@dataclass(frozen=True, eq=False)
class LifeMaker:
    """All that is known about one unit."""

    unit: UnitRecords
    asset_facts: Mapping[str, Any]
    vetted: Vetted
    context: Context
    wear_clock: WearClock
    meter: Meter | None
    """The asset's; or the unit's own clock, where that has dates."""
    usage: Usage | None
    steps: tuple[Finding, ...]

    def lives(self) -> tuple[Life, ...]:
        """Oldest first."""
        if self.unit.stated_lives:
            stated = [replace(life, **self._facts(life.note)) for life in self.unit.stated_lives]
            return (*stated[:-1], replace(stated[-1], received=self.unit.facts.get("received")))
        spans = spans_of(self.vetted.runs, self.context.watched_from)
        return tuple(self._life(span, count, span is spans[-1]) for count, span in enumerate(spans, 1))

    def _life(self, span: Span, count: int, is_last: bool) -> Life:
        context, wear_clock = self.context, self.wear_clock
        from_zero = not context.dated and context.rules.clock_is_age
        start, scale = span.start(from_zero), DAY if context.calendar else 1.0
        head_start = None if span.fitted or from_zero else self._head_start(span, count)
        origin = wear_clock.once(start) - (head_start or 0.0)
        ages, values = wear_clock.at(span.times) - origin, span.values
        if context.dated and len(ages) and span.fitted and span.times[0] - start < 1.5 * TICK:
            ages[0] = 0.0  # It was put a tick after the old part's last reading.
        if context.metered and len(ages) > 1:
            moved = np.append(ages[1:] > ages[:-1], True)  # While it is parked, the last reading counts.
            ages, values = ages[moved], values[moved]

        def age_at(clock: float) -> float:
            return max(wear_clock.once(clock) - origin, 0.0) / scale

        is_off = not is_last or span.removal
        end = span.end.clock if span.end else None
        if not (len(ages) or is_off or span.failure) and (seen := self._unread_until(start)) is not None:
            end = max(seen, end or seen)
        latest = max([start, *span.times[-1:].tolist()]) if len(ages) or end is None else end
        held = [each for each in self.vetted.findings if each.run == span.run and span.holds(each.clock)]
        seen_at = max(
            (each.clock for each in held if each.is_held_back and each.kind != "time"), default=latest
        )
        seen_at = max(seen_at, latest) if context.metered and len(ages) else latest
        return Life(
            self.unit.name,
            ages / scale if context.calendar else ages,
            values,
            count,
            ending="failed" if span.failure else "replaced" if is_off else "running",
            end_age=None if end is None else age_at(end),
            clock_start=0.0 if context.calendar else origin,
            started=moment_of(origin) if context.calendar else None,
            received=self.unit.facts.get("received") if is_last else None,
            entry_age=age_at(context.watched_from) if not len(ages) and start < context.watched_from else 0.0,
            covariates=self._covariates(span),
            fitted=bool(span.fitted and span.fitted.kind == "fitted" and not span.fitted.implied),
            head_start=None if head_start is None else head_start / scale,
            seen_age=age_at(seen_at) if seen_at > latest else None,
            step=self._step(span, origin, scale),
            metering=self._metering(span, seen_at, is_last),
            caveats=self._caveats(span, head_start, held) if is_last else (),
            **self._facts(self._note(span)),
        )

    def _head_start(self, span: Span, count: int) -> float | None:
        """For a part with no fitting on record: None if it was new at its first reading."""
        pattern, first = self.context.pattern, span.values[:1, :1].ravel().tolist()
        if pattern and first and not np.isnan(first[0]):
            level = pattern.sign * first[0]
            return float(f"{(level - pattern.new) / pattern.rate:.2g}") if pattern.is_worn(level) else None
        return 0.0 if count == 1 and self.context.rules.is_log else None

    def _unread_until(self, start: float) -> float | None:
        """Up to when a part that was never read is known to have run."""
        if self.context.logged_until is not None:
            return max(self.context.logged_until, start)
        latest = float(self.meter.moments[-1]) if self.meter and self.context.metered else start
        return latest if latest > start else None

    def _covariates(self, span: Span) -> tuple[float, ...]:
        names = self.context.covariate_names
        if not names:
            return ()
        of_asset = self.asset_facts.get("covariates", {})
        own = span.covariates or (np.nan,) * len(names)
        return tuple(
            of_asset.get(name, np.nan) if np.isnan(value) else value
            for name, value in zip(names, own, strict=True)
        )

    def _step(self, span: Span, origin: float, scale: float) -> Step | None:
        """One that is toward the limit may be damage, and is believed unless the whole fleet shows it."""
        pattern = self.context.pattern
        if not (pattern and len(span.times)):
            return None
        own = [each for each in self.steps if each.run == span.run and span.holds(each.clock)]
        sizes = [each.amount or 0.0 for each in own[-2:]]
        if len(sizes) == 2 and abs(sum(sizes)) < abs(sizes[0]) / 3:
            own = []  # The readings are back on their old level.
        if pattern.fleet_step:
            clock, size = pattern.fleet_step[0], pattern.sign * pattern.fleet_step[1]
        elif own and pattern.sign * (own[-1].amount or 0.0) < 0:
            clock, size = own[-1].clock, own[-1].amount or 0.0
        else:
            return None
        later = span.times[span.times >= clock][:1].tolist()
        age = (self.wear_clock.once(later[0]) - origin) / scale if later else np.inf
        return Step(age, size, self.unit.facts.get("true_level", "unknown"))

    def _metering(self, span: Span, seen_at: float, is_last: bool) -> Metering | None:
        meter = self.meter
        if meter is None:
            return None
        if self.context.metered:
            latest = max(float(meter.moments[-1]), seen_at) if is_last else seen_at
            since = self.wear_clock.once(latest) - self.wear_clock.once(seen_at)
            return Metering(moment_of(seen_at), moment_of(latest), since, self.usage)
        run = self.vetted.runs[span.run]
        if run.dates is None or not len(
            known := np.flatnonzero(np.isin(run.dates, meter.moments) & (run.times <= seen_at))
        ):
            return None
        # A reading that came without a date is as much later as the usage says.
        undated = (
            (seen_at - run.times[known[-1]]) / self.usage.per_day if self.usage and self.usage.per_day else 0
        )
        read_at = moment_of(float(run.dates[known[-1]] + min(undated, 36_500) * DAY))
        return Metering(read_at, read_at, 0.0, self.usage)

    def _caveats(self, span: Span, head_start: float | None, found: list[Finding]) -> tuple[str, ...]:
        caveats, run = [], self.vetted.runs[span.run]
        if head_start:
            caveats.append("It was already worn when first read. " + _AGE_UNKNOWN.format("reading"))
        elif head_start is not None:
            caveats.append(_AGE_UNKNOWN.format("reading" if len(span.times) else "record"))
        last = float(span.times[-1]) if len(span.times) else -np.inf
        if later := [each for each in found if each.is_held_back and each.clock >= last]:
            row = f" (row {later[-1].row})" if later[-1].row else ""
            caveats.append(f"Its last reading, {number(later[-1].value, 6)}{row}, is held back.")
        elif run.quality is not None and len(span.times):
            side = {Quality.BELOW: "below", Quality.ABOVE: "above"}.get(
                run.quality[run.times.searchsorted(last), 0]
            )
            if side:
                caveats.append(
                    f"Its last reading is only known to lie {side} {number(span.values[-1, 0], 6)}."
                )
        return tuple(caveats)

    def _note(self, span: Span) -> str:
        """A note in a row is about the part of that row."""
        run, clock = self.unit.facts.get("noted_at") or (None, 0.0)
        return (
            str(self.unit.facts.get("note", ""))
            if run is None or (run == span.run and span.holds(clock))
            else ""
        )

    def _facts(self, note: str) -> dict[str, Any]:
        return self._common_facts() | {
            "note": note or self.unit.facts.get("note", "") * bool(self.unit.stated_lives)
        }

    def _common_facts(self) -> dict[str, Any]:
        facts, of_asset = self.unit.facts, self.asset_facts
        usages = (of_asset.get("corrected_usage"), facts.get("usage_per_day"), of_asset.get("usage_per_day"))
        return {
            "asset": self.unit.asset,
            "usage_per_day": next((usage for usage in usages if usage is not None), None),
            "location": facts.get("location", of_asset.get("location", "")),
            "limits": facts.get("limits") or of_asset.get("limits", ()),
        }
