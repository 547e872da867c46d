"""Particle filters on physical growth laws."""
