"""Puts named people on shifts, choosing the people and the shifts together.

`inputs` builds a `Team` (`team`, which also defines the terms that every rule uses). The answer is
a `Roster` (`roster`): each person's shifts, with the cost and hours worked out from those alone.
"""
