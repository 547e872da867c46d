"""The pressure drop over a clogging filter: Ergun's equation with its constants lumped (Eker, 2015)."""

import numpy as np

from cbmdash.engine.arrays import Floats

LAST_PROGRESS = 2.0
_CAKE_GROWTH = 20.0
_FINAL_SOLID_SHARE = 0.4
_INERTIAL_SHARE = 0.1


def pressure_drop(progress: Floats, contact: float, narrowing: float) -> Floats:
    """The drop over the cake, 0 on a clean filter and 1 at `progress` 1, when the cake has filled it.

    The cake thickens with the log of time while solids arrive steadily, so its pores close. From progress
    `contact` on it meets the housing, and by progress 1 the open area has shrunk by exp(-`narrowing`).
    """

    def drop(at: Floats) -> Floats:
        thickness = np.log1p(_CAKE_GROWTH * at) / np.log1p(_CAKE_GROWTH)
        solid = _FINAL_SOLID_SHARE * at / np.maximum(thickness, 1e-12)
        area = np.exp(-narrowing * np.maximum(at - contact, 0) / (1 - contact))
        ergun: Floats = thickness * (solid**2 + _INERTIAL_SHARE * solid) / (1 - solid) ** 3 / area
        return ergun

    return drop(progress) / drop(np.ones(1))
