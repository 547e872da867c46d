"""A straight line in time with a normal prior, updated by a unit's readings (Vismara, 2011, section 3.1).

The line runs through the wear itself, or through ln(wear - offset).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.history import evenly
from cbmdash.engine.signals.preprocessing import Paths

_POINTS = 40
_OFFSETS_IN_RISES = np.geomspace(0.002, 20, 21)
_MIN_VARIANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Posterior:
    """Normal beliefs about intercept a and slope b, one for each moment."""

    a: Floats
    b: Floats
    var_a: Floats
    cov_ab: Floats
    var_b: Floats

    def median_passage(self, now: Floats, limit: float, noise: float) -> Floats:
        """The r at which G(now + r) is halfway from G(now) to 1; infinite if it never gets there."""
        gap = limit - self.a - self.b * now
        variance = self.var_a + 2 * now * self.cov_ab + now**2 * self.var_b + noise
        score = -ndtri_exp(log_ndtr(gap / np.sqrt(variance)) - np.log(2))
        # (b r - gap)^2 = score^2 * variance(now + r), a quadratic in r.
        square = self.b**2 - score**2 * self.var_b
        half = self.b * gap + score**2 * (self.cov_ab + now * self.var_b)
        crosses = (square > 0) & (self.b > 0)
        root = np.sqrt(np.maximum(half**2 - square * (gap**2 - score**2 * variance), 0))
        passage = np.maximum((half + root) / np.where(crosses, square, 1.0), 0)
        return np.where(crosses, passage, np.where(gap > 0, np.inf, 0.0))


def update(mean: Floats, covariance: Floats, noise: float, sums: Floats) -> Posterior:
    """The posterior from the readings' sums of 1, t, t², y and t·y."""
    count, time, square, value, product = sums / noise
    precision = np.linalg.inv(covariance)
    pull_a, pull_b = precision @ mean
    aa, ab, bb = precision[0, 0] + count, precision[0, 1] + time, precision[1, 1] + square
    determinant = aa * bb - ab**2
    var_a, cov_ab, var_b = bb / determinant, -ab / determinant, aa / determinant
    along_a, along_b = pull_a + value, pull_b + product
    return Posterior(
        var_a * along_a + cov_ab * along_b, cov_ab * along_a + var_b * along_b, var_a, cov_ab, var_b
    )


@dataclass(frozen=True, eq=False)
class Line:
    """The prior of the line, and the readings' scatter about it."""

    offset: float | None
    floor: float
    """Wear below this is noise about the offset, and has no useful logarithm."""
    mean: Floats
    covariance: Floats
    noise: float
    memory: float
    """Residuals stay alike for this long, so the readings within it count as one."""
    misfit: float

    def remaining(self, paths: Paths, start: Ints, now: Ints, limit: float, lifted: bool = False) -> Floats:
        """The median time to reach `limit`, from the readings at places `start` to `now`.

        A `lifted` line is raised to today's level where it lies below it.
        """
        layout = paths.layout
        time = paths.time - paths.time[layout.first]
        weight = np.minimum((time - time[layout.previous]) / self.memory, 1.0)
        weight[layout.bounds[:-1]] = 1.0
        value = weight * _transform(paths.wear, self.offset, self.floor)
        terms = np.stack([weight, weight * time, weight * time**2, value, value * time])
        count, linear, square, total, product = layout.sums(terms, start, now)
        zero = time[start]
        shifted = linear - zero * count
        sums = [count, shifted, np.abs(square - zero * (linear + shifted)), total, product - zero * total]
        posterior = update(self.mean, self.covariance, self.noise, np.array(sums))
        target = float(_transform(np.array(limit), self.offset, self.floor))
        elapsed = time[now] - zero
        if lifted:
            through_today = _transform(paths.level[now], self.offset, self.floor) - posterior.b * elapsed
            posterior = replace(posterior, a=np.maximum(posterior.a, through_today))
        return posterior.median_passage(elapsed, target, self.noise)


def _transform(wear: Floats, offset: float | None, floor: float) -> Floats:
    return wear if offset is None else np.log(np.maximum(wear, floor) - offset)


def learn_line(paths: Paths, start: Ints, end: Ints, exponential: bool) -> Line:
    """The prior from least-squares lines through the stretches `start` to `end` of the history."""
    places = evenly(start, end, _POINTS)
    time, wear = paths.time[places] - paths.time[start, None], paths.wear[places]
    floor = float(np.quantile(wear.min(axis=1), 0.1))
    rise = max(float(np.quantile(wear.max(axis=1), 0.75)) - floor, 1e-6)
    centred = time - time.mean(axis=1, keepdims=True)

    def lines(offset: float | None) -> tuple[float, Floats, Floats]:
        value = _transform(wear, offset, floor)
        slope = (centred * value).sum(axis=1) / (centred**2).sum(axis=1)
        fitted = value.mean(axis=1, keepdims=True) + slope[:, None] * centred
        back = fitted if offset is None else np.exp(fitted) + offset
        return float(np.abs(back - wear).mean()), np.stack([fitted[:, 0], slope]), value - fitted

    offset = min(floor - rise * _OFFSETS_IN_RISES, key=lambda at: lines(at)[0]) if exponential else None
    misfit, fits, residuals = lines(offset)
    scale = float(np.ptp(_transform(np.array([floor, floor + rise]), offset, floor)))
    noise = max(float(np.mean(residuals**2)), _MIN_VARIANCE * scale**2)
    duration = float(time[:, -1].mean())
    # Stands in for the scatter that a few units cannot show.
    unseen = np.diag([noise + (0.1 * scale) ** 2, (0.5 * scale / duration) ** 2]) / len(start) ** 2
    covariance = np.cov(fits, bias=True) + unseen
    alike = np.clip(np.mean(residuals[:, 1:] * residuals[:, :-1]) / noise, 0, 0.95)
    memory = max(2 * alike / (1 - alike) * duration / _POINTS, 1e-9)
    return Line(offset, floor, fits.mean(axis=1), covariance, noise, min(memory, duration / 4), misfit)
