"""The one distribution type: every predictor makes it, and planning knows no other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.signals.ragged import interpolate

SCORES = np.linspace(-5.0, 5.0, 41)
"""The normal scores at which quantiles are held: far enough out to price a one-in-a-million failure."""

_STEP = float(SCORES[1] - SCORES[0])
_TINY, _MAX_RISE = 1e-300, 50.0
_MIN_WEIGHT = 1e-7
"""A part of a mixture that is less likely than the grid's outermost quantile cannot show in it."""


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

    @classmethod
    def of_cdf(cls, lives: Floats, chance: Floats) -> "RemainingLife":
        """The distributions that reach `chance` at `lives`. Both rise along each row."""
        scores = ndtri(np.clip(np.maximum.accumulate(chance, axis=1), 1e-15, 1 - 1e-15))
        first = lives.shape[1] * np.arange(len(lives))[:, None]
        logs = np.log(np.maximum(lives, _TINY)).ravel()
        return cls(np.exp(interpolate(scores.ravel(), logs, SCORES, first, first + lives.shape[1] - 1)))

    @classmethod
    def mixture(cls, parts: Sequence["RemainingLife"], weights: Floats) -> "RemainingLife":
        """F = sum of `weights` times the parts' F. The weights, shape (n_parts, rows), add up to 1."""
        grids = np.array([part.quantile_grid for part in parts])
        likeliest = grids[weights.argmax(axis=0), np.arange(weights.shape[1])]
        counts = weights >= _MIN_WEIGHT
        rows = np.flatnonzero(counts.sum(axis=0) > 1)
        # A part without weight adds no point to the grid, so that no row depends on what the others need.
        lives = np.sort(np.hstack(list(np.where(counts[..., None], grids, likeliest)[:, rows])), axis=1)
        shares = (weights * counts)[:, rows] / (weights * counts)[:, rows].sum(axis=0)
        chance = np.zeros(lives.shape)
        for part, share in zip(parts, shares, strict=True):
            used = np.flatnonzero(share)
            chance[used] += share[used, None] * part[rows[used]].cdf(lives[used])
        likeliest[rows] = cls.of_cdf(lives, chance).quantile_grid
        return cls(likeliest)

    def averaged(self, other: "RemainingLife", share: Floats | float) -> "RemainingLife":
        """Each quantile moved this `share` of the way to `other`'s, in logs. `share` may differ by row."""
        share = np.reshape(share, (-1, 1))
        return RemainingLife(self.quantile_grid ** (1 - share) * other.quantile_grid**share)

    def first_of(self, other: "RemainingLife") -> "RemainingLife":
        """The time to the earlier of two independent causes of failure: S = S1 S2."""
        lives = np.sort(np.hstack([self.quantile_grid, other.quantile_grid]), axis=1)
        own = self.cdf(lives)
        return RemainingLife.of_cdf(lives, own + (1 - own) * other.cdf(lives))

    def given_survival(self, ages: Floats) -> "RemainingLife":
        """What is left of each row after lasting `ages`. Past the grid's end, its last segment goes on."""
        lasted = np.minimum(self._scores(ages[:, None])[0], SCORES[-1])
        lives = self._at_scores(-ndtri_exp(log_ndtr(-lasted) + log_ndtr(-SCORES)))
        left = lives - np.minimum(ages[:, None], self.quantile_grid[:, -1:])
        return RemainingLife(np.maximum(left, 1e-12 * lives))

    def widened(self, below: Floats, above: Floats | None = None) -> "RemainingLife":
        """With lognormal doubt of these sigmas added to each row's lower and upper half. The median stays."""
        middle, above = self.median[:, None], below if above is None else above
        extra = np.where(SCORES < 0, below[:, None], above[:, None]) * SCORES
        widened = middle * np.exp(np.sign(SCORES) * np.hypot(np.log(self.quantile_grid / middle), extra))
        return RemainingLife(np.where(extra == 0, self.quantile_grid, widened))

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
        return self._at_scores(np.minimum(ndtri(self._by_row(probabilities)), SCORES[-1]))

    def _at_scores(self, scores: Floats) -> Floats:
        place = (np.maximum(scores, SCORES[0]) - SCORES[0]) / _STEP
        below = np.minimum(place.astype(np.int64), len(SCORES) - 2)
        low, high = (np.take_along_axis(self.quantile_grid, below + side, axis=1) for side in (0, 1))
        rise = np.log(np.maximum(high, _TINY)) - np.log(np.maximum(low, _TINY))
        lives: Floats = low * np.exp(np.minimum(rise * (place - below), _MAX_RISE))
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
