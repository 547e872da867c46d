"""JSON routes and access control."""
