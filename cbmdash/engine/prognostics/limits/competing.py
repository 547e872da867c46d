"""Several signals with limits, as competing risks: each is fitted alone, and censors the others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.prognostics.forecast import Forecast
from cbmdash.engine.prognostics.history import Record
from cbmdash.engine.prognostics.limits.frame import Frame
from cbmdash.engine.prognostics.records import keep_record
from cbmdash.engine.signals.failure import failure_age, readings_of

_MOSTLY_WORN = 0.5
"""A recorded failure is put down to the signal that had come furthest, if that was most of its way."""


def keep_records(
    lives: Sequence[Life], frames: Sequence[Frame], run_to_failure: bool = False
) -> list[Record]:
    """A record for each frame, in which only the failures by its own signal count.

    A life ends with the reading that shows its failure. That may show two signals past their limits.
    """
    seen = [[frame.learned(life) for life in lives] for frame in frames]
    for index, life in enumerate(lives if len(frames) > 1 else ()):
        end = failure_age(life, frames[0].limit, run_to_failure)
        if not np.isnan(end):
            cause = _cause([own[index] for own in seen], frames, end)
            for place, own in enumerate(seen):
                known = own[index].first(int(np.searchsorted(own[index].time, end)) + 1)
                if place == cause:
                    own[index] = replace(known, ending="failed", end_age=end)
                else:
                    own[index] = replace(known, ending="replaced", end_age=max(end, known.age))
    return [
        keep_record(own, frame.threshold, run_to_failure) for own, frame in zip(seen, frames, strict=True)
    ]


def _cause(seen: Sequence[Life], frames: Sequence[Frame], end: float) -> int:
    """The frame whose signal had come furthest toward its limit by the `end`."""
    progress = np.zeros(len(frames))
    for place, (life, frame) in enumerate(zip(seen, frames, strict=True)):
        time, signal = readings_of(life)
        if (limit := frame.threshold) and len(time):
            first, last = limit.sign * (limit.threshold - np.array([signal[0], np.interp(end, time, signal)]))
            progress[place] = np.inf if limit.passage(life) <= end or first <= 0 else 1 - last / first
    return int(progress.argmax()) if progress.max() > _MOSTLY_WORN else 0


def first_to_fail(parts: Sequence[Forecast], frames: Sequence[Frame]) -> Forecast:
    """The time to the first limit, taking the signals as independent. Level and onset are the first's."""
    if len(parts) == 1:
        return parts[0]
    remaining, size = parts[0].remaining, len(parts[0])
    for part in parts[1:]:
        remaining = remaining.first_of(part.remaining)
    leading = np.argmax([part.remaining.cdf(remaining.median[:, None])[:, 0] for part in parts], axis=0)
    lead = Forecast.join(parts).take(leading * size + np.arange(size))
    names = (frames[place].signals[0] for place in leading.tolist())
    reasons = (
        f"'{name}' is the likeliest to reach its limit first. {reason}"
        for name, reason in zip(names, lead.reason, strict=True)
    )
    return replace(
        lead, remaining=remaining, reason=tuple(reasons), level=parts[0].level, onset=parts[0].onset
    )
