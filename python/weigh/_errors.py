"""What weigh raises, and warns of."""

import difflib
import itertools
import os
import re
import sys
import traceback
import warnings
from collections.abc import Iterable


class Located(Exception):
    """`line` and `column` count from 1.  They, `file` and `source_line` are None where they do not apply."""

    def __init__(
        self,
        message: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
        source_line: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message, self.file, self.line, self.column, self.source_line = message, file, line, column, source_line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        text = f"{place}: {self.message}" if place else self.message
        if self.source_line is None or self.column is None or len(self.source_line) > 200:
            return text
        margin = "".join(letter if letter == "\t" else " " for letter in self.source_line[: self.column - 1])
        return f"{text}\n{self.source_line}\n{margin}^"


class Error(Located):
    """All that weigh raises, but for a `TypeError`."""


class ModelWarning(Located, UserWarning):
    """Something in a model or its data is legal, but hardly meant.  The option `strict` makes it an `InputError`."""


class InputError(Error, ValueError):
    """A model, its data or a circuit's inputs are wrong or unreadable."""


class UsageError(Error, ValueError):
    """An argument or an option is wrong."""


class UnknownNameError(UsageError, KeyError):
    """An answer or a circuit has nothing of that name."""


class ImpossibleError(Error):
    """The evidence has probability zero."""


class LimitError(Error):
    """Time, memory, size or depth ran out."""


_BY_STATUS: dict[int, type[Error]] = {1: InputError, 2: UsageError, 3: ImpossibleError, 4: LimitError}


# A message, a file, a line, a column and the line's text, as the library has them.
Complaint = tuple[bytes, bytes | None, int, int, bytes | None]


def _decoded(complaint: Complaint) -> tuple[str, str | None, int | None, int | None, str | None]:
    message, file, line, column, source_line = complaint
    return (
        message.decode(errors="replace"),
        None if file is None else os.fsdecode(file),
        line or None,
        column or None,
        None if source_line is None else source_line.decode(errors="replace"),
    )


def from_library(status: int, *complaint: *Complaint) -> Error:
    """The extension calls this."""
    return _BY_STATUS.get(status, Error)(*_decoded(complaint))


def warning_from_library(complaint: Complaint) -> ModelWarning:
    return ModelWarning(*_decoded(complaint))


def issue(found: Iterable[ModelWarning]) -> None:
    """Each different one once, at the line that called the package."""
    for warning in {str(warning): warning for warning in found}.values():
        packages = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
        depth = sum(1 for _ in itertools.takewhile(re.compile(r"weigh\._|contextlib$").match, list(packages)))
        warnings.warn(warning, stacklevel=1 + depth)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> UnknownNameError:
    names = list(known)
    nearest = difflib.get_close_matches(str(name), names, 1)
    listed = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"there are {listed or 'none'}"
    return UnknownNameError(f"there is no {kind} {name!r}; {hint}")


def wrong_type(what: str, expected: str, given: object) -> TypeError:
    return TypeError(f"{what} must be {expected}, not {type(given).__name__}")
