"""The time that a filter's level takes to reach the limit, u = 1."""

import numpy as np
from scipy.special import gammainc, log_ndtr, ndtri_exp

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.predictors.wear_process.kalman import Parameters, State

_ITERATIONS = 4
_SHORTEST = 1e-9
_MAX_LOG_SD = 2.5
"""Of a rate that is all but unknown. Its 90% interval then spans a factor of 3,700."""
_MIN_SKEWNESS = 0.05
"""Less than this moves the 1% quantile by under 0.04 sd, and is not worth its time."""
_SOONER = 10.0 ** np.arange(-7, 0)
_FAR_BELOW_ZERO = -30.0
"""Standard deviations beyond which the truncated normal's variance is lost to rounding."""


def positive_moments(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a normal variable, given that it is positive."""
    sd = np.sqrt(variance)
    score = np.maximum(mean / sd, _FAR_BELOW_ZERO)
    hazard = np.exp(-(score**2) / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi)
    return sd * (score + hazard), variance * (1 - hazard * (score + hazard))


def _mean_rate_ahead(state: State, parameters: Parameters) -> tuple[Floats, Floats, Floats]:
    """The distance to the limit, and the mean and variance of the rate averaged over the time that takes."""
    distance = positive_moments(1 - state.level, state.level_variance)[0]
    rate, variance = positive_moments(state.rate, state.rate_variance)
    return distance, rate, variance + parameters.wander**2 * distance / rate / 3


def passage_quantiles(
    state: State, parameters: Parameters, limit_variance: float, changed: bool = False
) -> Floats:
    """The quantiles at `SCORES`, shape (n_lives, n_scores), from one filter and one set of parameters.

    Wear does not heal, so P(T <= t) = P(level + rate t + q sqrt(t) Z >= 1), given that the level is short of
    the limit now. For a known rate that is Birnbaum and Saunders's (1969) law. The rate is lognormal, with
    the filter's moments above zero. Each quantile is the t at the most likely point of its sphere in normal
    space, as in the inverse first-order reliability method (Der Kiureghian, Zhang and Li, 1994).
    A rate that has `changed` did so by a normal step, so it is normal above its mean.
    """
    level, level_variance, covariance = (
        each[0].T for each in (state.level, state.level_variance, state.covariance)
    )
    mean_rate, variance = (each[0].T for each in _mean_rate_ahead(state, parameters)[1:])
    diffusion = parameters.diffusion.item()
    log_sd = np.minimum(np.sqrt(np.log1p(variance / mean_rate**2)), _MAX_LOG_SD)
    median_rate = mean_rate if changed else mean_rate * np.exp(-(log_sd**2) / 2)
    with_rate = covariance / np.sqrt(np.maximum(state.rate_variance[0].T, variance))
    apart = np.maximum(level_variance - with_rate**2, 0) + limit_variance + _SHORTEST**2
    # A level far past the limit leaves no time either way, and would take the scores out of range.
    distance = np.maximum(1 - level, SCORES[0] * np.sqrt(apart + with_rate**2))
    short_now = log_ndtr(distance / np.sqrt(apart + with_rate**2))
    radius = ndtri_exp(short_now + log_ndtr(-SCORES))
    time, slope = np.maximum(distance, 0) / median_rate, median_rate
    for _ in range(_ITERATIONS):
        along, across = with_rate + time * log_sd * slope, np.sqrt(apart + diffusion**2 * time)
        length = radius / np.hypot(along, across)
        rate_score, other_score = along * length, across * length
        faster = np.maximum(rate_score, 0) * changed
        slope = median_rate * np.exp(log_sd * (rate_score - faster))
        speed, gap = slope * (1 + log_sd * faster), distance - with_rate * rate_score
        # (gap - speed t)^2 = other_score^2 (apart + q^2 t) is a quadratic in t.
        half = other_score * diffusion**2 / (2 * speed)
        root = np.sqrt(np.maximum(half**2 + gap * diffusion**2 / speed + apart, 0))
        time = np.maximum((gap + other_score * (half - root)) / speed, _SHORTEST)
    time = np.sort(time, axis=1)
    variance = (with_rate + time * log_sd * median_rate) ** 2 + apart + diffusion**2 * time
    skewness = 2 * diffusion**4 / mean_rate * time / variance**1.5
    # A level that is likely to be past the limit already owes its tail to that, and not to shocks.
    if len(rows := np.flatnonzero((skewness.max(axis=1) > _MIN_SKEWNESS) & (distance[:, 0] > 0))):
        time[rows] = _with_skewness(time[rows], radius[rows], skewness[rows], short_now[rows])
    return time


def _with_skewness(time: Floats, score: Floats, skewness: Floats, short_now: Floats) -> Floats:
    """Quantiles for wear that comes in shocks, from the `time` at which the limit is `score` sd away.

    Wear that never heals and has this variance is a gamma process (van Noortwijk, 2009), whose third
    cumulant is 2 q^4 t / rate. So the chance is read from a gamma law with the level's first three moments.
    """
    shape = 4 / np.maximum(skewness, _MIN_SKEWNESS / 100) ** 2
    short = gammainc(shape, np.maximum(shape + score * np.sqrt(shape), 0))
    chance = np.maximum(1 - short / np.exp(short_now), 0)
    # Sooner than that, only one large shock can reach the limit, and its chance is in proportion to the time.
    time, chance = (np.hstack([each[:, :1] * _SOONER, each]) for each in (time, chance))
    return RemainingLife.of_cdf(time, chance).quantile_grid


def log_time_moments(state: State, parameters: Parameters) -> tuple[Floats, Floats]:
    """Roughly the mean and the variance of the log time to the limit, for comparing sets of parameters."""
    distance, rate, variance = _mean_rate_ahead(state, parameters)
    return np.log(distance / rate), np.log1p(variance / rate**2 + parameters.diffusion**2 / (distance * rate))
