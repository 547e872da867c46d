"""What the records leave in doubt."""
