"""From any model's median to an honest distribution, by the errors that it made on held-out lives.

The error e = ln((true + c)/(median + c)) is taken as logistic, cut where the true life would be negative.
Its location and log scale are smooth in the stage; the scale also grows where blended models disagree.
A case enters the likelihood by the chance of its bounds, so survivors count as well as failures.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit, ndtr, ndtri, stdtrit

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.lifetime.remaining_life import SCORES, RemainingLife
from cbmdash.engine.prognostics.ensemble.blending import stage_of
from cbmdash.engine.prognostics.ensemble.out_of_fold import OutOfFoldPredictions
from cbmdash.engine.prognostics.splines import curve, linear_spline_basis, roughness

_KNOTS, _CROSS_FITS = 8, 5
_OFFSETS = (0.02, 0.005, 0.1, 0.5)
"""The values of c that are tried, in typical lives: from errors in proportion to errors of one size."""
_MIN_FAILURES_TO_FIT_OFFSET = 5
_CASES_A_LIFE = 5.0
"""What one life's many, much alike cases are worth as independent ones."""
_PRIOR_SCALE = 0.3
_MIN_SCALE = 0.004
_MIN_SCALE_OF_ONE = 0.2
"""A few lives can fit by luck: the scale is at least this over their number to the power of 1.5."""
_MIN_ENSEMBLE_SPREAD = 0.03
_LARGEST_LOG_ERROR = 2.0
_TAIL_DEGREES = (8, 30)
"""Student's t with 8 degrees of freedom has the logistic's tails, and with 30 nearly the normal's."""

# Precisions of the normal priors. Those of the location and the scale themselves fade as failures accrue.
_LOCATION_ROUGHNESS, _SCALE_ROUGHNESS = 2.0, 6.0
_LOCATION_PRECISION, _SCALE_PRECISION, _SPREAD_PRECISION = 6.0, 2.0, 3.0
_LOCATION_PRIOR_HALVED_AT = 10


def _position(median: Floats, elapsed: Floats) -> Floats:
    """The stage, stretched at its ends: errors change fastest just after onset and just before failure."""
    return np.arcsin(np.sqrt(stage_of(median, elapsed))) / (np.pi / 2)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Medians before calibration, in typical lives."""

    median: Floats
    elapsed: Floats
    ensemble_spread: Floats

    def __getitem__(self, rows: Flags) -> "Estimates":
        return Estimates(self.median[rows], self.elapsed[rows], self.ensemble_spread[rows])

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
        extra = self.by_ensemble_spread * (estimates.log_ensemble_spread - self.usual_ensemble_spread)
        scale = np.hypot(np.exp(curve(estimates.position, self.log_scale) + extra), self.least_scale)
        centre = np.log1p(estimates.median / self.offset) + curve(estimates.position, self.location)
        above_lowest = np.logaddexp(0, self.shape + np.logaddexp(0, centre / scale)[:, None]) * scale[:, None]
        # With few failures the tails are so heavy that they would overflow.
        middle = above_lowest[:, [len(SCORES) // 2]]
        tamed = _LARGEST_LOG_ERROR * np.arcsinh((above_lowest - middle) / _LARGEST_LOG_ERROR)
        grid: Floats = self.offset * np.expm1(np.where(above_lowest > middle, middle + tamed, above_lowest))
        return np.maximum(grid, 1e-100)

    def spread(self, median: Floats, elapsed: Floats) -> Floats:
        """Roughly the standard deviation of remaining life where the models agree as they usually do."""
        position = _position(median, elapsed)
        scale = np.hypot(np.exp(curve(position, self.log_scale)), self.least_scale)
        return (median + self.offset) * scale * float(np.ptp(np.interp([-1, 1], SCORES, self.shape))) / 2


def calibrate_out_of_fold(estimates: Estimates, cases: OutOfFoldPredictions, offset: float) -> RemainingLife:
    """Each case's remaining life under a calibration that was fitted without its fold.

    The other members of a pool are scored on lives that they never saw, so this one must be too.
    """
    grid, groups = np.empty((len(cases), len(SCORES))), cases.fold % _CROSS_FITS
    for inside in (groups == group for group in np.unique(groups)):
        rest = ~inside if cases.failed[~inside].any() else np.ones(len(cases), dtype=np.bool_)
        grid[inside] = calibrate(estimates[rest], cases[rest], [offset]).quantile_grid(estimates[inside])
    return RemainingLife(grid)


def calibrate(
    estimates: Estimates, cases: OutOfFoldPredictions, offsets: Sequence[float] = _OFFSETS
) -> Calibration:
    """Fit the errors of `cases`, some of which must have failed. Raises `ArithmeticError` if no fit ends."""
    failures = cases.failures
    # Within a stage a case counts by the time it stands for; between stages, by how many there are.
    basis = linear_spline_basis(estimates.position, _KNOTS)
    weights = cases.weights / (basis @ ((cases.stretch @ basis) / np.maximum(basis.sum(axis=0), 1e-9)))
    weights *= _CASES_A_LIFE * failures / weights[cases.failed].sum()
    offsets = offsets if failures >= _MIN_FAILURES_TO_FIT_OFFSET else offsets[:1]
    fits = [fit for offset in offsets if (fit := _fit(estimates, cases, weights, offset))]
    if not fits:
        raise ArithmeticError("its calibration does not converge")
    # Student's prediction interval for errors that were estimated from so few lives.
    sample = 1.5 * failures + 3
    reach = logit(0.95) * stdtrit(sample, 0.95) / ndtri(0.95) * np.sqrt(1 + 1 / sample)
    tails = sorted({min(failures + 3, degrees) for degrees in _TAIL_DEGREES})
    shapes = [
        reach * np.sign(SCORES) * stdtrit(tail, ndtr(-np.abs(SCORES))) / stdtrit(tail, 0.05) for tail in tails
    ]
    least = float(np.hypot(_MIN_SCALE, _MIN_SCALE_OF_ONE / failures**1.5))
    best = replace(min(fits, key=lambda fit: fit[0])[1], least_scale=least)

    def score(calibration: Calibration) -> float:
        likelihoods = cases.likelihoods_under(RemainingLife(calibration.quantile_grid(estimates)))
        return round(float(weights @ np.log(np.maximum(likelihoods, 1e-300))), 8)

    return max((replace(best, shape=shape) for shape in shapes), key=score)


def _penalty(failures: int) -> Floats:
    """The precision of the prior on the location's knots, the log scale's knots and the spread's effect."""
    penalty, each = np.zeros((2 * _KNOTS + 1, 2 * _KNOTS + 1)), np.eye(_KNOTS)
    location = _LOCATION_PRECISION / (1 + failures / _LOCATION_PRIOR_HALVED_AT)
    scale = _SCALE_PRECISION / (1 + failures) / _KNOTS
    penalty[:_KNOTS, :_KNOTS] = _LOCATION_ROUGHNESS * roughness(_KNOTS) + location * each
    penalty[_KNOTS:-1, _KNOTS:-1] = _SCALE_ROUGHNESS * roughness(_KNOTS) + scale * each
    penalty[-1, -1] = _SPREAD_PRECISION
    return penalty


def _fit(
    estimates: Estimates, cases: OutOfFoldPredictions, weights: Floats, offset: float
) -> tuple[float, Calibration] | None:
    """Penalised maximum likelihood for one offset c, and its cost; None if the search does not end.

    With L the logistic function, a case's likelihood is (L(z_upper) - L(z_lower)) / (1 - L(z_zero)).
    """
    zero = -np.log1p(estimates.median / offset)
    lower = np.log1p(cases.lower / offset) + zero
    width = np.log1p((cases.upper - cases.lower) / (cases.lower + offset))
    basis = linear_spline_basis(estimates.position, _KNOTS)
    usual = float(np.mean(estimates.log_ensemble_spread))
    scale_basis = np.column_stack([basis, estimates.log_ensemble_spread - usual])
    # Location is in units of the typical error, so that one penalty suits sharp and vague models alike.
    size = max(float(np.mean(np.abs(lower[cases.failed]))), _MIN_SCALE)
    penalty = _penalty(cases.failures)
    prior = np.concatenate([np.zeros(_KNOTS), np.full(_KNOTS, np.log(_PRIOR_SCALE)), [0.0]])

    def cost(point: Floats) -> tuple[float, Floats]:
        free = np.exp(scale_basis @ point[_KNOTS:])
        scale = np.hypot(free, _MIN_SCALE)
        location = size * (basis @ point[:_KNOTS])
        low, cut, gap = (lower - location) / scale, (zero - location) / scale, width / scale
        high, inside = low + gap, -np.expm1(-gap)
        loss = np.logaddexp(0, low) + np.logaddexp(0, -high) - np.log(inside) - np.logaddexp(0, cut)
        by_low, by_high, by_cut = expit(low), -expit(-high), -expit(cut)
        by_scale = gap * (1 - inside) / inside - by_low * low - by_high * high - by_cut * cut
        gradient = (
            basis.T @ (weights * -(by_low + by_high + by_cut) * size / scale),
            scale_basis.T @ (weights * by_scale * (free / scale) ** 2),
        )
        pull = penalty @ (point - prior)
        return weights @ loss + pull @ (point - prior) / 2, np.concatenate(gradient) + pull

    start = prior + np.concatenate([np.zeros(_KNOTS), np.full(_KNOTS, np.log(size)), [0.0]])
    bounds = [(-10, 10)] * _KNOTS + [(-8, 1)] * _KNOTS + [(0, 1)]
    found = minimize(cost, start, jac=True, bounds=bounds, options={"ftol": 1e-11, "gtol": 1e-5})
    if not found.success:
        return None
    point = found.x
    return float(found.fun), Calibration(
        offset, size * point[:_KNOTS], point[_KNOTS:-1], point[-1], usual, _MIN_SCALE, SCORES
    )
