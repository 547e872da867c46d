"""The stock that a chain of depots needs."""
