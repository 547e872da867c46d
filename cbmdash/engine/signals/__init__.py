"""Fleets of readings, and what the readings say before any model does."""
