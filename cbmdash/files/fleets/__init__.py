"""From columns of cells to the lives of a fleet."""
