"""The public functions, one to a module.

Each function checks its arguments through `inputs`, hands the checked question to `sizing`,
`planning` or `fitting`, and returns one of the classes in `results`. If it is given a folder, it
also writes the files that `reports` makes from that result. The command line calls only these.
"""
