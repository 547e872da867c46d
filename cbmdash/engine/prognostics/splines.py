"""Smooth functions of one variable, as values at evenly spaced knots on 0 to 1 joined by lines."""

import numpy as np

from cbmdash.engine.arrays import Floats


def linear_spline_basis(position: Floats, knots: int) -> Floats:
    """Each knot's weight at each position, along a new last axis. The weights add up to 1."""
    place = np.clip(position, 0, 1)[..., None] * (knots - 1)
    weights: Floats = np.maximum(1 - np.abs(place - np.arange(knots)), 0)
    return weights


def curve(position: Floats, values: Floats) -> Floats:
    """The function with `values` at its knots, at each position."""
    return np.interp(position, np.linspace(0, 1, len(values)), values)


def roughness(knots: int) -> Floats:
    """The matrix whose quadratic form is the sum of squared steps between neighbouring knots."""
    steps = np.diff(np.eye(knots), axis=0)
    return steps.T @ steps
