"""Writing a function, and all that it uses, as one .wg program.

A body is copied line by line, so that queries keep their names and errors their columns.  The model's own stands under
`if True:` at the top level, where evidence can name its variables.  Whatever comes from an enclosing scope is defined
before it.  If two things want one name, the later gets another, and the bodies that use it begin with an alias.
"""

import ast
import builtins
import collections
import dataclasses
import inspect
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from types import FunctionType

import numpy as np

from weigh import _language
from weigh._errors import Error, InputError, Located, wrong_type
from weigh._function import MISSING, Source, read_function
from weigh._values import plain, write_number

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


def _string(text: str) -> str:
    return '"' + re.sub(r'[\\"\x00-\x1f]', lambda found: f"\\x{ord(found[0]):02x}", text) + '"'


def _builtin_name(name: str, value: object) -> str | None:
    if value is MISSING:
        return name
    own_name = str(getattr(value, "__name__", ""))
    from_language = getattr(value, "__module__", None) == _language.__name__
    return own_name if from_language or getattr(builtins, own_name, MISSING) is value else None


def _has_attributes(value: object) -> bool:
    """Whether it can serve only as the first part of a dotted name, as a module does."""
    return value is not MISSING and not isinstance(value, list | dict | str | np.ndarray | FunctionType)


def _names_among(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.id for node in nodes if isinstance(node, ast.Name)}


class _Body:
    """One function's body, with the edits that it needs and the values of its free names."""

    def __init__(self, source: Source, arguments: Mapping[str, object]) -> None:
        self.source = source
        self.free: dict[str, tuple[object, ast.expr]] = {}
        self._values = source.free_values()
        self._assigned = source.assigned_names()
        self._edits: dict[int, list[Edit]] = collections.defaultdict(list)
        self._known = {
            name: value for name, value in {**self._values, **arguments}.items() if name not in self._assigned
        }
        self._names = _names_among(source.nodes()) | self._assigned
        self._names |= set(inspect.signature(source.function, follow_wrapped=False).parameters)
        self.dissolved = set(arguments)  # those that are used, but only in dotted names
        replaced: set[ast.AST] = set()
        for node in source.nodes():
            if node in replaced:
                continue
            if isinstance(node, ast.Attribute) and self._replace_dotted_name(node):
                replaced.update(ast.walk(node))
            elif isinstance(node, ast.Name) and node.id in self._values:
                self.free.setdefault(node.id, (self._values[node.id], node))
            elif isinstance(node, ast.Subscript):
                self._split_indices(node)
            elif isinstance(node, ast.BinOp | ast.Compare):
                self._refuse_array_arithmetic(node)
        self.dissolved &= _names_among(replaced) - _names_among(set(source.nodes()) - replaced)

    def _value_of(self, node: ast.expr) -> object:
        if isinstance(node, ast.Name):
            return self._known.get(node.id, MISSING)
        if not isinstance(node, ast.Attribute):
            return MISSING
        owner = self._value_of(node.value)
        is_shape = isinstance(owner, np.ndarray) and node.attr in ("shape", "size", "ndim", "T")
        return getattr(owner, node.attr, MISSING) if is_shape or _has_attributes(owner) else MISSING

    def _edit(self, line: int, start: int, end: int, text: str) -> None:
        self._edits[line].append((self.source.column(line, start), self.source.column(line, end), text))

    def _replace_dotted_name(self, node: ast.Attribute) -> bool:
        """The language has no attributes, so `weigh.flip` becomes `flip`, and `settings.size` `settings_size`."""
        value = self._value_of(node)
        written = self.source.lines[node.lineno].encode()[node.col_offset : node.end_col_offset]
        if value is MISSING or written != ast.unparse(node).encode() or not isinstance(node.ctx, ast.Load):
            return False
        name = _builtin_name("", value) or ast.unparse(node).replace(".", "_")
        while name in self._names and (name not in self.free or self.free[name][0] is not value):
            name += "_"
        self._names.add(name)
        self.free[name] = value, node
        self._edit(node.lineno, node.col_offset, node.end_col_offset or 0, name)
        return True

    def _axes_of(self, node: ast.expr) -> int:
        """Above 0 only for what is surely an array."""
        if isinstance(node, ast.Subscript):
            indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
            return self._axes_of(node.value) - sum(not isinstance(index, ast.Slice) for index in indices)
        value = self._value_of(node)
        return value.ndim if isinstance(value, np.ndarray) else 0

    def _split_indices(self, node: ast.Subscript) -> None:
        """An array is nested lists, so `table[i, j]` becomes `table[i][j]`."""
        if not isinstance(node.slice, ast.Tuple) or self._axes_of(node.value) < len(node.slice.elts):
            return
        for before, after in zip(node.slice.elts, node.slice.elts[1:], strict=False):
            end = before.end_col_offset or 0
            between = self.source.lines[after.lineno].encode()[end : after.col_offset]
            if isinstance(before, ast.Slice) or before.end_lineno != after.lineno or b"," not in between:
                raise self.source.error(node, "an array is nested lists in a model; index it as a[i][j]")
            self._edit(after.lineno, end, after.col_offset, re.sub(r",\s*", "][", between.decode()))

    def _refuse_array_arithmetic(self, node: ast.BinOp | ast.Compare) -> None:
        """Lists would take `+`, `*` and `==` too, with another meaning."""
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn | ast.Is | ast.IsNot):
            return
        for operand in [node.left, node.right] if isinstance(node, ast.BinOp) else [node.left, *node.comparators]:
            if self._axes_of(operand) > 0:
                raise self.source.error(operand, "an array is a list in a model; compute with its items, or outside")

    def origins(self) -> tuple[str, list[Origin]]:
        """The indentation and the lines.  A body on the line of its `def` loses what stands before it."""
        source, first = self.source, self.source.tree.body[0]
        margin = source.lines[first.lineno][: source.column(first.lineno, first.col_offset)]
        if margin.strip():
            self._edit(first.lineno, 0, first.col_offset, margin := " ")
        numbers = range(first.lineno, (source.tree.end_lineno or 0) + 1)
        return margin, [Origin(source.file, i, source.lines[i], tuple(sorted(self._edits[i]))) for i in numbers]


class _Writer:
    def __init__(self, main: Source, arguments: Mapping[str, object]) -> None:
        self.aliases: list[tuple[str, Origin]] = []  # of built-ins, which must be taken before anything hides them
        self.lines: list[tuple[str, Origin]] = []
        self._taken = main.assigned_names() | set(arguments)
        self._reserved: dict[str, object] = {}  # the model's own free names, since its aliases are global
        self._names: dict[object, str] = {}
        self._kept: list[object] = []  # so that no identity is used twice

    def _claim(self, wanted: str, key: object) -> str:
        while wanted in self._taken or self._reserved.get(wanted, key) != key:
            wanted += "_"
        self._taken.add(wanted)
        self._names[key] = wanted
        return wanted

    def literal(self, value: object, name: str, origin: Origin) -> str:
        value = plain(value)
        if value is None or isinstance(value, bool | range):
            return repr(value) if not isinstance(value, range) else self.bind("range", range, origin) + repr(value)[5:]
        if isinstance(value, str):
            return _string(value)
        if isinstance(value, Fraction):
            return f"({self.literal(value.numerator, name, origin)} / {self.literal(value.denominator, name, origin)})"
        if isinstance(value, list | tuple):
            items = "".join(self.literal(item, name, origin) + "," for item in value)
            return f"[{items}]" if isinstance(value, list) else f"({items})"
        if isinstance(value, Mapping):
            pairs = (f"{self.literal(key, name, origin)}:{self.literal(value[key], name, origin)}" for key in value)
            return f"{{{','.join(pairs)}}}"
        if isinstance(value, FunctionType) or _builtin_name("", value):
            return self.bind(re.sub(r"\W", "_", value.__name__), value, origin)
        number = write_number(value, name)
        if number is None:
            raise wrong_type(name, "made of numbers, strings, None, lists, dicts, arrays and plain functions", value)
        return number

    def bind(self, name: str, value: object, origin: Origin) -> str:
        """The global name under which the program has the value."""
        builtin = _builtin_name(name, value)
        key = builtin or id(value)
        if key in self._names:
            return self._names[key]
        self._kept.append(value)
        claimed = self._claim(builtin or name, key)
        if builtin and claimed != builtin:
            self.aliases.append((f"{claimed} = {builtin}", origin))
        elif not builtin and isinstance(value, FunctionType):
            self._define(claimed, read_function(value))
        elif not builtin:
            self.lines.append((f"{claimed} = {self.literal(value, name, origin)}", origin))
        return claimed

    def _define(self, name: str, source: Source) -> None:
        origin = Origin(source.file, source.tree.lineno, "")
        parameters = (
            each.name if each.default is each.empty else f"{each.name}={self.literal(each.default, each.name, origin)}"
            for each in inspect.signature(source.function, follow_wrapped=False).parameters.values()
        )
        self.add_body(f"def {name}({', '.join(parameters)}):", _Body(source, {}), [])

    def add_body(self, header: str, body: _Body, prologue: list[str]) -> None:
        source = body.source
        start = Origin(source.file, source.tree.lineno, "")
        for name, (value, node) in body.free.items():
            try:
                bound = self.bind(name, value, Origin(source.file, node.lineno, ""))
            except (TypeError, RecursionError) as error:
                raise source.error(node, str(error)) from None
            except Error as error:
                raise error if error.line else source.error(node, error.message) from None
            if bound != name:
                prologue.append(f"{name} = {bound}")
        margin, origins = body.origins()
        self.lines += [(header, start), *((margin + line, start) for line in prologue)]
        self.lines += [(origin.edited(), origin) for origin in origins]

    def add_main(self, source: Source, arguments: Mapping[str, object]) -> None:
        origin = Origin(source.file, source.tree.lineno, "")
        body = _Body(source, arguments)
        self._reserved = {name: _builtin_name(name, value) or id(value) for name, (value, _) in body.free.items()}
        data = self.bind("data", _language.data, origin)
        prologue = []
        for name, value in arguments.items():
            if name in body.dissolved:
                continue
            try:
                prologue.append(f"{name} = {data}({_string(name)}, {self.literal(value, name, origin)})")
            except RecursionError:
                raise InputError(f"{name} is nested too deeply, or holds itself") from None
        self.add_body("if True:", body, prologue)


def write_program(source: Source, arguments: Mapping[str, object]) -> tuple[str, LineMap]:
    writer = _Writer(source, arguments)
    writer.add_main(source, arguments)
    texts, origins = zip(*writer.aliases, *writer.lines, strict=True)
    return "\n".join(texts) + "\n", LineMap(f"<{source.function.__name__}>", origins)
