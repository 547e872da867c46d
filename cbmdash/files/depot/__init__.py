"""The records that a depot keeps besides readings: assets, meters, tags and logs."""
