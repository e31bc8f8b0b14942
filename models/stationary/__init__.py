"""The queue in steady state."""
