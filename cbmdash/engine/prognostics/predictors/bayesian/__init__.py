"""Bayesian regression of the signal on time (Vismara, 2011)."""
