"""What operators, attributes, indices and calls do to the values of a forecast (_forecast.py).

Lists and objects are private copies, a function of the user's is a closure that the forecast enters, and a draw is the
set of its values.  What is asked of an array or a DataFrame goes to the Library, which keeps the result.
"""

import abc
import ast
import collections
import dataclasses
import enum
import functools
import inspect
import itertools
import math
import operator
import random
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from weigh import _language
from weigh._arrays import is_array
from weigh._function import MISSING, Definition, Source
from weigh._library import (
    MOST_ITEMS,
    Frozen,
    Function,
    Held,
    Library,
    NotConstant,
    as_array,
    frozen_of,
    function_of,
    is_held,
    tuple_like,
)
from weigh._objects import attributes_of, is_users
from weigh._uncertain import MOST_OPTIONS, SCALARS, UNKNOWN, Uncertain, either, lift, options_of

MOST_CALLS = 200_000  # of the library
MOST_BITS = 2**14

_MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_PURE_FUNCTIONS = [
    *(abs, all, any, bool, dict, divmod, enumerate, filter, float, frozenset, int, isinstance, len, list, map, max),
    *(min, range, reversed, round, set, sorted, str, sum, tuple, zip),
    *(math.ceil, math.floor, math.comb, math.fsum, math.gcd, math.prod, functools.reduce, functools.partial, Fraction),
    *(itertools.accumulate, itertools.chain, itertools.combinations, itertools.count, itertools.pairwise),
    *(itertools.permutations, itertools.product, collections.Counter, collections.defaultdict),
]
_PURE = set(map(id, _PURE_FUNCTIONS))


def _counts(rate: Any) -> range:
    """As far as the program is likely to follow the tail."""
    return range(min(MOST_OPTIONS, 4 * int(rate + 10 * math.sqrt(rate) + 20)))


# The values that a call can have.
_DRAWS: dict[Any, Callable[..., Iterable[Any]]] = {
    _language.flip: lambda p: (False, True),
    _language.uniform: lambda lo, hi: range(lo, hi),
    _language.discrete: lambda weights: range(len(weights)),
    _language.choice: lambda values, weights=None: values,
    _language.binomial: lambda n, p: range(n + 1),
    _language.poisson: _counts,
    _language.hypergeometric: lambda good, bad, draws: range(draws + 1),
    _language.data: lambda name, default: [default],
    _language.param: lambda name, default: [default],
    random.choice: lambda seq: seq,
    random.choices: lambda population, weights=None, *, cum_weights=None, k=1: [[either(population)] * k],
    random.randint: lambda a, b: range(a, b + 1),
    random.randrange: lambda start, stop=None, step=1: range(start) if stop is None else range(start, stop, step),
    Function("numpy.random.binomial"): lambda n, p: range(n + 1),
    Function("numpy.random.choice"): lambda a, *, p=None: range(a) if isinstance(a, int) else a,
    Function("numpy.random.hypergeometric"): lambda ngood, nbad, nsample: range(nsample + 1),
    Function("numpy.random.poisson"): lambda lam: _counts(lam),
    Function("numpy.random.randint"): lambda low, high=None: range(low) if high is None else range(low, high),
    Function("scipy.stats.bernoulli.rvs"): lambda p: range(2),
    Function("scipy.stats.binom.rvs"): lambda n, p: range(n + 1),
    Function("scipy.stats.poisson.rvs"): lambda mu: _counts(mu),
}
CONTAINERS = (list, tuple, dict, set, frozenset, str, collections.deque)


def is_library(value: object) -> bool:
    return isinstance(value, np.ndarray | Held)


def _is_basic(index: object) -> bool:
    """Whether it gives an item or a view of an array."""
    return all(part is None or type(part) in (int, slice) for part in (index if type(index) is tuple else [index]))


@dataclasses.dataclass(eq=False)
class Frame:
    source: Source
    node: ast.AST
    outer: "Frame | None" = None
    values: dict[str, Any] = dataclasses.field(default_factory=dict)
    results: list[Any] = dataclasses.field(default_factory=list)
    yielded: list[Any] = dataclasses.field(default_factory=list)
    jumps: dict[type, list[dict[str, Any]]] = dataclasses.field(default_factory=dict)  # the values at each

    def merge(self, states: list[dict[str, Any]]) -> bool:
        """Whether any run goes on."""
        if states:
            names = {name: None for state in states for name in state}
            self.values = {name: either(state[name] for state in states if name in state) for name in names}
        return bool(states)


@dataclasses.dataclass(eq=False)
class Closure:
    forecast: "Operations"
    node: Definition
    frame: Frame
    defaults: dict[str, Any]

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.forecast.enter(self, arguments, named)


@dataclasses.dataclass(eq=False)
class Object:
    """A class, or an instance.  A name that it lacks is sought in its parents, so in an instance's class."""

    values: dict[str, Any]
    parents: list[Any]
    fields: list[str] | None = None  # of a class: what its generated __init__ takes

    def find(self, name: str) -> Any:
        inherited = (parent.find(name) for parent in self.parents if isinstance(parent, Object))
        return self.values[name] if name in self.values else next((x for x in inherited if x is not MISSING), MISSING)


class Operations(abc.ABC):
    def __init__(self, library: Library) -> None:
        self.library = library
        self.closures: dict[ast.AST, Closure] = {}
        self.sources: dict[FunctionType, Source] = {}  # of the functions that the program has
        self._copies: dict[int, tuple[object, Any]] = {}
        self._steps = self._progress = 0  # the second is the step of the last new library call

    @abc.abstractmethod
    def enter(self, closure: Closure, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any: ...

    # ---- Values ----

    def copy(self, value: Any) -> Any:
        """One of Python's, as the program has it."""
        if id(value) not in self._copies:
            self._copies[id(value)] = value, UNKNOWN  # in case it holds itself
            self._copies[id(value)] = value, self._copy(value)
        return self._copies[id(value)][1]

    def _copy(self, value: Any) -> Any:
        if listed := function_of(value):
            return listed
        if isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
            return random if isinstance(value, random.Random) else np.random
        if frozen := frozen_of(value):
            return Frozen(frozen.family, self.copy(frozen.arguments), self.copy(frozen.named))
        if (
            isinstance(value, enum.Enum | enum.EnumType | ModuleType)
            or id(value) in _PURE
            or id(value) in map(id, _DRAWS)
        ):
            return value
        if isinstance(value, tuple):
            return tuple_like(value, map(self.copy, value))
        if isinstance(value, dict):
            items = {self.copy(key): self.copy(item) for key, item in value.items()}
            return collections.Counter(items) if isinstance(value, collections.Counter) else items
        if isinstance(value, list | set | frozenset):
            return (list if isinstance(value, list) else set)(map(self.copy, value))
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, MethodType | functools.partial):
            if isinstance(value, MethodType):
                return functools.partial(self.call_with, self.copy(value.__func__), self.copy(value.__self__))
            return functools.partial(self.call_with, *self.copy((value.func, *value.args)), **self.copy(value.keywords))
        if isinstance(value, property | staticmethod | classmethod):
            return type(value)(self.copy(value.fget if isinstance(value, property) else value.__func__))
        if hasattr(type(value), "cache_info"):
            return self.copy(value.__wrapped__)
        if isinstance(value, type) and is_users(value):
            fields = getattr(value, "__match_args__", ())
            return Object(_Lazy(self, vars(value)), list(map(self.copy, value.__bases__)), list(fields))
        if is_array(value) and not is_held(value):
            value = as_array(value)
        found = UNKNOWN if isinstance(value, Iterator) else self.library.inward(value)
        if type(found) in (*SCALARS, np.ndarray, Held) or any(
            value is x for x in (property, staticmethod, classmethod)
        ):
            return found
        is_own = is_users(type(value)) or isinstance(value, SimpleNamespace)
        return Object(_Lazy(self, attributes_of(value)), [self.copy(type(value))]) if is_own else UNKNOWN

    def _function(self, function: FunctionType) -> Any:
        source = self.sources.get(function)
        if source is None:
            return UNKNOWN
        parameters = inspect.signature(source.function, follow_wrapped=False).parameters.values()
        defaults = {each.name: self.copy(each.default) for each in parameters if each.default is not each.empty}
        return self._close(source.tree, Frame(source, ast.AST()), defaults)

    def _close(self, node: Definition, frame: Frame, defaults: dict[str, Any]) -> Closure:
        self.closures[node] = closure = Closure(self, node, frame, defaults)
        return closure

    def items(self, value: Any) -> list[Any]:
        """Of an iterable.  Those of one of several are merged by position."""
        if isinstance(value, Uncertain) and value.options:
            rows = itertools.zip_longest(*map(self.items, value.options), fillvalue=MISSING)
            return [either(item for item in row if item is not MISSING) for row in rows]
        if isinstance(value, Held):
            self.run("len", value)
            value = self.run("iter", value)
        if isinstance(value, np.ndarray) and value.ndim:
            return list(value) if value.ndim > 1 else self.library.inward(value.tolist())
        if isinstance(value, Iterable):
            return list(itertools.islice(value, MOST_ITEMS))
        return [UNKNOWN]

    def truth(self, value: Any) -> bool | None:
        def one(option: Any) -> Any:
            return self.run("operator.truth", option) if is_library(option) else option and True or False

        found = lift(one, value)
        return found if isinstance(found, bool) else None

    # ---- Operations ----

    def run(self, operation: str, /, *arguments: Any, **named: Any) -> Any:
        """A library call."""

        def one(*values: Any) -> Any:
            before = self.library.count
            if before >= MOST_CALLS:
                raise NotConstant
            try:
                given = dict(zip(named, values[len(arguments) :], strict=True))
                return self.library.run(operation, values[: len(arguments)], given)
            finally:
                self._progress = self._steps if self.library.count > before else self._progress

        values = (*arguments, *named.values())
        is_drawn = any(len(options_of(value)) > 1 for value in values)
        skipped = is_drawn and (not self.library.lifts(operation) or any(isinstance(x, np.ndarray) for x in values))
        if is_drawn and not skipped:
            self.library.on_random_values.add(operation)
        result = UNKNOWN if skipped else lift(one, *values)
        for series in values if isinstance(result, Uncertain) else ():  # the program may work on its items
            if isinstance(series, Held) and getattr(series.value, "ndim", 1) == 1 and hasattr(series.value, "to_list"):
                for question in ("len", "iter", "labels"):
                    lift(self.library.run, question, (series,), {})
        return result

    def operate(self, name: str, *operands: Any) -> Any:
        if name in _MIRRORED and not is_library(operands[0]) and is_library(operands[1]):
            return self.operate(_MIRRORED[name], *reversed(operands))
        kinds = {type(option) for operand in operands for option in options_of(operand)}
        if not name.startswith("is_") and (
            kinds & {np.ndarray, Held} or (name == "pow" and self._is_root(operands[1]))
        ):
            return self.run(f"operator.{name}", *operands)
        return lift(functools.partial(self._arithmetic, name), *operands)

    def _is_root(self, exponent: Any) -> bool:
        return any(isinstance(option, Fraction) and option.denominator > 1 for option in options_of(exponent))

    def _arithmetic(self, name: str, *operands: Any) -> Any:
        """Exact, as the program's is."""
        if any(isinstance(operand, Uncertain | Object) for operand in operands):
            return UNKNOWN
        self._steps += 1
        left, right = operands[0], operands[-1]
        if name in ("pow", "lshift") and abs(right) > MOST_BITS:
            return UNKNOWN
        if name == "mul" and any(
            isinstance(x, CONTAINERS) and len(x) * n > MOST_ITEMS for x, n in (operands, operands[::-1])
        ):
            return UNKNOWN
        exact = isinstance(left, int) and (name == "truediv" or (name == "pow" and right < 0))
        result = getattr(operator, name)(Fraction(left) if exact else left, *operands[1:])
        if isinstance(result, int | Fraction) and max(abs(result.numerator), result.denominator) >> MOST_BITS:
            return UNKNOWN
        return UNKNOWN if isinstance(result, CONTAINERS) and len(result) > MOST_ITEMS else result

    def attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, ModuleType):
            return self.copy(getattr(owner, "randint" if (owner, name) == (np.random, "integers") else name))
        if isinstance(owner, Object):
            found = owner.find(name)
            if name in owner.values and owner.fields is None:
                return found
            if isinstance(found, property):
                return self.call_with(found.fget, owner)
            if isinstance(found, classmethod):
                return functools.partial(self.call_with, found.__func__, owner if owner.fields else owner.parents[0])
            if isinstance(found, Closure) and owner.fields is None:
                return functools.partial(found, owner)
            return UNKNOWN if found is MISSING else found.__func__ if isinstance(found, staticmethod) else found
        if isinstance(owner, Function):
            is_listed = owner.name.startswith("scipy.stats.") or name == "accumulate"
            return Function(f"{owner.name}.{name}") if is_listed else UNKNOWN
        if isinstance(owner, Frozen):
            method = Function(f"{owner.family}.{name}")
            return functools.partial(lambda *x: self.call_with(method, *x, *owner.arguments, **owner.named))
        if isinstance(owner, np.ndarray) and name in ("shape", "size", "ndim", "T"):
            return getattr(owner, name)
        if isinstance(owner, np.ndarray) and name in ("reshape", "ravel", "fill", "sort"):
            return functools.partial(lambda *x: getattr(owner, name)(*self.library.outward(x)))
        if isinstance(owner, np.ndarray | Held):
            if inspect.isroutine(getattr(type(self.library.outward(owner)), name, None)):
                return functools.partial(self.run, f".{name}", owner)
            return self.run("getattr", owner, name)
        if isinstance(owner, enum.Enum | enum.EnumType):
            return (
                self.copy(getattr(owner, name))
                if name in ("name", "value", *dir(owner))
                and not isinstance(inspect.getattr_static(owner, name), property)
                else UNKNOWN
            )
        if isinstance(owner, tuple) and name in getattr(owner, "_fields", ()):
            return getattr(owner, name)
        plain = next(kind for kind in (*CONTAINERS, object) if isinstance(owner, kind))
        return functools.partial(self._pure, functools.partial(getattr(plain, name), owner))

    def index(self, owner: Any, index: Any) -> Any:
        if isinstance(owner, np.ndarray) and _is_basic(index):
            found = owner[index]
            return found if isinstance(found, np.ndarray) else self.library.inward(found)
        if isinstance(owner, Held):
            row, *rest = index if type(index) is tuple else [index]
            row = either(self._labels(owner.value)) if row is UNKNOWN else row
            return self.run("operator.getitem", owner, lift(lambda *x: x, row, *rest) if rest else row)
        if isinstance(owner, np.ndarray):
            return self.run("operator.getitem", owner, index)
        if index is UNKNOWN and isinstance(owner, list | tuple | dict):
            return either(owner.values() if isinstance(owner, dict) else owner)
        return (
            owner[index]
            if isinstance(owner, list | tuple | dict | str | range) and not isinstance(index, Uncertain)
            else UNKNOWN
        )

    def _labels(self, indexed: Any) -> list[Any]:
        """Those of a Series, or of the rows that `loc` and its kin pick from."""
        table = indexed.obj if type(indexed).__name__.endswith("Indexer") else indexed
        by_position = type(indexed).__name__ in ("_iLocIndexer", "_iAtIndexer") or not hasattr(table, "index")
        return list(range(len(table))) if by_position else self.library.inward(table.index.tolist())

    def _tamed(self, value: Any) -> Any:
        """So that Python can call it, and no draw is made."""
        is_function = isinstance(value, Function | FunctionType | MethodType)
        return functools.partial(self.call_with, value) if is_function else value

    def _pure(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Any:
        """One of Python's own, whose work is bounded here."""
        if function is not len and any(type(each) is range and len(each) > MOST_ITEMS for each in arguments):
            return UNKNOWN
        result = function(*map(self._tamed, arguments), **{name: self._tamed(x) for name, x in named.items()})
        if isinstance(result, Iterator):
            return list(itertools.islice(result, MOST_OPTIONS if function is itertools.count else MOST_ITEMS))
        return self.library.inward(result) if isinstance(result, float) else result

    # ---- Calls ----

    def call_with(self, function: Any, /, *arguments: Any, **named: Any) -> Any:
        return lift(lambda one: self._call(one, arguments, named), function)

    def _call(self, function: Any, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if function is UNKNOWN:
            return UNKNOWN
        if isinstance(function, Closure | functools.partial):
            return function(*arguments, **named)
        if isinstance(function, Object):
            return self._construct(function, arguments, named)
        if function is _language.expect:
            self.call_with(*arguments)
            return UNKNOWN
        if isinstance(function, Function) and function.name.count(".") == 2 and "scipy.stats." in function.name:
            return Frozen(function.name, arguments, named)
        if isinstance(function, Function) and not function.name.startswith("numpy.random."):
            result = self.run(function.name, *arguments, **named)
            if result is not UNKNOWN:
                return result
            if function.name == "numpy.asarray":
                return arguments[0]
            if function.name in ("numpy.empty", "numpy.empty_like"):
                return self.run(function.name.replace("empty", "zeros"), *arguments, **named)
        if function is len and isinstance(arguments[0], Held):
            return self.run("len", *arguments)
        if function in (random.choice, random.choices) and isinstance(arguments[0], Held):
            self.index(arguments[0], either(range(self.run("len", arguments[0]))))
        if function is sum and isinstance(terms := arguments[0], list) and any(isinstance(x, Uncertain) for x in terms):
            return self._total([*terms, *arguments[1:]])
        # What is left takes a Series or an array for its items.
        listed = [self.items(each) if is_library(each) else each for each in (*arguments, *named.values())]
        arguments, named = tuple(listed[: len(arguments)]), dict(zip(named, listed[len(arguments) :], strict=True))
        if id(function) in _PURE:
            return lift(functools.partial(self._pure, function, **named), *arguments)
        if function in (property, staticmethod, classmethod):
            return function(*arguments)
        if function in (Function("numpy.random.default_rng"), Function("numpy.random.RandomState")):
            return np.random
        values_of = _DRAWS[function]
        bound = inspect.signature(values_of).bind(*arguments, **named).arguments
        given = {name: None if name == "p" else x for name, x in bound.items()}  # its options make no difference
        return lift(lambda *x: either(values_of(**dict(zip(given, x, strict=True)))), *given.values())

    def _total(self, terms: list[Any]) -> Any:
        """An unknown term is taken for a test that is counted."""
        choices = [(0, 1) if term is UNKNOWN else options_of(term) for term in terms]
        if all(isinstance(option, int) for options in choices for option in options):
            return either(range(sum(map(min, choices)), sum(map(max, choices)) + 1))
        return UNKNOWN

    def _construct(self, made: Object, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if made.fields is None:
            return self.call_with(self.attribute(made, "__call__"), *arguments, **named)
        instance = Object({}, [made])
        if isinstance(start := made.find("__init__"), Closure):
            start(instance, *arguments, **named)
        else:
            instance.values |= dict(zip(made.fields, arguments, strict=False)) | named
            self.call_with(made.find("__post_init__"), instance)
        return instance


class _Lazy(dict[str, Any]):
    """An object's attributes, each copied when it is first read."""

    def __init__(self, forecast: Operations, originals: Any) -> None:
        self._forecast, self._originals = forecast, originals

    def __contains__(self, name: object) -> bool:
        return name in self._originals or super().__contains__(name)

    def __missing__(self, name: str) -> Any:
        return self._forecast.copy(self._originals[name])
