"""A simulated damaged bearing."""

import numpy as np

RATE = 12_000
BEARING = {"sample_rate": RATE, "rpm": 1796, "balls": 9, "ball_diameter": 0.3126, "pitch_diameter": 1.537}


def impacts(hz, size, seed, resonance=3500, samples=RATE):
    """A resonance that is struck `hz` times a second, in noise."""
    since = np.arange(samples) / RATE % (1 / hz)
    ringing = size * np.exp(-900 * since) * np.sin(2 * np.pi * resonance * since)
    return ringing + np.random.default_rng(seed).normal(0, 0.1, samples)
