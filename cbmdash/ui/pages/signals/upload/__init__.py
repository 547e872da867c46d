"""An upload, from the first look at it until it is stored."""
