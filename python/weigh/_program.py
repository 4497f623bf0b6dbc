"""Writing a function, and all that it uses, as one .wg program.

The model's own body stands under `if True:` at the top level, where evidence can name its variables.  Each variable
of an enclosing scope becomes a global, which is set before it.  If two want one name, the later gets another.
"""

import ast
import collections
import copy
import enum
import functools
import inspect
import re
from collections.abc import Callable, Mapping
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from weigh._arrays import base_of
from weigh._body import Body, Plan
from weigh._classes import write_class, write_instance
from weigh._errors import Error, InputError, ModelWarning
from weigh._function import MISSING, Source, Variable, read_function
from weigh._library import PACKAGES, Library, package_of
from weigh._lines import LineMap, Origin  # earlier releases' pickles look for both here
from weigh._literals import Literals
from weigh._objects import builtin_name, is_users
from weigh._values import write_string

_ONLY_OF_ARRAYS = {name for name in set(dir(np.ndarray)) - set(dir([])) - set(dir({})) if name[0] != "_"}


class _Writer(Literals):
    def __init__(self, main: Source, arguments: Mapping[str, object], plan: Plan, library: Library) -> None:
        super().__init__(main.assigned | set(arguments), Origin(main.file, main.tree.lineno, ""), plan, library)
        self.dissolved: dict[int, object] = {}
        self.kept: list[object] = []
        self.sources: list[Source] = []
        self.helpers: dict[FunctionType, Source] = {}
        self._bodies: list[Body] = []
        self._pending: collections.deque[tuple[str, object, Source, ast.AST]] = collections.deque()

    # ---- Variables ----

    def variable(self, variable: Variable, source: Source, node: ast.AST) -> str:
        """Its name in the program.  Its value is written later, so that functions may refer to one another."""
        key, name, value = variable
        if value is MISSING or builtin_name(value) == name:
            return self.builtin(name)
        if key not in self._variables:
            adopted = self.homes.get(id(value)) == name and name not in self._variables.values()
            self._variables[key] = claimed = name if adopted else self.claim(name)
            if not isinstance(value, FunctionType | type) or value.__name__ in (name, "<lambda>"):
                self.homes.setdefault(id(value), claimed)  # an alias must not become its __name__
            self._pending.append((claimed, value, source, node))
        return self._variables[key]

    def _write_variables(self) -> None:
        while self._pending:
            name, value, source, node = self._pending.popleft()
            self.kept.append(value)
            self.origin = Origin(source.file, getattr(node, "lineno", 0), "")
            try:
                write = self.literal if source is self.sources[0] else self.if_usable
                text = write(value, ast.unparse(node) if isinstance(node, ast.expr) else name)
            except (TypeError, RecursionError) as error:
                raise source.error(node, str(error)) from None
            except Error as error:
                raise error if error.line else source.error(node, error.message) from None
            self.add(*[f"{name} = {text}"] * (text != name))

    # ---- Functions, classes and instances ----

    def _named(self, value: Any, name: str) -> str | None:
        """What has an identity is written once, under a name."""
        if isinstance(value, enum.Enum) and is_users(type(value)) and value.name in type(value).__members__:
            return f"{self.literal(type(value), name)}.{value.name}"
        if isinstance(value, tuple) and is_users(type(value)):
            self.plan.whole |= {id(value)} & self.dissolved.keys()
            return f"{self.module('_python')}.new({self.literal(type(value), name)},({self.items(value, name)}))"
        write: Callable[[str, Any], None]
        if isinstance(value, FunctionType) and package_of(value) not in (*PACKAGES, "torch", "jax"):
            write, wanted = self._write_function, "_".join(value.__qualname__.rpartition("<locals>.")[2].split("."))
        elif isinstance(value, type) and is_users(value):
            write, wanted = functools.partial(write_class, self), value.__name__
        elif hasattr(type(value), "cache_info"):
            write, wanted = self._write_cache, "cached"
        elif isinstance(value, SimpleNamespace) or (is_users(type(value)) and not self._is_plain(value)):
            write, wanted = functools.partial(write_instance, self), f"a_{type(value).__name__}"
        else:
            return None
        if self.is_new(value, wanted):
            write(self.homes[id(value)], value)
        return self.homes[id(value)]

    def _is_plain(self, instance: object) -> bool:
        """Whether it is taken for the number, the text or the array that it stands for."""
        return isinstance(instance, int | float | str) or hasattr(type(instance), "tolist")

    def _write_function(self, name: str, function: FunctionType) -> None:
        source = self.helpers[function] = read_function(function)
        parameters = [
            each.replace(
                annotation=each.empty,
                default=each.empty if each.default is each.empty else _Text(self.literal(each.default, each.name)),
            )
            for each in inspect.signature(source.function, follow_wrapped=False).parameters.values()
        ]
        body = self._read(source)
        self.lines.append((f"def {name}{inspect.Signature(parameters)}:", Origin(source.file, source.tree.lineno, "")))
        self.lines += [(origin.edited(), origin) for origin in body.edits.origins()[1]]

    def _read(self, source: Source, arguments: Mapping[str, object] | None = None) -> Body:
        self.sources.append(source)
        for node in source.nodes:
            text = node.attr if isinstance(node, ast.Attribute) else getattr(node, "value", None)
            self.mentioned.update([text] if isinstance(text, str) else getattr(node, "kwd_attrs", ()))
        if any(getattr(node, "id", "") == "getattr" for node in source.nodes):
            self.mentioned.add("*")
        self._bodies.append(Body(self, source, arguments))
        return self._bodies[-1]

    def _write_cache(self, name: str, cached: Any) -> None:
        size = cached.cache_parameters()["maxsize"]
        self.add(f"{name} = {self.module('functools')}.lru_cache({size})({self.literal(cached.__wrapped__, name)})")

    # ---- The whole ----

    def _write_results(self) -> None:
        module, library = self.module("_numpy"), self.library
        self.module("math")  # for the keys
        for operation in library.results:
            entries = (f"{key}:{self.if_usable(x, operation)}" for key, x in library.results[operation].items())
            failures = (f"{key}:{write_string(text)}" for key, text in library.failures[operation].items())
            given = f"{{{','.join(entries)}}},{{{','.join(failures)}}},{operation in library.on_random_values}"
            self.add(f"{module}.know('{operation}',{given})")

    def write(self, source: Source, arguments: Mapping[str, object]) -> None:
        start = self.origin
        body = self._read(source, arguments)
        prologue = []
        for name, value in arguments.items():
            if name in body.dissolved:
                continue
            try:
                prologue.append(f"{name} = {self.builtin('data')}({write_string(name)}, {self.literal(value, name)})")
            except RecursionError:
                raise InputError(f"{name} is nested too deeply, or holds itself") from None
        self._write_variables()
        self.origin = start
        if self.library.results:
            self._write_results()
            self._write_variables()
        self.plan.whole |= self.dissolved.keys() & self.written.keys()
        self.plan.members |= self.left_out if "*" in self.mentioned else self.left_out & self.mentioned
        self.origin = start
        self.add("if True:")
        margin, origins = body.edits.origins()
        self.add(*(margin + line for line in prologue))
        self.lines += [(origin.edited(), origin) for origin in origins]
        self.plan.uses_library |= bool(self.arrays) and self._asks_more_of_arrays()
        self.kept += arguments.values()

    def may_pass_arrays_on(self) -> bool:
        """One that is no variable's own value is inside something else."""
        named = set(map(id, self.kept))
        return any(id(array) not in named for array in self.arrays) or (
            bool(self.arrays) and any(body.may_pass_arrays_on() for body in self._bodies)
        )

    def _asks_more_of_arrays(self) -> bool:
        """Of one that has been passed on, so that its own name does not show it; or that a view follow a change."""
        edited = "\n".join(text for text, origin in self.lines if origin.text)
        nodes = [node for source in self.sources for node in source.nodes]
        stores = any(isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store) for node in nodes)
        return (
            any(isinstance(node, ast.MatMult) for node in nodes)
            or bool(_ONLY_OF_ARRAYS.intersection(re.findall(r"\.(\w+)", edited)))
            or (stores and len(set(map(base_of, self.arrays))) < len(set(map(id, self.arrays))))
        )


class _Text(str):
    """A signature shows a default by its repr."""

    __repr__ = str.__str__


def _write(source: Source, arguments: Mapping[str, object], plan: Plan, library: Library) -> _Writer:
    while True:
        before, writer = copy.deepcopy(plan), _Writer(source, arguments, plan, library)
        writer.write(source, arguments)
        if plan == before:
            return writer


def write_program(source: Source, arguments: Mapping[str, object]) -> tuple[str, LineMap, list[ModelWarning]]:
    plan, library = Plan(), Library()
    writer = _write(source, arguments, plan, library)
    warnings: list[ModelWarning] = []
    if plan.uses_library or writer.may_pass_arrays_on():
        from weigh import _forecast  # most programs never need it

        if not plan.uses_library:
            plan.uses_library, warnings = _forecast.check_lists(source, arguments, writer.helpers)
        if plan.uses_library:
            _forecast.run_library_calls(library, source, arguments, writer.helpers)
            writer = _write(source, arguments, plan, library)
    texts, origins = zip(*writer.preamble, *writer.lines, strict=True)
    return "\n".join(texts) + "\n", LineMap(f"<{source.function.__name__}>", origins), warnings
