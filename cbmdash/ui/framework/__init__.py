"""Callbacks, the browser's state and polling."""
