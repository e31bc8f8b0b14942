"""Runs the command line for `python -m queueplan`."""

from .cli.main import main

if __name__ == "__main__":
    main()
