"""The command line, which parses options, calls one public function and prints its result.

`main` builds a Typer app from the functions in the `*_commands` modules. Each takes groups of
options from `options`, whose values stay text for the library to check, and returns a `Reply`.
`command` prints that reply as text or JSON, and turns errors into messages and exit codes.
"""
