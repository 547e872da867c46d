"""Which inputs matter: sweeps and tornado charts."""
