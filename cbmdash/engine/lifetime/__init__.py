"""Distributions of life and of remaining life."""
