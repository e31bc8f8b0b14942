"""Inverse questions about one queue."""
