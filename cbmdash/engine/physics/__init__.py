"""Growth laws and the simulators built on them."""
