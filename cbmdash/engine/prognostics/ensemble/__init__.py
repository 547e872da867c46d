"""Out-of-fold predictions, and the blending, pooling and calibration that are learned from them."""
