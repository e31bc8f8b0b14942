"""Estimates a queue's parameters from a site's history.

`inputs.log` reads a file into a `history.History`, which is plain data. `estimates.estimate` hands
it to one estimator for each parameter: `service_time`, `patience` (which takes the time at risk in
each place of the queue from `exposure`) and `week`, for the volume. Given staff, `calibration`
finds the availability. `diagnostics` adds warnings where the data are thin or break the model's
assumptions. `opening_hours` guesses from the week's volume when the site is open. Nothing here
reads or writes a file, and all times are in seconds.
"""
