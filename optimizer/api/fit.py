"""What do a log's customers say about service time, patience and volume?"""

from ..errors import InputError


def fit(log: object) -> None:
    """Service time, patience by stage and a weekly forecast, from a log."""
    raise InputError("Logs cannot be read yet.")
