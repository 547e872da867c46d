"""One wear signal from one or several channels: 0 when new, 1 at failure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.signals.failure import Limit
from cbmdash.engine.signals.ragged import Ragged

_EARLY_SHARE, _LATE_SHARE = 0.15, 0.05
_RIDGE = 0.01
_MIN_FAILURES_TO_FUSE = 5
"""With fewer, a threshold on the first channel says more than weights fitted to all of them."""


@dataclass(frozen=True, eq=False)
class HealthIndicator:
    """Wear = the sum over channels of `gains` times (reading - `new`)."""

    new: Floats
    gains: Floats
    shares: Floats
    """How much each channel counts."""
    fused: bool
    """False where wear is just the first channel, rescaled."""

    def wear(self, values: Floats, layout: Ragged) -> Floats:
        """Wear at each row of `values`. A gap takes the channel's last value."""
        wear = np.zeros(len(values))
        for channel in np.flatnonzero(self.gains):
            offset = _carried_forward(values[:, channel], layout) - self.new[channel]
            wear += self.gains[channel] * np.where(np.isnan(offset), 0.0, offset)
        return wear

    def shown(self, wear: Floats) -> Floats:
        """Wear as users know it: in the channel's own unit, unless several were fused."""
        return wear if self.fused else self.new[0] + wear / self.gains[0]

    def new_at(self, wear: float) -> "HealthIndicator":
        """The same single channel, with what is now `wear` as its 0."""
        return replace(self, new=self.shares * self.shown(np.array(wear)), gains=self.gains / (1 - wear))

    def wear_at(self, shown: float) -> float:
        """The inverse of `shown`."""
        return shown if self.fused else float((shown - self.new[0]) * self.gains[0])


def learn_indicator(lives: Sequence[Life], failure_ages: Floats, limit: Limit | None) -> HealthIndicator:
    """Fuse the channels where failures can teach how; otherwise rescale the first."""
    failed = [(life, age) for life, age in zip(lives, failure_ages, strict=True) if age > life.time[0]]
    enough = len(failed) >= (_MIN_FAILURES_TO_FUSE if limit else 1)
    if lives[0].values.shape[1] > 1 and enough and (fused := _fuse(failed)):
        return fused
    new = _typical([life.values[:1, 0] for life in lives])
    if limit is None:
        ends = [life.values[life.time <= age, 0][-1:] for life, age in failed]
        rise = _typical(ends) - new or abs(new) or 1.0
    else:
        rise = limit.threshold - new
        if limit.sign * rise <= 0:
            # The typical unit starts at or past the threshold, so "new" is only a scale.
            rise = limit.sign * (abs(rise) or abs(new) or 1.0)
            new = limit.threshold - rise
    only_first = np.eye(lives[0].values.shape[1])[0]
    return HealthIndicator(new * only_first, only_first / rise, only_first, fused=False)


def _carried_forward(readings: Floats, layout: Ragged) -> Floats:
    gaps = np.isnan(readings)
    return (
        readings[np.maximum.accumulate(np.where(gaps, layout.first, layout.places))]
        if gaps.any()
        else readings
    )


def _typical(parts: list[Floats]) -> float:
    values = np.concatenate([*parts, []])
    values = values[~np.isnan(values)]
    return float(np.median(values)) if len(values) else 0.0


def _fuse(failed: list[tuple[Life, float]]) -> HealthIndicator | None:
    """Ridge regression of the standardised channels to 0 early in life and 1 at its end."""
    early, late, last = [], [], []
    for life, age in failed:
        layout = Ragged.of([len(life.time)])
        values = np.column_stack([_carried_forward(each, layout) for each in life.values.T])[life.time <= age]
        early.append(values[: max(round(_EARLY_SHARE * len(values)), 1)])
        late.append(values[-max(round(_LATE_SHARE * len(values)), 1) :])
        last.append(values[-max(round(_LATE_SHARE / 4 * len(values)), 1) :].mean(axis=0))
    rows = np.ma.masked_invalid(np.concatenate(early + late))
    target = np.repeat([0.0, 1.0], [sum(map(len, early)), sum(map(len, late))])
    centre, scale = rows.mean(axis=0).filled(0), rows.std(axis=0).filled(0)
    scale = np.where(scale > 1e-10 * np.abs(centre), scale, np.inf)
    standard = np.clip(((rows.data - centre) / scale), -6, 6)
    standard[np.isnan(standard)] = 0
    normal = standard.T @ standard / len(target) + _RIDGE * np.eye(len(scale))
    weights = np.linalg.solve(normal, standard.T @ (target - target.mean()) / len(target))
    new = rows[target == 0].mean(axis=0).filled(0)
    rise = float(np.median(np.nan_to_num(np.array(last) - new) @ (weights / scale)))
    if rise < 1e-6:
        return None
    effect = np.abs(weights * (standard[target == 1].mean(axis=0) - standard[target == 0].mean(axis=0)))
    return HealthIndicator(new, weights / scale / rise, effect / effect.sum(), fused=True)
