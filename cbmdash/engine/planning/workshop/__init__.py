"""Fitting a fleet's replacements into the workshop's bays and stock."""
