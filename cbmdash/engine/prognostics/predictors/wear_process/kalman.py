"""The wear process, and its Kalman filter. Time t is in typical lives; wear w is 0 new and 1 at the limit.

    du/dw   ~ (1 + k w)^-p, k = exp(c / p) - 1       u, from 0 to 1, straightens the path; the rate of w grows
                                                     by exp(c) on the way, and as exp(c w) for an infinite p
    level'  = level + rate dt + N(0, q^2 dt)         q is the diffusion
    rate'   = rate + N(0, r^2 dt)                    r is the wander, by which each part bends in its own way
    reading = level + N(0, (s du/dw)^2)              s is the gauge's noise
    rate    ~ N(m (1 + b w), (v m)^2) at first       v is the scatter between parts, and b the selection

Parts that are worn at their first reading are no fair sample: met at a random moment they are the slower
ones, and met at a fixed age the faster. Without b, that would pass for curvature.

The rate also changes, at the events of a Poisson process. A Gaussian sum follows that (Fearnhead and Liu,
2007): at each reading one more filter starts for "it changed just now", in place of the least likely one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.prognostics.predictors.wear_process.readings import Means

CHANGE_SD = 0.7
"""The sd of a change, over the rate. It is assumed: a doubling is then 1.4 sd, and a halving 0.7."""
FILTERS = 8
"""The first follows the life without any change. More than 8 changed no score in the benchmarks."""

_UNKNOWN_LEVEL = 1e8
_OUTLYING = 3.0
"""Standard deviations of the innovation beyond which a change may be larger than `CHANGE_SD` allows."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """One or more sets of parameters. Each has shape (n_sets, 1), to broadcast against lives."""

    mean_rate: Floats
    rate_scatter: Floats
    noise: Floats
    diffusion: Floats
    wander: Floats
    curvature: Floats
    selection: Floats
    change_frequency: Floats
    """Changes of rate in a typical life."""
    power: float = np.inf
    """1 for a path that is exponential in time, and 2 for a typical crack. A finite one needs c > 0."""

    def straighten(self, wear: Floats) -> tuple[Floats, Floats]:
        """u and du/dw at each wear."""
        if np.isfinite(self.power):
            # Below the level of a new part, where only noise leads, u goes on straight.
            span = np.maximum(self.curvature, 1e-6) / self.power
            growth, worn = np.expm1(span), np.maximum(wear, 0)
            logs, whole = np.log1p(growth * worn), span * exprel((1 - self.power) * span)
            level = logs * exprel((1 - self.power) * logs) + growth * (wear - worn)
            return level / whole, growth * np.exp(-self.power * logs) / whole
        whole = exprel(-self.curvature)
        return wear * exprel(-self.curvature * wear) / whole, np.exp(-self.curvature * wear) / whole


@dataclass(frozen=True, eq=False)
class State:
    """Normal beliefs about level and rate. Shapes are (n_filters, n_sets, n_lives)."""

    level: Floats
    rate: Floats
    level_variance: Floats
    covariance: Floats
    rate_variance: Floats
    former_rate: Floats
    """The rate before the change that the filter stands for."""
    weight: Floats

    @classmethod
    def of_new_lives(cls, parameters: Parameters, filters: int, first_wear: Floats) -> "State":
        """The fleet's rates for parts that are first read at these levels, before those readings."""
        zeros = np.zeros((filters, len(parameters.mean_rate), len(first_wear)))
        weight = zeros.copy()
        weight[0] = 1
        rate = zeros + parameters.mean_rate * (1 + parameters.selection * np.clip(first_wear, 0, 1))
        spread = parameters.rate_scatter * parameters.mean_rate
        return cls(zeros, rate, zeros + _UNKNOWN_LEVEL, zeros.copy(), zeros + spread**2, rate.copy(), weight)

    @property
    def arrays(self) -> list[Floats]:
        """The fields, in their order."""
        return list(vars(self).values())

    def __getitem__(self, lives: Ints | Flags | slice) -> "State":
        return State(*(array[..., lives] for array in self.arrays))

    def __setitem__(self, lives: Ints | Flags | slice, other: "State") -> None:
        for array, values in zip(self.arrays, other.arrays, strict=True):
            array[..., lives] = values

    def merged(self, filters: slice = slice(None)) -> "State":
        """One filter with the mean, the covariance and the total weight of those chosen."""
        weight = self.weight[filters] + 1e-300
        total = weight.sum(axis=0, keepdims=True)
        share = weight / total

        def mean(values: Floats) -> Floats:
            result: Floats = (share * values).sum(axis=0, keepdims=True)
            return result

        level, rate = mean(self.level[filters]), mean(self.rate[filters])
        higher, faster = self.level[filters] - level, self.rate[filters] - rate
        return State(
            level,
            rate,
            mean(self.level_variance[filters] + higher**2),
            mean(self.covariance[filters] + higher * faster),
            mean(self.rate_variance[filters] + faster**2),
            mean(self.former_rate[filters]),
            total,
        )

    def after(self, gap: Floats, parameters: Parameters) -> "State":
        """The prediction step, over the time `gap`."""
        covariance = self.covariance + gap * self.rate_variance
        variance = self.level_variance + gap * (self.covariance + covariance + parameters.diffusion**2)
        wandered = parameters.wander**2 * gap
        return replace(
            self,
            level=self.level + gap * self.rate,
            level_variance=variance + wandered * gap**2 / 3,
            covariance=covariance + wandered * gap / 2,
            rate_variance=self.rate_variance + wandered,
        )

    def given(self, innovation: Floats | float, noise_variance: Floats) -> "State":
        """The update step, for a reading that lies `innovation` above the level."""
        total = self.level_variance + noise_variance
        rate_gain, kept = self.covariance / total, noise_variance / total
        return replace(
            self,
            level=self.level + (1 - kept) * innovation,
            rate=self.rate + rate_gain * innovation,
            level_variance=self.level_variance * kept,
            covariance=self.covariance * kept,
            rate_variance=np.maximum(self.rate_variance - rate_gain * self.covariance, 1e-12),
        )


@dataclass(frozen=True, eq=False)
class Step:
    """What one reading did to the filters."""

    state: State
    innovation: Floats
    """Of the filter without a change, shape (n_sets, n_lives). It is in wear, not in u."""
    variance: Floats
    log_likelihood: Floats
    """Of all filters together, with the Jacobian of u and without the constant."""


def step(state: State, gap: Floats, read: Means, parameters: Parameters) -> Step:
    """Take one reading for each life, `gap` after its last."""
    value, slope = parameters.straighten(read.wear)
    noise_variance = (parameters.noise * slope) ** 2 / read.readings
    if len(state.weight) > 1:
        state = _with_change(state, gap, value, noise_variance, parameters)
    state = state.after(gap, parameters)
    innovation = value - state.level
    in_wear, variance = innovation / slope, (state.level_variance + noise_variance) / slope**2
    log_density = -(np.log(variance) + in_wear**2 / variance) / 2
    state = state.given(innovation, noise_variance)
    if len(state.weight) == 1:
        return Step(state, in_wear[0], variance[0], log_density[0])
    with np.errstate(divide="ignore"):
        log_weight = np.log(state.weight) + log_density
    highest = log_weight.max(axis=0)
    weight = np.exp(log_weight - highest)
    total = weight.sum(axis=0)
    return Step(replace(state, weight=weight / total), in_wear[0], variance[0], highest + np.log(total))


def _with_change(
    state: State, gap: Floats, value: Floats, noise_variance: Floats, parameters: Parameters
) -> State:
    """Start a filter for a change at a uniform moment within `gap`.

    A normal change could never follow a flat signal that takes off. So its tails are Cauchy's: where the
    reading needs a k times larger sd, it gets that, at 1/k of the prior chance.
    """
    now = state.merged()
    usual = (CHANGE_SD * np.maximum(np.abs(now.rate), np.abs(parameters.mean_rate))) ** 2 + 1e-12
    expected = now.after(gap, parameters)
    unexplained = (value - expected.level) ** 2 - _OUTLYING**2 * (expected.level_variance + noise_variance)
    variance = np.maximum(usual, 3 * unexplained / np.maximum(gap, 1e-12) ** 2)
    chance = -np.expm1(-parameters.change_frequency * gap)
    changed = replace(
        now,
        # Carried over the gap, these leave the level with the variance V gap^2 / 3 of such a change.
        level_variance=now.level_variance + variance * gap**2 / 3,
        covariance=now.covariance - variance * gap / 2,
        rate_variance=now.rate_variance + variance,
        former_rate=now.rate,
        weight=chance * np.sqrt(usual / variance),
    )
    weakest = np.arange(len(state.weight))[:, None, None] == 1 + state.weight[1:].argmin(axis=0)
    kept = replace(state, weight=state.weight * np.maximum(1 - chance, 1e-12))
    return State(*(np.where(weakest, new, old) for new, old in zip(changed.arrays, kept.arrays, strict=True)))
