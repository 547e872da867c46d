"""Limits and steps, in the sentences of a reason or a note."""

from collections.abc import Sequence

import numpy as np

from cbmdash.engine.data.fleet import Life, TrueLevel
from cbmdash.engine.signals.failure import Limit, is_on
from cbmdash.engine.signals.steps import true_level_of
from cbmdash.engine.wording import count, number

SIDES = {-1.0: "lower", 1.0: "upper"}

_CLEARLY_MOVED = 0.2
"""Of the way from new to the threshold. A battery that has rested recovers up to about a tenth."""
_CLEAR_OF_NOISE = 7.0
"""Five standard deviations of the difference between two readings."""


def name_of(bound: Limit, bounds: Sequence[Limit]) -> str:
    """What tells one of a life's limits from the others."""
    if len(bounds) == 1 and not bound.column:
        return "the threshold"
    signal = f" of '{bound.channel}'" if any(each.column for each in bounds) else ""
    return f"the {SIDES[bound.sign]} limit{signal} ({number(bound.threshold, 6)})"


def describe_own_limits(limit: Limit | None, life: Life) -> str:
    """Which of a life's limits are not the fleet's settings, and which of its own cannot be forecast."""
    if not (life.limits or (limit and (limit.borrowed or limit.others))):
        return ""
    sentences, signals = [], (limit, *limit.others) if limit else ()
    for each in signals:
        levels, own = each.levels(life), dict(each.own(life))
        for side, level in levels.items():
            which = f"{SIDES[side]} limit" if len(levels) > 1 else "limit"
            which += f" for '{each.channel}'" if signals[-1].column else ""
            if side in own:
                sentences.append(f"Its own {which} is {number(level, 6)}.")
            elif side in each.borrowed:
                sentences.append(
                    f"It has no {which} of its own, so the median of the others' is used: {number(level, 6)}."
                )
    if any(not any(is_on(own, each.channel, each.column) for each in signals) for own in life.limits):
        sentences.append(
            "A limit of its own is not used, as the history has none on that signal: set prognosis.limits."
        )
    return " ".join(sentences)


def describe_step(life: Life, setting: TrueLevel) -> str:
    """What was done about a life's step."""
    if life.step is None:
        return ""
    whose = "Its" if (life.time[:1] < life.step.age).any() and life.step.age < np.inf else "The fleet's"
    step = f"{whose} readings stepped {'up' if life.step.size > 0 else 'down'} by about "
    step += number(abs(life.step.size), 2)
    if (level := true_level_of(life, setting)) == "unknown":
        return f"{step}, so both levels count until true_level says which is right."
    return f"{step}, and the {level} level is taken as true."


def describe_limits(limit: Limit | None) -> list[str]:
    """A note that lists the limits, where there are several."""
    if limit is None or len(bounds := limit.bounds(Life("", np.zeros(0), np.zeros((0, 0))))) == 1:
        return []
    names = [name_of(bound, bounds) for bound in bounds]
    return [f"A unit fails at {', '.join(names[:-1])} or {names[-1]}, whichever it reaches first."]


def describe_both_ways(limit: Limit, lives: Sequence[Life], new: float, noise: float) -> list[str]:
    """A note where some of a record's lives wear toward its one limit, and others away from it.

    `new` is the level of a new part, and `noise` a share of the way from there to the threshold.
    """
    ends = np.array([life.values[[0, -1], 0] for life in lives if len(life.time) > 1]).reshape(-1, 2)
    if limit.opposite is not None or new == limit.threshold:
        return []
    first, last = ((ends - new) / (limit.threshold - new)).T
    clear = max(_CLEARLY_MOVED, _CLEAR_OF_NOISE * noise)
    # A part that was repaired has also moved away, but no further than to new.
    away = int(np.count_nonzero(last - np.minimum(first, 0) < -clear))
    if not away or not (last - first > clear).any():
        return []
    side = SIDES[-limit.sign]
    setting = "prognosis.limits" if limit.column else f"prognosis.{side}_limit"
    return [
        f"Units move both ways: '{limit.channel}' {'fell' if limit.sign > 0 else 'rose'} in "
        f"{count(away, 'life', 'lives')}, away from the threshold. If a unit can fail on that side too, set "
        f"the {side} limit ({setting}): without it, such units get far too long a life."
    ]
