"""Changes to a function's text that keep each line in its place, so that errors keep their lines and columns."""

import ast
import collections
import re
from collections.abc import Iterator
from typing import Any

from weigh._function import Source, body_of
from weigh._lines import Edit, Origin

Place = tuple[int, int]  # a line, and a byte in it


def start_of(node: Any) -> Place:
    return node.lineno, node.col_offset


def end_of(node: Any) -> Place:
    return node.end_lineno, node.end_col_offset


class Edits:
    """Insertions at one place stand in the order in which they were made."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._by_line: dict[int, list[Edit]] = collections.defaultdict(list)
        self.reworded: set[ast.AST] = set()  # a query keeps its name in spite of the edits to these

    def replace(self, start: Place, end: Place, text: str) -> None:
        """What spans lines leaves those after the first empty, but for what follows it."""
        for line in range(start[0], end[0] + 1):
            first = self._source.column(*start) if line == start[0] else 0
            last = self._source.column(*end) if line == end[0] else len(self._source.lines[line])
            self._by_line[line].append((first, last, (text if line == start[0] else "") + " \\" * (line < end[0])))

    def wrap(self, start: Place, end: Place, function: str) -> None:
        self.replace(start, start, f"{function}(")
        self.replace(end, end, ")")

    def written(self, start: Place, end: Place) -> Iterator[tuple[Place, bytes]]:
        """The lines between two parts of an expression, without comments."""
        for line in range(start[0], end[0] + 1):
            first = start[1] if line == start[0] else 0
            text = self._source.lines[line].encode()[first : end[1] if line == end[0] else None]
            yield (line, first), text.partition(b"#")[0]

    def find(self, pattern: bytes, start: Place, end: Place) -> Iterator[tuple[Place, Place]]:
        for (line, first), text in self.written(start, end):
            for found in re.finditer(pattern, text):
                yield (line, first + found.start()), (line, first + found.end())

    def stands_as_written(self, node: ast.expr) -> bool:
        """Before Python 3.12, the places of what an f-string holds may be wrong."""
        written = self._source.lines.get(node.lineno, "").encode()[node.col_offset : node.end_col_offset]
        return written == ast.unparse(node).encode()

    def origins(self) -> tuple[str, list[Origin]]:
        """The body's indentation and lines.  One on the line of its `def` loses what stands before it."""
        source = self._source
        body = body_of(source.tree)
        start, end = min(map(start_of, [body[0], *getattr(body[0], "decorator_list", [])])), end_of(body[-1])
        margin = source.lines[start[0]][: source.column(*start)].removesuffix("@")
        if isinstance(source.tree, ast.Lambda):
            self._by_line[start[0]].insert(0, (0, source.column(*start), " return ("))
            self.replace(end, (end[0], len(source.lines[end[0]].encode())), ")")
        elif margin.strip():
            self._by_line[start[0]].insert(0, (0, source.column(*start), margin := " "))
        edits = {line: tuple(sorted(found, key=lambda edit: edit[:2])) for line, found in self._by_line.items()}
        numbers = range(start[0], end[0] + 1)
        return margin, [Origin(source.file, i, source.lines[i], edits.get(i, ())) for i in numbers]
