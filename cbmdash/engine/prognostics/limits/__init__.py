"""Limits beyond one threshold: a unit's own, a lower and an upper one, and one for each signal."""
