"""Plans many sites in one run, on this machine or on a Dask cluster.

`listing` expands what the user gave into sites, and `naming` gives each a name and a folder. `run`
loads each site in turn, skips it if `resume` finds its plan up to date, and otherwise submits a
`task` to the `workers` (local processes that run `worker_process`, or a `cluster`). Workers touch
no files: they return the files' contents, which `run` writes.
"""
