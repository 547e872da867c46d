"""From monitoring requirements to fleet indicators."""
