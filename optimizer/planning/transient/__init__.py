"""Finds a plan when the queue carries over from each interval to the next.

An interval's service then depends on the servers of the intervals before it (the queue that they
leave) and after it (who serves its last arrivals), so no integer programme states it exactly. The
method is sequential linearization:

1. `incumbent` evaluates a staffing exactly, by the queue's forward equations.
2. `finite_differences` measures what one server more or fewer in each interval would change.
3. `linearization` turns both into a `CoverageModel` that is exact at that staffing and close to
   right near it. `closing_cuts` adds cutting planes for the limit on the queue at closing.
4. The `search` package finds cheap shifts under that model.
5. `incumbent` evaluates them exactly, and keeps them if they meet the targets and are the cheapest
   so far. If they miss, they are repaired under a new linearization with a safety margin.

`sequential` runs this loop, and `rolling_horizon` applies it a week at a time to a long horizon.
`probing` then tries cheaper plans that the linearization just rules out.
Only a plan that has passed step 5 is ever called feasible. The result is a local optimum.
`lower_bound` says how far from the best it can be. It prices the staffing `policies` of an
`optimistic_queue`, with the loops of `policy_kernel`.

The same loop plans a queue that must be simulated, also in steady state. Steps 1 and 5 then
simulate it on common random numbers, with a margin for their noise, and step 2 uses an exact
stand-in.
"""
