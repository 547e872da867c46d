"""The one distribution type: every predictor makes it, and planning knows no other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from cbmdash.engine.arrays import Flags, Floats, Ints

SCORES = np.linspace(-5.0, 5.0, 41)
"""The normal scores at which quantiles are held: far enough out to price a one-in-a-million failure."""

_STEP = float(SCORES[1] - SCORES[0])
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class RemainingLife:
    """Distributions of remaining life, one a row, as quantiles at the probabilities `ndtr(SCORES)`.

    Between two of them the log of the life is linear in the score, so a lognormal is held exactly.
    A row of zeros is a unit that has failed.
    """

    quantile_grid: Floats

    @classmethod
    def lognormal(cls, median: ArrayLike, sigma: ArrayLike) -> "RemainingLife":
        """Lognormal lives, a row for each median."""
        return cls(np.reshape(median, (-1, 1)) * np.exp(np.reshape(sigma, (-1, 1)) * SCORES))

    def __len__(self) -> int:
        return len(self.quantile_grid)

    def __getitem__(self, rows: int | slice | Sequence[int] | Ints | Flags) -> "RemainingLife":
        return RemainingLife(np.atleast_2d(self.quantile_grid[rows]))

    @property
    def median(self) -> Floats:
        """The median of each row."""
        return self.quantile_grid[:, len(SCORES) // 2]

    @property
    def spread(self) -> Floats:
        """Half the distance from the 16th to the 84th percentile: the sd, were the life normal."""
        middle, step = len(SCORES) // 2, round(1 / _STEP)
        return (self.quantile_grid[:, middle + step] - self.quantile_grid[:, middle - step]) / 2

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """Lives at `probabilities`, which are shared, shape (m,), or differ by row, shape (rows, m)."""
        scores = np.clip(ndtri(self._by_row(probabilities)), SCORES[0], SCORES[-1])
        place = (scores - SCORES[0]) / _STEP
        below = np.minimum(place.astype(np.int64), len(SCORES) - 2)
        low, high = (np.take_along_axis(self.quantile_grid, below + side, axis=1) for side in (0, 1))
        share = place - below
        lives: Floats = low ** (1 - share) * high**share
        return lives

    def cdf(self, lives: ArrayLike) -> Floats:
        """P(remaining life <= x) for each x in `lives`, shape (m,) or (rows, m)."""
        x = self._by_row(lives)
        scores = self._scores(x)[0]
        chance: Floats = np.where(self.quantile_grid[:, -1:] > 0, ndtr(scores) * (x > 0), x >= 0)
        return chance

    def density(self, lives: ArrayLike) -> Floats:
        """The probability density at each x in `lives`; zero for a failed unit."""
        x = self._by_row(lives)
        scores, slope = self._scores(x)
        normal = np.exp(-0.5 * np.clip(scores, -38, 38) ** 2) / np.sqrt(2 * np.pi)
        alive = (x > 0) & (self.quantile_grid[:, -1:] > 0)
        return np.where(alive, normal * slope / np.where(x > 0, x, 1.0), 0.0)

    def scaled(self, factor: ArrayLike) -> "RemainingLife":
        """The same lives in another unit of time; `factor` may differ by row."""
        return RemainingLife(self.quantile_grid * np.reshape(factor, (-1, 1)))

    def _by_row(self, values: ArrayLike) -> Floats:
        table = np.atleast_2d(np.asarray(values, dtype=np.float64))
        return np.broadcast_to(table, (len(self), table.shape[1]))

    def _scores(self, lives: Floats) -> tuple[Floats, Floats]:
        """Normal score of each life, and its slope against log life; end segments are extended."""
        logs = np.log(np.maximum(self.quantile_grid, _TINY))
        x = np.log(np.maximum(lives, _TINY))
        below = np.zeros(x.shape, dtype=np.int8)
        for knot in logs.T[1:-1]:
            below += x >= knot[:, None]
        index = below.astype(np.int64)
        low, high = (np.take_along_axis(logs, index + side, axis=1) for side in (0, 1))
        slope = _STEP / np.maximum(high - low, 1e-12)
        return SCORES[index] + (x - low) * slope, slope
