"""How far operating conditions move each signal, estimated so that wear cannot pass for them.

    g(reading) = wear(t) + features(conditions) . beta + noise,      g the identity or the logarithm

Each reading, and each feature, is taken less the straight line through its two neighbours in the life. That
removes any wear that is smooth, as in the difference-based estimator of a partial linear model. The method
and its constants are set out in docs/conditions.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.regimes import MAD_TO_SD, MIN_READINGS, Regimes

_HUBER, _HUBER_ROUNDS = 1.345, 3
"""Huber's constant, 95% efficient on normal noise. It keeps a spike or a repair from setting an effect."""
_MIN_F = 10.0
"""Explained over residual variance. Neighbouring differences overlap, so no effect at all gives about 2."""
_MIN_JITTER = 0.05
"""Of a feature's spread. A condition that strays less from its neighbours' line cannot be told from wear."""
_MIN_PAIRS, _MIN_Z = 50, 4.0
"""Two spreads differ if their log ratio, from n pairs, is this many of its standard errors 1 / sqrt(n)."""


@dataclass(frozen=True, eq=False)
class RegimeFeatures:
    """An indicator for each regime but the commonest."""

    regimes: Regimes

    def __call__(self, values: Floats) -> Floats:
        """Shape (n_readings, n_regimes - 1); NaN where the regime is not known."""
        regime = self.regimes.of(values)[:, None]
        return np.where(regime < 0, np.nan, regime == np.arange(1, len(self.regimes)))


@dataclass(frozen=True, eq=False)
class QuadraticFeatures:
    """Each condition and its square, from its median, and held within the range of the history."""

    columns: Ints
    lowest: Floats
    usual: Floats
    highest: Floats

    @classmethod
    def of(cls, values: Floats, columns: Sequence[int]) -> "QuadraticFeatures | None":
        """For those of `columns` that vary in `values`."""
        known = {column: values[np.isfinite(values[:, column]), column] for column in columns}
        varying = {column: each for column, each in known.items() if len(each) and np.ptp(each) > 0}
        if not varying:
            return None
        return cls(
            np.array(list(varying)), *np.array([np.quantile(c, [0, 0.5, 1]) for c in varying.values()]).T
        )

    def __call__(self, values: Floats) -> Floats:
        """Shape (n_readings, 2 n_conditions); NaN where a condition is not known."""
        held = np.clip(values[:, self.columns], self.lowest, self.highest)
        scaled = (held - self.usual) / (self.highest - self.lowest)
        return np.hstack([scaled, scaled**2])


@dataclass(frozen=True, eq=False)
class ConditionEffects:
    """The fitted effect of the conditions on each signal; none at the usual running condition."""

    features: RegimeFeatures | QuadraticFeatures
    beta: Floats
    """Shape (n_features, n_signals)."""
    proportional: Flags
    """For each signal, whether the effect is a factor and not an offset."""

    def remove(self, values: Floats, signals: Floats) -> tuple[Floats, Flags]:
        """`signals` at the usual condition, and the rows of `values` whose conditions are known."""
        features = self.features(values)
        known: Flags = ~np.isnan(features.sum(axis=1))
        # Summed in a fixed order: a matrix product would round by the number of rows.
        effect = np.zeros_like(signals)
        for feature, beta in zip(np.where(known, features.T, 0.0), self.beta, strict=True):
            effect += feature[:, None] * beta
        factor = np.exp(-effect * self.proportional)
        return np.where(self.proportional, signals * factor, signals - effect), known


@dataclass(frozen=True, eq=False)
class RegimeScales:
    """The stretch that gives each signal, in each regime, the spread that it has in the commonest."""

    regimes: Regimes
    centres: Floats
    gains: Floats
    """Both have shape (n_regimes, n_signals)."""

    @classmethod
    def of(cls, regimes: Regimes, values: Floats, signals: Floats, owner: Ints) -> "RegimeScales":
        """From neighbouring readings on either side of a switch, which share their wear.

        The first signal keeps its scale: a regime that is only noisier would shrink its way to the threshold.
        """
        centres, gains = np.zeros((len(regimes), signals.shape[1])), np.ones((len(regimes), signals.shape[1]))
        regime, earlier = regimes.of(values), np.flatnonzero(owner[1:] == owner[:-1])
        here, beside = np.append(earlier, earlier + 1), np.append(earlier + 1, earlier)
        for each in range(1, len(regimes)):
            pairs = (regime[here] == each) & (regime[beside] == 0)
            for column in range(1, signals.shape[1]):
                both = signals[[here[pairs], beside[pairs]], column]
                own, usual = both[:, ~np.isnan(both).any(axis=0)]
                if len(own) >= _MIN_PAIRS and np.ptp(own) > 0 and np.ptp(usual) > 0:
                    gain = usual.std() / own.std()
                    if abs(np.log(gain)) * np.sqrt(len(own)) > _MIN_Z:
                        centres[each, column], gains[each, column] = own.mean(), gain
        return cls(regimes, centres, gains)

    def apply(self, values: Floats, signals: Floats) -> Floats:
        """`signals`, already freed of their offsets, on the commonest regime's scale."""
        regime = np.maximum(self.regimes.of(values), 0)
        return self.centres[regime] + self.gains[regime] * (signals - self.centres[regime])


def fit_effects(
    features: RegimeFeatures | QuadraticFeatures,
    time: Floats,
    values: Floats,
    owner: Ints,
    signals: Sequence[int],
) -> ConditionEffects:
    """The effects on the columns `signals`. `owner` is the life of each row, in rising order."""
    design = features(values)
    known = ~np.isnan(design).any(axis=1)
    beta, proportional = np.zeros((design.shape[1], len(signals))), np.zeros(len(signals), np.bool_)
    for place, column in enumerate(signals):
        rows = known & np.isfinite(values[:, column])
        layout = Ragged.of(np.unique(owner[rows], return_counts=True)[1])
        beta[:, place], proportional[place] = _fit_signal(
            time[rows], design[rows], values[rows, column], layout
        )
    return ConditionEffects(features, beta, proportional)


def _fit_signal(time: Floats, design: Floats, signal: Floats, layout: Ragged) -> tuple[Floats, bool]:
    """The effect as an offset or as a factor, whichever leaves the smaller residual in the signal's unit."""
    beta = np.zeros(design.shape[1])
    inner = np.flatnonzero(layout.owner[2:] == layout.owner[:-2]) + 1
    if len(inner) < MIN_READINGS + len(beta):
        return beta, False
    since, until = time[inner] - time[inner - 1], time[inner + 1] - time[inner]
    weight = (until / (since + until))[:, None]

    def detrended(table: Floats) -> Floats:
        table = table - table[0]
        line = weight * table[inner - 1] + (1 - weight) * table[inner + 1]
        return np.asarray(table[inner] - line)

    jitter = detrended(design)
    usable = jitter.std(axis=0) > _MIN_JITTER * design.std(axis=0)
    if not usable.any():
        return beta, False
    # Wear's own curvature leaves a residual in proportion to this product.
    curvature = since * until / np.max(since * until)
    regressors = np.column_stack([curvature, jitter[:, usable]])
    found, residual = _huber(regressors, detrended(signal[:, None])[:, 0])
    proportional = False
    if (signal > 0).all():
        in_logs, log_residual = _huber(regressors, detrended(np.log(signal)[:, None])[:, 0])
        if np.abs(log_residual * signal[inner]).sum() < np.abs(residual).sum():
            found, residual, proportional = in_logs, log_residual, True
    explained = regressors[:, 1:] @ found[1:]
    explained -= curvature * (curvature @ explained) / (curvature @ curvature)
    if explained @ explained > _MIN_F * usable.sum() * np.mean(residual**2):
        beta[usable] = found[1:]
    return beta, proportional


def _huber(regressors: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Coefficients and residuals, by iteratively reweighted least squares."""
    weights = np.ones(len(target))
    for _ in range(_HUBER_ROUNDS):
        weighted = regressors.T * weights
        found: Floats = np.linalg.pinv(weighted @ regressors, 1e-10) @ (weighted @ target)
        residual = target - regressors @ found
        bound = _HUBER * MAD_TO_SD * np.median(np.abs(residual))
        if bound == 0:
            break
        weights = bound / np.maximum(np.abs(residual), bound)
    return found, residual
