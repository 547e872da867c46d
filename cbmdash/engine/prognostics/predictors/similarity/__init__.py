"""Predictors that match a unit against the units that failed."""
