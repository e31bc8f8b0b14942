"""The public functions: read, solve, write."""
