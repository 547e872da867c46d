"""The fleet's life given the age: a lognormal fitted with unfailed units counted as censored."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtri_exp

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.prognostics.history import History
from cbmdash.engine.prognostics.predictors.base import Predictor
from cbmdash.engine.prognostics.settings import PrognosisSettings
from cbmdash.engine.signals.preprocessing import PredictionPoints

_YOUNGEST = 1e-3
_PRIOR_SIGMA, _MIN_SIGMA = 0.4, 0.01
_SHARE_OF_OVERRUN = 0.25


@dataclass(frozen=True)
class Lives:
    """Log life is normal with mean `centre` and standard deviation `sigma`."""

    centre: float
    sigma: float

    @property
    def mean(self) -> float:
        """The mean life."""
        return float(np.exp(self.centre + self.sigma**2 / 2))

    def remaining(self, age: Floats) -> Floats:
        """The median remaining life of a unit that has survived to `age`."""
        score = (np.log(np.maximum(age, 1e-12)) - self.centre) / self.sigma
        halved = -ndtri_exp(log_ndtr(-score) - np.log(2))
        median = np.exp(self.centre + self.sigma * halved) - age
        # Far past the fleet's lives the tail is a guess; a unit that got there is likely of a hardier kind.
        overrun = age - np.exp(self.centre + 2 * self.sigma)
        remaining: Floats = np.maximum(median, _SHARE_OF_OVERRUN * overrun)
        return remaining

    def median(self, points: PredictionPoints) -> Floats:
        return self.remaining(points.age)


def fit_lives(ages: Floats, failed: Flags) -> Lives:
    """Maximum likelihood, with a weak prior on the scatter that holds when failures are few."""
    logs = np.log(np.maximum(ages, _YOUNGEST))
    events, survivals = logs[failed & (ages > 0)], logs[~failed]
    if not len(events):
        # The median that makes it an even chance for all these units to have lasted so far.
        return Lives(float(np.log(max(np.maximum(ages, 0).sum(), 1.0) / np.log(2))), 1.0)

    def cost(point: Floats) -> tuple[float, Floats]:
        sigma = np.exp(point[1])
        failure, survival = (events - point[0]) / sigma, (survivals - point[0]) / sigma
        hazard = np.exp(-(survival**2) / 2 - log_ndtr(-survival)) / np.sqrt(2 * np.pi)
        doubt = point[1] - np.log(_PRIOR_SIGMA)
        value = (failure**2).sum() / 2 + (len(events) - 1) * point[1] - log_ndtr(-survival).sum() + doubt**2
        by_sigma = len(events) - 1 - (failure**2).sum() - (hazard * survival).sum() + 2 * doubt
        return value, np.array([-(failure.sum() + hazard.sum()) / sigma, by_sigma])

    bounds = [(-10, 10), (np.log(_MIN_SIGMA), 1.0)]
    start = [events.mean(), np.log(_PRIOR_SIGMA)]
    centre, log_sigma = minimize(cost, start, jac=True, bounds=bounds, tol=1e-12).x
    return Lives(float(centre), float(np.exp(log_sigma)))


def fit(history: History, settings: PrognosisSettings, seed: int) -> Lives:
    """Fit the lives on record."""
    return fit_lives(history.ages, history.ended_in_failure)


PREDICTOR = Predictor(fit, milliseconds=0.001)
