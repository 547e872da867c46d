"""Which way a signal is heading, where it has a limit on each side."""

import numpy as np

from cbmdash.engine.arrays import Floats, Ints

_CLEAR_SCORE = 3.0
"""Standard deviations. Noise alone passes it at one of ten lags in about one life of a hundred, each way."""


def chance_rising(
    time: Floats, signal: Floats, at: Ints, noise: float, diffusion: float, prior: float
) -> Floats:
    """The chance that the signal is bound for its upper limit, at each of the readings `at`.

    A move over 1, 2, 4... readings has the score z = rise / sqrt(2 noise^2 + diffusion^2 time). It is clear
    by 1 - exp((3^2 - z^2) / 2), and not at all below 3. With no clear move the `prior` holds. With one each
    way, as after a turn, the two sides are even.
    """
    lags = 2 ** np.arange(max(len(time) - 1, 1).bit_length() + 1)
    earlier = np.maximum(at[:, None] - lags, 0)
    variance = 2 * noise**2 + diffusion**2 * (time[at, None] - time[earlier])
    scores = np.nan_to_num((signal[at, None] - signal[earlier]) / np.sqrt(np.maximum(variance, 1e-300)))
    up, down = (
        -np.expm1((_CLEAR_SCORE**2 - np.clip((side * scores).max(axis=1), _CLEAR_SCORE, 40) ** 2) / 2)
        for side in (1, -1)
    )
    chance: Floats = prior * (1 - up) * (1 - down) + up * (1 - down) + up * down / 2
    return chance
