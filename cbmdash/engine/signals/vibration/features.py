"""One vibration snapshot's features and envelope spectrum.

As in Mikat, Siddiolo and Buderath (2012): spectral kurtosis chooses the band to demodulate, and the
spectrum of the squared, filtered signal shows the fault frequencies.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from cbmdash.engine.arrays import Floats

MIN_SAMPLES = 256
# Noise alone gives Rayleigh lines, of which one in 2 ** 25 is this many times their median.
CLEAR_LINE = 5.0
_BAND_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16)
_HARMONICS = 3
_SLIP = 0.02
_LOWEST_LINE = 4
_EDGE = 0.03


@dataclass(frozen=True)
class Features:
    """A snapshot in a few numbers. Those that a constant signal does not have are NaN."""

    rms: float
    kurtosis: float = np.nan
    """3 for Gaussian noise; impacts raise it."""
    crest_factor: float = np.nan
    band_low_hz: float = np.nan
    band_high_hz: float = np.nan
    envelope_peak_hz: float = np.nan
    envelope_peak_ratio: float = np.nan
    """The strongest line over the median of its neighbours."""


@dataclass(frozen=True)
class Spectrum:
    """Lines of the squared envelope, in the signal's unit squared."""

    hz: Floats
    amplitude: Floats

    def energy_at(self, frequency: float) -> float:
        """The root sum of squares of the lines at the first harmonics; NaN if it is out of range."""
        step = self.hz[1] - self.hz[0]
        harmonics = frequency * np.arange(1, _HARMONICS + 1)
        near = np.abs(self.hz - harmonics[:, None]) <= np.maximum(_SLIP * harmonics, step)[:, None]
        if not self.hz[0] <= frequency <= self.hz[-1]:
            return np.nan
        # Harmonics of impacts fall off, so a line taller than the one before belongs to another part.
        return float(np.linalg.norm(np.minimum.accumulate(np.max(near * self.amplitude, axis=1))))


def analyse(
    samples: Floats, sample_rate: float, highest_fault_hz: float = 0.0
) -> tuple[Features, Spectrum | None]:
    """The features of `samples` about their mean, and their envelope spectrum unless they are constant."""
    if np.ptp(samples) == 0:
        return Features(0.0), None
    centred = samples - samples.mean()
    rms = float(np.std(centred))
    signal = centred / rms
    lines = fft.rfft(signal * _taper(len(signal))) * 2 / len(signal)
    hz_per_line = sample_rate / len(signal)
    low, high = _most_impulsive_band(lines, _HARMONICS * highest_fault_hz / hz_per_line)
    spectrum = _envelope_spectrum(lines[low:high], hz_per_line, rms)
    features = Features(
        rms,
        float(np.mean(signal**4)),
        float(np.abs(signal).max()),
        low * hz_per_line,
        min(high * hz_per_line, sample_rate / 2),
        *_strongest_line(spectrum),
    )
    return features, spectrum


def matching_fault(peak_hz: float, faults: Mapping[str, float]) -> tuple[str, int] | None:
    """The part whose fault frequency, or a low harmonic of it, is nearest the peak, if one is near."""
    misses = {
        (part, harmonic): abs(peak_hz / (harmonic * frequency) - 1)
        for part, frequency in faults.items()
        for harmonic in range(1, _HARMONICS + 1)
    }
    return min(
        (key for key, miss in misses.items() if miss <= _SLIP), key=lambda k: (k[1], misses[k]), default=None
    )


def _taper(size: int) -> Floats:
    """A jump from the last sample to the first would pass for an impact."""
    from_edge = np.minimum(np.arange(size), np.arange(size)[::-1]) / (_EDGE * size)
    return np.sin(np.minimum(from_edge, 1) * np.pi / 2) ** 2


def _squared_envelope(band: NDArray[np.complex128]) -> Floats:
    """Sampled twice as finely as the band, since squaring doubles its width; the tapered ends are cut."""
    size = fft.next_fast_len(2 * len(band))
    squared: Floats = np.abs(fft.ifft(band, size, norm="forward")) ** 2
    edge = int(np.ceil(2 * _EDGE * size))
    return squared[edge:-edge]


def _most_impulsive_band(lines: NDArray[np.complex128], least_width: float) -> tuple[int, int]:
    """Among bands of several widths that overlap by half, one of high spectral kurtosis.

    The very highest often lies on a resonance's faint skirt, where the energy would jump about from one
    snapshot to the next. So of the bands with at least half of it, that with the strongest impacts wins.
    """
    total = np.sum(np.abs(lines) ** 2)
    found = []
    for bands in _BAND_COUNTS:
        width = len(lines) // bands
        if bands > 1 and width < max(least_width, 64):
            break
        for low in np.linspace(0, len(lines) - width, 2 * bands - 1).astype(int).tolist():
            squared = _squared_envelope(lines[low : low + width])
            # A band beyond the sensor's filter holds only rounding errors.
            if (power := squared.mean()) > 1e-8 * total:
                cumulant = np.mean(squared**2) - 2 * power**2  # 0 for Gaussian noise
                found.append((cumulant / power**2, cumulant, (low, low + width)))
    highest = max((kurtosis for kurtosis, _, _ in found), default=0.0)
    strong = [(cumulant, band) for kurtosis, cumulant, band in found if kurtosis >= min(highest / 2, highest)]
    return max(strong)[1] if strong else (0, len(lines))


def _envelope_spectrum(band: NDArray[np.complex128], hz_per_line: float, rms: float) -> Spectrum:
    squared = _squared_envelope(band)
    window = np.hanning(len(squared))
    # Padding to twice the length keeps a line between two bins from losing height to its rivals.
    size = 2 * fft.next_fast_len(2 * len(band))
    amplitude = np.abs(fft.rfft((squared - squared.mean()) * window, size)) * 2 / window.sum()
    shown = slice(2 * _LOWEST_LINE, 2 * len(band))
    return Spectrum((np.arange(len(amplitude)) * hz_per_line / 2)[shown], rms**2 * amplitude[shown])


def _strongest_line(spectrum: Spectrum) -> tuple[float, float]:
    amplitude = spectrum.amplitude
    at = int(np.argmax(amplitude))
    hz = spectrum.hz[at]
    if 0 < at < len(amplitude) - 1:
        left, top, right = amplitude[at - 1 : at + 2]
        hz += (spectrum.hz[1] - spectrum.hz[0]) * (left - right) / (2 * (left - 2 * top + right))
    floor = np.median(amplitude[max(at - 200, 0) : at + min(200, max(len(amplitude) // 8, 30))])
    return float(hz), float(amplitude[at] / floor) if floor else np.nan
