"""From any model's median to an honest distribution, by the errors that it made on held-out units.

The error e = ln((true + c)/(median + c)) is taken as logistic, cut where the true life would be negative.
Its location and log scale are smooth in the stage; the scale also grows where blended models disagree.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit, ndtr, ndtri, stdtrit

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.remaining_life import SCORES
from cbmdash.engine.prognostics.ensemble.blending import stage_of
from cbmdash.engine.prognostics.splines import curve, linear_spline_basis, roughness

_KNOTS = 8
_OFFSETS = (0.02, 0.005, 0.1, 0.5)
_CASES_A_UNIT = 5.0
"""What one unit's many, much alike cases are worth as independent ones."""
_PRIOR_SCALE, _MIN_SCALE, _MIN_SCALE_OF_ONE = 0.3, 0.004, 0.2
_MIN_ENSEMBLE_SPREAD = 0.03
_LARGEST_LOG_ERROR = 2.0


def _position(median: Floats, elapsed: Floats) -> Floats:
    """The stage, stretched at its ends: errors change fastest just after onset and just before failure."""
    return np.arcsin(np.sqrt(stage_of(median, elapsed))) / (np.pi / 2)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Medians before calibration, in typical lives."""

    median: Floats
    elapsed: Floats
    ensemble_spread: Floats

    @property
    def position(self) -> Floats:
        """Where each lies among the knots."""
        return _position(self.median, self.elapsed)

    @property
    def log_ensemble_spread(self) -> Floats:
        """Disagreement, on the scale on which it acts."""
        return np.log(self.ensemble_spread + _MIN_ENSEMBLE_SPREAD)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The errors' distribution at each stage."""

    offset: float
    location: Floats
    log_scale: Floats
    by_ensemble_spread: float
    usual_ensemble_spread: float
    least_scale: float
    shape: Floats
    """The standardised error at each of `SCORES`."""

    def quantile_grid(self, estimates: Estimates) -> Floats:
        """The quantiles that a `RemainingLife` holds, a row an estimate."""
        scale, lowest = self._standardise(estimates)
        above_lowest = np.logaddexp(0, self.shape + np.logaddexp(0, -lowest)[:, None]) * scale[:, None]
        # With few failures the tails are so heavy that they would overflow.
        middle = above_lowest[:, [len(SCORES) // 2]]
        tamed = _LARGEST_LOG_ERROR * np.arcsinh((above_lowest - middle) / _LARGEST_LOG_ERROR)
        return self.offset * np.expm1(np.where(above_lowest > middle, middle + tamed, above_lowest))

    def spread(self, median: Floats, elapsed: Floats) -> Floats:
        """Roughly the standard deviation of remaining life where the models agree as they usually do."""
        position = _position(median, elapsed)
        scale = np.hypot(np.exp(curve(position, self.log_scale)), self.least_scale)
        return (median + self.offset) * scale * float(np.ptp(np.interp([-1, 1], SCORES, self.shape))) / 2

    def _standardise(self, estimates: Estimates) -> tuple[Floats, Floats]:
        """The scale of each error, and the standardised error of a life of 0."""
        extra = self.by_ensemble_spread * (estimates.log_ensemble_spread - self.usual_ensemble_spread)
        scale = np.hypot(np.exp(curve(estimates.position, self.log_scale) + extra), self.least_scale)
        centre = np.log1p(estimates.median / self.offset) + curve(estimates.position, self.location)
        return scale, -centre / scale

    def pit_logits(self, estimates: Estimates, truth: Floats) -> Floats:
        """Where each true life fell in its distribution, as log odds."""
        scale, lowest = self._standardise(estimates)
        above = np.maximum(np.log1p(truth / self.offset) / scale, 1e-9)
        pit_logits: Floats = above + np.log(-np.expm1(-above)) - np.logaddexp(0, -lowest)
        return pit_logits


def calibrate(estimates: Estimates, truth: Floats, stretch: Floats, units: float) -> Calibration:
    """Fit the errors of `units` held-out units. With few or none, a wide prior prevails."""
    # Within a stage a case counts by the time it stands for; between stages, by how many there are.
    basis = linear_spline_basis(estimates.position, _KNOTS)
    weights = stretch / (basis @ ((stretch @ basis) / np.maximum(basis.sum(axis=0), 1e-9)))
    weights *= _CASES_A_UNIT * units / max(weights.sum(), 1e-9)
    offsets = _OFFSETS if units >= 5 else _OFFSETS[:1]
    fitted = min(
        (_fit(estimates, truth, weights, units, offset) for offset in offsets), key=lambda fit: fit[0]
    )[1]
    reach = np.full(2, logit(0.95))
    if units:
        seen = np.abs(
            np.quantile(
                fitted.pit_logits(estimates, truth), [0.05, 0.95], weights=weights, method="inverted_cdf"
            )
        )
        reach *= np.clip(seen / reach, 0.7, 3) ** (units / (units + 10))
    # Student's allowance for having estimated the errors from so few units.
    sample = 1.5 * units + 3
    reach *= stdtrit(sample, 0.95) / ndtri(0.95) * np.sqrt(1 + 1 / sample)
    tail = min(units + 3, 8)
    shape = np.sign(SCORES) * stdtrit(tail, ndtr(-np.abs(SCORES))) / stdtrit(tail, 0.05)
    # One or two units can fit by luck, and say nothing of how the next will differ.
    least = float(np.hypot(_MIN_SCALE, _MIN_SCALE_OF_ONE / units**1.5 if units else 0))
    return replace(
        fitted, least_scale=least, shape=shape * np.exp(np.interp(SCORES, ndtri([0.05, 0.95]), np.log(reach)))
    )


def _fit(
    estimates: Estimates, truth: Floats, weights: Floats, units: float, offset: float
) -> tuple[float, Calibration]:
    """Penalised maximum likelihood for one offset c, and its cost."""
    lowest = -np.log1p(estimates.median / offset)
    error = np.log1p(truth / offset) + lowest
    basis = linear_spline_basis(estimates.position, _KNOTS)
    usual = float(np.mean(estimates.log_ensemble_spread)) if units else 0.0
    scale_basis = np.column_stack([basis, estimates.log_ensemble_spread - usual])
    size = max(float(np.mean(np.abs(error))), _MIN_SCALE) if units else 1.0
    # Location is in units of the typical error, so that one penalty suits sharp and vague models alike.
    penalty = np.zeros((2 * _KNOTS + 1, 2 * _KNOTS + 1))
    penalty[:_KNOTS, :_KNOTS] = 2 * roughness(_KNOTS) + 6 / (1 + units / 10) * np.eye(_KNOTS)
    penalty[_KNOTS:-1, _KNOTS:-1] = 6 * roughness(_KNOTS) + 2 / (1 + units) / _KNOTS * np.eye(_KNOTS)
    penalty[-1, -1] = 3
    prior = np.concatenate([np.zeros(_KNOTS), np.full(_KNOTS, np.log(_PRIOR_SCALE)), [0.0]])

    def cost(point: Floats) -> tuple[float, Floats]:
        free = np.exp(scale_basis @ point[_KNOTS:])
        scale = np.hypot(free, _MIN_SCALE)
        location = size * (basis @ point[:_KNOTS])
        score, cut = (error - location) / scale, (lowest - location) / scale
        neg_log_likelihood = 2 * np.logaddexp(0, score) - score + np.log(scale) - np.logaddexp(0, cut)
        by_score, by_cut = np.tanh(score / 2), expit(cut)
        by_location = basis.T @ (weights * (by_cut - by_score) * size / scale)
        by_scale = scale_basis.T @ (weights * (1 - by_score * score + by_cut * cut) * (free / scale) ** 2)
        pull = penalty @ (point - prior)
        value = weights @ neg_log_likelihood + pull @ (point - prior) / 2
        return value, np.concatenate([by_location, by_scale]) + pull

    start = prior + np.concatenate([np.zeros(_KNOTS), np.full(_KNOTS, np.log(size) if units else 0), [0.0]])
    bounds = [(-10, 10)] * _KNOTS + [(-8, 1)] * _KNOTS + [(0, 1)]
    found = minimize(cost, start, jac=True, bounds=bounds, options={"ftol": 1e-11, "gtol": 1e-5})
    point = found.x
    calibration = Calibration(
        offset, size * point[:_KNOTS], point[_KNOTS:-1], point[-1], usual, _MIN_SCALE, SCORES
    )
    return float(found.fun + weights @ np.log(truth + offset)), calibration


def widen(quantile_grid: Floats, below: Floats, above: Floats) -> Floats:
    """Add lognormal doubt, with these sigmas, to each row's lower and upper half. The median stays."""
    middle = quantile_grid[:, [len(SCORES) // 2]]
    extra_log_sigma = np.where(SCORES < 0, below[:, None], above[:, None]) * SCORES
    widened = middle * np.exp(np.sign(SCORES) * np.hypot(np.log(quantile_grid / middle), extra_log_sigma))
    return np.where(extra_log_sigma == 0, quantile_grid, widened)
