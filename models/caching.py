"""A `cached_property` that threads can work out for different objects at the same time.

Python 3.11's has one lock for all the objects of a class. Threads would take turns at it, and one
that waits for others inside a property could deadlock. Python 3.12 dropped the lock.
"""

import functools
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        """The standard `cached_property`, without its lock."""

        def __init__(self, function: object) -> None:
            super().__init__(function)
            self.lock = nullcontext()
