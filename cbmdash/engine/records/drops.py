"""Repairs in a plain series, which says nothing of its parts but their signal."""

from collections.abc import Iterable

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.signals.regimes import MAD_TO_SD

MIN_WEAR = 0.3
"""Of the span of readings. A battery that has rested recovers less."""
NOISE_READINGS = 30

_RECOVERED_SHARE = 0.6
_NOISE_MULTIPLE = 8
_MIN_READINGS_BEFORE = 4


def usual_span(signals: Iterable[Floats]) -> float:
    """How far the signal of a well worn part has moved, in two digits."""
    spans = [np.ptp(signal) for signal in signals if len(signal)]
    return float(f"{np.quantile(spans, 0.75):.2g}") if spans else 0.0


def has_jumps(signal: Floats, span: float) -> bool:
    """A quick look that spares most lives the search."""
    return len(signal) > _MIN_READINGS_BEFORE and bool(
        (np.abs(signal[1:] - signal[:-1]) > MIN_WEAR * span).any()
    )


def find_drops(signal: Floats, span: float) -> list[int]:
    """Indices at which a worn signal jumps most of the way back to where it began, and stays."""
    if not has_jumps(signal, span):
        return []
    at = np.flatnonzero(np.abs(np.diff(signal)) > MIN_WEAR * max(span, np.ptp(signal))) + 1
    at, three = at[at >= _MIN_READINGS_BEFORE], np.arange(3)
    new = np.median(signal[:3])
    before = np.median(signal[at[:, None] - 1 - three], axis=1)
    after = np.median(signal[np.minimum(at[:, None] + three, len(signal) - 1)], axis=1)
    wear, sign = np.abs(before - new), np.sign(before - new)
    fall = np.minimum(sign * (before - after), sign * (signal[at - 1] - signal[at]))
    likely = (wear > MIN_WEAR * span) & (fall > _RECOVERED_SHARE * wear)
    # Noise often grows with wear, but a few readings can also understate it.
    overall = scatter(signal) if likely.any() else 0.0
    return [
        place
        for place, size in zip(at[likely].tolist(), np.minimum(wear, fall)[likely], strict=True)
        if size > _NOISE_MULTIPLE * max(overall, scatter(signal[max(place - NOISE_READINGS, 0) : place]))
    ]


def scatter(signal: Floats) -> float:
    """The standard deviation about the trend. Second differences have 6 times its variance."""
    return MAD_TO_SD * float(np.median(np.abs(np.diff(signal, 2)))) / 6**0.5
