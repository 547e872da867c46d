"""A Wiener process with a random rate that may change: it needs a limit, but no failure."""
