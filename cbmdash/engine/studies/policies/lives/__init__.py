"""Which lives stand for a fleet: its own that failed, or ones drawn from its fitted model."""
