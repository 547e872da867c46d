"""Life distributions of the form ln T = mu + sigma * Z (Meeker and Escobar, 1998, ch. 4).

Every function here is of the standard variable z = (ln t - mu) / sigma.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, gammaln, log_ndtr, ndtri

from cbmdash.engine.arrays import Floats

MAX_EXPONENT = 200.0
"""Exponents are held below this, so that sums and squares of hazards stay finite."""


class Family(ABC):
    """The distribution of Z."""

    name: str
    has_shape = True
    """Whether sigma is fitted. If not, it is 1."""

    @abstractmethod
    def cumulative_hazard(self, z: Floats) -> Floats:
        """H(z) = -ln P(Z > z)."""

    @abstractmethod
    def hazard(self, z: Floats) -> Floats:
        """h(z) = H'(z)."""

    @abstractmethod
    def log_hazard(self, z: Floats) -> Floats:
        """ln h(z), also where h underflows."""

    @abstractmethod
    def log_hazard_slopes(self, z: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of ln h at z, given h(z)."""

    @abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats:
        """The z below which Z lies with this probability."""

    @abstractmethod
    def log_mean(self, sigma: ArrayLike) -> Floats:
        """ln E[exp(sigma * Z)]: the log of the mean life, less mu."""

    @abstractmethod
    def shape(self, sigma: float) -> float:
        """The shape parameter as textbooks give it."""


class Weibull(Family):
    """H(t) = (t / scale) ** shape, with scale = exp(mu) and shape = 1 / sigma."""

    name = "weibull"

    def cumulative_hazard(self, z: Floats) -> Floats:
        return self.hazard(z)

    def hazard(self, z: Floats) -> Floats:
        return np.exp(np.clip(z, -MAX_EXPONENT, MAX_EXPONENT))

    def log_hazard(self, z: Floats) -> Floats:
        return np.minimum(z, MAX_EXPONENT)

    def log_hazard_slopes(self, z: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        return np.ones_like(z), np.zeros_like(hazard)

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(np.log(-np.log1p(-np.asarray(probability, dtype=np.float64))))

    def log_mean(self, sigma: ArrayLike) -> Floats:
        return np.asarray(gammaln(np.add(sigma, 1.0)))

    def shape(self, sigma: float) -> float:
        return 1 / sigma


class Exponential(Weibull):
    """H(t) = t / scale: the Weibull of shape 1."""

    name = "exponential"
    has_shape = False


class Lognormal(Family):
    """Z is standard normal. The scale exp(mu) is the median, and the shape is sigma."""

    name = "lognormal"

    def cumulative_hazard(self, z: Floats) -> Floats:
        return np.asarray(-log_ndtr(-z))

    def hazard(self, z: Floats) -> Floats:
        return np.asarray(np.sqrt(2 / np.pi) / erfcx(np.maximum(z / np.sqrt(2), -np.sqrt(MAX_EXPONENT))))

    def log_hazard(self, z: Floats) -> Floats:
        return np.asarray(np.log(self.hazard(z)) - np.maximum(np.minimum(z, 0) ** 2 / 2 - MAX_EXPONENT, 0))

    def log_hazard_slopes(self, z: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        return hazard - z, hazard * (hazard - z) - 1

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(ndtri(probability))

    def log_mean(self, sigma: ArrayLike) -> Floats:
        return np.asarray(np.square(sigma) / 2)

    def shape(self, sigma: float) -> float:
        return sigma


WEIBULL, LOGNORMAL, EXPONENTIAL = Weibull(), Lognormal(), Exponential()
FAMILIES = (WEIBULL, LOGNORMAL, EXPONENTIAL)
