"""Pure computation: no web framework, file or clock."""
