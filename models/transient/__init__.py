"""The queue through time, where each interval starts with the customers that the last one left.

Rates and servers are constant within an interval. `trajectory` gives the distribution of the number
present throughout, from Kolmogorov's forward equations. What happens to an arrival may be decided
in a later interval, so `backward` solves the backward equations for reneging and waits, and
`service_level` follows arrivals to their deadlines, by which they are answered or give up.
`state.CarryOver` turns the results into the measures.

What a plan's search needs runs in compiled passes over all intervals (`sweeps`, on the arrays of
`chains`). The rarer measures are worked out in NumPy, on the classes of `forward`. The equations
are solved by `uniformization`, or by the shorter series of `chebyshev` where that is safe.
"""
