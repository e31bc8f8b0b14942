"""Staffing and capacity decisions from service targets."""
