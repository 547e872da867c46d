"""Remaining life: predictors, their calibration and their scores."""
