"""Which way a signal is heading, where it has a limit on each side."""

import numpy as np
from scipy.special import ndtr

from cbmdash.engine.arrays import Floats, Ints

_CLEAR_SCORE = 3.0
"""Standard deviations. Noise alone passes it at one of ten lags in about one life of a hundred, each way."""


def chance_rising(
    time: Floats, signal: Floats, at: Ints, noise: float, diffusion: float, prior: float, drifts: bool
) -> Floats:
    """The chance that the signal is bound for its upper limit, at each of the readings `at`.

    A move over 1, 2, 4... readings has the score z = rise / sqrt(2 noise^2 + diffusion^2 time). It is clear
    by 1 - exp((3^2 - z^2) / 2), and not at all below 3. With a clear move each way, as after a turn, the
    two sides are even. With none the `prior` holds, and if signals of this kind drift from the start
    (`drifts`), its odds are multiplied by Phi(z) / Phi(-z) for the whole record: Bayes' rule, for a rate
    that may have any size.
    """
    lags = 2 ** np.arange(max(len(time) - 1, 1).bit_length() + 1)
    earlier = np.maximum(at[:, None] - lags, 0)
    variance = 2 * noise**2 + diffusion**2 * (time[at, None] - time[earlier])
    scores = np.nan_to_num((signal[at, None] - signal[earlier]) / np.sqrt(np.maximum(variance, 1e-300)))
    up, down = (
        -np.expm1((_CLEAR_SCORE**2 - np.clip((side * scores).max(axis=1), _CLEAR_SCORE, 40) ** 2) / 2)
        for side in (1, -1)
    )
    leaning = ndtr(np.clip(scores[:, -1], -_CLEAR_SCORE, _CLEAR_SCORE) * drifts)
    unclear = prior * leaning / (prior * leaning + (1 - prior) * (1 - leaning))
    chance: Floats = unclear * (1 - up) * (1 - down) + up * (1 - down) + up * down / 2
    return chance
