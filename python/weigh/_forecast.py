"""Foreseeing the arguments of a function's library calls, so that Python can run them beforehand (_library.py).

This is abstract interpretation.  A value is a constant, one of a few constants, or unknown.  Loops are unrolled, calls
are followed, both arms of an uncertain condition are taken, and lists and objects are private copies.  None of the
user's code runs.  The forecast may be wrong or give up at any point, and no answer depends on it: the program looks
up the arguments that it really has.  One too many costs time, and one too few brings a refusal.
"""

import ast
import functools
import itertools
import operator
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import FunctionType
from typing import Any

import numpy as np

from weigh import _language
from weigh._errors import ModelWarning
from weigh._function import MISSING, Definition, Source, bound_by, parameters_of, walk
from weigh._library import Held, Library
from weigh._operations import CONTAINERS, Closure, Frame, Object, Operations, is_library
from weigh._uncertain import FAILURES, UNKNOWN, Uncertain, either, lift, options_of

MOST_UNCERTAIN_TURNS = 1000
DEEPEST_CALL = 30

Helpers = Mapping[FunctionType, Source]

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


class _Forecast(Operations):
    patience = 20_000  # the steps that a loop or a recursion may take without a new library call

    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self.entered: set[ast.AST] = set()
        self._variables: dict[object, Any] = {}
        self._stack: list[ast.AST] = []

    def follow(self, main: Source, arguments: Mapping[str, object], helpers: Helpers) -> None:
        """A function that `main` is not seen to call gets unknown arguments."""
        self.sources |= helpers
        with suppress(*FAILURES):
            Closure(self, main.tree, Frame(main, ast.AST()), {name: self.copy(x) for name, x in arguments.items()})()
        for function in helpers:
            lift(self.copy, function)
        while waiting := [closure for node, closure in self.closures.items() if node not in self.entered]:
            lift(waiting[0])

    def _idle_since(self, start: int) -> bool:
        return self._steps - max(start, self._progress) > self.patience

    def _home(self, node: ast.AST, name: str, frame: Frame) -> tuple[dict[Any, Any], object]:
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

    def enter(self, closure: Closure, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        node = closure.node
        if len(self._stack) > DEEPEST_CALL or (node in self.entered and node in self._stack and self._idle_since(0)):
            return UNKNOWN
        places = [each.arg for each in node.args.posonlyargs + node.args.args]
        given = closure.defaults | dict(zip(places, arguments, strict=False)) | named
        frame = Frame(closure.frame.source, node, closure.frame)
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
            return frame.yielded or either(frame.results)
        finally:
            self._stack.pop()

    def _define(self, node: Definition, frame: Frame) -> Closure:
        places = [each.arg for each in node.args.posonlyargs + node.args.args]
        pairs = [*zip(places[::-1], node.args.defaults[::-1], strict=False)]
        pairs += [(each.arg, x) for each, x in zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True) if x]
        return self._close(node, frame, {name: self.evaluate(default, frame) for name, default in pairs})

    # ---- Expressions ----

    def _spread(self, nodes: list[ast.expr], frame: Frame) -> list[Any]:
        values = [(isinstance(node, ast.Starred), self.evaluate(node, frame)) for node in nodes]
        return [item for starred, value in values for item in (self.items(value) if starred else [value])]

    def _comprehend(self, node: Any, clauses: list[ast.comprehension], frame: Frame) -> Iterator[Any]:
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
            found = lift(lambda x, xs: x in xs if isinstance(xs, CONTAINERS) else UNKNOWN, left, right)
        return found if isinstance(relation, ast.In) else lift(operator.not_, found)

    def evaluate(self, node: Any, frame: Frame) -> Any:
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
                return lift(lambda one: self.attribute(one, name), value_of(owner))
            case ast.Subscript(owner, index):
                container, picked = value_of(owner), value_of(index)
                if isinstance(container, Held):
                    return lift(lambda: self.index(container, picked))
                return lift(self.index, container, picked)
            case ast.Slice(lower, upper, step):
                return lift(slice, value_of(lower), value_of(upper), value_of(step))
            case ast.Call(function, arguments, keywords):
                callee, given, named = value_of(function), self._spread(arguments, frame), dict[str, Any]()
                for keyword in keywords:
                    found = value_of(keyword.value)
                    named |= {keyword.arg: found} if keyword.arg else found if isinstance(found, dict) else {}
                return self.call_with(callee, *given, **named)
            case ast.UnaryOp(ast.Not(), operand):
                holds = self.truth(value_of(operand))
                return either([False, True]) if holds is None else not holds
            case ast.UnaryOp(sign, operand):
                return self.operate(_OPERATORS[type(sign)], value_of(operand))
            case ast.BinOp(left, sign, right):
                return self.operate(_OPERATORS[type(sign)], value_of(left), value_of(right))
            case ast.Compare(left, relations, rest):
                operands = list(map(value_of, [left, *rest]))
                links = list(map(self._compare, relations, operands, operands[1:]))
                return links[0] if len(links) == 1 else lift(lambda *x: all(x), *links)
            case ast.BoolOp(sign, operands):
                results: list[Any] = []
                for operand in operands:
                    holds = self.truth(found := value_of(operand))
                    if holds is isinstance(sign, ast.Or) or operand is operands[-1]:
                        return either([*results, found])
                    results += [found] if holds is None else []
            case ast.IfExp(test, yes, no):
                holds = self.truth(value_of(test))
                return either([value_of(yes), value_of(no)]) if holds is None else value_of(yes if holds else no)
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                kind = {ast.List: list, ast.Tuple: tuple, ast.Set: set}[type(node)]
                return lift(kind, self._spread(items, frame))
            case ast.Dict(keys, items):
                return lift(dict, list(zip(map(value_of, keys), map(value_of, items), strict=True)))
            case ast.ListComp() | ast.GeneratorExp() | ast.SetComp() | ast.DictComp():
                made = list(self._comprehend(node, node.generators, Frame(frame.source, node, frame)))
                return lift({ast.SetComp: set, ast.DictComp: dict}.get(type(node), list), made)
            case ast.Lambda():
                return self._define(node, frame)
            case ast.Yield(value) | ast.YieldFrom(value):
                found = value_of(value)
                frame.yielded += [found] if isinstance(node, ast.Yield) else self.items(found)
            case ast.JoinedStr(parts):
                return lift(lambda *texts: "".join(texts), *map(value_of, parts))
            case ast.FormattedValue(value, _, layout):
                return lift(lambda x, y: format(self.library.outward(x), y or ""), value_of(value), value_of(layout))
        return UNKNOWN

    # ---- Statements ----

    def assign(self, target: Any, value: Any, frame: Frame) -> None:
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
                for one in options_of(self.evaluate(owner, frame)):
                    if isinstance(one, Object):
                        one.values[name] = value
            case ast.Subscript(owner, index):
                lift(functools.partial(self._store, value), self.evaluate(owner, frame), self.evaluate(index, frame))

    def _store(self, value: Any, owner: Any, index: Any) -> None:
        if isinstance(owner, np.ndarray):
            self.library.key((index, value))  # they are constants
            owner[self.library.outward(index)] = self.library.outward(value)
        elif isinstance(owner, list | dict):
            owner[index] = value

    def _branch(self, arms: list[list[ast.stmt]], frame: Frame) -> bool:
        before, after = frame.values, []
        for arm in arms:
            frame.values = dict(before)
            after += [frame.values] if self.execute(arm, frame) else []
        return frame.merge(after)

    def _loop(self, node: ast.For | ast.While, frame: Frame) -> bool:
        start, outer, ends = self._steps, frame.jumps, list[dict[str, Any]]()
        iterable = self.evaluate(node.iter, frame) if isinstance(node, ast.For) else None
        frame.jumps = {ast.Break: [], ast.Continue: []}
        jumps = frame.jumps
        for item in itertools.repeat(None) if isinstance(node, ast.While) else self.items(iterable):
            if isinstance(node, ast.For):
                holds = None if isinstance(iterable, Uncertain) else True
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

    def execute(self, block: list[ast.stmt], frame: Frame) -> bool:
        """Whether some run gets to its end."""
        return all(self._execute(statement, frame) for statement in block)

    def _execute(self, node: ast.stmt, frame: Frame) -> bool:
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
                    lift(before.__setitem__, slice(None), after)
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
                    picked = found if isinstance(node, ast.Import) else lift(self.attribute, found, alias.name)
                    frame.values[bound_by(alias) or ""] = picked
        return True

    def _class(self, node: ast.ClassDef, frame: Frame) -> Object:
        inner = Frame(frame.source, node, frame)
        self.execute(node.body, inner)
        parents = self._spread(node.bases, frame)
        fields = [name for parent in parents if isinstance(parent, Object) for name in parent.fields or ()]
        fields += [bound_by(each.target) or "" for each in node.body if isinstance(each, ast.AnnAssign)]
        return Object(inner.values, parents, fields)


def run_library_calls(library: Library, main: Source, arguments: Mapping[str, object], helpers: Helpers) -> None:
    _Forecast(library).follow(main, arguments, helpers)


class _ListCheck(_Forecast):
    """Notes what is asked of arrays, and runs nothing.  A loop's first turns show that."""

    patience = 100

    def __init__(self) -> None:
        super().__init__(Library())
        self.needs_arrays = False
        self.joins: list[tuple[Source, ast.AST]] = []  # where lists serve, but with another meaning
        self._place: tuple[Source, ast.AST]

    def _execute(self, node: ast.stmt, frame: Frame) -> bool:
        self._place = frame.source, node
        return super()._execute(node, frame)

    def index(self, owner: Any, index: Any) -> Any:
        if isinstance(owner, np.ndarray | Held) and not isinstance(index, tuple | list | np.ndarray):
            owner = np.asarray(self.library.outward(owner))
            found = owner[index if isinstance(index, slice) else 0]
            return found if isinstance(found, np.ndarray) else UNKNOWN
        return super().index(owner, index)

    def items(self, value: Any) -> list[Any]:
        return super().items(np.asarray(value.value) if isinstance(value, Held) else value)

    def run(self, operation: str, /, *arguments: Any, **named: Any) -> Any:
        given = [options_of(each)[0] for each in arguments]
        others = [x for x in given if not is_library(x) and not isinstance(x, list)]
        name = operation.removeprefix("operator.")
        repeats = name == "mul" and any(x is UNKNOWN or isinstance(x, int) for x in others)
        if repeats or (name in ("add", "eq", "ne", "lt", "le", "gt", "ge") and all(x is UNKNOWN for x in others)):
            self.joins.append(self._place)
        elif name not in ("truth", "contains"):
            self.needs_arrays |= any(map(is_library, given))
        return next(filter(is_library, given), UNKNOWN) if name in ("add", "mul") else UNKNOWN


def check_lists(main: Source, arguments: Mapping[str, object], helpers: Helpers) -> tuple[bool, list[ModelWarning]]:
    """Whether arrays that are passed on must be NumPy's; if not, a warning where a list means something else."""
    check = _ListCheck()
    check.follow(main, arguments, helpers)
    if check.needs_arrays or not check.joins:
        return check.needs_arrays, []
    source, node = check.joins[0]
    message = (
        "this model calls nothing of NumPy, so an array that is passed on is a list, which + joins, * repeats and == "
        "compares whole; write np.asarray(a) to compute with its items, or list(a) to keep this meaning"
    )
    return False, [ModelWarning(message, *source.place_of(node))]
