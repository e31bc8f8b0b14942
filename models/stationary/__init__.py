"""The queue in steady state, solved by the paper's Markov chain decomposition.

`subchains` solves the servers and each stage as separate birth-death chains, with `series` as
its fast path for many short ones, and `approximations` has the paper's two approximate forms.
`decomposition` joins them into the stationary distribution, from which `state.SteadyState` reads
the measures. Waits come from `waiting_time`, which hands each queue to the fastest method that
suits it: a closed form, `wait_convolution`, `wait_table`, `wait_laplace` or `wait_interpolation`.
`wait_reneging` uses the same methods for the waits of those who give up. With redials, `redials`
first finds the rate of all attempts. `seat_bounds` bounds the measures over a range of seats.
"""
