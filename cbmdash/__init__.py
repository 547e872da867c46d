"""Condition-based fleet maintenance."""
