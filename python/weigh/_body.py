"""One function's body as lines of a program.

It is copied line by line, so that queries keep their names and errors their columns.  The edits are few: an outer
variable may have another name, a dotted name may become a plain one, and NumPy's syntax becomes calls.
"""

import ast
import collections
import dataclasses
import functools
import inspect
import re
from collections.abc import Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any, Protocol

import numpy as np

from weigh._function import MISSING, Definition, Source, Variable, body_of, children, walk
from weigh._library import function_of, is_held
from weigh._lines import Edit, Origin
from weigh._objects import builtin_name, is_standard_module, is_users
from weigh._values import write_string

Place = tuple[int, int]  # a line, and a byte in it
QUERIES = ("query", "marginals", "mean", "variance")


@dataclasses.dataclass
class Plan:
    """What shows only once a part of the program has been written.  It is written again until this stops growing."""

    uses_library: bool = False  # so arrays are NumPy's, and not lists
    whole: set[int] = dataclasses.field(default_factory=set)  # objects that the program has, and may change
    shared: set[int] = dataclasses.field(default_factory=set)  # containers that are reached in two ways
    members: set[str] = dataclasses.field(default_factory=set)  # of classes, which are left out unless mentioned
    hidden: set[str] = dataclasses.field(default_factory=set)  # names that a local would hide


class Program(Protocol):
    plan: Plan
    dissolved: dict[int, object]  # the objects whose attributes were taken as they are now

    def variable(self, variable: Variable, source: Source, node: ast.AST) -> str: ...
    def module(self, name: str) -> str: ...


def is_array(value: Any) -> bool:
    """Whether a list can stand for it.  That is so of a Series whose labels are its positions."""
    if isinstance(value, np.ndarray):
        return True
    if not is_held(value) or not hasattr(value, "tolist"):
        return False
    return not hasattr(value, "iloc") or value.index.tolist() == list(range(len(value)))


def _start(node: Any) -> Place:
    return node.lineno, node.col_offset


def _end(node: Any) -> Place:
    return node.end_lineno, node.end_col_offset


class Body:
    def __init__(self, program: Program, source: Source, arguments: Mapping[str, object] | None = None) -> None:
        """Only the model's own has arguments.  Its variables are the program's globals."""
        self._program, self._plan, self._source, self._is_main = program, program.plan, source, arguments is not None
        self._arguments = {name: value for name, value in (arguments or {}).items() if name not in source.assigned}
        self._edits: dict[int, list[Edit]] = collections.defaultdict(list)
        self._reworded: set[ast.AST] = set()  # a query keeps its name in spite of these edits
        replaced: set[ast.AST] = set()
        for node in source.nodes:
            if node in replaced:
                continue
            if isinstance(node, ast.Attribute) and self._replace_dotted_name(node):
                replaced.update(ast.walk(node))
            elif isinstance(node, ast.Name) and source.is_free(node, node.id):
                self._rename(node, source.variable(node, node.id))
            elif isinstance(node, ast.Global | ast.Nonlocal):
                self._redeclare(node)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "super" and not node.args:
                self._complete_super(node)
            elif self._plan.uses_library:
                self._write_as_call(node)
            else:
                self._treat_arrays_as_lists(node)
        for node in source.nodes:
            if isinstance(node, ast.Call) and self._reworded:
                self._keep_name(node)
        names = collections.Counter((node.id, node in replaced) for node in source.nodes if isinstance(node, ast.Name))
        self.dissolved = {name for name in self._arguments if names[name, True] and not names[name, False]}

    # ---- Edits ----

    def _edit(self, start: Place, end: Place, text: str) -> None:
        """One that spans lines leaves those after the first empty, but for what follows it."""
        for line in range(start[0], end[0] + 1):
            first = self._source.column(*start) if line == start[0] else 0
            last = self._source.column(*end) if line == end[0] else len(self._source.lines[line])
            self._edits[line].append((first, last, (text if line == start[0] else "") + " \\" * (line < end[0])))

    def _written(self, start: Place, end: Place) -> Iterator[tuple[Place, bytes]]:
        """The lines between two parts of an expression, without comments."""
        for line in range(start[0], end[0] + 1):
            first = start[1] if line == start[0] else 0
            text = self._source.lines[line].encode()[first : end[1] if line == end[0] else None]
            yield (line, first), text.partition(b"#")[0]

    def _find(self, sign: bytes, start: Place, end: Place) -> Iterator[tuple[Place, Place]]:
        for (line, first), text in self._written(start, end):
            for found in re.finditer(re.escape(sign), text):
                yield (line, first + found.start()), (line, first + found.end())

    def _stands_as_written(self, node: ast.expr) -> bool:
        """Before Python 3.12, the places of what an f-string holds may be wrong."""
        written = self._source.lines.get(node.lineno, "").encode()[node.col_offset : node.end_col_offset]
        return written == ast.unparse(node).encode()

    def _keep_name(self, call: ast.Call) -> None:
        callee = self._value_of(call.func)
        name = getattr(call.func, "id", None) if callee is MISSING else builtin_name(callee)
        subject: Any = call.args[0] if len(call.args) == 1 and not call.keywords else None
        if name in QUERIES and subject and self._reworded.intersection(walk(subject)):
            lines = self._source.lines
            text = "\n".join(lines.get(number, "") for number in range(1, subject.end_lineno + 1))
            written = " ".join((ast.get_source_segment(text, subject) or "").split())
            last = _end(call)[0], _end(call)[1] - 1
            comma = "" if list(self._find(b",", _end(subject), last)) else ","
            self._edit(
                last, last, f"{comma} name={write_string(written if name in QUERIES[:2] else f'{name}({written})')}"
            )

    # ---- Names ----

    def _value_of(self, node: ast.expr) -> Any:
        """Of a name or a dotted name, if it stands for something outside the function; else MISSING."""
        if isinstance(node, ast.Name):
            if self._source.is_free(node, node.id):
                return self._source.variable(node, node.id).value
            return self._arguments.get(node.id, MISSING)
        if not isinstance(node, ast.Attribute) or not isinstance(node.ctx, ast.Load):
            return MISSING
        owner = self._value_of(node.value)
        return getattr(owner, node.attr, MISSING) if self._is_settled(owner, node.attr) else MISSING

    def _is_settled(self, owner: Any, name: str) -> bool:
        """Whether Python may read the attribute now: the program cannot change it, and it cannot be a draw."""
        if owner is MISSING or id(owner) in self._plan.whole:
            return False
        if isinstance(owner, np.ndarray):
            return name in ("shape", "size", "ndim", "T") and not self._plan.uses_library
        if is_standard_module(owner):
            value = getattr(owner, name, None)
            is_finite = isinstance(value, float) and value - value == 0
            return is_finite or (self._plan.uses_library and function_of(value) is not None)
        if isinstance(owner, list | dict | set | frozenset | str | collections.deque | FunctionType) or is_held(owner):
            return False
        computed = isinstance(inspect.getattr_static(owner, name, None), property | functools.cached_property)
        return not (computed and is_users(type(owner)))

    def _use(self, variable: Variable, node: ast.AST) -> str:
        name = self._program.variable(variable, self._source, node)
        if name in self._source.assigned and name != getattr(node, "id", None):
            self._plan.hidden.add(name)
        return name

    def _rename(self, node: ast.Name, variable: Variable) -> None:
        if (name := self._use(variable, node)) != node.id:
            if not self._stands_as_written(node):
                raise self._source.error(node, f"two variables are called {node.id}; take this one out of the f-string")
            self._edit(_start(node), _end(node), name)
            self._reworded.add(node)

    def _replace_dotted_name(self, node: ast.Attribute) -> bool:
        """`weigh.flip` becomes `flip`, and `settings.size` `settings_size`, so `settings` may hold anything else."""
        value = self._value_of(node)
        if value is MISSING or not self._stands_as_written(node):
            return False
        owner = self._value_of(node.value)
        for part in walk(node.value):
            if isinstance(part, ast.Name | ast.Attribute) and not isinstance(
                found := self._value_of(part), ModuleType | np.ndarray
            ):
                self._program.dissolved[id(found)] = found
        key = id(vars(owner) if isinstance(owner, ModuleType) else owner), node.attr
        name = builtin_name(value) or ast.unparse(node).replace(".", "_")
        self._edit(_start(node), _end(node), self._use(Variable(key, name, value), node))
        if callable(value) and not isinstance(value, FunctionType) and not builtin_name(value):
            self._reworded.add(node)
        return True

    def _redeclare(self, node: ast.Global | ast.Nonlocal) -> None:
        """What is outside the function is global in the program, and so are the model's own variables."""
        source, statements = self._source, []
        for name in node.names:
            if source.is_free(node, name):
                statements.append(f"global {self._use(source.variable(node, name), node)}")
            else:
                is_global = self._is_main and source.owners[node, name] is source.tree
                statements.append(f"{'global' if is_global else 'nonlocal'} {name}")
        self._edit(_start(node), _end(node), "; ".join(statements))

    def _complete_super(self, call: ast.Call) -> None:
        """A method is written outside its class."""
        source = self._source
        inner = (node for node in source.nodes if isinstance(node, ast.ClassDef))
        if "__class__" in source.function.__code__.co_freevars and not any(call in walk(node) for node in inner):
            owner = self._use(source.variable(call, "__class__")._replace(name="the_class"), call)
            first = (source.tree.args.posonlyargs + source.tree.args.args)[0].arg
            self._edit((_end(call)[0], _end(call)[1] - 1), _end(call), f"{owner}, {first})")

    # ---- Arrays ----

    def _axes_of(self, node: ast.expr) -> int:
        """Above 0 only for what is surely an array."""
        if isinstance(node, ast.Subscript):
            indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
            return self._axes_of(node.value) - sum(not isinstance(index, ast.Slice) for index in indices)
        value = self._value_of(node)
        return value.ndim if is_array(value) else 0

    def _treat_arrays_as_lists(self, node: ast.AST) -> None:
        """Lists cost less, and serve until something is asked of an array that a list would get wrong."""
        match node:
            case ast.Subscript(owner, ast.Tuple(indices)) if self._axes_of(owner) >= len(indices):
                for before, after in zip(indices, indices[1:], strict=False):
                    between = b"".join(text for _, text in self._written(_end(before), _start(after)))
                    if isinstance(before, ast.Slice) or before.end_lineno != after.lineno or b"," not in between:
                        self._plan.uses_library = True
                    else:
                        self._edit(_end(before), _start(after), re.sub(r",\s*", "][", between.decode()))
            case ast.Compare(_, [ast.In() | ast.NotIn() | ast.Is() | ast.IsNot(), *_], [right, *_]):
                self._plan.uses_library |= hasattr(self._value_of(right), "iloc")  # `in` looks among the labels
            case ast.BinOp() | ast.UnaryOp() | ast.Compare() | ast.Attribute() | ast.AugAssign():
                operands = (child for child in children(node) if isinstance(child, ast.expr))
                self._plan.uses_library |= any(self._axes_of(operand) > 0 for operand in operands)

    def _write_as_call(self, node: ast.AST) -> None:
        """The language has no `@`, and no slice among indices.  A root must be the very number that Python had."""
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult | ast.Pow):
            sign, name = (b"@", "matmul") if isinstance(node.op, ast.MatMult) else (b"**", "power")
            signs = (
                list(self._find(sign, _end(node.left), _start(node.right))) if node.lineno in self._source.lines else []
            )
            if signs and not (name == "power" and isinstance(getattr(node.right, "value", None), int)):
                self._edit(_start(node), _start(node), f"{self._program.module('_numpy')}.{name}(")
                self._edit(*signs[0], ",")
                self._edit(_end(node), _end(node), ")")
                self._reworded.add(node)
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Invert):
            self._edit(_start(node), (node.lineno, node.col_offset + 1), f"{self._program.module('_numpy')}.invert(")
            self._edit(_end(node), _end(node), ")")
            self._reworded.add(node)
        elif isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Tuple):
            for index in node.slice.elts:
                if isinstance(index, ast.Slice):
                    self._write_slice(index)

    def _write_slice(self, node: ast.Slice) -> None:
        parts = [node.lower, node.upper, node.step]
        present = [part for part in parts if part]
        gaps = zip([_start(node), *map(_end, present)], [*map(_start, present), _end(node)], strict=True)
        self._edit(_start(node), _start(node), f"{self._program.module('_numpy')}.Slice(")
        for before, colon in zip(parts, (colon for gap in gaps for colon in self._find(b":", *gap)), strict=False):
            self._edit(*colon, "," if before else "None,")
        self._edit(_end(node), _end(node), ")")
        self._reworded.add(node)

    # ---- Lines ----

    def origins(self) -> tuple[str, list[Origin]]:
        """The indentation and the lines.  A body on the line of its `def` loses what stands before it."""
        source = self._source
        tree: Definition = source.tree
        first = body_of(tree)[0]
        start = min(map(_start, [first, *getattr(first, "decorator_list", [])]))
        margin = source.lines[start[0]][: source.column(*start)].removesuffix("@")
        end = _end(body_of(tree)[-1])
        if isinstance(tree, ast.Lambda):
            self._edits[start[0]].insert(0, (0, source.column(*start), " return ("))
            self._edit(end, (end[0], len(source.lines[end[0]].encode())), ")")
        elif margin.strip():
            self._edits[start[0]].insert(0, (0, source.column(*start), margin := " "))
        edits = {line: tuple(sorted(found, key=lambda edit: edit[:2])) for line, found in self._edits.items()}
        numbers = range(start[0], end[0] + 1)
        return margin, [Origin(source.file, i, source.lines[i], edits.get(i, ())) for i in numbers]
