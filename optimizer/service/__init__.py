"""The vocabulary of measures and targets, which sizing and planning share.

An `evaluator` turns a queue into a state. The table in `measures` says what can be read from a
state. It refers to the facts in `structure` that need no solution, and to the `ratios` by which
contracts define service. A `Target` in `targets` is a limit on one measure, and judges the values
read. `performance` holds the values of many intervals and aggregates them, with `waits` for
percentiles, and `capacity` converts between servers and the people scheduled.
"""
