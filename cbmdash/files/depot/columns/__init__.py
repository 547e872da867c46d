"""Which column of a depot's table says what."""
