"""One file a predictor. Each is named in the registry, and ends with its `PREDICTOR`."""
