"""The NASGRO growth law for a railway axle (Vismara, 2011, eqs. 4.1-4.6). Depths are in mm."""

import numpy as np
from numpy.typing import ArrayLike

from cbmdash.engine.arrays import Floats
from cbmdash.engine.physics.axle_settings import AxleModel

_SHAPE = (-194.024, 322.544, -177.24, 41.957, -1.916, -0.3927, 0.656)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_LIFE_POINTS = 200


def closure(axle: AxleModel, stress_ratio: float) -> float:
    """Newman's crack-opening function (f), for a stress ratio of 0 or less."""
    v, level = axle.constraint, axle.flow_stress_share
    at_zero = (0.825 - 0.34 * v + 0.05 * v**2) * np.cos(np.pi * level / 2) ** (1 / v)
    return float(at_zero + (0.415 - 0.071 * v) * level * stress_ratio)


def mean_threshold(axle: AxleModel) -> float:
    """The intensity range below which a crack rests (dKth). Eq. 4.2 misprints the sign before Cth."""
    opening = _open_share(axle) / (1 - closure(axle, 0.0))
    return float(axle.base_threshold / opening ** (1 + axle.threshold_slope * axle.stress_ratio))


def shape_factor(axle: AxleModel, depth: ArrayLike) -> Floats:
    """The geometry's share in the stress intensity (Y)."""
    return np.asarray(np.polyval(_SHAPE, np.asarray(depth) / axle.diameter))


def growth_rate(axle: AxleModel, depth: Floats, stress: Floats, threshold: Floats) -> Floats:
    """Mean growth in mm a cycle, over the scatter of stress within a block. The arrays broadcast."""
    per_stress = (axle.stress_concentration * (1 - axle.stress_ratio) * shape_factor(axle, depth)) * np.sqrt(
        np.pi * depth / 1000
    )
    # The rate has a kink at the threshold, so the quadrature covers only the stresses above it.
    scatter = max(axle.stress_scatter, 1e-6)
    highest = stress + scatter
    lowest = np.maximum(stress - scatter, threshold / per_stress)
    half = np.maximum(highest - lowest, 0) / 2
    intensity = per_stress * (lowest + half * (1 + _NODES).reshape(-1, *[1] * half.ndim))
    above = np.maximum(1 - threshold / intensity, 0)
    rates = (_open_share(axle) * intensity) ** axle.growth_exponent * above**axle.threshold_exponent
    return np.asarray(1000 * axle.growth_constant * np.tensordot(_WEIGHTS, rates, 1) * half / (2 * scatter))


def spectrum_arrays(axle: AxleModel) -> tuple[Floats, Floats]:
    """Each block's stress, with the load factor, and its cycles."""
    stress, cycles = np.array([(block.stress, block.cycles) for block in axle.spectrum]).T
    return axle.load_factor * stress, cycles


def smoothed_life_km(axle: AxleModel, threshold: float, start: float, end: float) -> float:
    """Distance from one depth to another were the blocks evenly mixed; infinite if the crack rests.

    It hides the bursts in which a crack shows and then fails, so it must not size an inspection interval.
    """
    stress, cycles = spectrum_arrays(axle)
    edges = np.geomspace(start, end, _LIFE_POINTS + 1)
    depth = np.sqrt(edges[:-1] * edges[1:])
    per_pass = growth_rate(axle, depth[:, None], stress, np.array(threshold)) @ cycles
    return float(axle.pass_km * np.sum(np.diff(edges) / per_pass)) if per_pass.all() else np.inf


def _open_share(axle: AxleModel) -> float:
    """The share of a cycle's range for which the crack is open."""
    return (1 - closure(axle, axle.stress_ratio)) / (1 - axle.stress_ratio)
