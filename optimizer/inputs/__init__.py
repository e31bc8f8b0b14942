"""What users type and bring, checked once and converted to one time unit.

`queue` holds a queue and its targets as they were given. `question` checks them, with `units` to
read each value, and returns the `StagedQueue` and `Target`s that the searches take. Files first
become a table in `tables`, which `forecast`, `log` and `schedule` interpret. `scenario` joins a
forecast, a queue and shift rules into a planning problem. Bad input raises `InputError` here, so
the layers below need not check it again.
"""
