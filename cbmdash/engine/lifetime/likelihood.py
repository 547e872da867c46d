"""The log likelihood of censored, truncated lives, with its derivatives (Meeker and Escobar, 1998, ch. 11).

    ln L = sum(count * (d * ln h(t) - H(t) + H(e)))

for a life watched from age e to age t, with d = 1 if it then failed. The parameters are
theta = (ln(1 / sigma), g), and z = ln(t) / sigma - g . (1, x). So g / (1 / sigma) holds mu and the effects
of the covariates x on log life, and for a Weibull exp(-g) holds their hazard ratios.
"""

from collections.abc import Callable

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.lifetime.data import LifeData
from cbmdash.engine.lifetime.families import Family

Derivatives = tuple[float, Floats, Floats]
"""A value, its gradient and its Hessian."""

MAX_STEPS = 200
MAX_HALVINGS = 40
MAX_STEP_LENGTH = 4.0
"""No parameter moves by more than this plus its own size in one step of Newton's method."""
TOLERANCE = 1e-9
"""A maximum is reached when a full Newton step promises less than this gain in log likelihood."""


class LogLikelihood:
    """ln L as a function of theta. Ages are measured in `data.oldest`, but ln L is in the data's time."""

    def __init__(self, family: Family, data: LifeData, design: Floats) -> None:
        """`data` has exposure in every row, and `design` holds its standardised covariates, shape (n, k)."""
        late, failed = data.entry > 0, data.event_observed
        regressors = np.vstack([np.ones(len(design)), design.T])
        self.family = family
        self.log_ages = np.log(np.concatenate([data.durations, data.entry[late]]) / data.oldest)
        # Shape (1 + k, n): with the lives along the last axis, the products below run on contiguous memory.
        self.regressors = np.hstack([regressors, regressors[:, late]])
        self.weights = np.concatenate([data.counts, -data.counts[late]])
        self.failed = np.flatnonzero(failed)
        self.failures = data.failures
        self.constant = -float(data.counts[failed] @ np.log(data.durations[failed]))

    def start(self) -> Floats:
        """The exponential's maximum, with no effect of any covariate."""
        theta = np.zeros(1 + len(self.regressors))
        exposure = max(float(self.weights @ np.exp(self.log_ages)), np.finfo(np.float64).eps)
        theta[1] = np.log(exposure / self.failures)
        return theta

    def __call__(self, theta: Floats) -> Derivatives:
        stretched = np.exp(theta[0]) * self.log_ages
        z = stretched - theta[1:] @ self.regressors
        hazard = self.family.hazard(z)
        slope, curvature = self.family.log_hazard_slopes(z, hazard)
        counts = self.weights[self.failed]
        value = counts @ self.family.log_hazard(
            z[self.failed]
        ) - self.weights @ self.family.cumulative_hazard(z)
        first = -self.weights * hazard
        second = first * slope
        first[self.failed] += counts * slope[self.failed]
        second[self.failed] += counts * curvature[self.failed]
        jacobian = np.vstack([stretched, -self.regressors])
        gradient, hessian = jacobian @ first, (jacobian * second) @ jacobian.T
        hessian[0, 0] += gradient[0]
        gradient[0] += self.failures
        return float(value + self.failures * theta[0] + self.constant), gradient, hessian


def maximise(objective: Callable[[Floats], Derivatives], start: Floats) -> tuple[Floats, Derivatives, bool]:
    """The best point found, the objective there, and whether it is a maximum.

    Newton's method with step halving. Where the surface is not concave, the Hessian's eigenvalues are
    replaced by their sizes (Nocedal and Wright, 2006, section 3.4).
    """
    point, here = start, objective(start)
    for _ in range(MAX_STEPS):
        value, gradient, hessian = here
        curvatures, axes = np.linalg.eigh(-hessian)
        step = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), TOLERANCE))
        if gradient @ step < TOLERANCE * max(1.0, 1e-3 * abs(value)):
            if curvatures[0] <= TOLERANCE:
                return point, here, False
            return point + step, objective(point + step), True
        step /= max(1.0, float(np.max(np.abs(step) / (MAX_STEP_LENGTH + np.abs(point)))))
        for _ in range(MAX_HALVINGS):
            with np.errstate(all="ignore"):
                there = objective(point + step)
            if there[0] > value and np.isfinite(there[2]).all():
                break
            step /= 2
        else:
            break
        point, here = point + step, there
    return point, here, False
