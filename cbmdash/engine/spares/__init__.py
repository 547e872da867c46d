"""How many parts to hold, and where."""
