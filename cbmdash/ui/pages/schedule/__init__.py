"""The Schedule tab: when to order and when to replace one unit."""
