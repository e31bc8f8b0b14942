"""Many sites in one run, on this machine or a cluster."""
