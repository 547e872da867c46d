"""From a predictor's quality to availability and cost."""
