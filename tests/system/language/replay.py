"""The language's own built-in functions, for one run at a time along a trail of recorded choices."""

import math
import sys
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple

from .translate import FILE_NAME, as_real

Options = list[tuple[Any, Fraction]]


class Dropped(Exception):
    """The run's weight became zero."""


class Cut(Exception):
    """The run went too deep into a loop or a recursion."""


class Finished(Exception):
    """The run reached a top-level `return`."""


@dataclass
class Urn:
    counts: list[int]
    is_beta: bool


@dataclass
class Choice:
    options: Options
    taken: int = 0


class Asked(NamedTuple):
    kind: str
    name: str
    line: int


def require(condition: bool) -> None:
    if not condition:
        raise ValueError("bad parameter")


@lru_cache(maxsize=4096)
def in_proportion(values: Sequence[Any], weights: tuple[Any, ...]) -> Options:
    reals = [as_real(weight) for weight in weights]
    total = sum(reals)
    require(len(reals) == len(values) and total > 0 and min(reals) >= 0)
    return [(value, weight / total) for value, weight in zip(values, reals, strict=True) if weight]


def binomial_options(n: int, p: Any) -> Options:
    require(0 <= p <= 1)
    return in_proportion(range(n + 1), tuple(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)))


def new_urn(counts: Sequence[int], is_beta: bool) -> Urn:
    require(len(counts) > 0 and all(isinstance(count, int) and count > 0 for count in counts))
    return Urn(list(counts), is_beta)


def snapshot(value: Any) -> Any:
    """A query takes its value where it stands, whatever is written to it later."""
    if isinstance(value, Enum):
        return value.name
    if value is None or isinstance(value, (int, Fraction, str)):
        return value
    if isinstance(value, float):
        return Fraction(value)
    if isinstance(value, (set, frozenset)):
        return snapshot(sorted(value))
    if isinstance(value, (tuple, list, deque)):
        return tuple(snapshot(item) for item in value)
    if isinstance(value, Urn):
        return tuple(value.counts)
    if is_dataclass(value) and not isinstance(value, type):
        return tuple(snapshot(getattr(value, field.name)) for field in fields(value))
    raise TypeError("not a value that can be queried")


def calling_line() -> int:
    frame = sys._getframe()
    while frame.f_code.co_filename != FILE_NAME and frame.f_back:
        frame = frame.f_back
    return frame.f_lineno


class Run:
    """Follows `trail` as far as it goes, then extends it with the first option of each new choice."""

    def __init__(self, settings: dict[str, Any], depth: int, least_weight: float, most_turns: float = math.inf) -> None:
        self.settings, self.depth, self.least_weight, self.most_turns = settings, depth, least_weight, most_turns
        self.trail: list[Choice] = []
        self.start()

    def start(self) -> None:
        self.position = self.steps = self.turns = 0
        # Reducing a Fraction at each choice would take most of the judge's time.
        self.numerator = self.denominator = 1
        self.asked: list[Asked] = []
        self.values: list[Any] = []

    def advance(self) -> bool:
        """Moves to the next run, if there is one."""
        while self.trail and self.trail[-1].taken + 1 == len(self.trail[-1].options):
            self.trail.pop()
        if self.trail:
            self.trail[-1].taken += 1
        self.start()
        return bool(self.trail)

    def weight(self) -> Fraction:
        return Fraction(self.numerator, self.denominator)

    def scale(self, weight: Fraction) -> None:
        self.numerator *= weight.numerator
        self.denominator *= weight.denominator

    def draw(self, list_options: Callable[[], Options]) -> Any:
        if self.position == len(self.trail):
            self.trail.append(Choice(list_options()))
        choice = self.trail[self.position]
        self.position += 1
        value, probability = choice.options[choice.taken]
        self.scale(probability)
        return value

    def draw_from(self, urn: Urn) -> int:
        index: int = self.discrete(urn.counts)
        urn.counts[index] += 1
        return index

    def flip(self, p: Any) -> Any:
        if isinstance(p, Urn):
            require(p.is_beta)
            return self.draw_from(p) == 0
        return self.draw(lambda: in_proportion((False, True), (1 - p, p)))

    def uniform(self, lo: int, hi: int) -> Any:
        return self.draw(lambda: in_proportion(range(lo, hi), (1,) * (hi - lo)))

    def discrete(self, weights: Any) -> Any:
        if isinstance(weights, Urn):
            require(not weights.is_beta)
            return self.draw_from(weights)
        return self.draw(lambda: in_proportion(range(len(weights)), tuple(weights)))

    def choice(self, values: Sequence[Any], weights: Any = None) -> Any:
        # The trail holds an index: a list among the values is another object in each run.
        require(weights is None or len(weights) == len(values))
        return values[self.uniform(0, len(values)) if weights is None else self.discrete(weights)]

    def binomial(self, n: int, p: Any) -> Any:
        return self.draw(lambda: binomial_options(n, p))

    def sample(self, items: Sequence[Any], k: int, *, counts: Any = None) -> list[Any]:
        require(isinstance(items, Sequence))
        repeats = [1] * len(items) if counts is None else counts
        left = [item for item, count in zip(items, repeats, strict=True) for _ in range(count)]
        require(0 <= k <= len(left))
        return [left.pop(self.uniform(0, len(left))) for _ in range(k)]

    def shuffled(self, items: Any) -> list[Any]:
        items = list(items)
        return self.sample(items, len(items))

    def hypergeometric(self, good: int, bad: int, draws: int) -> Any:
        return self.discrete([math.comb(good, k) * math.comb(bad, draws - k) for k in range(draws + 1)])

    def multinomial(self, n: int, weights: Sequence[Any]) -> tuple[int, ...]:
        require(n >= 0)
        drawn = [self.discrete(weights) for _ in range(n)]
        return tuple(drawn.count(index) for index in range(len(weights)))

    def expect(self, function: Callable[..., Any], *arguments: Any) -> Fraction:
        """The function's runs follow a trail of their own. It must change nothing that outlives it."""
        outer = dict(vars(self))
        total = weight = Fraction(0)
        self.trail = []
        self.start()
        try:
            more = True
            while more:
                with suppress(Dropped):
                    total += as_real(function(*arguments)) * self.weight()
                    weight += self.weight()
                more = self.advance()
        finally:
            vars(self).update(outer)
        return total / weight

    def observe(self, condition: Any) -> None:
        if not condition:
            raise Dropped

    def factor(self, weight: Any) -> None:
        require(weight >= 0)
        self.observe(weight)
        self.scale(weight)

    def ask(self, kind: str, value: Any, name: str) -> None:
        if kind == "marginals":
            for index, item in enumerate(value):
                self.ask("query", item, f"{name}[{index}]")
            return
        self.asked.append(Asked(kind, name, calling_line()))
        self.values.append(snapshot(value) if kind == "query" else as_real(value))

    def data(self, name: str, *default: Any) -> Any:
        return self.settings[name] if name in self.settings else default[0]

    def step(self) -> None:
        self.steps += 1
        if self.steps > self.depth or self.numerator / self.denominator < self.least_weight:
            raise Cut

    def turn(self) -> bool:
        self.turns += 1
        if self.turns > self.most_turns:
            raise Cut
        return True

    def finish(self, value: Any) -> None:
        raise Finished(snapshot(value))

    def functions(self) -> dict[str, Any]:
        methods: tuple[str, ...] = ("flip", "uniform", "discrete", "choice", "binomial", "observe", "factor", "data")
        methods += ("sample", "shuffled", "hypergeometric", "multinomial", "expect")
        return {
            **{name: getattr(self, name) for name in methods},
            **{kind: partial(self.ask, kind) for kind in ("query", "marginals", "mean", "variance")},
            "param": self.data,
            "beta": lambda a, b: new_urn([a, b], is_beta=True),
            "dirichlet": lambda counts: new_urn(counts, is_beta=False),
            "_with_default_name": with_default_name,
            "_step": self.step,
            "_turn": self.turn,
            "_finish": self.finish,
        }


def with_default_name(function: Any, default: str) -> Any:
    """A function of the user's that shadows a query is left as it is."""
    if not isinstance(function, partial) or getattr(function.func, "__func__", None) is not Run.ask:
        return function
    return lambda value, name=default: function(value, name)
