"""Filters rows by the `where` setting, and words the warning about a column that divides rows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...errors import InputError
from .cells import kind_of, text_of
from .table import Column, Flags, Table, listed, quoted
from .vocabulary import fold_text

# Each column's name, with the values that keep a row. It is a tuple so that it can be hashed.
Where: TypeAlias = tuple[tuple[str, tuple[str, ...]], ...]


def checked_where(given: object) -> Where:
    """Read `where` from a mapping of columns to values, or from texts such as `Site=North`."""
    if given is None:
        return ()
    if isinstance(given, Mapping):
        pairs = [
            (str(name), value) for name, values in given.items() for value in _value_texts(values)
        ]
    else:
        pairs = [
            _split_condition(text)
            for text in (given if isinstance(given, list | tuple) else [given])
        ]
    names = dict.fromkeys(name for name, _ in pairs)
    return tuple(
        (name, tuple(value for column, value in pairs if column == name)) for name in names
    )


def rows_where(table: Table, where: Where) -> Table:
    """Return the rows that have one of the chosen values in every chosen column."""
    if not where:
        return table
    wanted: dict[Column, Flags] = {}
    for name, values in where:
        column = table.column(name, "where")
        for value in values:
            wanted[column] = wanted.get(column, False) | _rows_with(column, value)
    kept = np.logical_and.reduce(list(wanted.values()))
    if not kept.any():
        raise InputError(f"No row of {table.source} has all the values of `where` at once.")
    return table.take(kept)


def fill_merged_cells(table: Table, where: Where) -> Table:
    """Fill in the merged cells of the chosen columns, and of the labels and dates to their left.

    A merged cell has its text in its first row only, so choosing rows would lose the others.
    """
    chosen = [table.column(name, "where") for name, values in where if "" not in values]
    outer = table.columns[: max(map(table.columns.index, chosen), default=0)]
    labels = {*chosen, *(column for column in outer if kind_of(column.cell(0)) != "number")}
    columns = (
        column.filled_down() if column in labels and _is_merged(column) else column
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))


def describe_where(where: Where) -> str:
    """Return a phrase such as `rows where 'Site' is 'North' or 'South'`."""
    tests = (f"{quoted(name)} is {' or '.join(map(quoted, values))}" for name, values in where)
    return f"rows where {' and '.join(tests)}"


def where_example(column: Column) -> str:
    """Return a value of `where` that chooses by this column, in quotes."""
    return f'"{column.name}={next(filter(None, column.texts), "")}"'


def division_warning(column: Column) -> str:
    """Say that rows with different values in this column were added up, and how to choose."""
    values = [text for text in column.texts if text]
    return (
        f"{column.source} has {len(values):,} values in its column {quoted(column.name)} "
        f"({listed(values, 6)}), and their rows were all counted together. If they are not one "
        f"queue with one team, choose with `where`, such as {where_example(column)}."
    )


def _is_merged(column: Column) -> bool:
    """Return whether each text stands once above empty cells, and is not a note on some rows."""
    filled = column.where(bool)
    repeated = filled[1:] & (np.diff(column.codes) == 0)
    return bool(filled[0] and not filled.all() and not repeated.any())


def _value_texts(given: object) -> list[str]:
    values = given if isinstance(given, list | tuple) else [given]
    if not values or any(isinstance(value, Mapping | list | tuple) for value in values):
        raise InputError(f"`where` needs a value or a list of values for a column, not {given!r}.")
    return [text_of(value) for value in values]


def _split_condition(text: object) -> tuple[str, str]:
    name, equals, value = str(text).partition("=")
    if not (isinstance(text, str) and equals and name.strip()):
        raise InputError(f"`where` must name a column and a value, as in Site=North, not {text!r}.")
    return name.strip(), value.strip()


def _rows_with(column: Column, value: str) -> Flags:
    """Flag the cells that hold the value. Case and accents count only if a cell matches exactly."""
    if value in column.texts:
        return column.where(value.__eq__)
    found = column.where(lambda text: fold_text(text).split() == fold_text(value).split())
    if not found.any():
        raise InputError(
            f"{column.source} has no {quoted(value)} in its column {quoted(column.name)}, for "
            f"`where`: its values are {listed(column.texts)}."
        )
    return found
