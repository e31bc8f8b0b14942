"""Discrete-event simulation of a staged queue, for what the exact methods cannot solve.

`state` holds `Simulation`, which turns totals into measures. `experiment` decides what to simulate
for each batch, with the help of `long_run`, which says whether a queue is stable and how slowly it
forgets its past. `sampling` draws the customers, `run` feeds them to the compiled loop in `events`,
and `tally` holds what that loop counts.
"""

MAX_CUSTOMERS = 200_000_000  # the least work that an answer needs may not be more than this
