"""Finds the cheapest shifts that satisfy a `CoverageModel`. It evaluates no queue.

The caller describes what the servers in each interval must achieve as a `CoverageModel`
(`coverage`): a lower bound for each interval, and sums of piecewise-linear functions of the
servers. `pipeline.search` then runs a list of named steps on that model and the candidate shifts.
The steps solve the LP relaxation of the integer programme (`milp`, `piecewise`, `solver`), round it
(`diving`), improve the schedule (`local_search`) and run branch and bound. `greedy` builds the
schedule that a search starts from. Every step gets a `SearchContext` (`context`) with the tuning
(`params`), the clock (`stopping`) and the progress report, and the answer is a `SearchResult`.

Effort is counted in steps of work and never in seconds. The clock can only stop a search, so a run
that is not stopped gives the same plan every time.
"""
