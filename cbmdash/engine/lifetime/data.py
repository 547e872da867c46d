"""Lives as the likelihood sees them: each is watched from an entry age to a duration, and fails or not."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cbmdash.engine.arrays import Flags, Floats

INSTANT_FAILURE_WINDOW = 0.01
"""A failure at its entry age counts as watched for this share of its age, which bounds the likelihood."""


@dataclass(frozen=True, eq=False)
class LifeData:
    """Right-censored, left-truncated lives. All arrays have shape (n,), but `covariates` has (n, k)."""

    durations: Floats
    event_observed: Flags
    entry: Floats
    counts: Floats
    covariates: Floats

    @classmethod
    def of(
        cls,
        durations: ArrayLike,
        event_observed: ArrayLike,
        entry: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        covariates: ArrayLike | None = None,
    ) -> "LifeData":
        """Lives that are by default watched from new, count once each and have no covariates."""
        ages = np.asarray(durations, dtype=np.float64).reshape(-1)
        table = np.empty((len(ages), 0)) if covariates is None else np.asarray(covariates, dtype=np.float64)
        return cls(
            ages,
            np.asarray(event_observed, dtype=np.bool_).reshape(-1),
            np.zeros(len(ages)) if entry is None else np.asarray(entry, dtype=np.float64).reshape(-1),
            np.ones(len(ages)) if counts is None else np.asarray(counts, dtype=np.float64).reshape(-1),
            table[:, None] if table.ndim == 1 else table,
        )

    @property
    def failures(self) -> float:
        """How many parts failed."""
        return float(self.counts[self.event_observed].sum())

    @property
    def oldest(self) -> float:
        """The greatest duration, or 1 where none is positive. Fits measure time in this unit."""
        return float(self.durations[np.isfinite(self.durations)].max(initial=0.0)) or 1.0

    def with_exposure(self) -> "LifeData":
        """The rows that say something, each with 0 <= entry < duration.

        A survivor that was never watched is left out. A failure is never left out: one at age 0 is put at
        half the shortest positive duration, and one at its entry age gets `INSTANT_FAILURE_WINDOW`.
        """
        entry = np.fmax(self.entry, 0.0)
        watched = self.durations > entry
        keep = np.isfinite(self.durations) & (self.counts > 0) & (watched | self.event_observed)
        durations, entry, watched = self.durations[keep], entry[keep], watched[keep]
        shortest = durations[durations > 0].min(initial=self.oldest)
        entry = np.where(watched, entry, np.maximum(durations, 0.0) * (1 - INSTANT_FAILURE_WINDOW))
        durations = np.where(durations > 0, durations, shortest / 2)
        return LifeData(durations, self.event_observed[keep], entry, self.counts[keep], self.covariates[keep])


@dataclass(frozen=True, eq=False)
class CovariateScaler:
    """Centres covariates, and divides by two standard deviations, or by the range of a two-valued one.

    Effects of numbers and of categories are then comparable (Gelman, 2008). Both arrays have shape (k,).
    """

    mean: Floats
    scale: Floats
    """Infinite for a covariate that never varies, which so becomes 0."""

    @classmethod
    def fit(cls, data: LifeData) -> "CovariateScaler":
        """The mean and scale of the known values in `data`, weighted by its counts."""
        width = data.covariates.shape[1]
        mean, scale = np.zeros(width), np.full(width, np.inf)
        for index, column in enumerate(data.covariates.T):
            known = np.isfinite(column)
            values, counts = column[known], data.counts[known]
            if len(values) and np.ptp(values) > 0:
                mean[index] = np.average(values, weights=counts)
                two_valued = np.all((values == values.min()) | (values == values.max()))
                deviation = np.sqrt(np.average((values - mean[index]) ** 2, weights=counts))
                scale[index] = np.ptp(values) if two_valued else 2 * deviation
        return cls(mean, scale)

    def transform(self, covariates: Floats) -> Floats:
        """Standardised covariates, shape (n, k). One that is not known counts as the mean."""
        standard: Floats = (np.where(np.isfinite(covariates), covariates, self.mean) - self.mean) / self.scale
        return standard
