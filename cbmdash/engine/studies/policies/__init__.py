"""What each maintenance policy saves, by simulation."""
