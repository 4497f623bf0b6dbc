"""The rows that a circuit evaluates: arrays, whose columns go by position, and tables, whose columns go by name."""

import collections
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from weigh._errors import UsageError, unknown_name
from weigh._kernels import Array

# From the labels of a table to the inputs that it must have, in the order of an array's columns.
Wanted = Callable[[list[str]], list[str]]


def _labelled_columns(rows: Any) -> list[tuple[object, Any]] | None:
    """None if the rows have no labels.  A table is told by its attributes, so that no library is imported."""
    if isinstance(rows, np.ndarray | np.void):
        return [(name, rows[name]) for name in rows.dtype.names] if rows.dtype.names else None
    if isinstance(rows, Mapping) or (hasattr(rows, "items") and hasattr(rows, "iloc")):  # pandas
        return list(rows.items())
    if hasattr(rows, "dims") and hasattr(rows, "indexes"):  # xarray
        labels = rows.indexes.get(rows.dims[-1]) if rows.dims else None
        return None if labels is None else list(zip(labels, np.moveaxis(np.asarray(rows), -1, 0), strict=True))
    names = getattr(rows, "column_names", getattr(rows, "columns", None))  # Arrow; Polars and Dask
    if names is not None:
        return [(name, rows[name]) for name in names]
    return list(zip(rows._fields, rows, strict=True)) if isinstance(rows, tuple) and hasattr(rows, "_fields") else None


def _are_defaults(labels: list[object]) -> bool:
    """Those that pandas or Polars give to an array's columns."""
    positions = range(len(labels))
    return labels in (list(positions), [f"column_{i}" for i in positions])


def _in_order(labelled: list[tuple[object, Any]], wanted: Wanted) -> list[Any]:
    if _are_defaults([label for label, _ in labelled]):
        return [column for _, column in labelled]
    labels = [str(label) for label, _ in labelled]
    columns, names = dict(zip(labels, (column for _, column in labelled), strict=True)), wanted(labels)
    if len(columns) < len(labels):
        raise UsageError(f"{collections.Counter(labels).most_common(1)[0][0]!r} names two columns")
    if unknown := columns.keys() - names:
        raise unknown_name("input", min(unknown, key=labels.index), names)
    if missing := [name for name in names if name not in columns]:
        raise UsageError(f"no column gives the input {missing[0]!r}; a model's inputs are picked with inputs=")
    return [columns[name] for name in names]


def _array_of(rows: Any, wanted: Wanted) -> Array:
    if labelled := _labelled_columns(rows):
        return np.stack([np.asarray(column) for column in _in_order(labelled, wanted)], -1)
    if isinstance(rows, list | tuple) and rows and not _is_plain(rows[0]):
        return np.asarray([_array_of(row, wanted) for row in rows])
    return np.asarray(rows)


def _is_plain(rows: Any) -> bool:
    """Whether its first row has no labels."""
    while type(rows) in (list, tuple) and rows:
        rows = rows[0]
    return _labelled_columns(rows) is None


def rows_of(rows: object, wanted: Wanted) -> Array:
    """As the kernels take them."""
    try:
        array = _array_of(rows, wanted)
    except UsageError:
        raise
    except ValueError as error:
        raise UsageError("the rows must all be equally long") from error
    if array.dtype.kind not in "biuf":
        raise TypeError(f"the rows must hold real numbers, not {array.dtype}")
    return np.require(array, np.float32 if array.dtype.char == "f" else np.float64, ["C", "A", "E"])
