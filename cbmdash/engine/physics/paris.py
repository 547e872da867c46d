"""Paris's law, da/dN = C·(Δσ·√(πa))^m, in closed form.

Size is held as z = ln(a/a₀), and the rate as k, the growth of z per unit of time at a₀.
"""

import numpy as np

from cbmdash.engine.arrays import Floats

_MIN_BASE = 1e-9


def rate_at(size: float, constant: float, exponent: float, stress_range: float) -> float:
    """The log of k at a₀ = `size`."""
    return float(np.log(constant / size) + exponent * np.log(stress_range * np.sqrt(np.pi * size)))


def straighten(log_size: Floats | float, exponent: Floats) -> Floats:
    """The function of z that grows by exactly k per unit of time."""
    power = _power(exponent)
    straight: Floats = np.expm1(power * log_size) / power
    return straight


def bend(straight: Floats, exponent: Floats) -> Floats:
    """The inverse of `straighten`. A crack that has run away gets a large, finite z."""
    power = _power(exponent)
    log_size: Floats = np.log1p(np.maximum(power * straight, _MIN_BASE - 1)) / power
    return np.clip(log_size, -15, 15)


def _power(exponent: Floats) -> Floats:
    power = 1 - exponent / 2
    return np.where(power == 0, 1e-12, power)
