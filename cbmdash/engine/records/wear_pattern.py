"""What wear looks like in a fleet, in the rough: enough to tell a new part, a repair and a slip apart.

Every figure is a median or a quantile, since the readings still hold the very faults that are looked for.
Levels are oriented: multiplied by `sign`, so that wear always raises them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.regimes import MAD_TO_SD

MIN_REPAIR = 0.15
"""Of the range of wear. A battery that has rested recovers up to about a tenth."""
SURE = 5.0
"""Standard deviations. Normal noise passes it once in three million readings."""

_MIN_NOISE = 0.002
"""Of the range of wear, for readings that are simulated or smoothed."""
_DENSE = 60
"""Readings from new to worn: more than weekly inspections give in a year."""
_MIN_FLEET_STEP, _MIN_STEPPED_UNITS, _MIN_AGREEING = 0.02, 4, 0.85


class Path(NamedTuple):
    """One run's readings. `use` is what wears the part: the meter where there is one, else the clock."""

    clock: Floats
    use: Floats
    values: Floats
    """The first signal, and then any operating conditions."""


@dataclass(frozen=True)
class WearPattern:
    """Its figures are rounded, so that one more reading seldom changes them."""

    sign: float
    new: float
    range: float
    """From new to the most worn that parts usually get."""
    noise: float
    rate: float
    fleet_step: tuple[float, float] | None = None
    """The moment by which the readings of the whole fleet had shifted, and by how much."""
    is_dense: bool = False
    """Whether a life has as many readings as a sensor gives, so that a change can be seen to last."""

    @property
    def least_change(self) -> float:
        """The smallest difference between two readings that is neither noise nor a trifle."""
        return max(SURE * 2**0.5 * self.noise, self.range / 20)

    def is_worn(self, level: float) -> bool:
        """Whether a part at this level is clearly not new."""
        return level - self.new > 3 * self.noise + self.range / 20


def learn_pattern(paths: Sequence[Path], dated: bool, is_log: bool) -> WearPattern | None:
    """None where the first signal shows no wear that stands clear of its noise."""
    if not paths:
        return None
    layout = Ragged.of([len(path.use) for path in paths])
    clock, use, values = (np.concatenate(each) for each in zip(*paths, strict=True))
    if not (sign := _direction(values[:, 0], layout)):
        return None
    level, later = sign * values[:, 0], layout.places > layout.first
    if _ends_better(level, layout, is_log):
        return None
    rise, run = level - level[layout.previous], use - use[layout.previous]
    low, high = np.quantile(level, 0.03, method="higher"), np.quantile(level, 0.97, method="lower")
    dropped = later & (rise < -MIN_REPAIR * (high - low))
    steady = later & ~dropped & ~dropped[layout.previous] & (run > 0)
    noise = max(_noise(rise, run, later & (run > 0), steady), _MIN_NOISE * (high - low))
    dropped &= rise < -SURE * noise
    starts = level[~later | dropped]
    newest = np.quantile(starts, 0.1, method="higher")
    new = float(np.median(starts[np.abs(starts - newest) <= 4 * noise]))
    worn = later & ~dropped & ~dropped[layout.previous] & (run > 0)
    if high - new <= SURE * noise or not worn.any() or rise[worn].sum() <= 0:
        return None
    digits = int(2 - np.floor(np.log10(high - new)))
    return WearPattern(
        sign,
        round(new, digits),
        _rounded(high - new),
        _rounded(noise),
        _rounded(rise[worn].sum() / run[worn].sum()),
        _fleet_step(clock, rise, run, layout, high - new, noise) if dated else None,
        bool(high - new > _DENSE * rise[worn].mean()),
    )


def _rounded(figure: float) -> float:
    return float(f"{figure:.2g}")


def _direction(signal: Floats, layout: Ragged) -> float:
    """By a sign test over the shortest lag that decides it. Repairs are few, however large."""
    best, lag = 0.0, 1
    while abs(best) < SURE and len(now := np.flatnonzero(layout.places - lag >= layout.first)):
        signs = np.sign(signal[now] - signal[now - lag])
        score = signs.sum() / np.sqrt(max(int(np.count_nonzero(signs)), 1))
        best, lag = float(score) if abs(score) > abs(best) else best, 2 * lag
    return float(np.sign(best)) if abs(best) >= 1.5 else 0.0


def _ends_better(level: Floats, layout: Ragged, is_log: bool) -> bool:
    """Whether most small steps lead away from the wear, as in a bearing that runs in and fails in jumps.

    A log may begin and end anywhere in a life, so there it takes clearly more runs than chance gives.
    """
    signs = np.sign([level[run][-3:].mean() - level[run][:3].mean() for run in layout.slices])
    return bool(signs.sum() < -3 * is_log * np.sqrt(np.count_nonzero(signs)))


def _noise(rise: Floats, run: Floats, stepped: Flags, steady: Flags) -> float:
    """From how far a reading lies off the line through its neighbours."""
    # In a noisy signal most steps look like drops, and leaving those out would flatter it.
    usable = steady if 2 * steady.sum() > stepped.sum() else stepped
    middle = np.flatnonzero(usable[:-1] & usable[1:])
    if not len(middle):
        falls = -rise[stepped & (rise < 0)]
        return float(np.median(falls)) if 4 * len(falls) > stepped.sum() else 0.0
    share = run[middle] / (run[middle] + run[middle + 1])
    off = rise[middle] - share * (rise[middle] + rise[middle + 1])
    scatter = MAD_TO_SD * np.median(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2))
    # Rounded readings are often on the line exactly.
    return float(scatter or np.abs(rise[rise != 0]).min() / 12**0.5)


def _fleet_step(
    clock: Floats, rise: Floats, run: Floats, layout: Ragged, wear_range: float, noise: float
) -> tuple[float, float] | None:
    """The date across which nearly every unit moved off its own rate, one way, and then went on as before."""
    usable = (layout.places > layout.first) & (run > 0) & (np.abs(rise) < wear_range / 2)
    off = np.full(len(rise), np.nan)
    for life in layout.slices:
        if len(own := np.flatnonzero(usable[life]) + life.start) >= 3:
            off[own] = rise[own] - np.median(rise[own] / run[own]) * run[own]
    if len(known := np.flatnonzero(~np.isnan(off))) < 3 * _MIN_STEPPED_UNITS:
        return None
    scatter = max(MAD_TO_SD * float(np.median(np.abs(off[known]))), noise)
    began, ended, clipped = clock[known - 1], clock[known], np.clip(off[known], -3 * scatter, 3 * scatter)
    dates = np.unique(ended)

    def across(amounts: Floats) -> Floats:
        """Summed over the intervals that hold each date."""
        first, beyond = (np.searchsorted(dates, edge, side="right") for edge in (began, ended))
        size = len(dates) + 1
        return np.cumsum(np.bincount(first, amounts, size) - np.bincount(beyond, amounts, size))[:-1]

    scores = np.abs(across(clipped)) / np.sqrt(across(np.ones(len(known)))) / scatter
    moment = float(dates[np.argmax(scores)])
    stepped = known[(began < moment) & (moment <= ended)]
    size = float(np.median(off[stepped]))
    before, after = (
        near[~np.isnan(near)] for near in (off[stepped - 1], np.append(off, np.nan)[stepped + 1])
    )
    is_step = (
        len(stepped) >= _MIN_STEPPED_UNITS
        and scores.max() >= SURE
        and abs(size) >= max(2 * noise, _MIN_FLEET_STEP * wear_range)
        and (np.sign(off[stepped]) == np.sign(size)).mean() >= _MIN_AGREEING
        # Parts of one age run in, or wear faster, all at once; but not in one interval alone.
        and 2 * len(before) >= len(stepped)
        and all(np.median(near) / size < 1 / 3 for near in (before, after) if len(near))
        and (not len(after) or np.median(after) / size > -1 / 2)
    )
    return (moment, _rounded(size)) if is_step else None
