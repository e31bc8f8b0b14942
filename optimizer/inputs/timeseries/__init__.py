"""Reads the time axis and the queues of a table, for forecasts, logs and schedules alike.

`headers` says what the usual headers mean, and `wide` unpivots a table that has days or times
across the top. `columns` then finds the columns that say when each row is, `row_times` turns them
into moments with the help of `zones`, and `spacing` gives each row its length and refuses those
that do not fit. `queues` tells apart the queues that share one table.
"""
