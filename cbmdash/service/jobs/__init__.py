"""Heavy work in the background: the runner, its workers and its cache."""
