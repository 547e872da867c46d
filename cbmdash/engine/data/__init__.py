"""Fleets and lives: the records as the rest of the engine sees them."""
