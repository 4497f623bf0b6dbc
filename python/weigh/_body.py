"""One function's body as lines of a program.

It is copied line by line, so that queries keep their names and errors their columns.  The edits are few: an outer
variable may have another name, a dotted name may become a plain one, and NumPy's syntax becomes calls.
"""

import ast
import collections
import dataclasses
import inspect
from collections.abc import Mapping
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any, Protocol

import numpy as np

from weigh._arrays import may_pass_arrays_on, write_for_arrays, write_for_lists
from weigh._edits import Edits, end_of, start_of
from weigh._function import MISSING, Source, Variable, walk
from weigh._library import Library, function_of, is_held
from weigh._objects import builtin_name, is_standard_module, is_users
from weigh._values import write_string

QUERIES = ("query", "marginals", "mean", "variance")
_READERS = ("choice", "discrete", "enumerate", "len", "list", "max", "min", "param", "sorted", "sum", "tuple", "zip")


@dataclasses.dataclass
class Plan:
    """What shows only once a part of the program has been written.  It is written again until this stops growing."""

    uses_library: bool = False  # so arrays are NumPy's, and not lists
    whole: set[int] = dataclasses.field(default_factory=set)  # objects that the program has, and may change
    shared: set[int] = dataclasses.field(default_factory=set)  # containers that are reached in two ways
    overlapping: set[int] = dataclasses.field(default_factory=set)  # the bases of several arrays
    members: set[str] = dataclasses.field(default_factory=set)  # of classes, which are left out unless mentioned
    hidden: set[str] = dataclasses.field(default_factory=set)  # names that a local would hide


class Program(Protocol):
    plan: Plan
    library: Library
    dissolved: dict[int, object]  # the objects whose attributes were taken as they are now
    kept: list[object]  # so that no identity is used twice

    def variable(self, variable: Variable, source: Source, node: ast.AST) -> str: ...
    def module(self, name: str) -> str: ...


def _holders(owner: object) -> tuple[object, ...]:
    """Where its attributes may be kept."""
    return owner.__mro__ if isinstance(owner, type) else (owner, *type(owner).__mro__)


class Body:
    def __init__(self, program: Program, source: Source, arguments: Mapping[str, object] | None = None) -> None:
        """Only the model's own has arguments.  Its variables are the program's globals."""
        self._program, self._plan, self._source, self._is_main = program, program.plan, source, arguments is not None
        self._arguments = {name: value for name, value in (arguments or {}).items() if name not in source.assigned}
        self.edits = Edits(source)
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
            elif program.library.held and isinstance(node, ast.Call) and self._builtin_of(node) == "choice":
                self._choose_by_position(node)
            elif not self._plan.uses_library:
                self._plan.uses_library = not write_for_lists(node, self.edits, self._value_of)
        if self._plan.uses_library:
            write_for_arrays(source, self.edits, lambda: program.module("_numpy"))
        for node in source.nodes:
            if isinstance(node, ast.Call) and self.edits.reworded:
                self._keep_name(node)
        names = collections.Counter((node.id, node in replaced) for node in source.nodes if isinstance(node, ast.Name))
        self.dissolved = {name for name in self._arguments if names[name, True] and not names[name, False]}

    def may_pass_arrays_on(self) -> bool:
        return may_pass_arrays_on(self._source, self._value_of, lambda call: self._builtin_of(call) in _READERS)

    def _builtin_of(self, call: ast.Call) -> str | None:
        callee = self._value_of(call.func)
        return getattr(call.func, "id", None) if callee is MISSING else builtin_name(callee)

    def _keep_name(self, call: ast.Call) -> None:
        name = self._builtin_of(call)
        subject: Any = call.args[0] if len(call.args) == 1 and not call.keywords else None
        if name in QUERIES and subject and self.edits.reworded.intersection(walk(subject)):
            lines = self._source.lines
            text = "\n".join(lines.get(number, "") for number in range(1, subject.end_lineno + 1))
            written = " ".join((ast.get_source_segment(text, subject) or "").split())
            last = end_of(call)[0], end_of(call)[1] - 1
            comma = "" if list(self.edits.find(b",", end_of(subject), last)) else ","
            self.edits.replace(
                last, last, f"{comma} name={write_string(written if name in QUERIES[:2] else f'{name}({written})')}"
            )

    def _choose_by_position(self, call: ast.Call) -> None:
        for values in [*call.args[:1], *(each.value for each in call.keywords if each.arg == "values")]:
            if isinstance(values, ast.Name | ast.Attribute | ast.Subscript | ast.Call | ast.BinOp):
                self.edits.wrap(start_of(values), end_of(values), f"{self._program.module('_numpy')}.by_position")
                self.edits.reworded.add(values)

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
        if owner is MISSING or any(id(holder) in self._plan.whole for holder in _holders(owner)):
            return False
        if isinstance(owner, np.ndarray):
            return name in ("shape", "size", "ndim", "T") and not self._plan.uses_library
        if is_standard_module(owner):
            value = getattr(owner, name, None)
            is_finite = isinstance(value, float) and value - value == 0
            return is_finite or (self._plan.uses_library and function_of(value) is not None)
        if isinstance(owner, list | dict | set | frozenset | str | collections.deque | FunctionType) or is_held(owner):
            return False
        if not any(map(is_users, _holders(owner)[not isinstance(owner, type) :])):
            return True
        stored = inspect.getattr_static(owner, name, MISSING)
        plain = isinstance(stored, FunctionType | staticmethod | classmethod | MemberDescriptorType)
        return plain or not (stored is MISSING or hasattr(type(stored), "__get__"))

    def _use(self, variable: Variable, node: ast.AST) -> str:
        name = self._program.variable(variable, self._source, node)
        if name in self._source.assigned and name != getattr(node, "id", None):
            self._plan.hidden.add(name)
        return name

    def _rename(self, node: ast.Name, variable: Variable) -> None:
        if (name := self._use(variable, node)) != node.id:
            if not self.edits.stands_as_written(node):
                raise self._source.error(node, f"two variables are called {node.id}; take this one out of the f-string")
            self.edits.replace(start_of(node), end_of(node), name)
            self.edits.reworded.add(node)

    def _replace_dotted_name(self, node: ast.Attribute) -> bool:
        """`weigh.flip` becomes `flip`, and `settings.size` `settings_size`, so `settings` may hold anything else."""
        value = self._value_of(node)
        if value is MISSING or not self.edits.stands_as_written(node):
            return False
        owner = self._value_of(node.value)
        for part in walk(node.value):
            found = self._value_of(part) if isinstance(part, ast.Name | ast.Attribute) else MISSING
            if found is not MISSING and not isinstance(found, ModuleType | np.ndarray):
                self._program.dissolved |= {id(holder): holder for holder in _holders(found)}
        self._program.kept.append(owner)
        key = id(vars(owner) if isinstance(owner, ModuleType) else owner), node.attr
        name = builtin_name(value) or ast.unparse(node).replace(".", "_")
        self.edits.replace(start_of(node), end_of(node), self._use(Variable(key, name, value), node))
        if callable(value) and not isinstance(value, FunctionType) and not builtin_name(value):
            self.edits.reworded.add(node)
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
        self.edits.replace(start_of(node), end_of(node), "; ".join(statements))

    def _complete_super(self, call: ast.Call) -> None:
        """A method is written outside its class."""
        source = self._source
        inner = (node for node in source.nodes if isinstance(node, ast.ClassDef))
        if "__class__" in source.function.__code__.co_freevars and not any(call in walk(node) for node in inner):
            owner = self._use(source.variable(call, "__class__")._replace(name="the_class"), call)
            first = (source.tree.args.posonlyargs + source.tree.args.args)[0].arg
            self.edits.replace((end_of(call)[0], end_of(call)[1] - 1), end_of(call), f"{owner}, {first})")
