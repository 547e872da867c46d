"""From raw vibration to features."""
