"""Reads a scenario's [roster] and [[contract]] tables, and their files, into a `Team`.

`reader` is the entry point. `contracts` checks the contracts against the shifts. `columns` opens
each file and recognizes its headers. `people` reads the people's rows, with `weekly_times` for the
cells that hold days and hours, and `periods` reads leave and previous shifts. `hours` then works
out what each week guarantees and allows.
"""
