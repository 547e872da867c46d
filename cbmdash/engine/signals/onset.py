"""When degradation began, as known at each reading. Time is in typical lives, and wear runs from 0 to 1."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.settings import Settings, setting
from cbmdash.engine.signals.ragged import Ragged

_BASELINE_TIME = 0.25
_CREEP_SHARE = 0.01
_MIN_SCATTER = 1e-4
_ALARM_TIME = 0.005


class OnsetSettings(Settings):
    """How the start of degradation is found."""

    rule: Literal["cusum", "published"] = setting(
        "cusum",
        "Onset rule",
        "cusum: a lasting rise above the healthy baseline. published: Vismara's two windows.",
        expert=True,
    )
    factor: float = setting(
        6.0,
        "Onset factor",
        "Standard deviations in the published rule.",
        gt=0,
        le=20,
        expert=True,
    )


class OnsetRule(Protocol):
    """Finds onsets without looking ahead."""

    def __call__(self, time: Floats, wear: Floats, level: Floats, layout: Ragged) -> Ints:
        """For each reading, the place at which degradation began; -1 while none is seen."""
        ...


def from_first_reading(time: Floats, wear: Floats, level: Floats, layout: Ragged) -> Ints:
    """The rule for signals that have no flat phase."""
    return layout.first


def never(time: Floats, wear: Floats, level: Floats, layout: Ragged) -> Ints:
    """The rule for lives that have no signal."""
    return np.full(len(time), -1)


@dataclass(frozen=True)
class Cusum:
    """Page's cumulative sum against the unit's own healthy baseline, dated back to where it left it."""

    slack: float
    highest_baseline: float
    """A unit first read above this is already worn, however flat it has been since."""

    def __call__(self, time: Floats, wear: Floats, level: Floats, layout: Ragged) -> Ints:
        early = (time - time[layout.first] <= _BASELINE_TIME).astype(np.float64)
        total, readings = layout.running(np.add, np.stack([early * wear, early]))
        excess = level - np.minimum(total / readings, self.highest_baseline)
        drift = layout.running(np.add, (excess - self.slack) * (time - time[layout.previous]))
        alarm = drift - layout.running(np.minimum, drift)
        fired = (alarm > self.slack * _ALARM_TIME) | (excess > 2 * self.slack)

        def last(holds: Flags) -> Ints:
            return np.maximum.accumulate(np.where(holds, layout.places, layout.first))

        # The healthy signal wanders, so the start of the rise is found from its slope above the slack.
        once, twice = last(alarm <= 0), last(excess <= 2 * self.slack)
        left = np.maximum(np.minimum(2 * once - twice, once), last(excess <= 0))
        return np.where(fired, np.minimum(left, once), -1)


@dataclass(frozen=True)
class TwoWindows:
    """Vismara (2011): the last 5 readings stand clear of the 30 before them."""

    factor: float

    def __call__(self, time: Floats, wear: Floats, level: Floats, layout: Ragged) -> Ints:
        def band(newest: int, readings: int) -> tuple[Floats, Floats]:
            high = np.maximum(layout.places - newest, layout.first)
            low = np.maximum(high - readings + 1, layout.first)
            mean, square = layout.sums(np.stack([wear, wear**2]), low, high) / readings
            variance = np.maximum(square - mean**2, 1e-14) * readings / (readings - 1)
            return mean, self.factor * np.sqrt(variance)

        (recent, recent_reach), (earlier, earlier_reach) = band(0, 5), band(5, 30)
        fired = (layout.places - layout.first >= 34) & (recent - recent_reach > earlier + earlier_reach)
        never = len(time)
        onset = layout.running(np.minimum, np.where(fired, layout.places - 4, never))
        return np.where(onset < never, onset, -1)


def learn_onset(
    time: Floats, level: Floats, layout: Ragged, failed: Flags, noise: float, settings: OnsetSettings
) -> OnsetRule:
    """The rule for this fleet, from its failed lives, or from all while there are none."""
    if settings.rule == "published":
        return TwoWindows(settings.factor)
    followed = np.diff(layout.bounds) > 1
    chosen = followed & failed if (followed & failed).any() else followed
    if not chosen.any():
        return from_first_reading
    training_lives = [layout.slices[index] for index in np.flatnonzero(chosen)]
    shares = np.linspace(0, 1, 201)
    paths = np.array(
        [
            np.interp(time[life][0] + shares * np.ptp(time[life]), time[life], level[life])
            for life in training_lives
        ]
    )
    rises = paths[:, 30:51].mean(axis=1) - paths[:, 4:21].mean(axis=1)
    doubt = 2 * (np.std(rises, ddof=1) if len(rises) > 2 else noise) / np.sqrt(len(rises))
    if np.median(rises) > max(_CREEP_SHARE * np.median(paths[:, -1] - paths[:, 0]), min(doubt, 2 * noise)):
        return from_first_reading
    return _learn_cusum(paths, noise)


def _learn_cusum(paths: Floats, noise: float) -> Cusum:
    """Set the slack above what the flat phases of `paths`, a row a life, ever reached."""
    baselines = paths[:, :51].mean(axis=1)
    excess = paths - baselines[:, None]
    flat = np.arange(paths.shape[1]) <= np.full((len(paths), 1), 50)
    for _ in range(3):
        scatter = max(float(np.median(np.std(excess, axis=1, where=flat))), noise / 3, _MIN_SCATTER)
        flat = np.logical_or.accumulate((excess <= scatter)[:, ::-1], axis=1)[:, ::-1]
    peaks = np.max(excess, axis=1, where=flat, initial=0)
    slack = max(4 * scatter, _upper_fence(peaks, 3.5))
    return Cusum(min(slack, 0.3), min(_upper_fence(baselines, 4) + slack, 0.6))


def _upper_fence(values: Floats, deviations: float) -> float:
    middle = np.median(values)
    return float(middle + deviations * (np.quantile(values, 0.84) - middle))
