"""Writing a function, and all that it uses, as one .wg program.

The model's own body stands under `if True:` at the top level, where evidence can name its variables.  Each variable
of an enclosing scope becomes a global, which is set before it.  If two want one name, the later gets another.

A class is written from what it is now and not from its source, which a notebook does not keep, and which might give
other values if it ran again.  Its methods are written as functions.  An instance is filled in without its __init__.
"""

import ast
import collections
import copy
import dataclasses
import enum
import functools
import inspect
import math
import operator
import random
import re
import reprlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from types import FunctionType, GetSetDescriptorType, MemberDescriptorType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from weigh._body import Body, Plan, is_array
from weigh._errors import Error, InputError, wrong_type
from weigh._forecast import forecast
from weigh._function import MISSING, Source, Variable, read_function
from weigh._library import PACKAGES, Held, Library, frozen_of, function_of, is_held, kind_of, package_of
from weigh._lines import LineMap, Origin  # earlier releases' pickles look for both here
from weigh._objects import (
    IDLE_BASES,
    attributes_of,
    builtin_name,
    is_named_tuple,
    is_standard_module,
    is_users,
    standard_name,
)
from weigh._values import plain, write_number, write_string

_ONLY_OF_ARRAYS = {name for name in set(dir(np.ndarray)) - set(dir([])) - set(dir({})) if name[0] != "_"}
_GENERATED = ("<string>", dataclasses.__file__, enum.__file__, collections.__file__, reprlib.__file__)
_UNUSED_MEMBERS = ("__del__", "__getstate__", "__setstate__", "__reduce__", "__subclasshook__", "__class_getitem__")


class _Writer:
    def __init__(self, main: Source, arguments: Mapping[str, object], plan: Plan, library: Library) -> None:
        self.plan, self.library = plan, library
        self.dissolved: dict[int, object] = {}
        self.preamble: list[
            tuple[str, Origin]
        ] = []  # imports, and built-ins, which are taken before anything hides them
        self.lines: list[tuple[str, Origin]] = []
        self.sources: list[Source] = []
        self._origin = Origin(main.file, main.tree.lineno, "")  # of the lines that are being made up
        self._taken = main.assigned | set(arguments)
        self._variables: dict[Hashable, str] = {}
        self._pending: collections.deque[tuple[str, object, Source, ast.AST]] = collections.deque()
        self._homes: dict[int, str] = {}  # the variable in which a function, a class or an instance is first put
        self._written: dict[int, object] = {}
        self._kept: list[object] = []  # so that no identity is used twice
        self._mentioned: set[str] = set()
        self._left_out: set[str] = set()
        self._has_arrays = False

    # ---- Names ----

    def _claim(self, wanted: str) -> str:
        wanted = re.sub(r"\W|^\d", "_", wanted)
        while wanted in self._taken or wanted in self.plan.hidden:
            wanted += "_"
        self._taken.add(wanted)
        return wanted

    def _builtin(self, name: str) -> str:
        if ("builtin", name) not in self._variables:
            claimed = self._variables["builtin", name] = self._claim(name)
            self.preamble += [(f"{claimed} = {name}", self._origin)] * (claimed != name)
        return self._variables["builtin", name]

    def module(self, name: str) -> str:
        if ("module", name) not in self._variables:
            claimed = self._variables["module", name] = self._claim(f"_{name}_")
            self.preamble.append((f"import {name} as {claimed}", self._origin))
        return self._variables["module", name]

    def variable(self, variable: Variable, source: Source, node: ast.AST) -> str:
        """Its name in the program.  Its value is written later, so that functions may refer to one another."""
        key, name, value = variable
        if value is MISSING or builtin_name(value) == name:
            return self._builtin(name)
        if key not in self._variables:
            adopted = self._homes.get(id(value)) == name and name not in self._variables.values()
            self._variables[key] = claimed = name if adopted else self._claim(name)
            self._homes.setdefault(id(value), claimed)
            self._pending.append((claimed, value, source, node))
        return self._variables[key]

    def _add(self, *lines: str) -> None:
        self.lines += [(line, self._origin) for line in lines]

    def _write_variables(self) -> None:
        while self._pending:
            name, value, source, node = self._pending.popleft()
            self._kept.append(value)
            self._origin = Origin(source.file, getattr(node, "lineno", 0), "")
            try:
                write = self.literal if source is self.sources[0] else self._if_usable
                text = write(value, ast.unparse(node) if isinstance(node, ast.expr) else name)
            except (TypeError, RecursionError) as error:
                raise source.error(node, str(error)) from None
            except Error as error:
                raise error if error.line else source.error(node, error.message) from None
            self._add(*[f"{name} = {text}"] * (text != name))

    # ---- Values ----

    def _items(self, values: Iterable[object], name: str) -> str:
        return "".join(f"{self.literal(item, name)}," for item in values)

    def _pairs(self, values: Mapping[Any, object], name: str) -> str:
        return "{" + ",".join(f"{self.literal(key, name)}:{self.literal(values[key], name)}" for key in values) + "}"

    def literal(self, value: Any, name: str) -> str:
        """An expression for the value.  What that needs is written first."""
        if value is None or type(value) is bool:
            return repr(value)
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            return write_number(value, name) or ""
        if builtin := builtin_name(value):
            return self._builtin(builtin)
        for kind in (self._from_library, self._standard, self._named, self._container):
            if text := kind(value, name):
                return text
        if (simpler := plain(value)) is not value:
            return self.literal(simpler, name)
        if isinstance(value, str):
            return write_string(value)
        if isinstance(value, Fraction):
            return f"({self.literal(value.numerator, name)} / {self.literal(value.denominator, name)})"
        if isinstance(value, float) and math.isinf(value):
            return f"({'-' * (value < 0)}{self.module('math')}.inf)"
        if number := write_number(value, name):
            return number
        if isinstance(value, ModuleType):
            raise TypeError(f"a model takes only constants and functions from {value.__name__}, by dotted names")
        if callable(value):
            raise TypeError(
                f"{name} is not among the library calls that a model understands, and is not run, as it might draw"
            )
        raise wrong_type(name, "made of numbers, strings, containers, arrays, functions and your own classes", value)

    def _from_library(self, value: Any, name: str) -> str | None:
        if isinstance(value, np.generic | tuple) and not isinstance(value, np.datetime64 | np.timedelta64):
            return None
        if is_array(value) and not self.plan.uses_library:
            self._has_arrays = True
            return self._container(value, name)
        listed = function_of(value)
        if listed and listed.name.startswith("math.") and not self.plan.uses_library:
            return None
        is_nan = isinstance(value, float) and math.isnan(value)
        draws = isinstance(value, np.random.Generator | np.random.RandomState)
        frozen = frozen_of(value)
        if not (listed or frozen or draws or is_nan or is_held(value) or isinstance(value, Held | np.ndarray)):
            return None
        self.plan.uses_library = True
        module = self.module("_numpy")
        if listed:
            return f"{module}.Function({write_string(listed.name)})"
        if frozen:
            parameters = f"({self._items(frozen.arguments, name)}),{self._pairs(frozen.named, name)}"
            return f"{module}.Frozen('{frozen.family}',{parameters})"
        if draws:
            return f"{module}.{type(value).__name__}()"
        if isinstance(value, np.ndarray) and not is_held(value):
            return self._container(value, name) if value.ndim else self.literal(value.item(), name)
        held = value if isinstance(value, Held) else self.library.hold(math.nan if is_nan else value)
        return f"{module}.Held({held.number},'{'NaN' if held.value is math.nan else type(held.value).__name__}')"

    def _standard(self, value: Any, name: str) -> str | None:
        """The standard modules' own things, and what wraps a function."""
        if is_standard_module(value):
            return self.module(value.__name__)
        if found := standard_name(value):
            return f"{self.module(found[0])}.{found[1]}"
        if type(value) in (random.Random, random.SystemRandom):
            return f"{self.module('random')}.Random()"
        if isinstance(value, range):
            return self._builtin("range") + repr(value)[5:]
        if isinstance(value, property):
            return f"{self._builtin('property')}({self._items((value.fget, value.fset), name)})"
        if isinstance(value, staticmethod | classmethod | functools.cached_property):
            inner = value.func if isinstance(value, functools.cached_property) else value.__func__
            return f"{self.literal(type(value), name)}({self.literal(inner, name)})"
        if isinstance(value, operator.itemgetter | operator.attrgetter):
            arguments = value.__reduce__()[1]
            self._mentioned.update(part for each in arguments for part in str(each).split("."))
            return f"{self.literal(type(value), name)}({self._items(arguments, name)})"
        if isinstance(value, functools.partial):
            given = self._items((value.func, *value.args), name)
            return f"{self.module('functools')}.partial({given}**{self._pairs(value.keywords, name)})"
        if isinstance(value, MethodType) and is_users(value.__func__):
            return self._standard(functools.partial(value.__func__, value.__self__), name)
        owner = getattr(value, "__self__", None) if inspect.isroutine(value) else None
        if (
            owner is not None
            and not isinstance(owner, ModuleType)
            and (package_of(owner) not in PACKAGES or self._from_library(owner, name))
        ):
            return f"{self.literal(owner, name)}.{value.__name__}"
        return None

    def _is_new(self, value: object, wanted: str) -> bool:
        if id(value) not in self._homes:
            self._homes[id(value)] = self._claim(wanted)
        is_new = id(value) not in self._written
        self._written[id(value)] = value
        return is_new

    def _container(self, value: Any, name: str) -> str | None:
        if isinstance(value, tuple):
            return f"({self._items(value, name)})"
        if not isinstance(value, list | Mapping | set | frozenset | collections.deque) and not is_array(value):
            return None
        if id(value) not in self.plan.shared:
            if id(value) in self._written:
                self.plan.shared.add(id(value))
                return "None"
            self._written[id(value)] = value
            return self._contents(value, name)
        if self._is_new(value, "shared"):
            home = self._homes[id(value)]
            if type(value) in (list, dict):  # it may be reached from its own items
                self._add(f"{home} = {type(value)()}")
                self._add(f"{home}.{'extend' if type(value) is list else 'update'}({self._contents(value, name)})")
            else:
                self._add(f"{home} = {self._contents(value, name)}")
        return self._homes[id(value)]

    def _contents(self, value: Any, name: str) -> str:
        if isinstance(value, np.ndarray) and self.plan.uses_library:
            items = self._items(value.ravel().tolist(), name)
            return f"{self.module('_numpy')}.Array([{items}],{value.shape},'{kind_of(value)}')"
        if is_array(value):
            return self.literal(value.tolist(), name)
        if isinstance(value, collections.defaultdict):
            given = f"{self.literal(value.default_factory, name)},{self._pairs(value, name)}"
            return f"{self.module('collections')}.defaultdict({given})"
        if isinstance(value, Mapping):
            pairs = self._pairs(value, name)
            return f"{self.module('collections')}.Counter({pairs})" if isinstance(value, collections.Counter) else pairs
        items = f"[{self._items(value, name)}]"
        if isinstance(value, collections.deque):
            return f"{self.module('collections')}.deque({items},{value.maxlen})"
        return (
            items
            if isinstance(value, list)
            else f"{self._builtin('set' if isinstance(value, set) else 'frozenset')}({items})"
        )

    # ---- Functions, classes and instances ----

    def _named(self, value: Any, name: str) -> str | None:
        """What has an identity is written once, under a name."""
        if isinstance(value, enum.Enum) and is_users(type(value)) and value.name in type(value).__members__:
            return f"{self.literal(type(value), name)}.{value.name}"
        if isinstance(value, tuple) and is_users(type(value)):
            self.plan.whole |= {id(value)} & self.dissolved.keys()
            return f"{self.module('_python')}.new({self.literal(type(value), name)},({self._items(value, name)}))"
        write: Callable[[str, Any], None]
        if isinstance(value, FunctionType) and package_of(value) not in (*PACKAGES, "torch", "jax"):
            write, wanted = self._write_function, "_".join(value.__qualname__.rpartition("<locals>.")[2].split("."))
        elif isinstance(value, type) and is_users(value):
            write, wanted = self._write_class, value.__name__
        elif hasattr(type(value), "cache_parameters") or type(value).__name__ == "_lru_cache_wrapper":
            write, wanted = self._write_cache, "cached"
        elif isinstance(value, SimpleNamespace) or (is_users(type(value)) and not self._is_plain(value)):
            write, wanted = self._write_instance, f"a_{type(value).__name__}"
        else:
            return None
        if self._is_new(value, wanted):
            write(self._homes[id(value)], value)
        return self._homes[id(value)]

    def _is_plain(self, instance: object) -> bool:
        """Whether it is taken for the number, the text or the array that it stands for."""
        return isinstance(instance, int | float | str) or hasattr(type(instance), "tolist")

    def _write_function(self, name: str, function: FunctionType) -> None:
        source = read_function(function)
        parameters = [
            each.replace(
                annotation=each.empty,
                default=each.empty if each.default is each.empty else _Text(self.literal(each.default, each.name)),
            )
            for each in inspect.signature(source.function, follow_wrapped=False).parameters.values()
        ]
        body = self._read(source)
        self.lines.append((f"def {name}{inspect.Signature(parameters)}:", Origin(source.file, source.tree.lineno, "")))
        self.lines += [(origin.edited(), origin) for origin in body.origins()[1]]

    def _read(self, source: Source, arguments: Mapping[str, object] | None = None) -> Body:
        self.sources.append(source)
        for node in source.nodes:
            text = node.attr if isinstance(node, ast.Attribute) else getattr(node, "value", None)
            self._mentioned.update([text] if isinstance(text, str) else getattr(node, "kwd_attrs", ()))
        if any(getattr(node, "id", "") == "getattr" for node in source.nodes):
            self._mentioned.add("*")
        return Body(self, source, arguments)

    def _write_cache(self, name: str, cached: Any) -> None:
        size = cached.cache_parameters()["maxsize"]
        self._add(f"{name} = {self.module('functools')}.lru_cache({size})({self.literal(cached.__wrapped__, name)})")

    def _if_usable(self, value: object, name: str) -> str:
        """What a model cannot have is a fault only where it is used."""
        try:
            return self.literal(value, name)
        except (TypeError, Error) as error:
            self._written.pop(id(value), None)
            message = error.message if isinstance(error, Error) else str(error)
            return f"{self.module('_python')}.Unusable({write_string(message)})"

    def _write_instance(self, name: str, instance: Any) -> None:
        module = self.module("_python")
        kind = f"{module}.Namespace" if type(instance) is SimpleNamespace else self.literal(type(instance), name)
        self._add(f"{name} = {module}.new({kind})")
        if isinstance(instance, list | dict):
            base, method = ("list", "extend") if isinstance(instance, list) else ("dict", "update")
            self._add(f"{self._builtin(base)}.{method}({name},{self._contents(instance, name)})")
        for attribute, value in attributes_of(instance).items():
            written = self._if_usable(value, f"the attribute {attribute}")
            self._add(f"{module}.store({name},{write_string(_unmangled(attribute, type(instance)))},{written})")

    def _write_class(self, name: str, kind: Any) -> None:
        bases = [self.literal(base, name) for base in kind.__bases__ if base not in IDLE_BASES]
        decorator, fields = "", dict[str, str]()
        if is_named_tuple(kind):
            bases, defaults = [f"{self.module('typing')}.NamedTuple"], vars(kind)["_field_defaults"]
            fields = {
                x: ": 0" + (f" = {self.literal(defaults[x], x)}" if x in defaults else "")
                for x in vars(kind)["_fields"]
            }
        elif issubclass(kind, enum.Enum):
            fields = {x: f" = {self.literal(member.value, x)}" for x, member in kind.__members__.items()}
            if kind.__bases__[0] in (int, str):
                bases = [f"{self.module('enum')}.{'IntEnum' if issubclass(kind, int) else 'StrEnum'}"]
        elif parameters := vars(kind).get("__dataclass_params__"):
            options = ",".join(f"{x}={getattr(parameters, x)}" for x in ("init", "eq", "order", "frozen"))
            decorator = f"@{self.module('dataclasses')}.dataclass({options})"
            own = vars(kind).get("__annotations__", {})
            fields = {each.name: self._field(each) for each in dataclasses.fields(kind) if each.name in own}
        members = {x: value for x, value in self._members(kind) if x not in fields}
        # What is no method may be an instance of the class, so it is set afterwards.
        inside = {x: self._if_usable(value, x) for x, value in members.items() if hasattr(type(value), "__get__")}
        self._add(*[decorator] * bool(decorator), f"class {name}({','.join(bases)}):", " pass")
        self._add(*(f" {x}{text}" for x, text in fields.items()), *(f" {x} = {text}" for x, text in inside.items()))
        for x in members.keys() - inside.keys():
            self._add(f"{self.module('_python')}.store({name},'{x}',{self._if_usable(members[x], x)})")

    def _field(self, field: dataclasses.Field[Any]) -> str:
        given = {"default": field.default, "default_factory": field.default_factory}
        given |= {option: False for option in ("init", "repr", "compare") if not getattr(field, option)}
        given |= {"kw_only": True} if field.kw_only is True else {}
        texts = [
            f"{x}={self._if_usable(value, field.name)}"
            for x, value in given.items()
            if value is not dataclasses.MISSING
        ]
        return f": 0 = {self.module('dataclasses')}.field({','.join(texts)})" if texts else ": 0"

    def _members(self, kind: type) -> Iterator[tuple[str, object]]:
        """Its special methods, and what the program mentions.  The rest, such as a `plot`, may use anything."""
        for name, value in vars(kind).items():
            function = getattr(value, "__func__", value)
            if isinstance(value, MemberDescriptorType | GetSetDescriptorType) or name in _UNUSED_MEMBERS:
                continue
            if isinstance(function, FunctionType) and function.__code__.co_filename in _GENERATED:
                continue
            name = _unmangled(name, kind)
            if name.startswith("__") and name.endswith("__"):
                if isinstance(function, FunctionType) or (
                    name == "__match_args__" and not dataclasses.is_dataclass(kind)
                ):
                    yield name, value
            elif name.startswith("_") and (name == "_abc_impl" or is_named_tuple(kind) or name.endswith("_")):
                continue
            elif name in self.plan.members or self._mentioned & {name, "*"}:
                yield name, value
            else:
                self._left_out.add(name)

    # ---- The whole ----

    def _write_results(self) -> None:
        module, library = self.module("_numpy"), self.library
        self.module("math")  # for the keys
        for operation in library.results:
            entries = (f"{key}:{self._if_usable(x, operation)}" for key, x in library.results[operation].items())
            failures = (f"{key}:{write_string(text)}" for key, text in library.failures[operation].items())
            given = f"{{{','.join(entries)}}},{{{','.join(failures)}}},{operation in library.on_random_values}"
            self._add(f"{module}.know('{operation}',{given})")

    def write(self, source: Source, arguments: Mapping[str, object]) -> None:
        start = self._origin
        body = self._read(source, arguments)
        prologue = []
        for name, value in arguments.items():
            if name in body.dissolved:
                continue
            try:
                given = f"{self._builtin('data')}({write_string(name)}, {self.literal(value, name)})"
            except RecursionError:
                raise InputError(f"{name} is nested too deeply, or holds itself") from None
            as_array = self.plan.uses_library and isinstance(value, np.ndarray) and not is_held(value)
            prologue.append(f"{name} = {self.module('_numpy')}.asarray({given})" if as_array else f"{name} = {given}")
        self._write_variables()
        self._origin = start
        if self.library.results:
            self._write_results()
            self._write_variables()
        self.plan.whole |= self.dissolved.keys() & self._written.keys()
        self.plan.members |= self._left_out if "*" in self._mentioned else self._left_out & self._mentioned
        self._origin = start
        self._add("if True:")
        margin, origins = body.origins()
        self._add(*(margin + line for line in prologue))
        self.lines += [(origin.edited(), origin) for origin in origins]
        self.plan.uses_library |= self._has_arrays and self._asks_more_of_arrays()

    def _asks_more_of_arrays(self) -> bool:
        """Of one that has been passed on, so that its own name does not show it."""
        edited = "\n".join(text for text, origin in self.lines if origin.text)
        nodes = [node for source in self.sources for node in source.nodes]
        return any(isinstance(node, ast.MatMult) for node in nodes) or bool(
            _ONLY_OF_ARRAYS.intersection(re.findall(r"\.(\w+)", edited))
        )


class _Text(str):
    """A signature shows a default by its repr."""

    __repr__ = str.__str__


def _unmangled(name: str, kind: type) -> str:
    """The language does not put a class's name before a private one."""
    prefix = next((f"_{base.__name__}" for base in kind.__mro__ if name.startswith(f"_{base.__name__}__")), "")
    return name.removeprefix(prefix)


def write_program(source: Source, arguments: Mapping[str, object]) -> tuple[str, LineMap]:
    plan, library, foreseen = Plan(), Library(), False
    while True:
        before, writer = copy.deepcopy(plan), _Writer(source, arguments, plan, library)
        writer.write(source, arguments)
        if plan != before:
            continue
        if foreseen or not plan.uses_library:
            break
        forecast(library, source, dict(arguments), writer.sources[1:])
        foreseen = True
    texts, origins = zip(*writer.preamble, *writer.lines, strict=True)
    return "\n".join(texts) + "\n", LineMap(f"<{source.function.__name__}>", origins)
