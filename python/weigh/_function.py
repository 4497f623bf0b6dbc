"""Reading a Python function's source, and finding what it takes from the scopes around it."""

import ast
import builtins
import dataclasses
import functools
import inspect
from collections.abc import Hashable, Iterable, Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from weigh._errors import InputError, UsageError, wrong_type

MISSING = object()
SOURCE_ATTRIBUTE = "_weigh_source"

Definition = ast.FunctionDef | ast.Lambda
Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def children(node: ast.AST) -> list[ast.AST]:
    """The language ignores annotations, so they are left out."""
    ignored = (getattr(node, "annotation", None), getattr(node, "returns", None))
    return [child for child in ast.iter_child_nodes(node) if child not in ignored]


def walk(*roots: ast.AST) -> Iterator[ast.AST]:
    """Parents come first."""
    pending = list(reversed(roots))
    while pending:
        yield (node := pending.pop())
        pending += reversed(children(node))


def body_of(node: Definition | ast.ClassDef) -> list[Any]:
    return node.body if isinstance(node.body, list) else [node.body]


def parameters_of(node: Definition) -> list[str]:
    return [each.arg for each in children(node.args) if isinstance(each, ast.arg)]


def bound_by(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    return node.arg if isinstance(node, ast.arg) else getattr(node, "name", getattr(node, "rest", None))


class _Scope(NamedTuple):
    node: ast.AST
    own: set[str]
    declared_global: set[str]


def _scope_of(node: Definition | ast.ClassDef) -> _Scope:
    own = set() if isinstance(node, ast.ClassDef) else set(parameters_of(node))
    declared: dict[type, set[str]] = {ast.Global: set(), ast.Nonlocal: set()}
    pending = list(body_of(node))
    while pending:
        inner = pending.pop()
        own.add(bound_by(inner) or "")
        if isinstance(inner, ast.Global | ast.Nonlocal):
            declared[type(inner)].update(inner.names)
        elif isinstance(inner, ast.comprehension):
            pending += [inner.iter, *inner.ifs]
        elif not isinstance(inner, Definition | ast.ClassDef):
            pending += children(inner)
    return _Scope(node, own.difference(*declared.values()), declared[ast.Global])


def _owners(nodes: Iterable[ast.AST], scopes: list[_Scope]) -> Iterator[tuple[tuple[ast.AST, str], ast.AST | str]]:
    """For each name, the node whose variable it is; or "global", or "outside" if a closure may have it."""
    pending = [(node, scopes) for node in nodes]
    while pending:
        node, scopes = pending.pop()
        visible = [scopes[-1], *(scope for scope in scopes[-2::-1] if not isinstance(scope.node, ast.ClassDef))]
        for name in node.names if isinstance(node, ast.Global | ast.Nonlocal) else [getattr(node, "id", None)]:
            if name:
                found = next((each for each in visible if name in each.own or name in each.declared_global), None)
                yield (node, name), "outside" if found is None else found.node if name in found.own else "global"
        if isinstance(node, Definition | ast.ClassDef):
            inside = [*scopes, _scope_of(node)]
            pending += [(child, inside if child in body_of(node) else scopes) for child in children(node)]
        elif isinstance(node, Comprehension):
            first = node.generators[0]
            targets = {bound_by(part) or "" for clause in node.generators for part in walk(clause.target)}
            inside = [*scopes, _Scope(node, targets, set())]
            rest = [first.target, *first.ifs, *(child for child in children(node) if child is not first)]
            pending += [(first.iter, scopes), *((child, inside) for child in rest)]
        else:
            pending += [(child, scopes) for child in children(node)]


class Variable(NamedTuple):
    """One outside a function.  Functions that share it have the same key."""

    key: Hashable
    name: str
    value: object  # MISSING if nothing defines it; the language may still know the name


@dataclasses.dataclass(frozen=True, eq=False)
class Source:
    function: FunctionType
    file: str
    lines: dict[int, str]  # by their numbers in the file, which are also those of the tree
    tree: Definition

    @functools.cached_property
    def nodes(self) -> list[ast.AST]:
        return list(walk(*body_of(self.tree)))

    @functools.cached_property
    def assigned(self) -> set[str]:
        """The variables of its own scope, and of those within."""
        inside = (node for node in self.nodes if not isinstance(node, ast.Name) or not self.is_free(node, node.id))
        return {name for node in inside if (name := bound_by(node))}

    @functools.cached_property
    def owners(self) -> dict[tuple[ast.AST, str], ast.AST | str]:
        return dict(_owners(body_of(self.tree), [_scope_of(self.tree)]))

    def is_free(self, node: ast.AST, name: str) -> bool:
        return isinstance(self.owners.get((node, name)), str)

    def variable(self, node: ast.AST, name: str) -> Variable:
        """As it is now."""
        function = self.function
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        if name not in cells or self.owners.get((node, name)) == "global":
            value = function.__globals__.get(name, getattr(builtins, name, MISSING))
            return Variable((id(function.__globals__), name), name, value)
        try:
            return Variable(id(cells[name]), name, cells[name].cell_contents)
        except ValueError:  # it is still empty
            return Variable(id(cells[name]), name, MISSING)

    def column(self, line: int, offset: int) -> int:
        """The tree counts bytes, and this characters, from 0."""
        return len(self.lines[line].encode()[:offset].decode())

    def place_of(self, node: Any) -> tuple[str, int, int, str]:
        return self.file, node.lineno, self.column(node.lineno, node.col_offset) + 1, self.lines[node.lineno]

    def error(self, node: ast.AST, message: str) -> InputError:
        return InputError(message, *self.place_of(node))


def _find_def(code: CodeType) -> tuple[list[str], int, Definition | None]:
    lines, first = inspect.getsourcelines(code)
    indented = lines[0][0].isspace()
    tree = ast.parse("if 1:\n" * indented + "".join(lines))
    found = next((node for node in ast.walk(tree) if hasattr(node, "name")), None)
    if not isinstance(found, ast.FunctionDef) or found.name != code.co_name:
        return lines, first, None
    return lines, first, ast.increment_lineno(found, first - 1 - indented)


@functools.lru_cache(4)
def _lambdas_in(text: str) -> list[ast.Lambda]:
    return [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Lambda)]


def _find_lambda(code: CodeType) -> tuple[list[str], int, Definition | None]:
    """A line may have several.  It is the innermost whose body holds all of the code's instructions."""
    lines, _ = inspect.findsource(code)
    spans: list[Any] = [((line, start), (last, end)) for line, last, start, end in code.co_positions() if end]
    fitting = [
        node
        for node in _lambdas_in("".join(lines))
        if node.lineno == code.co_firstlineno
        and all((node.body.lineno, node.body.col_offset) <= start for start, _ in spans)
        and all(end <= (node.body.end_lineno, node.body.end_col_offset) for _, end in spans)
    ]
    # One whose body is just another lambda has the span of that, which the inner one's body does not hold.
    return lines, 1, fitting[-1] if fitting and (spans or len(fitting) == 1) else None


def read_function(function: object) -> Source:
    if not isinstance(function, FunctionType):
        raise wrong_type("a model", "a function", function)
    decorated, known = function.__dict__.get(SOURCE_ATTRIBUTE, (None, None))
    if decorated is function and isinstance(known, Source):  # a further decorator would have copied it
        return known
    code = function.__code__
    try:
        lines, first, tree = (_find_lambda if code.co_name == "<lambda>" else _find_def)(code)
    except (OSError, SyntaxError) as error:
        raise UsageError(
            f"cannot read the source of {function.__name__}; define it in a file or a notebook, or use weigh.loads"
        ) from error
    if tree is None:
        raise UsageError(
            f"{function.__name__} must be a plain def, in a file that has not changed since it was imported",
            code.co_filename,
            code.co_firstlineno,
        )
    return Source(function, code.co_filename, {first + i: line.rstrip("\r\n") for i, line in enumerate(lines)}, tree)
