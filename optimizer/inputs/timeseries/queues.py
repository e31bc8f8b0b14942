"""Tells apart the queues in a table that holds several, and picks the one that the user means."""

import numpy as np
import pandas as pd

from ...errors import InputError, doubt, suggestion
from ..tables import Column, Table
from ..tables.cells import kind_of
from ..tables.table import listed, quoted
from ..tables.vocabulary import match_key
from ..tables.where import Where, division_warning
from . import headers
from .columns import TimeColumns

EACH_QUEUE = "*"  # as `queue`: plan each queue by itself
ALL_QUEUES = "all"  # as `queue`: add the queues up
_SUM_OF_QUEUES = headers.HeaderPattern(
    "(?:sub|grand)?totals?|overall|summary|all(?:queues|skills|channels|sites)?", "of|queues"
)
_MAX_CHANNELS = 12  # a column with more values lists a switchboard's lines


def queue_columns(table: Table, time: TimeColumns) -> list[Column]:
    """Return the column of queues, and those of channels or sites where a queue has several."""
    named = _filled_down(headers.QUEUE.among(table.columns) or headers.SKILL.among(table.columns))[
        :1
    ]
    keys = with_channel_columns(table, named)
    moment = [column for column in (time.time, time.day) if column] + subqueue_columns(table)
    if label := _label_of_repeated_times(table, moment + keys):
        keys.append(label)
    return keys


def wants_all_queues(known: list[str], wanted: str | None) -> bool:
    """Return whether the user asks for the sum of the queues, and not for one called All."""
    return (
        wanted is not None
        and match_key(wanted) == ALL_QUEUES
        and ALL_QUEUES not in map(match_key, known)
    )


def is_total(queue: str) -> bool:
    """Return whether a queue's name, or a part of it, stands for the sum of the other queues."""
    return any(_SUM_OF_QUEUES.fits(part) for part in queue.split(" / "))


def with_channel_columns(table: Table, named: list[Column]) -> list[Column]:
    """Return the `named` columns of queues, and the columns of channels that subdivide them."""
    channels = _filled_down(headers.CHANNEL.among(table.columns))
    return named + [
        column
        for column in channels
        if len(column.texts) <= _MAX_CHANNELS and _subdivides(column, named)
    ]


def queue_labels(keys: list[Column]) -> Column | None:
    """Return each row's queue, as its values in `keys` joined by slashes; None without keys."""
    if not keys:
        return None
    queue = keys[0]
    for other in keys[1:]:
        queue = queue.joined(other, " / ")
    # Sales and SALES are one queue, under the first spelling.
    spellings: dict[str, str] = {}
    return queue.rewritten(
        [spellings.setdefault(text.casefold().rstrip("."), text) for text in queue.texts]
    )


def subqueue_columns(table: Table) -> list[Column]:
    """Return the columns of skills and languages by which Genesys breaks a queue down.

    Their rows add up to the queue's.
    """
    if not headers.QUEUE.among(table.columns):
        return []
    parts = headers.SKILL.among(table.columns) + headers.LANGUAGE.among(table.columns)
    return [column for column in parts if len(column.texts) > 1]


def division_warnings(table: Table, where: Where) -> list[str]:
    """Warn of each column that may divide the rows of one forecast between teams.

    The user has already decided about the column of queues, and about those in `where`. Numbers
    that mostly differ are a count under the name of a place, and not the codes of places.
    """
    kinds = [headers.SITE, headers.LANGUAGE, headers.CHANNEL]
    if headers.QUEUE.among(table.columns):
        kinds.append(headers.SKILL)
    decided = {match_key(name) for name, _ in where}
    return [
        division_warning(column)
        for column in table.columns
        if any(kind.fits(column.name) for kind in kinds)
        and match_key(column.name) not in decided
        and (kind_of(column.cell(0)) != "number" or len(column.texts) * 2 <= len(column))
        and len(set(map(match_key, filter(None, column.texts)))) > 1
    ]


def choose_queue(
    table: Table, queues: Column | None, wanted: str | None
) -> tuple[Table, str | None]:
    """Return the rows of the queue that the user means, and its name."""
    name = resolve_queue(table.source, list(queues.texts) if queues else [], wanted)
    if queues and len(queues.texts) > 1:
        table = table.take(queues.where(lambda text: text == name))
    return table, name


def resolve_queue(source: str, known: list[str], wanted: str | None) -> str | None:
    """Return the one of the `known` queues that `wanted` names, or raise if it is not just one.

    An exact match comes first, then one in any case or spacing, then a match with a part of a
    joined name. The result is None if the table has no queues and none is wanted.
    """
    if not known:
        if wanted is None:
            return None
        raise no_queues(source)
    found = known
    if wanted is not None:
        if wanted in known:
            return wanted
        if wanted == EACH_QUEUE:
            raise InputError(
                f'Only plan takes "*" for `queue`: choose one of {listed(known)} in {source}.'
            )
        found = [name for name in known if match_key(name) == match_key(wanted)] or [
            name for name in known if match_key(wanted) in map(match_key, name.split(" / "))
        ]
        if not found:
            hint = suggestion(wanted, known[:30])
            raise doubt(f"{source} has no `queue` {quoted(wanted)}: {hint}", queue=known)
    if len(found) > 1:
        raise doubt(
            f"{source} holds several queues, {listed(found)}: choose one with `queue`.", queue=found
        )
    return found[0]


def queue_choices(names: list[str]) -> list[str]:
    """Return the values of `queue` for a table with these queues: each of them, and their sum."""
    return list(dict.fromkeys([*names, ALL_QUEUES])) if len(names) > 1 else []


def no_queues(source: str) -> InputError:
    """Return the error for a `queue` setting on a table that has no column of queues."""
    return InputError(f"{source} has no column of queues, so leave out `queue`.")


def _filled_down(columns: list[Column]) -> list[Column]:
    return [column.filled_down() for column in columns if any(column.texts)]


def _subdivides(column: Column, named: list[Column]) -> bool:
    return _count_combinations([*named, column]) > (_count_combinations(named) if named else 1)


def _label_of_repeated_times(table: Table, keys: list[Column]) -> Column | None:
    """Return a column of labels, whatever its header, that tells apart rows with equal `keys`."""
    sites = headers.SITE.among(table.columns)
    labels = [
        column
        for column in (
            *_filled_down(sites),
            *(other for other in table.columns if other not in sites),
        )
        if 1 < len(column.texts) <= len(table) / 2
        and (
            headers.SITE.fits(column.name)
            or all(kind_of(text) == "word" for text in column.texts[:50])
        )
    ]
    before = _count_combinations(keys) if labels else len(table)
    if before > 0.75 * len(table):
        return None
    best = max(labels, key=lambda column: _count_combinations([*keys, column]))
    return best if _count_combinations([*keys, best]) > 1.3 * before else None


def _count_combinations(columns: list[Column]) -> int:
    """Count the distinct combinations of the columns' values."""
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
    return int(codes.max()) + 1
