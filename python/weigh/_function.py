"""Reading a Python function's source, and finding what it takes from the scopes around it."""

import ast
import builtins
import contextlib
import dataclasses
import dis
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType

from weigh._errors import InputError, UsageError, wrong_type

MISSING = object()
SOURCE_ATTRIBUTE = "_weigh_source"


def walk(node: ast.AST) -> Iterator[ast.AST]:
    """Parents come first.  The language ignores annotations, so they are left out."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        ignored = (getattr(node, "annotation", None), getattr(node, "returns", None))
        pending += reversed([child for child in ast.iter_child_nodes(node) if child not in ignored])


def _global_names(code: CodeType) -> set[str]:
    own = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return own.union(*(_global_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


@dataclasses.dataclass(frozen=True, eq=False)
class Source:
    function: FunctionType
    file: str
    lines: dict[int, str]  # by their numbers in the file, which are also those of the tree
    tree: ast.FunctionDef

    def nodes(self) -> list[ast.AST]:
        return [node for statement in self.tree.body for node in walk(statement)]

    def assigned_names(self) -> set[str]:
        """In any scope within the body."""
        names = set()
        for node in self.nodes():
            if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
                names.add(node.id)
            elif isinstance(node, ast.arg | ast.FunctionDef):
                names.add(node.arg if isinstance(node, ast.arg) else node.name)
        return names

    def free_values(self) -> dict[str, object]:
        """A name that nothing defines is left for the language, which may know it."""
        function = self.function
        values = {name: function.__globals__.get(name, MISSING) for name in _global_names(function.__code__)}
        values |= {name: getattr(builtins, name, MISSING) for name, value in values.items() if value is MISSING}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # it is still empty
                values[name] = cell.cell_contents
        return values

    def column(self, line: int, offset: int) -> int:
        """The tree counts bytes, and this characters, from 0."""
        return len(self.lines[line].encode()[:offset].decode())

    def error(self, node: ast.expr | ast.stmt | ast.arg, message: str) -> InputError:
        column = self.column(node.lineno, node.col_offset) + 1
        return InputError(message, self.file, node.lineno, column, self.lines[node.lineno])


def read_function(function: object) -> Source:
    if not isinstance(function, FunctionType):
        raise wrong_type("a model", "a function", function)
    decorated, known = function.__dict__.get(SOURCE_ATTRIBUTE, (None, None))
    if decorated is function and isinstance(known, Source):  # a further decorator would have copied it
        return known
    code = function.__code__
    try:
        lines, first = inspect.getsourcelines(code)
        indented = lines[0][0].isspace()
        tree = ast.parse("if 1:\n" * indented + "".join(lines)) if code.co_name != "<lambda>" else None
    except (OSError, SyntaxError) as error:
        raise UsageError(
            f"cannot read the source of {function.__name__}; define it in a file or a notebook, or use weigh.loads"
        ) from error
    found = next((node for node in ast.walk(tree) if hasattr(node, "name")), None) if tree else None
    if not isinstance(found, ast.FunctionDef) or found.name != code.co_name:
        raise UsageError(
            f"{function.__name__} must be a plain def, in a file that has not changed since it was imported",
            code.co_filename,
            code.co_firstlineno,
        )
    ast.increment_lineno(found, first - 1 - indented)
    source = Source(function, code.co_filename, {first + i: line.rstrip("\r\n") for i, line in enumerate(lines)}, found)
    if starred := found.args.vararg or found.args.kwarg:
        raise source.error(starred, "a parameter with * or ** is not supported in a model")
    return source
