"""From the lines of a program that was written for a function, back to those of the function's file."""

import dataclasses
import re

from weigh._errors import Located

# The characters from one column to another become the text.
Edit = tuple[int, int, str]


@dataclasses.dataclass(frozen=True)
class Origin:
    file: str
    line: int
    text: str
    edits: tuple[Edit, ...] = ()

    def edited(self) -> str:
        text = self.text
        for start, end, replacement in reversed(self.edits):
            text = text[:start] + replacement + text[end:]
        return text

    def column_before_edits(self, column: int) -> int:
        for start, end, replacement in self.edits:
            if column > start + len(replacement):
                column += end - start - len(replacement)
            elif column > start:
                return start + 1
        return column


@dataclasses.dataclass(frozen=True)
class LineMap:
    """From the program's lines to Python's.  That of a model read from a file is empty, and changes nothing."""

    name: str = ""
    origins: tuple[Origin, ...] = ()

    def _origin(self, line: int) -> Origin:
        return self.origins[min(line, len(self.origins)) - 1]

    def reword(self, text: str) -> str:
        if not self.origins:
            return text
        return re.sub(r"(?<=\bline )\d+", lambda found: str(self._origin(int(found[0])).line), text)

    def relocate(self, error: Located) -> None:
        if not self.origins or error.file not in (self.name, None):
            return
        error.message = self.reword(error.message)
        if error.line:
            origin = self._origin(error.line)
            error.file, error.line, error.source_line = origin.file, origin.line, origin.text or None
            error.column = origin.column_before_edits(error.column) if origin.text and error.column else None
