"""The Spares tab: how many parts, and where."""
