"""When to order and when to replace."""
