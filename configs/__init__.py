"""Example scenarios with made-up forecasts, handed out by `queueplan init`."""
