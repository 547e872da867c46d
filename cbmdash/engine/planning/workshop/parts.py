"""How many parts a period will need, when each unit needs one with a known chance."""

import numpy as np

from cbmdash.engine.arrays import Floats, Ints

INTERVAL = (0.05, 0.95)

_NEGLIGIBLE = 1e-13


def count_interval(chances: Floats) -> Ints:
    """The 5th and 95th percentiles of the number of independent events with these chances.

    This is the Poisson binomial law. Dropping its vanishing tails keeps thousands of units quick.
    """
    sure = chances > 1 - _NEGLIGIBLE
    least, law = int(sure.sum()), np.ones(1)
    for chance in chances[~sure & (chances > _NEGLIGIBLE)]:
        law = np.convolve(law, (1 - chance, chance))
        if law[0] < _NEGLIGIBLE:
            least, law = least + 1, law[1:]
        if law[-1] < _NEGLIGIBLE:
            law = law[:-1]
    return least + np.searchsorted(law.cumsum(), INTERVAL)
