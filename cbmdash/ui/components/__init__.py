"""Charts, controls and other parts that pages share."""
