"""Lives as the models of one limit see them: on one level, and all bound for the same threshold.

A reading x of a life whose limit on side s is L becomes  y = threshold + sign s (x - L).  That is a shift,
and for the opposite side a reflection, so the margin to the limit and the rate of wear stay as they were.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.data.fleet import Fleet, Life, TrueLevel
from cbmdash.engine.signals.failure import Limit, final_age, readings_of
from cbmdash.engine.signals.shifted import ShiftedLife
from cbmdash.engine.signals.steps import corrected, on_level, true_level_of

_USUAL = (0.1, 0.9)
"""The quantiles of the history's margins between which its calibration is trusted."""
_SAME_MARGIN, _OTHER_SIZE = 0.02, 0.1
"""Shares of a margin: a difference that is left to the calibration, and one that is beyond noise."""


@dataclass(frozen=True)
class Frame:
    """One limited signal; or all the signals, for a fleet that has no limit."""

    limit: Limit | None
    signals: tuple[str, ...]
    """What its models read. The limited signal is first."""
    columns: tuple[int, ...] | None
    """Their places among the fleet's signals; None where they are those very signals."""
    true_level: TrueLevel
    new: float | None = None
    """The usual reading of a new part, where limits vary so that the models' own is not."""
    share: float = 0.5
    """The share of parts that wear toward the threshold, and not toward the opposite limit."""
    margins: tuple[float, float] | None = None
    """The usual range of the way from new to a part's limit. None where the shift itself aligns new parts."""

    @property
    def threshold(self) -> Limit | None:
        """The one limit of the lives that the models see."""
        return self.limit and Limit(self.limit.threshold, self.limit.sign)

    def changes(self, life: Life) -> bool:
        """Whether the models see this life otherwise than it was read."""
        return self.columns is not None or self.new is not None or bool(life.step or life.limits)

    def levels(self, life: Life) -> dict[float, float]:
        """The levels at which `life` fails, by side. Without a limit there is a side that changes nothing."""
        return self.limit.levels(life) if self.limit else {1.0: 0.0}

    def select(self, life: Life) -> tuple[Life, Ints]:
        """The life with only these signals, and the indices of the readings that it keeps."""
        if self.columns is None:
            return life, np.arange(len(life.time))
        values = life.values[:, list(self.columns)]
        kept = np.flatnonzero(~np.isnan(values).all(axis=1))
        ended = len(kept) < len(values) and (life.ending != "running" or not len(kept))
        end_age = final_age(life) if ended else life.end_age
        step = None if self.columns[0] else life.step
        return replace(life, time=life.time[kept], values=values[kept], end_age=end_age, step=step), kept

    def toward(self, life: Life, side: float, models_new: float | None = None) -> Life:
        """A selected life, moved so that its limit on `side` meets the threshold.

        `models_new` is the reading of a new part, for a history in which no limit varied.
        """
        limit, level, plain = self.limit, self.levels(life)[side], replace(life, limits=(), step=None)
        if limit is None or (self.new is None and (side, level) == (limit.sign, limit.threshold)):
            return plain
        values = life.values.copy()
        values[:, 0] = limit.threshold + limit.sign * side * (values[:, 0] - level)
        moved, new, margins = replace(plain, values=values), self.new, self.margins
        if new is None and models_new is not None:
            new, margins = models_new, (abs(limit.threshold - models_new),) * 2
        if new is None or margins is None or not (margin := self.margin(life, side, new)) > 0:
            return moved
        usual = margins[0] * (1 - _SAME_MARGIN) <= margin <= margins[1] * (1 + _SAME_MARGIN)
        return ShiftedLife(**vars(moved), new=limit.threshold - limit.sign * margin, unusual=not usual)

    def margin(self, life: Life, side: float, new: float) -> float:
        """From `new` to a selected life's limit. A part that starts well beyond new is of another size."""
        level = self.levels(life)[side]
        usual, own = side * (level - new), side * (level - life.values[0, 0]) if len(life.time) else np.nan
        return float(own if own > usual * (1 + _OTHER_SIZE) else usual)

    def as_read(self, moved: Floats, life: Life, side: float) -> Floats:
        """The inverse of `toward`, for levels."""
        if self.limit is None:
            return moved
        return self.levels(life)[side] + self.limit.sign * side * (moved - self.limit.threshold)

    def side_taken(self, life: Life) -> float:
        """The side on which a selected life failed, or else the one that it has moved toward."""
        levels = self.levels(life)
        if len(levels) == 1 or len(signal := readings_of(life)[1]) == 0:
            return next(iter(levels))
        passages = {side: Limit(level, side).passage(life) for side, level in levels.items()}
        if passed := [(age, side) for side, age in passages.items() if not np.isnan(age)]:
            return min(passed)[1]
        nearer = min(levels, key=lambda side: abs(levels[side] - signal[-1]))
        return float(np.sign(signal[-1] - signal[0])) or nearer

    def joined(self, life: Life) -> Life:
        """A selected life without its step. Where the true level is unknown, on that at which it ended."""
        if life.step and true_level_of(life, self.true_level) == "unknown":
            passages = (Limit(level, side).passage(life) for side, level in self.levels(life).items())
            failed_before = self.limit and any(age < life.step.age for age in passages)
            return on_level(life, "earlier" if failed_before or life.age < life.step.age else "later")
        return corrected(life, self.true_level)

    def learned(self, life: Life) -> Life:
        """A life of the history, as the models learn from it."""
        if not self.changes(life):
            return life
        life = self.joined(self.select(life)[0])
        return self.toward(life, self.side_taken(life))


def frames_of(history: Fleet, limit: Limit | None, true_level: TrueLevel) -> tuple[Frame, ...]:
    """A frame for each limited signal. The first has the whole `limit`, and the signals that have none."""
    if limit is None:
        return (Frame(None, history.signals, None, true_level),)
    limits, every = (limit, *limit.others), tuple(range(len(history.signals)))
    frames = []
    for each in limits:
        varies = each.opposite is not None or any(
            each.levels(life) != {each.sign: each.threshold} for life in history.lives if life.limits
        )
        # Other signals know nothing of a unit's own limit or direction, so fusing them in would blur it.
        unlimited = [column for column in every if all(column != other.column for other in limits)]
        columns = (each.column, *(unlimited if each is limit and not varies else ()))
        signals = tuple(history.signals[column] for column in columns)
        frame = Frame(each, signals, None if columns == every else columns, true_level)
        frames.append(_with_starts(frame, history.lives) if varies else frame)
    return tuple(frames)


def _with_starts(frame: Frame, lives: Sequence[Life]) -> Frame:
    selected = [frame.joined(frame.select(life)[0]) for life in lives]
    read = [life for life in selected if len(life.time)]
    if not read or frame.limit is None:
        return frame
    youngest = float(np.quantile([life.time[0] for life in read], 0.25))
    taken = [(life, frame.side_taken(life)) for life in read]
    starts, levels = np.array(
        [(life.values[0, 0], frame.levels(life)[side]) for life, side in taken if life.time[0] <= youngest]
    ).T
    # Parts that were worn at their first reading lie on one side of new, where there is but one side.
    newest = 0.5 if frame.limit.opposite is not None else 0.5 - frame.limit.sign / 4
    new = float(np.quantile(starts, newest))
    low, high = np.quantile([frame.margin(life, side, new) for life, side in taken], _USUAL).tolist()
    limits_follow_starts = np.abs(levels - starts).std() < starts.std() / 2
    sides = [side for life, side in taken if len(life.time) > 1]
    # Laplace's rule of succession: a side that no part has taken yet is not ruled out.
    share = (sides.count(frame.limit.sign) + 1) / (len(sides) + 2)
    return replace(frame, new=new, share=share, margins=None if limits_follow_starts else (low, high))
