"""Estimates from what customers did: patience, service time and the usual week."""
