"""Python's values as expressions of a program, and the names under which the program has things."""

import abc
import collections
import functools
import inspect
import math
import operator
import random
import re
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from types import MethodType, ModuleType
from typing import Any

import numpy as np

from weigh._arrays import base_of, is_array
from weigh._body import Plan
from weigh._errors import Error, wrong_type
from weigh._library import PACKAGES, Held, Library, as_array, frozen_of, function_of, is_held, kind_of, package_of
from weigh._lines import Origin
from weigh._objects import builtin_name, is_standard_module, is_users, standard_name
from weigh._values import plain, write_number, write_string


def _type_name(held: object) -> str:
    names = [kind.__name__ for kind in type(held).__mro__]
    return "NaN" if held is math.nan else "Index" if "Index" in names else names[0]


class Literals(abc.ABC):
    def __init__(self, taken: set[str], origin: Origin, plan: Plan, library: Library) -> None:
        self.plan, self.library = plan, library
        self.preamble: list[tuple[str, Origin]] = []  # imports, and built-ins before anything hides them
        self.lines: list[tuple[str, Origin]] = []
        self.origin = origin  # of the lines that are being made up
        self.homes: dict[int, str] = {}  # the variable in which a function, a class or an instance is first put
        self.written: dict[int, object] = {}
        self.mentioned: set[str] = set()  # the attributes that the program may read, or "*" for any
        self.left_out: set[str] = set()  # members of classes
        self.arrays: list[object] = []  # those that were written as lists
        self._views: dict[int, object] = {}  # the first array with each base
        self._taken = taken
        self._variables: dict[Hashable, str] = {}

    @abc.abstractmethod
    def _named(self, value: Any, name: str) -> str | None:
        """A function, a class or an instance of the user's."""

    # ---- Names ----

    def claim(self, wanted: str) -> str:
        wanted = re.sub(r"\W|^\d", "_", wanted)
        while wanted in self._taken or wanted in self.plan.hidden:
            wanted += "_"
        self._taken.add(wanted)
        return wanted

    def builtin(self, name: str) -> str:
        if ("builtin", name) not in self._variables:
            claimed = self._variables["builtin", name] = self.claim(name)
            own = f"{self.module('_numpy')}.{name}" if self.plan.uses_library and name in ("data", "param") else name
            self.preamble += [(f"{claimed} = {own}", self.origin)] * (claimed != own)
        return self._variables["builtin", name]

    def module(self, name: str) -> str:
        if ("module", name) not in self._variables:
            claimed = self._variables["module", name] = self.claim(f"_{name}_")
            self.preamble.append((f"import {name} as {claimed}", self.origin))
        return self._variables["module", name]

    def add(self, *lines: str) -> None:
        self.lines += [(line, self.origin) for line in lines]

    # ---- Values ----

    def items(self, values: Iterable[object], name: str) -> str:
        return "".join(f"{self.literal(item, name)}," for item in values)

    def pairs(self, values: Mapping[Any, object], name: str) -> str:
        return "{" + ",".join(f"{self.literal(key, name)}:{self.literal(values[key], name)}" for key in values) + "}"

    def literal(self, value: Any, name: str) -> str:
        """An expression for the value.  What that needs is written first."""
        if value is None or type(value) is bool:
            return repr(value)
        if type(value) is str:
            return write_string(value)
        if (type(value) is int and abs(value) < 2**64) or (type(value) is float and math.isfinite(value)):
            return repr(value)
        if type(value) in (list, dict, tuple):
            return self._container(value, name) or ""
        if builtin := builtin_name(value):
            return self.builtin(builtin)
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
            self.arrays.append(value)
            return self._container(value, name)
        listed = function_of(value)
        if listed and standard_name(value) and not self.plan.uses_library:
            return None
        is_nan = isinstance(value, float) and math.isnan(value)
        draws = isinstance(value, np.random.Generator | np.random.RandomState)
        frozen = frozen_of(value)
        if not (listed or frozen or draws or is_nan or is_held(value) or is_array(value) or isinstance(value, Held)):
            return None
        self.plan.uses_library = True
        module = self.module("_numpy")
        if listed:
            return f"{module}.Function({write_string(listed.name)})"
        if frozen:
            parameters = f"({self.items(frozen.arguments, name)}),{self.pairs(frozen.named, name)}"
            return f"{module}.Frozen('{frozen.family}',{parameters})"
        if draws:
            kind = "default_rng" if isinstance(value, np.random.Generator) else "RandomState"
            return f"{module}.Function('numpy.random.{kind}')()"
        if is_array(value) and not is_held(value):
            return self._container(value, name) if value.ndim else self.literal(value.item(), name)
        held = value if isinstance(value, Held) else self.library.hold(math.nan if is_nan else value)
        return f"{module}.Held({held.number},'{_type_name(held.value)}')"

    def _standard(self, value: Any, name: str) -> str | None:
        """The standard modules' own things, and what wraps a function."""
        if is_standard_module(value):
            return self.module(value.__name__)
        if found := standard_name(value):
            return f"{self.module(found[0])}.{found[1]}"
        if type(value) in (random.Random, random.SystemRandom):
            return f"{self.module('random')}.Random()"
        if isinstance(value, range):
            return self.builtin("range") + repr(value)[5:]
        if isinstance(value, property):
            return f"{self.builtin('property')}({self.items((value.fget, value.fset), name)})"
        if isinstance(value, functools.cached_property):
            return f"{self.module('_python')}.Cached({self.items((value.func, value.attrname), name)})"
        if isinstance(value, staticmethod | classmethod):
            return f"{self.literal(type(value), name)}({self.literal(value.__func__, name)})"
        if isinstance(value, operator.itemgetter | operator.attrgetter):
            arguments = value.__reduce__()[1]
            self.mentioned.update(part for each in arguments for part in str(each).split("."))
            return f"{self.literal(type(value), name)}({self.items(arguments, name)})"
        if isinstance(value, functools.partial):
            given = self.items((value.func, *value.args), name)
            return f"{self.module('functools')}.partial({given}**{self.pairs(value.keywords, name)})"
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

    def is_new(self, value: object, wanted: str) -> bool:
        if id(value) not in self.homes:
            self.homes[id(value)] = self.claim(wanted)
        is_new = id(value) not in self.written
        self.written[id(value)] = value
        return is_new

    def _container(self, value: Any, name: str) -> str | None:
        if isinstance(value, tuple):
            return f"({self.items(value, name)})"
        if not isinstance(value, list | Mapping | set | frozenset | collections.deque) and not is_array(value):
            return None
        if id(value) not in self.plan.shared:
            if id(value) in self.written:
                self.plan.shared.add(id(value))
                return "None"
            self.written[id(value)] = value
            return self.contents(value, name)
        if self.is_new(value, "shared"):
            home = self.homes[id(value)]
            if type(value) in (list, dict):  # it may be reached from its own items
                self.add(f"{home} = {type(value)()}")
                self.add(f"{home}.{'extend' if type(value) is list else 'update'}({self.contents(value, name)})")
            else:
                self.add(f"{home} = {self.contents(value, name)}")
        return self.homes[id(value)]

    def _overlaps(self, array: np.ndarray[Any, Any]) -> bool:
        """Whether it shares its base with another.  The copies would not share a change, so they take none."""
        base = base_of(array)
        if self._views.setdefault(base, array) is not array:
            self.plan.overlapping.add(base)
        return base in self.plan.overlapping

    def contents(self, value: Any, name: str) -> str:
        if is_array(value) and self.plan.uses_library:
            array = as_array(value)
            items = self.items(array.ravel().tolist(), name)
            store = f"({items})" if self._overlaps(array) else f"[{items}]"
            return f"{self.module('_numpy')}.Array({store},{array.shape},'{kind_of(array)}')"
        if is_array(value):
            return self.literal(value.tolist(), name)
        if isinstance(value, collections.defaultdict):
            given = f"{self.literal(value.default_factory, name)},{self.pairs(value, name)}"
            return f"{self.module('collections')}.defaultdict({given})"
        if isinstance(value, Mapping):
            pairs = self.pairs(value, name)
            return f"{self.module('collections')}.Counter({pairs})" if isinstance(value, collections.Counter) else pairs
        items = f"[{self.items(value, name)}]"
        if isinstance(value, collections.deque):
            return f"{self.module('collections')}.deque({items},{value.maxlen})"
        return (
            items
            if isinstance(value, list)
            else f"{self.builtin('set' if isinstance(value, set) else 'frozenset')}({items})"
        )

    def if_usable(self, value: object, name: str) -> str:
        """What a model cannot have is a fault only where it is used."""
        try:
            return self.literal(value, name)
        except (TypeError, Error) as error:
            self.written.pop(id(value), None)
            message = error.message if isinstance(error, Error) else str(error)
            return f"{self.module('_python')}.Unusable({write_string(message)})"
