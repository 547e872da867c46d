"""All that users store, in one SQLite file."""
