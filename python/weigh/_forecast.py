"""Foreseeing the arguments of a function's library calls, so that Python can run them beforehand (_library.py).

This is abstract interpretation.  A value is a constant, one of a few constants, or unknown.  Loops are unrolled, calls
are followed, both arms of an uncertain condition are taken, and lists and objects are private copies.  None of the
user's code runs.  The forecast may be wrong or give up at any point, and no answer depends on it: the program looks
up the arguments that it really has.  One too many costs time, and one too few brings a refusal.
"""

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
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from weigh import _language
from weigh._errors import Error
from weigh._function import MISSING, Definition, Source, bound_by, parameters_of, read_function, walk
from weigh._library import MOST_ITEMS, Frozen, Function, Held, Library, NotConstant, frozen_of, function_of, tuple_like
from weigh._objects import attributes_of, is_users

MOST_OPTIONS = 4096
MOST_CALLS = 200_000  # of the library
PATIENCE = 20_000  # the steps that a loop or a recursion may take without a new library call
MOST_UNCERTAIN_TURNS = 1000
DEEPEST_CALL = 30
MOST_BITS = 2**14

_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.MatMult: "matmul",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.USub: "neg",
    ast.UAdd: "pos",
    ast.Invert: "invert",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.Is: "is_",
    ast.IsNot: "is_not",
}
_MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_PURE = [
    *(abs, all, any, bool, dict, divmod, enumerate, filter, float, frozenset, int, isinstance, len, list, map, max),
    *(min, range, reversed, round, set, sorted, str, sum, tuple, zip),
    *(math.ceil, math.floor, math.comb, math.fsum, math.gcd, math.prod, functools.reduce, functools.partial, Fraction),
    *(itertools.accumulate, itertools.chain, itertools.combinations, itertools.count, itertools.pairwise),
    *(itertools.permutations, itertools.product, collections.Counter, collections.defaultdict),
]
# The values that a call can have.
_DRAWS: dict[Any, Callable[..., Iterable[Any]]] = {
    _language.flip: lambda *_, **__: (False, True),
    _language.uniform: lambda lo, hi: range(lo, hi),
    _language.discrete: lambda weights: range(len(weights)),
    _language.choice: lambda values, weights=None: values,
    _language.binomial: lambda n, p: range(n + 1),
    _language.hypergeometric: lambda good, bad, draws: range(draws + 1),
    _language.data: lambda name, default: [default],
    _language.param: lambda name, default: [default],
    random.choice: lambda seq: seq,
    random.randint: lambda a, b: range(a, b + 1),
    random.randrange: range,
    Function("numpy.random.binomial"): lambda n, p: range(n + 1),
    Function("numpy.random.choice"): lambda a, *, p=None: range(a) if isinstance(a, int) else a,
    Function("numpy.random.randint"): lambda low, high=None: range(low) if high is None else range(low, high),
}
_SCALARS = (type(None), bool, int, Fraction, float, str, range)
_CONTAINERS = (list, tuple, dict, set, frozenset, str, collections.deque)


class _Uncertain:
    """Python's own functions fail on it, which makes their results unknown."""

    def __init__(self, options: list[Any]) -> None:
        self.options = options  # none if it may be anything

    def __bool__(self) -> bool:
        raise NotConstant

    def __eq__(self, other: object) -> bool:
        raise NotConstant

    def __str__(self) -> str:
        raise NotConstant

    __hash__ = object.__hash__


UNKNOWN = _Uncertain([])


def _options(value: Any) -> list[Any]:
    return value.options if isinstance(value, _Uncertain) and value.options else [value]


def _either(values: Iterable[Any]) -> Any:
    options: dict[object, Any] = {}
    for value in values:
        for option in _options(value):
            options[(type(option), option) if isinstance(option, _SCALARS) else id(option)] = option
        if value is UNKNOWN or len(options) > MOST_OPTIONS:
            return UNKNOWN
    for narrow, wide in ((bool, int), (int, Fraction)):  # what the program makes of a mixture
        if any(type(option) is wide for option in options.values()):
            options |= {(wide, wide(x)): wide(x) for x in options.values() if type(x) is narrow}
    return _Uncertain(list(options.values())) if len(options) > 1 else next(iter(options.values()), UNKNOWN)


def _lift(function: Callable[..., Any], *values: Any) -> Any:
    """For each combination of the options.  Those that fail are left out, as the runs with them would be."""
    choices = list(map(_options, values))
    if math.prod(map(len, choices)) > MOST_OPTIONS:
        choices = [[value if len(_options(value)) == 1 else UNKNOWN] for value in values]
    results = []
    for combination in itertools.product(*choices):
        try:
            results.append(function(*combination))
        except (NotConstant, ArithmeticError, LookupError, TypeError, ValueError, AttributeError, RecursionError):
            continue
    return results[0] if len(results) == 1 else _either(results)


def _is_library(value: object) -> bool:
    return isinstance(value, np.ndarray | Held)


def _is_basic(index: object) -> bool:
    """Whether it gives an item or a view of an array."""
    return all(part is None or type(part) in (int, slice) for part in (index if type(index) is tuple else [index]))


@dataclasses.dataclass(eq=False)
class _Frame:
    source: Source
    node: ast.AST
    outer: "_Frame | None" = None
    values: dict[str, Any] = dataclasses.field(default_factory=dict)
    results: list[Any] = dataclasses.field(default_factory=list)
    yielded: list[Any] = dataclasses.field(default_factory=list)
    jumps: dict[type, list[dict[str, Any]]] = dataclasses.field(default_factory=dict)  # the values at each

    def merge(self, states: list[dict[str, Any]]) -> bool:
        """Whether any run goes on."""
        if states:
            names = {name: None for state in states for name in state}
            self.values = {name: _either(state[name] for state in states if name in state) for name in names}
        return bool(states)


@dataclasses.dataclass(eq=False)
class _Closure:
    forecast: "_Forecast"
    node: Definition
    frame: _Frame
    defaults: dict[str, Any]

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.forecast.enter(self, arguments, named)


@dataclasses.dataclass(eq=False)
class _Object:
    """A class, or an instance.  A name that it lacks is sought in its parents, so in an instance's class."""

    values: dict[str, Any]
    parents: list[Any]
    fields: list[str] | None = None  # of a class: what its generated __init__ takes

    def find(self, name: str) -> Any:
        inherited = (parent.find(name) for parent in self.parents if isinstance(parent, _Object))
        return self.values[name] if name in self.values else next((x for x in inherited if x is not MISSING), MISSING)


class _Forecast:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.closures: dict[ast.AST, _Closure] = {}
        self.entered: set[ast.AST] = set()
        self._variables: dict[object, Any] = {}
        self._copies: dict[int, tuple[object, Any]] = {}
        self._stack: list[ast.AST] = []
        self._steps = self._progress = 0  # the second is the step of the last new library call

    def _idle_since(self, start: int) -> bool:
        return self._steps - max(start, self._progress) > PATIENCE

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
        if isinstance(value, enum.Enum | enum.EnumType | ModuleType) or any(value is f for f in (*_PURE, *_DRAWS)):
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
            return _Object(_Lazy(self, vars(value)), list(map(self.copy, value.__bases__)), list(fields))
        found = UNKNOWN if isinstance(value, Iterator) else self.library.inward(value)
        if type(found) in (*_SCALARS, np.ndarray, Held) or any(
            value is x for x in (property, staticmethod, classmethod)
        ):
            return found
        return _Object(_Lazy(self, attributes_of(value)), [self.copy(type(value))])

    def _function(self, function: FunctionType) -> Any:
        try:
            source = read_function(function) if is_users(function) or hasattr(function, "_weigh_source") else None
        except Error:
            source = None
        if source is None:
            return UNKNOWN
        parameters = inspect.signature(source.function, follow_wrapped=False).parameters.values()
        defaults = {each.name: self.copy(each.default) for each in parameters if each.default is not each.empty}
        return self._close(source.tree, _Frame(source, ast.AST()), defaults)

    def _close(self, node: Definition, frame: _Frame, defaults: dict[str, Any]) -> _Closure:
        self.closures[node] = closure = _Closure(self, node, frame, defaults)
        return closure

    def _home(self, node: ast.AST, name: str, frame: _Frame) -> tuple[dict[Any, Any], object]:
        """Where a variable's value is kept."""
        owner = frame.source.owners.get((node, name), frame.node)
        if isinstance(owner, str):
            variable = frame.source.variable(node, name)
            if variable.key not in self._variables:
                value = getattr(_language, name, MISSING) if variable.value is MISSING else variable.value
                self._variables[variable.key] = UNKNOWN if value is MISSING else self.copy(value)
            return self._variables, variable.key
        while frame.outer and frame.node is not owner:
            frame = frame.outer
        return frame.values, name

    def items(self, value: Any) -> list[Any]:
        """Of an iterable.  Those of one of several are merged by position."""
        if isinstance(value, _Uncertain) and value.options:
            rows = itertools.zip_longest(*map(self.items, value.options), fillvalue=MISSING)
            return [_either(item for item in row if item is not MISSING) for row in rows]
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
            return self.run("operator.truth", option) if _is_library(option) else option and True or False

        found = _lift(one, value)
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
        if any(len(_options(value)) > 1 for value in values):
            if not self.library.lifts(operation) or any(isinstance(value, np.ndarray) for value in values):
                return UNKNOWN
            self.library.on_random_values.add(operation)
        return _lift(one, *values)

    def operate(self, name: str, *operands: Any) -> Any:
        if name in _MIRRORED and not _is_library(operands[0]) and _is_library(operands[1]):
            return self.operate(_MIRRORED[name], *reversed(operands))
        kinds = {type(option) for operand in operands for option in _options(operand)}
        if not name.startswith("is_") and (
            kinds & {np.ndarray, Held} or (name == "pow" and self._is_root(operands[1]))
        ):
            return self.run(f"operator.{name}", *operands)
        return _lift(functools.partial(self._arithmetic, name), *operands)

    def _is_root(self, exponent: Any) -> bool:
        return any(isinstance(option, Fraction) and option.denominator > 1 for option in _options(exponent))

    def _arithmetic(self, name: str, *operands: Any) -> Any:
        """Exact, as the program's is."""
        if any(isinstance(operand, _Uncertain | _Object) for operand in operands):
            return UNKNOWN
        self._steps += 1
        left, right = operands[0], operands[-1]
        if name in ("pow", "lshift") and abs(right) > MOST_BITS:
            return UNKNOWN
        if name == "mul" and any(
            isinstance(x, _CONTAINERS) and len(x) * n > MOST_ITEMS for x, n in (operands, operands[::-1])
        ):
            return UNKNOWN
        exact = isinstance(left, int) and (name == "truediv" or (name == "pow" and right < 0))
        result = getattr(operator, name)(Fraction(left) if exact else left, *operands[1:])
        if isinstance(result, int | Fraction) and max(abs(result.numerator), result.denominator) >> MOST_BITS:
            return UNKNOWN
        return UNKNOWN if isinstance(result, _CONTAINERS) and len(result) > MOST_ITEMS else result

    def attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, ModuleType):
            return self.copy(getattr(owner, "randint" if (owner, name) == (np.random, "integers") else name))
        if isinstance(owner, _Object):
            found = owner.find(name)
            if name in owner.values and owner.fields is None:
                return found
            if isinstance(found, property):
                return self.call_with(found.fget, owner)
            if isinstance(found, classmethod):
                return functools.partial(self.call_with, found.__func__, owner if owner.fields else owner.parents[0])
            if isinstance(found, _Closure) and owner.fields is None:
                return functools.partial(found, owner)
            return UNKNOWN if found is MISSING else found.__func__ if isinstance(found, staticmethod) else found
        if isinstance(owner, Function):
            return Function(f"{owner.name}.{name}") if owner.name.startswith("scipy.stats.") else UNKNOWN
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
        plain = next(kind for kind in (*_CONTAINERS, object) if isinstance(owner, kind))
        return functools.partial(self._pure, functools.partial(getattr(plain, name), owner))

    def index(self, owner: Any, index: Any) -> Any:
        if isinstance(owner, np.ndarray) and _is_basic(index):
            found = owner[index]
            return found if isinstance(found, np.ndarray) else self.library.inward(found)
        if isinstance(owner, Held):
            row, *rest = index if type(index) is tuple else [index]
            row = _either(self._labels(owner.value)) if row is UNKNOWN else row
            return self.run("operator.getitem", owner, _lift(lambda *x: x, row, *rest) if rest else row)
        if isinstance(owner, np.ndarray):
            return self.run("operator.getitem", owner, index)
        if index is UNKNOWN and isinstance(owner, list | tuple | dict):
            return _either(owner.values() if isinstance(owner, dict) else owner)
        return (
            owner[index]
            if isinstance(owner, list | tuple | dict | str | range) and not isinstance(index, _Uncertain)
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
        return _lift(lambda one: self._call(one, arguments, named), function)

    def _call(self, function: Any, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if isinstance(function, _Closure | functools.partial):
            return function(*arguments, **named)
        if isinstance(function, _Object):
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
        # What is left takes a Series or an array for its items.
        given = [self.items(each) if _is_library(each) else each for each in (*arguments, *named.values())]
        arguments, named = tuple(given[: len(arguments)]), dict(zip(named, given[len(arguments) :], strict=True))
        if any(function is each for each in _PURE):
            return _lift(functools.partial(self._pure, function, **named), *arguments)
        if function in (property, staticmethod, classmethod):
            return function(*arguments)
        if function in (Function("numpy.random.default_rng"), Function("numpy.random.RandomState")):
            return np.random
        bounds = arguments[:1] if function in (_language.binomial, Function("numpy.random.binomial")) else arguments
        return _lift(lambda *x: _either(_DRAWS[function](*x, *arguments[len(x) :], **named)), *bounds)

    def _construct(self, made: _Object, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if made.fields is None:
            return self.call_with(self.attribute(made, "__call__"), *arguments, **named)
        instance = _Object({}, [made])
        if isinstance(start := made.find("__init__"), _Closure):
            start(instance, *arguments, **named)
        else:
            instance.values |= dict(zip(made.fields, arguments, strict=False)) | named
            self.call_with(made.find("__post_init__"), instance)
        return instance

    def enter(self, closure: _Closure, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        node = closure.node
        if len(self._stack) > DEEPEST_CALL or (node in self.entered and node in self._stack and self._idle_since(0)):
            return UNKNOWN
        places = [each.arg for each in node.args.posonlyargs + node.args.args]
        given = closure.defaults | dict(zip(places, arguments, strict=False)) | named
        frame = _Frame(closure.frame.source, node, closure.frame)
        frame.values = {name: given.get(name, UNKNOWN) for name in parameters_of(node)}
        if node.args.vararg:
            frame.values[node.args.vararg.arg] = arguments[len(places) :]
        if node.args.kwarg:
            frame.values[node.args.kwarg.arg] = {name: x for name, x in named.items() if name not in frame.values}
        self.entered.add(node)
        self._stack.append(node)
        try:
            if isinstance(node, ast.Lambda):
                return self.evaluate(node.body, frame)
            frame.results += [None] * self.execute(node.body, frame)
            return frame.yielded or _either(frame.results)
        finally:
            self._stack.pop()

    def _define(self, node: Definition, frame: _Frame) -> _Closure:
        places = [each.arg for each in node.args.posonlyargs + node.args.args]
        pairs = [*zip(places[::-1], node.args.defaults[::-1], strict=False)]
        pairs += [(each.arg, x) for each, x in zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True) if x]
        return self._close(node, frame, {name: self.evaluate(default, frame) for name, default in pairs})

    # ---- Expressions ----

    def _spread(self, nodes: list[ast.expr], frame: _Frame) -> list[Any]:
        values = [(isinstance(node, ast.Starred), self.evaluate(node, frame)) for node in nodes]
        return [item for starred, value in values for item in (self.items(value) if starred else [value])]

    def _comprehend(self, node: Any, clauses: list[ast.comprehension], frame: _Frame) -> Iterator[Any]:
        if not clauses:
            parts = (node.key, node.value) if isinstance(node, ast.DictComp) else None
            yield tuple(self.evaluate(x, frame) for x in parts) if parts else self.evaluate(node.elt, frame)
            return
        start = self._steps
        for item in self.items(self.evaluate(clauses[0].iter, frame)):
            if self._idle_since(start):
                yield UNKNOWN
                return
            self.assign(clauses[0].target, item, frame)
            if all(self.truth(self.evaluate(test, frame)) is not False for test in clauses[0].ifs):
                yield from self._comprehend(node, clauses[1:], frame)

    def _compare(self, relation: ast.cmpop, left: Any, right: Any) -> Any:
        if not isinstance(relation, ast.In | ast.NotIn):
            return self.operate(_OPERATORS[type(relation)], left, right)
        if isinstance(right, Held):
            found = self.run("operator.contains", right, left)
        else:
            found = _lift(lambda x, xs: x in xs if isinstance(xs, _CONTAINERS) else UNKNOWN, left, right)
        return found if isinstance(relation, ast.In) else _lift(operator.not_, found)

    def evaluate(self, node: Any, frame: _Frame) -> Any:
        self._steps += 1
        value_of = functools.partial(self.evaluate, frame=frame)
        match node:
            case None:
                return None
            case ast.Constant(value):
                return self.library.inward(value)
            case ast.Name(name):
                home, key = self._home(node, name, frame)
                return home.get(key, UNKNOWN)
            case ast.Starred(value):
                return value_of(value)
            case ast.NamedExpr(target, value):
                self.assign(target, found := value_of(value), frame)
                return found
            case ast.Attribute(owner, name):
                return _lift(lambda one: self.attribute(one, name), value_of(owner))
            case ast.Subscript(owner, index):
                container, picked = value_of(owner), value_of(index)
                if isinstance(container, Held):
                    return _lift(lambda: self.index(container, picked))
                return _lift(self.index, container, picked)
            case ast.Slice(lower, upper, step):
                return _lift(slice, value_of(lower), value_of(upper), value_of(step))
            case ast.Call(function, arguments, keywords):
                callee, given, named = value_of(function), self._spread(arguments, frame), dict[str, Any]()
                for keyword in keywords:
                    found = value_of(keyword.value)
                    named |= {keyword.arg: found} if keyword.arg else found if isinstance(found, dict) else {}
                return self.call_with(callee, *given, **named)
            case ast.UnaryOp(ast.Not(), operand):
                holds = self.truth(value_of(operand))
                return _either([False, True]) if holds is None else not holds
            case ast.UnaryOp(sign, operand):
                return self.operate(_OPERATORS[type(sign)], value_of(operand))
            case ast.BinOp(left, sign, right):
                return self.operate(_OPERATORS[type(sign)], value_of(left), value_of(right))
            case ast.Compare(left, relations, rest):
                operands = list(map(value_of, [left, *rest]))
                links = list(map(self._compare, relations, operands, operands[1:]))
                return links[0] if len(links) == 1 else _lift(lambda *x: all(x), *links)
            case ast.BoolOp(sign, operands):
                results: list[Any] = []
                for operand in operands:
                    holds = self.truth(found := value_of(operand))
                    if holds is isinstance(sign, ast.Or) or operand is operands[-1]:
                        return _either([*results, found])
                    results += [found] if holds is None else []
            case ast.IfExp(test, yes, no):
                holds = self.truth(value_of(test))
                return _either([value_of(yes), value_of(no)]) if holds is None else value_of(yes if holds else no)
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                kind = {ast.List: list, ast.Tuple: tuple, ast.Set: set}[type(node)]
                return _lift(kind, self._spread(items, frame))
            case ast.Dict(keys, items):
                return _lift(dict, list(zip(map(value_of, keys), map(value_of, items), strict=True)))
            case ast.ListComp() | ast.GeneratorExp() | ast.SetComp() | ast.DictComp():
                made = list(self._comprehend(node, node.generators, _Frame(frame.source, node, frame)))
                return _lift({ast.SetComp: set, ast.DictComp: dict}.get(type(node), list), made)
            case ast.Lambda():
                return self._define(node, frame)
            case ast.Yield(value) | ast.YieldFrom(value):
                found = value_of(value)
                frame.yielded += [found] if isinstance(node, ast.Yield) else self.items(found)
            case ast.JoinedStr(parts):
                return _lift(lambda *texts: "".join(texts), *map(value_of, parts))
            case ast.FormattedValue(value, _, layout):
                return _lift(lambda x, y: format(self.library.outward(x), y or ""), value_of(value), value_of(layout))
        return UNKNOWN

    # ---- Statements ----

    def assign(self, target: Any, value: Any, frame: _Frame) -> None:
        match target:
            case ast.Name(name):
                home, key = self._home(target, name, frame)
                home[key] = value
            case ast.Tuple(parts) | ast.List(parts):
                items = self.items(value)
                star = next((i for i, part in enumerate(parts) if isinstance(part, ast.Starred)), None)
                if star is not None and value is not UNKNOWN:
                    rest = slice(star, len(items) - (len(parts) - star - 1))
                    items[rest] = [items[rest]]
                for part, item in zip(
                    parts, items if len(items) == len(parts) else [UNKNOWN] * len(parts), strict=True
                ):
                    self.assign(part.value if isinstance(part, ast.Starred) else part, item, frame)
            case ast.Attribute(owner, name):
                for one in _options(self.evaluate(owner, frame)):
                    if isinstance(one, _Object):
                        one.values[name] = value
            case ast.Subscript(owner, index):
                _lift(functools.partial(self._store, value), self.evaluate(owner, frame), self.evaluate(index, frame))

    def _store(self, value: Any, owner: Any, index: Any) -> None:
        if isinstance(owner, np.ndarray):
            self.library.key((index, value))  # they are constants
            owner[self.library.outward(index)] = self.library.outward(value)
        elif isinstance(owner, list | dict):
            owner[index] = value

    def _branch(self, arms: list[list[ast.stmt]], frame: _Frame) -> bool:
        before, after = frame.values, []
        for arm in arms:
            frame.values = dict(before)
            after += [frame.values] if self.execute(arm, frame) else []
        return frame.merge(after)

    def _loop(self, node: ast.For | ast.While, frame: _Frame) -> bool:
        start, outer, ends = self._steps, frame.jumps, list[dict[str, Any]]()
        iterable = self.evaluate(node.iter, frame) if isinstance(node, ast.For) else None
        frame.jumps = {ast.Break: [], ast.Continue: []}
        jumps = frame.jumps
        for item in itertools.repeat(None) if isinstance(node, ast.While) else self.items(iterable):
            if isinstance(node, ast.For):
                holds = None if isinstance(iterable, _Uncertain) else True
                self.assign(node.target, item, frame)
            elif (holds := self.truth(self.evaluate(node.test, frame))) is False:
                ends.append(frame.values)
                break
            ends += [dict(frame.values)] if holds is None else []
            alive = self.execute(node.body, frame)
            if not frame.merge([frame.values] * alive + jumps[ast.Continue]):
                break
            jumps[ast.Continue].clear()
            exits = len(ends) + len(jumps[ast.Break]) + len(frame.results)
            if self._idle_since(start) or (isinstance(node, ast.While) and exits > MOST_UNCERTAIN_TURNS):
                lost = {name: UNKNOWN for part in walk(node) if (name := bound_by(part)) in frame.values}
                ends.append(frame.values | lost)
                break
        else:
            ends.append(frame.values)
        frame.jumps = outer
        alive = frame.merge(ends) and self.execute(node.orelse, frame)
        return frame.merge([frame.values] * alive + jumps[ast.Break])

    def execute(self, block: list[ast.stmt], frame: _Frame) -> bool:
        """Whether some run gets to its end."""
        return all(self._execute(statement, frame) for statement in block)

    def _execute(self, node: ast.stmt, frame: _Frame) -> bool:
        self._steps += 1
        match node:
            case ast.Expr(value) | ast.Assert(value):
                self.evaluate(value, frame)
            case ast.Assign(targets, value):
                found = self.evaluate(value, frame)
                for target in targets:
                    self.assign(target, found, frame)
            case ast.AnnAssign(target, _, value) if value:
                self.assign(target, self.evaluate(value, frame), frame)
            case ast.AugAssign(target, sign, value):
                before = self.evaluate(target, frame)
                after = self.operate(_OPERATORS[type(sign)], before, self.evaluate(value, frame))
                if isinstance(before, list | np.ndarray) and type(after) is type(before):
                    _lift(before.__setitem__, slice(None), after)
                else:
                    self.assign(target, after, frame)
            case ast.If(test, yes, no):
                holds = self.truth(self.evaluate(test, frame))
                return self._branch([yes, no], frame) if holds is None else self.execute(yes if holds else no, frame)
            case ast.For() | ast.While():
                return self._loop(node, frame)
            case ast.Match(subject, cases):
                found = self.evaluate(subject, frame)
                for part in walk(*(case.pattern for case in cases)):
                    if name := bound_by(part):
                        frame.values[name] = found if any(part is case.pattern for case in cases) else UNKNOWN
                guarded = [[ast.Expr(case.guard or ast.Constant(None)), *case.body] for case in cases]
                return self._branch([*guarded, []], frame)
            case ast.Break() | ast.Continue():
                frame.jumps[type(node)].append(dict(frame.values))
                return False
            case ast.Return(value):
                frame.results.append(self.evaluate(value, frame))
                return False
            case ast.Raise():
                return False
            case ast.FunctionDef(name) | ast.ClassDef(name):
                made: Any = self._define(node, frame) if isinstance(node, ast.FunctionDef) else self._class(node, frame)
                for decorator in reversed(node.decorator_list):
                    decorated = self.call_with(self.evaluate(decorator, frame), made)
                    made = made if decorated is UNKNOWN else decorated
                frame.values[name] = made
            case ast.Import(names) | ast.ImportFrom(_, names):
                known = {"itertools": itertools, "functools": functools, "random": random, "weigh": _language}
                for alias in names:
                    found = known.get(getattr(node, "module", alias.name), UNKNOWN)
                    picked = found if isinstance(node, ast.Import) else _lift(self.attribute, found, alias.name)
                    frame.values[bound_by(alias) or ""] = picked
        return True

    def _class(self, node: ast.ClassDef, frame: _Frame) -> _Object:
        inner = _Frame(frame.source, node, frame)
        self.execute(node.body, inner)
        parents = self._spread(node.bases, frame)
        fields = [name for parent in parents if isinstance(parent, _Object) for name in parent.fields or ()]
        fields += [bound_by(each.target) or "" for each in node.body if isinstance(each, ast.AnnAssign)]
        return _Object(inner.values, parents, fields)


class _Lazy(dict[str, Any]):
    """An object's attributes, each copied when it is first read."""

    def __init__(self, forecast: _Forecast, originals: Any) -> None:
        self._forecast, self._originals = forecast, originals

    def __contains__(self, name: object) -> bool:
        return name in self._originals or super().__contains__(name)

    def __missing__(self, name: str) -> Any:
        return self._forecast.copy(self._originals[name])


def forecast(library: Library, main: Source, arguments: dict[str, object], helpers: Iterable[Source]) -> None:
    """Runs the library calls of a call of `main`.  A function that it is not seen to call gets unknown arguments."""
    ahead = _Forecast(library)
    _Closure(ahead, main.tree, _Frame(main, ast.AST()), {name: ahead.copy(x) for name, x in arguments.items()})()
    for source in helpers:
        ahead.copy(source.function)
    while waiting := [closure for node, closure in ahead.closures.items() if node not in ahead.entered]:
        waiting[0]()
