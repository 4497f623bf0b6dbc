"""Between Python's values and the library's text."""

import collections
import decimal
import json
import math
import numbers
import operator
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from weigh._errors import InputError, UsageError, wrong_type

FilePath: TypeAlias = str | os.PathLike[str]
Real: TypeAlias = float | Fraction


class Frame(Protocol):
    """A DataFrame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


# ---- From the library ----


def read_integer(text: str) -> int:
    """int() refuses long numerals, and counts have many thousand digits."""
    if len(text) < 600:
        return int(text)
    if text[0] == "-":
        return -read_integer(text[1:])
    half = len(text) // 2
    scale: int = 10**half
    return read_integer(text[:-half]) * scale + read_integer(text[-half:])


def read_fraction(text: str) -> Fraction:
    return Fraction(*map(read_integer, text.split("/")))


def read_real(given: float | str) -> Real:
    return read_fraction(given) if isinstance(given, str) else given


def _freeze(value: Any) -> Any:
    return tuple(map(_freeze, value)) if isinstance(value, list) else value


def read_json(text: str) -> Any:
    return json.loads(text, parse_int=read_integer)


def read_outcomes(texts: list[str]) -> list[Any]:
    """Sequences become tuples, which can be keys."""
    return list(map(_freeze, read_json(f"[{','.join(texts)}]")))


def column_of(values: list[Any]) -> NDArray[Any]:
    """An array of numbers if that loses nothing, and otherwise of objects."""
    kinds = set(map(type, values))
    if kinds <= {float, int} and all(abs(x) < (2**63 if kinds == {int} else 2**53) for x in values):
        return np.array(values)
    return np.fromiter(values, object, len(values))


# ---- To the library ----


def plain(value: Any) -> Any:
    """NumPy's arrays and scalars, and whatever else has their method, as lists and Python's numbers."""
    if isinstance(value, type):
        return value
    return value.tolist() if hasattr(value, "tolist") else value.to_list() if hasattr(value, "to_list") else value


def is_frame(value: object) -> bool:
    """A DataFrame is told by its attributes, so that neither pandas nor Polars is imported."""
    return hasattr(type(value), "columns") and hasattr(type(value), "to_dict")


def columns_of(frame: Any) -> dict[str, list[Any]]:
    """With None for each of the values that mark a hole."""
    names = [str(name) for name in frame.columns]
    if len(set(names)) < len(names):
        raise UsageError(f"{collections.Counter(names).most_common(1)[0][0]!r} names two columns")
    return dict(zip(names, map(cells_of, (frame[name] for name in frame.columns)), strict=True))


def cells_of(series: Any) -> list[Any]:
    values = series.astype(object).where(~series.isna(), None) if hasattr(series, "isna") else series
    return [None if _is_missing(value) else value for value in plain(values)]


def write_number(value: object, what: str) -> str | None:
    """None if it is no number."""
    if isinstance(value, numbers.Integral):
        return f"{decimal.Decimal(int(value)):f}"
    if not isinstance(value, numbers.Real | decimal.Decimal):
        return None
    if not math.isfinite(value):
        raise InputError(f"{what} must be finite, not {value}")
    return str(value) if isinstance(value, decimal.Decimal) else repr(float(value))


def write_string(text: str) -> str:
    """As the language has it."""
    return '"' + re.sub(r'[\\"\x00-\x1f]', lambda found: f"\\x{ord(found[0]):02x}", text) + '"'


def write_json(value: object, what: str) -> str:
    value = plain(value)
    if value is None or isinstance(value, bool | str):
        return json.dumps(value)
    if isinstance(value, list | tuple | range):
        return f"[{','.join(write_json(item, what) for item in value)}]"
    if isinstance(value, Mapping):
        pairs = (
            f"{json.dumps(text_of(key, f'a key in {what}'))}:{write_json(item, what)}" for key, item in value.items()
        )
        return f"{{{','.join(pairs)}}}"
    number = write_number(value, what)
    if number is None:
        raise wrong_type(what, "made of numbers, strings, None, lists, arrays and dicts", value)
    if isinstance(value, Fraction) and read_json(number) != value and Fraction(number) != value:
        raise InputError(f"{what} is passed as a decimal, which cannot hold {value}; give a float, or two integers")
    return number


def write_frame(frame: Any) -> bytes:
    """A file of data in JSON.  A date, or another cell that is nothing to a model, is its text, as it is in CSV."""
    known = (type(None), numbers.Number, np.bool_, str, list, tuple, np.ndarray, Mapping)
    pairs = []
    for name, column in columns_of(frame).items():
        cells = [cell if isinstance(cell, known) else str(cell) for cell in column]
        pairs.append(f"{json.dumps(text_of(name, 'a name in the data'))}:{write_json(cells, f'the column {name!r}')}")
    return f"{{{','.join(pairs)}}}".encode()


def write_state(value: object, what: str) -> str:
    """As the command line has evidence: a string without quotes."""
    return text_of(value, what) if isinstance(value, str) else write_json(value, what)


# A text whose first apostrophe the library takes for the escape of a formula, as src/base/cell.h has it.
_LIKE_AN_ESCAPE = re.compile(r"'+[ \n]*([=@\t\r]|[+-](?!(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\Z))", re.ASCII)


def _quoted(text: str) -> str:
    escaped = f"'{text}" if _LIKE_AN_ESCAPE.match(text) else text
    return '"' + escaped.replace('"', '""') + '"'


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float | np.floating) and math.isnan(value))


def _cells(column: Sequence[object]) -> list[str]:
    """A string is written in JSON if it would pass for another value of its column, or lose a carriage return."""
    texts = [None if _is_missing(value) else write_state(value, "a cell of the examples") for value in column]
    others = {text for text, value in zip(texts, column, strict=True) if not isinstance(value, str)}
    cells = {text: "?" if text is None else _quoted(text) for text in set(texts)}
    return [
        _quoted(json.dumps(value)) if isinstance(value, str) and (value in others or "\r" in value) else cells[text]
        for text, value in zip(texts, column, strict=True)
    ]


def write_examples(examples: Any) -> bytes:
    """CSV, from columns by name or from rows that are mappings."""
    if is_frame(examples):
        columns = columns_of(examples)
    elif isinstance(examples, Mapping):
        columns = {name: plain(column) for name, column in examples.items()}
    else:
        rows = list(examples) if isinstance(examples, Iterable) else [examples]
        if not all(isinstance(row, Mapping) for row in rows):
            raise TypeError("the examples must be a path, a mapping from names to columns, or rows that are mappings")
        columns = {name: [row.get(name) for row in rows] for name in {name: None for row in rows for name in row}}
    if not all(isinstance(column, list | tuple) for column in columns.values()):
        raise TypeError("each column of the examples must be a list or an array")
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("the columns of the examples must be equally long")
    header = [_quoted(str(name)) for name in columns]
    return "".join(f"{','.join(row)}\n" for row in (header, *zip(*map(_cells, columns.values()), strict=True))).encode()


# ---- Arguments ----


def text_of(value: object, what: str) -> str:
    """The library takes UTF-8 that ends at a zero."""
    if not isinstance(value, str):
        raise wrong_type(what, "a string", value)
    if "\0" in value or value.encode(errors="replace").decode() != value:
        raise UsageError(f"{what} must be text without zeros or surrogates, not {value!r}")
    return value


def integer_of(value: SupportsIndex, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise wrong_type(what, "an integer", value)
    number = operator.index(value)
    if not least <= number <= most:
        raise UsageError(f"{what} must be from {least} to {most}")
    return number


def path_of(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise wrong_type("a path", "a string or a Path", path)
    name = os.fsencode(path)
    if b"\0" in name:
        raise UsageError(f"a path must not hold a zero, as {path!r} does")
    return name


def read_file(path: FilePath) -> tuple[bytes, bytes]:
    """The name and the content."""
    name = path_of(path)
    try:
        return name, Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read '{os.fsdecode(name)}': {error.strerror}", os.fsdecode(name)) from error
