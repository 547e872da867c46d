"""How much sharper a prediction will be after waiting: what the planner weighs against ordering now."""

from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats, Ints
from cbmdash.engine.prognostics.ensemble.calibration import Calibration
from cbmdash.engine.prognostics.forecast import WAITS

_POWERS = np.arange(5)
NARROWEST = 0.01


def by_backtest(
    today: Floats | Calibration,
    later: Calibration,
    median: Floats,
    elapsed: Floats,
    degradation_time: float | None,
) -> Floats:
    """The calibration's spread at the stage that each unit will have reached, over today's.

    `today` may also be spreads that stay as they are. A healthy unit comes under the `later` calibration
    once it is within `degradation_time` of failure.
    """
    left, gone = median[:, None] * (1 - WAITS), elapsed[:, None] + median[:, None] * WAITS
    spreads = today.spread(left, gone) if isinstance(today, Calibration) else today[:, None] + 0 * WAITS
    first = spreads[:, :1]
    if degradation_time is not None:
        worn = later.spread(left, np.minimum(degradation_time - left, median[:, None] * WAITS))
        spreads = np.where(left < degradation_time, np.minimum(worn, spreads), spreads)
    return _bounded(spreads / first)


def _bounded(ratios: Floats) -> Floats:
    ratios = np.clip(ratios, NARROWEST, 1)
    ratios[:, 0] = 1
    return np.minimum.accumulate(ratios, axis=1)


@dataclass(frozen=True, eq=False)
class SpreadPrior:
    """Vismara's (2011) forecast: the spread is a quartic in time, whose coefficients have a normal prior."""

    duration: float
    mean: Floats
    covariance: Floats
    noise: float

    def by_polynomial(self, times: Floats, spreads: Floats, median: Floats) -> Floats:
        """Update on each unit's `spreads` so far, a row each with today's last, and look ahead."""
        design = (times[..., None] / self.duration) ** _POWERS
        gain = self.covariance @ design.mT
        innovation = (spreads - design @ self.mean)[..., None]
        expected = design @ gain + self.noise * np.eye(times.shape[1])
        coefficients = self.mean[:, None] + gain @ (np.linalg.pinv(expected, hermitian=True) @ innovation)
        ahead = (times[:, -1:] + median[:, None] * WAITS) / self.duration
        return _bounded((ahead[..., None] ** _POWERS @ coefficients)[..., 0] / spreads[:, -1:])


def learn_spread_prior(unit: Ints, times: Floats, spreads: Floats) -> SpreadPrior:
    """The prior from a quartic through each held-out unit's spreads."""
    if not len(unit):
        return SpreadPrior(1.0, np.zeros(len(_POWERS)), np.diag(_POWERS == 0) * 100.0, 1e-4)
    duration = max(float(times.max()), 1e-9)
    fits, residuals = [], []
    for own in (unit == name for name in np.unique(unit)):
        design = (times[own, None] / duration) ** _POWERS
        fits.append(np.linalg.solve(design.T @ design + 1e-4 * np.eye(len(_POWERS)), design.T @ spreads[own]))
        residuals.append(spreads[own] - design @ fits[-1])
    noise = float(np.mean(np.concatenate(residuals) ** 2) + (0.05 * spreads.mean()) ** 2)
    covariance = np.cov(fits, rowvar=False, bias=True) if len(fits) > 1 else np.zeros((len(_POWERS),) * 2)
    return SpreadPrior(duration, np.mean(fits, axis=0), covariance + noise * np.diag(_POWERS == 0), noise)
