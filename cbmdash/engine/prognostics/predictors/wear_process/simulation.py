"""Whole lives drawn from a fitted wear process, as an inspector would have read them.

Each life draws its own parameters from the posterior, so together they follow the forecast for a new part.
"""

from dataclasses import dataclass, replace

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.prognostics.predictors.wear_process.estimation import UNSEEN_CHANGE_FREQUENCY
from cbmdash.engine.prognostics.predictors.wear_process.kalman import Parameters
from cbmdash.engine.prognostics.predictors.wear_process.model import LATER_CHANGE_LOG_SD, WearProcess
from cbmdash.engine.prognostics.predictors.wear_process.passage import positive_moments

_STEPS_A_LIFE = 256
_LONGEST = 30
"""A path is drawn again if changes of rate make it last this many times as long as its first rate would."""
_WEAR_TABLE = np.linspace(-1, 1, 801)


@dataclass(frozen=True, eq=False)
class WearPath:
    """One part from new to the limit. Times are in the paths' time, as in `WearProcess`."""

    time: Floats
    wear: Floats
    noise: float
    """The gauge's standard deviation."""

    @property
    def life(self) -> float:
        """When the wear first reached the limit."""
        return float(self.time[-1])

    def read(self, times: Floats, random: np.random.Generator) -> Floats:
        """What the gauge shows at `times`, which lie within the life."""
        return np.interp(times, self.time, self.wear) + self.noise * random.standard_normal(len(times))


def sample_path(process: WearProcess, random: np.random.Generator) -> WearPath:
    """A new part's wear: a lognormal rate that wanders and may change, shocks and curvature."""
    parameters = _sample_parameters(process, random)
    straight = parameters.straighten(_WEAR_TABLE)[0].ravel()
    while (path := _sample_levels(parameters, random)) is None:
        pass
    time, level = path
    return WearPath(time * process.life, np.interp(level, straight, _WEAR_TABLE), parameters.noise.item())


def rate_uncertainty(process: WearProcess) -> float:
    """The posterior sd of the fleet's mean rate, over that rate; infinite where it is not above zero."""
    rates = process.estimate.sigma_points.mean_rate.ravel()
    return float(rates[1:].std() / rates[0]) if rates[0] > 0 else np.inf


def _sample_parameters(process: WearProcess, random: np.random.Generator) -> Parameters:
    """A draw from the posterior. The noises, whose posterior is skewed, are those of one sigma point."""
    mode, sets = process.estimate.mode, process.estimate.sigma_points
    axes = len(sets.mean_rate) // 2
    scores, row = random.standard_normal(axes), [int(random.integers(1, 2 * axes + 1))]

    def shift(values: Floats) -> float:
        """The sigma points lie sqrt(axes) sd to either side of the mode."""
        return float(scores @ (values[1 : axes + 1] - values[axes + 1 :]).ravel() / (2 * np.sqrt(axes)))

    return replace(
        mode,
        mean_rate=mode.mean_rate * np.exp(shift(sets.mean_rate / mode.mean_rate)),
        rate_scatter=mode.rate_scatter * np.exp(shift(np.log(sets.rate_scatter))),
        curvature=mode.curvature + shift(sets.curvature),
        noise=sets.noise[row],
        diffusion=sets.diffusion[row] * mode.diffusion / sets.diffusion[0],
        wander=sets.wander[row] * mode.wander / sets.wander[0],
    )


def _log_changes(frequency: float, step: float, random: np.random.Generator) -> Floats:
    """The change of the log rate in each step. Changes that no history showed are speed-ups."""
    sizes = LATER_CHANGE_LOG_SD * random.standard_normal(_STEPS_A_LIFE)
    unseen = random.random(_STEPS_A_LIFE) * frequency < UNSEEN_CHANGE_FREQUENCY
    changes = random.poisson(frequency * step, _STEPS_A_LIFE)
    return np.sqrt(changes) * np.where(unseen, np.abs(sizes), sizes)


def _wandering_times(parameters: Parameters, durations: Floats, random: np.random.Generator) -> Floats:
    """The clock from the steps' `durations`, each stretched by a random walk of the log rate.

    The walk goes on for one typical life whatever the part's own, as it does in the forecast.
    """
    sd = (parameters.wander / parameters.mean_rate**1.5).item() / np.sqrt(len(durations))
    return np.append(0.0, np.cumsum(durations * np.exp(np.cumsum(random.normal(0, sd, len(durations))))))


def _sample_levels(parameters: Parameters, random: np.random.Generator) -> tuple[Floats, Floats] | None:
    """Times in typical lives, and u at each, up to u = 1; None if that takes longer than `_LONGEST`."""
    mean, variance = positive_moments(
        parameters.mean_rate, (parameters.rate_scatter * parameters.mean_rate) ** 2
    )
    log_variance = np.log1p(variance / mean**2).item()
    rate = mean.item() * random.lognormal(-log_variance / 2, np.sqrt(log_variance))
    step = 1 / (rate * _STEPS_A_LIFE)
    # The forecast knows a new part's level only as well as one reading would show it.
    start = (parameters.noise * parameters.straighten(np.zeros(1))[1]).item() * random.standard_normal()
    if start >= 1:
        return None
    level = np.array([start])
    for _ in range(_LONGEST):
        rates = rate * np.exp(np.cumsum(_log_changes(parameters.change_frequency.item(), step, random)))
        # Wear does not heal, so its steps are gamma, with the filter's mean and variance (see `passage.py`).
        shock = parameters.diffusion.item() ** 2 / rates
        rises = random.gamma(rates * step / shock, shock)
        level, rate = np.append(level, level[-1] + np.cumsum(rises)), rates[-1]
        if len(past := np.flatnonzero(level >= 1)):
            end = past[0]
            steps = np.append(np.arange(end), np.interp(1.0, level[end - 1 : end + 1], [end - 1, end]))
            return _wandering_times(parameters, np.diff(steps) * step, random), np.append(level[:end], 1.0)
    return None
