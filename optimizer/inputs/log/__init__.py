"""Logs with one row a customer, and interval reports."""
