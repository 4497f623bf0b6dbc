"""Turns the labels of a batch into the codes that a circuit reads (src/circuit/label.h).

Arrays of integers take a few operations of their own library, so that they can be traced and stay on their device.  All
other labels go through the C library, as text.
"""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from weigh._errors import UsageError, unknown_name, wrong_type
from weigh._kernels import Array
from weigh._native import Handle
from weigh._values import cells_of, columns_of, is_frame, plain, read_fraction, read_integer, text_of, write_json

Evidence = Mapping[str, Any] | Mapping[int, Any] | Any  # or a DataFrame
Shape = tuple[int, ...]
Tensor = Any


def labels_of(evidence: Evidence | None) -> dict[str, Any]:
    """By name.  A Boolean circuit's variables may be named by their numbers."""
    if evidence is None:
        return {}
    if not isinstance(evidence, Mapping) and is_frame(evidence):
        return columns_of(evidence)
    if not isinstance(evidence, Mapping):
        raise wrong_type("the evidence", "a mapping from names to labels", evidence)
    return {
        str(name) if isinstance(name, int | np.integer) else text_of(name, "a name in the evidence"): cells_of(labels)
        if hasattr(labels, "isna") and labels.ndim == 1
        else labels
        for name, labels in evidence.items()
    }


class Layout(NamedTuple):
    """Where the codes of one name are."""

    first: int
    size: int
    shape: Shape | None  # of its items; None if they make no array
    bits: int  # of the narrowest integers whose arrays can be spelled without the C library, or 0


def spell_numerals(xp: Any, labels: Tensor, table: Sequence[Tensor]) -> Tensor:
    """The table has a column for each code.  A label that cannot occur gets codes that are past their radices.

    Each operation is a launch on a GPU, so the two rows that most labels can do without are then empty.
    """
    lowest, highest, places, moduli, radices, items, steps = table
    given = labels[..., items] if items.shape[0] else labels
    rest = given - lowest
    possible = (given >= lowest) & (given <= highest)
    return xp.where(possible & (rest % steps == 0) if steps.shape[0] else possible, rest // places % moduli, radices)


def spell_listed(xp: Any, labels: Tensor, table: Sequence[Tensor]) -> Tensor:
    """The table has a column for each whole number among the values."""
    values, codes, unlisted = table
    found = xp.searchsorted(values[:-1], labels)
    return xp.where(values[found] == labels, codes[found], unlisted[:1])


Speller = Callable[[Any, Tensor, Sequence[Tensor]], Tensor]


def _depth_of(labels: Any) -> int:
    """Of its first item that is not None."""
    labels = plain(labels)
    return (
        1 + _depth_of(next((one for one in labels if one is not None), None)) if isinstance(labels, list | tuple) else 0
    )


def _flattened(name: str, labels: Any, batch: Shape, rows_before: int) -> list[Any]:
    if not batch:
        return [labels]
    labels, each = plain(labels), math.prod(batch[1:])
    if not isinstance(labels, list | tuple | range) or len(labels) != batch[0]:
        count = len(labels) if isinstance(labels, list | tuple | range) else 0
        raise wrong_count(name, count, batch[0], rows_before + min(count, batch[0]) * each)
    if len(batch) == 1:
        return list(labels)
    return [one for i, part in enumerate(labels) for one in _flattened(name, part, batch[1:], rows_before + i * each)]


def wrong_count(name: str, count: int, wanted: int, rows_before: int) -> UsageError:
    lacking = "has no label" if count < wanted else "has a label and no inputs"
    return UsageError(f"row {rows_before + 1} {lacking}: {name!r} has {count} labels for {wanted} rows")


def _write(label: Any, what: str) -> str:
    label = plain(label)
    if isinstance(label, list | tuple):
        return f"[{','.join(_write(item, what) for item in label)}]"
    return str(label) if isinstance(label, Fraction) else write_json(label, what)


def _written(name: str, rows: list[Any]) -> str:
    if set(map(type, rows)) <= {int, Fraction}:
        try:
            return f"[{','.join(map(str, rows))}]"
        except ValueError:  # str() refuses long numerals
            pass
    return f"[{','.join(_write(one, f'row {i + 1}: the label of {name!r}') for i, one in enumerate(rows))}]"


class Labels:
    """Those of one observed circuit."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self.code_count = handle.shape()[6]
        self._groups: dict[str, list[dict[str, Any]]] = {}
        for label in json.loads(handle.labels()):
            name = label["name"]
            self._groups[name] = [label]
            while name.endswith("]") and (name := name.rpartition("[")[0]):
                self._groups.setdefault(name, []).append(label)
        self._layouts: dict[str, Layout] = {}
        self._tables: dict[tuple[str, int], tuple[Speller, list[Array]]] = {}

    def layout(self, name: str) -> Layout:
        if layout := self._layouts.get(name):
            return layout
        if name not in self._groups:
            raise unknown_name("observed query", name, self._groups)
        group = self._groups[name]
        last = group[-1]
        end = last["first_code"] + (
            len(last["radices"])
            if last["form"] == "numeral"
            else 1
            if last["form"] == "listed"
            else len(last["numbers"] + last["texts"])
        )
        shape = self._shape_of(name)
        listed = shape == () and last["form"] == "listed" and bool(self._whole_values(last, 32))
        fitting = [bits for bits in (32, 64) if listed or all(_fits(label, bits) for label in group)]
        first, bits = group[0]["first_code"], fitting[0] if fitting and shape is not None else 0
        layout = self._layouts[name] = Layout(first, end - first, shape, bits)
        return layout

    def _shape_of(self, name: str) -> Shape | None:
        if self._groups[name][0]["name"] == name:
            return ()
        shapes: list[Shape | None] = []
        while (item := f"{name}[{len(shapes)}]") in self._groups:
            shapes.append(self._shape_of(item))
        return (len(shapes), *shapes[0]) if len(set(shapes)) == 1 and shapes[0] is not None else None

    @staticmethod
    def _whole_values(label: dict[str, Any], bits: int) -> list[tuple[int, int]]:
        values = enumerate(map(read_fraction, label["numbers"]))
        return [(int(value), code) for code, value in values if value.denominator == 1 and abs(value) < 2 ** (bits - 1)]

    def table(self, name: str, bits: int) -> tuple[Speller, list[Array]]:
        """For integers of that many bits.  A place that they cannot reach has the digit 0."""
        if known := self._tables.get((name, bits)):
            return known
        group, most = self._groups[name], 2 ** (bits - 1) - 1
        if group[0]["form"] == "listed":
            count = len(group[0]["numbers"] + group[0]["texts"])
            columns: list[Sequence[int]] = [(*pair, count) for pair in self._whole_values(group[0], bits)]
            speller: Speller = spell_listed
        else:
            columns = [column for item, label in enumerate(group) for column in _digits_of(item, label, most)]
            speller = spell_numerals
        table = list(np.ascontiguousarray(np.array(columns, f"int{bits}").T))
        if speller is spell_numerals:
            *table, items, steps = table
            table += [items[:0] if len(group) in (1, len(items)) else items, steps[:0] if (steps == 1).all() else steps]
        self._tables[name, bits] = speller, table
        return speller, table

    def by_library(self, name: str, labels: Any, batch: Shape) -> Array:
        """Labels that lack the batch's axes are those of every row."""
        first, size, shape, _ = self.layout(name)
        labels = plain(labels)
        shared = not isinstance(labels, list | tuple | range) or bool(
            shape and _depth_of(labels) == len(shape) and any(one is not None for one in labels)
        )
        rows = _flattened(name, labels, () if shared else batch, 0)
        codes = np.frombuffer(self._handle.encode(name, _written(name, rows), len(rows)), np.int32)
        own = codes.reshape(len(rows), self.code_count)[:, first : first + size]
        return np.tile(own[0], (*batch, 1)) if shared else own.reshape(*batch, size)

    def by_numpy(self, name: str, labels: Any, batch: Shape) -> Array:
        layout = self.layout(name)
        if type(labels) is not np.ndarray or not np.can_cast(labels.dtype, np.int64) or not layout.bits:
            return self.by_library(name, labels, batch)
        speller, table = self.table(name, 64)
        codes: Array = speller(np, items_of(np, name, labels.astype(np.int64, copy=False), layout, batch), table)
        return codes.astype(np.int32)


def _fits(label: dict[str, Any], bits: int) -> bool:
    """Whether it is a numeral whose distance from its offset is sure to fit where the label itself does."""
    if label["form"] != "numeral":
        return False
    offset, span = read_integer(label["offset"]), read_integer(label["step"]) * math.prod(label["radices"])
    most: int = 2 ** (bits - 1)
    return (offset == 0 or max(abs(offset), span, abs(offset + span)) < most) and read_integer(label["step"]) < most


def _digits_of(item: int, label: dict[str, Any], most: int) -> Iterator[Sequence[int]]:
    offset, step = read_integer(label["offset"]), read_integer(label["step"])
    highest, place = min(offset + step * (math.prod(label["radices"]) - 1), most), step
    for radix in label["radices"]:
        yield offset, highest, min(place, most), radix if place <= most else 1, radix, item, step
        place *= radix


def items_of(xp: Any, name: str, labels: Tensor, layout: Layout, batch: Shape) -> Tensor:
    """An array of labels as (*batch, items)."""
    shape, given = layout.shape or (), tuple(labels.shape)
    if given != (*batch, *shape):
        if batch and given[1:] == (*batch[1:], *shape) and len(given) == len(batch) + len(shape):
            raise wrong_count(name, given[0], batch[0], min(given[0], batch[0]) * math.prod(batch[1:]))
        if given != shape:
            raise UsageError(
                f"from row 1 on, the labels of {name!r} have the wrong shape: {given}, and not {(*batch, *shape)}"
            )
        labels = xp.broadcast_to(labels, (*batch, *shape))
    return labels.reshape(*batch, math.prod(shape))


def joined(xp: Any, pieces: list[tuple[int, Tensor]], count: int, left_out: Callable[[int], Tensor]) -> Tensor:
    """All the codes, from the first of each name's and those.  `left_out` makes that many codes of -1."""
    parts, end = [], 0
    for first in sorted([first for first, _ in pieces]):
        if first < end:
            raise UsageError("the evidence labels both a list and an item of it")
        codes = dict(pieces)[first]
        parts += [left_out(first - end), codes] if first > end else [codes]
        end = first + codes.shape[-1]
    parts += [left_out(count - end)] if end < count or not parts else []
    return parts[0] if len(parts) == 1 else xp.concatenate(parts, -1)
