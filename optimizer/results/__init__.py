"""What the public functions return.

Each result is a frozen dataclass whose fields are the keys of the JSON output, and a `base.Result`,
which gives it `to_json`, `to_frame` and a short `repr`. `measures` and `service` turn evaluated
queues into the measures that results hold. A result holds all that its reports need, so `reports`
only lays it out; what is costly to compute is computed by the result when it is first read.
"""
