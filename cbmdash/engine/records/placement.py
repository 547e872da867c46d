"""From the entries of a log to marks among a unit's readings. The order of the entries does not matter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import median

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.moments import DAY, TICK, day_bounds, moment_of
from cbmdash.engine.data.records import CUTS, Event, Mark, Run, just_before
from cbmdash.engine.records.wear_pattern import WearPattern

_SAME_CHANGE = 7 * DAY
"""Two logs may date one replacement some days apart, and a failed part may wait as long for its spare."""
_RENEWALS = ("replaced", "fitted")


@dataclass(frozen=True, order=True)
class _Entry:
    """An event on a run's clock. It happened somewhere from `begin` up to, but without, `end`."""

    run: int
    begin: float
    end: float
    kind: str


def place_on_dates(
    run: Run,
    events: Sequence[Event],
    pattern: WearPattern | None,
    timezone: str,
    moment_at: Callable[[float], float] | None,
) -> Run:
    """`run` with a mark for each event. `moment_at` dates an event that has only the asset's meter."""
    entries = []
    for event in events:
        if event.moment is not None and event.whole_day:
            entries.append(_Entry(0, *day_bounds(moment_of(event.moment).date(), timezone), event.kind))
        elif event.moment is not None:
            entries.append(_Entry(0, event.moment, event.moment + 1.5 * TICK, event.kind))
        elif event.clock is not None and moment_at:
            moment = round(moment_at(event.clock), 3)
            entries.append(_Entry(0, moment, moment + 1.5 * TICK, event.kind))
    timed = sorted(entry for entry in entries if entry.end - entry.begin < 1 and entry.kind != "running")
    for at, entry in enumerate(entries if timed else ()):
        # A failure at a known hour and its repair "that day" must not change places.
        if entry.end - entry.begin > 1 and (same := [t for t in timed if entry.begin <= t.begin < entry.end]):
            entries[at] = replace(same[-1], kind=entry.kind)
    return _marked(run, sorted(entries), pattern, _SAME_CHANGE)


def place_on_numbers(
    runs: Mapping[int, Run], events: Sequence[Event], pattern: WearPattern | None, clock_is_age: bool
) -> dict[int, Run]:
    """The runs of a numeric clock, with a mark for each event that has a clock or can be given one."""
    entries = []
    for event in events:
        place = _by_date(runs, event.moment) if event.moment is not None else None
        if event.clock is not None:
            place = place[0] if place else _nearest_run(runs, event.clock), event.clock
        if place and not (clock_is_age and event.kind == "fitted" and place[1] <= 0):
            entries.append(_Entry(place[0], place[1], place[1] + 4 * abs(np.spacing(place[1])), event.kind))
    return {
        number: _marked(run, sorted(entry for entry in entries if entry.run == number), pattern, 0.0)
        for number, run in runs.items()
    }


def _nearest_run(runs: Mapping[int, Run], clock: float) -> int:
    """On a clock that starts again with each part, an event belongs to the run that ends nearest to it."""
    return min(reversed(list(runs)), key=lambda number: abs(runs[number].times.max(initial=0.0) - clock))


def _by_date(runs: Mapping[int, Run], moment: float) -> tuple[int, float] | None:
    dated = {
        number: (run.dates[known], run.times[known])
        for number, run in runs.items()
        if run.dates is not None and (known := ~np.isnan(run.dates)).any()
    }
    if not dated:
        return None
    number = max((number for number, (dates, _) in dated.items() if dates[0] < moment), default=min(dated))
    dates, times = dated[number]
    # No reading tells where on the clock such a day fell, and a guess would cut a life in the wrong place.
    has_undated = number > min(runs) or times[0] > runs[number].times[0]
    if moment < dates[0] - DAY and (has_undated or dates[-1] == dates[0]):
        return None
    within = float(np.clip(moment, dates[0], dates[-1]))
    pace = (times[-1] - times[0]) / (dates[-1] - dates[0]) if dates[-1] > dates[0] else 0.0
    return number, max(float(np.interp(within, dates, times) + pace * (moment - within)), 0.0)


def _marked(run: Run, entries: Sequence[_Entry], pattern: WearPattern | None, slack: float) -> Run:
    if not entries:
        return run
    marks, times = list(run.marks), run.times
    level = pattern.sign * run.values[:, 0] if pattern else np.empty(0)
    cuts = [(mark, "") for mark in marks if mark.kind in CUTS]
    failures: list[Mark] = []
    for (begin, end), group in groupby(entries, key=lambda entry: (entry.begin, entry.end)):
        kinds = {entry.kind for entry in group}
        first, beyond = np.searchsorted(times, [begin, end]).tolist()
        new_from = first if kinds == {"fitted"} else beyond
        if pattern and first < beyond and kinds != {"running"}:
            # With nothing read before, a reading that shows no wear is not of the part that came off.
            new_from = (
                first if not first and kinds & {*_RENEWALS} and not pattern.is_worn(level[0]) else new_from
            )
            new_from = _first_of_new_part(level, first, beyond, new_from, pattern)
        elif first < beyond and slack and end - begin > 1 and kinds & set(CUTS):
            new_from = _first_against_trend(run.values[:beyond, 0], first, new_from)
        through = float(times[new_from - 1]) if new_from > first else just_before(begin)
        clock = max(through, begin)
        if "failed" in kinds and not _is_known_failure(run, through, slack):
            failures.append(Mark("failed", through, clock))
        elif kinds == {"running"}:
            marks.append(Mark("running", through, clock))
        if cut := next((kind for kind in ("fitted", "replaced", "removed") if kind in kinds), ""):
            mark = Mark("removed" if cut == "removed" else "replaced", through, clock)
            if not any(_is_same_change(mark, cut, *known, times, failures, slack) for known in cuts):
                cuts.append((mark, cut))
                marks.append(mark)
    marks += failures
    for failure, later in zip(failures, [*failures[1:], None], strict=False):
        if _was_renewed(failure, later, [cut for cut, _ in cuts], times, level, pattern, slack):
            marks.append(Mark("fitted", failure.through, failure.clock, implied=True))
    return replace(run, marks=tuple(marks))


def _first_of_new_part(level: Floats, first: int, beyond: int, default: int, pattern: WearPattern) -> int:
    """Readings on the day of a change are the old part's until one reads as new."""
    earlier = level[:first][~np.isnan(level[:first])][-3:].tolist()
    that_day = level[first:beyond]
    worn = np.fmax.reduce([pattern.new, median(earlier) if earlier else np.nan, *that_day[:-1]])
    if not pattern.is_worn(worn):
        return default
    renewed = np.flatnonzero(that_day - pattern.new < (worn - pattern.new) / 2)
    return first + int(renewed[0]) if len(renewed) else beyond


def _first_against_trend(signal: Floats, first: int, default: int) -> int:
    """In a fleet too small for a pattern: the first reading that takes back more than the last two steps."""
    for at in range(max(first, 2), len(signal)):
        steps, back = np.diff(signal[max(at - 3, 0) : at]), signal[at - 1] - signal[at]
        if (steps * back > 0).all() and abs(back) > 2 * np.abs(steps).max():
            return at
    return default


def _is_known_failure(run: Run, through: float, slack: float) -> bool:
    """Whether a row or a click has recorded it already."""
    return any(mark.kind == "failed" and abs(mark.through - through) <= slack / 7 for mark in run.marks)


def _is_same_change(
    mark: Mark, kind: str, known: Mark, known_kind: str, times: Floats, failures: Sequence[Mark], slack: float
) -> bool:
    if known.kind == "removed" and kind != "removed":
        return False
    low, high = sorted((known.through, mark.through))
    between = ((times > low) & (times <= high)).any() or any(low < each.through <= high for each in failures)
    return not between and abs(mark.clock - known.clock) <= (
        0.0 if kind in (known_kind, "removed") else slack
    )


def _was_renewed(
    failure: Mark,
    later: Mark | None,
    cuts: Sequence[Mark],
    times: Floats,
    level: Floats,
    pattern: WearPattern | None,
    slack: float,
) -> bool:
    """Whether the unit went on after a failure whose repair is in no log."""
    cut = min((cut.through for cut in cuts if cut.through >= failure.through), default=np.inf)
    if later and later.through <= cut:
        return True
    at = int(np.searchsorted(times, failure.through, side="right"))
    if at == len(times) or times[at] > cut or cut - failure.clock <= slack:
        return False
    still_worn = pattern and at and pattern.is_worn(level[at - 1]) and level[at] >= level[at - 1]
    return not still_worn
