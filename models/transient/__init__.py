"""The queue as it carries over between intervals."""
