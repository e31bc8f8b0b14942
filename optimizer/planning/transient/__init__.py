"""Plans under carry-over."""
