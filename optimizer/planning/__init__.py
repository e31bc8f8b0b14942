"""Many intervals: from a requirement to verified shifts."""
