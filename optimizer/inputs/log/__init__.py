"""Logs with one row a customer, and interval reports."""

from .options import LogOptions
from .reader import Log, read_log
from .report import Report

__all__ = ["Log", "LogOptions", "Report", "read_log"]
