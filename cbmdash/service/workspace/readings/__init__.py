"""Adding, merging and correcting stored readings."""
