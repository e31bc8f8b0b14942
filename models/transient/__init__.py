"""The queue through time, where each interval starts with the customers that the last one left.

Rates and servers are constant within an interval. `forward` solves Kolmogorov's forward equations
for one interval, and `trajectory` chains the intervals into the distribution of the number present
throughout. What happens to an arrival may be decided in a later interval, so `backward` solves the
backward equations for reneging and waits, and `service_level` follows arrivals to their deadlines,
by which they are answered or give up. All of them use `uniformization`. `state.CarryOver` turns the
results into the measures.
"""
