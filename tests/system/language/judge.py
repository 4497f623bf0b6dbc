"""Answers a .wg program by running it in CPython once for each sequence of choices. It shares no code with weigh."""

import builtins
import math
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from types import CodeType
from typing import Any

from .modules import importer
from .replay import Asked, Cut, Dropped, Finished, Run
from .translate import FILE_NAME, translate

ANSWERED, BAD_INPUT, IMPOSSIBLE, LIMIT = 0, 1, 3, 4

Position = tuple[int, ...]


class TooManyRuns(Exception):
    pass


@dataclass
class Query:
    kind: str
    name: str
    weights: dict[Any, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    # True and 1 are one key of `weights`, so what is not always a bool is noted apart.
    numbers: set[Position] = field(default_factory=set)

    def add(self, value: Any, weight: Fraction) -> None:
        self.weights[value] += weight
        self.numbers.update(positions(value, (int, Fraction)))

    def distribution(self) -> list[tuple[Any, Fraction]]:
        total = sum(self.weights.values())
        return [(value, self.weights[value] / total) for value in sorted(self.weights, key=order)]

    def moment(self) -> Fraction:
        distribution = self.distribution()
        mean = Fraction(sum(value * probability for value, probability in distribution))
        if self.kind == "mean":
            return mean
        return Fraction(sum((value - mean) ** 2 * probability for value, probability in distribution))


@dataclass
class Verdict:
    status: int
    queries: list[Query]
    weight: Fraction
    cut_weight: Fraction
    lines: set[int]  # those that a refusal may name
    errors: set[type] = field(default_factory=set)  # what the runs raise


def positions(value: Any, types: tuple[type, ...]) -> list[Position]:
    """Where, in nested sequences, the items of exactly these types are."""
    if isinstance(value, (tuple, list)):
        return [(index, *rest) for index, item in enumerate(value) for rest in positions(item, types)]
    return [()] if type(value) in types else []


def order(value: Any) -> tuple[int, Any]:
    if value is None:
        return 0, 0
    if isinstance(value, (tuple, list)):
        return 3, tuple(order(item) for item in value)
    return (2 if isinstance(value, str) else 1), value


def innermost_line(error: Exception) -> int:
    line, trace = 0, error.__traceback__
    while trace:
        if trace.tb_frame.f_code.co_filename == FILE_NAME:
            line = trace.tb_lineno
        trace = trace.tb_next
    return line


class Tally:
    def __init__(self) -> None:
        self.weight = self.cut_weight = Fraction(0)
        self.asked: list[Asked] | None = None
        self.queries: list[Query] = []
        self.result = Query("query", "result")
        self.returned = False
        self.error_lines: set[int] = set()
        self.errors: set[type] = set()
        self.dropping_lines: set[int] = set()

    def execute(self, code: CodeType, names: dict[str, Any], run: Run) -> None:
        try:
            exec(code, {"__builtins__": names, "__name__": "__main__"})  # noqa: S102 (running the model is the point)
            self.keep(run, None)
        except Finished as finished:
            self.returned = True
            self.keep(run, finished.args[0])
        except Cut:
            self.cut_weight += run.weight()
        except Dropped as dropped:
            self.dropping_lines.add(innermost_line(dropped))
        except Exception as error:  # noqa: BLE001 (a program may raise a class of its own)
            self.error_lines.add(innermost_line(error))
            self.errors.add(type(error))

    def keep(self, run: Run, result: Any) -> None:
        if self.asked is None:
            self.asked = run.asked
            self.queries = [Query(asked.kind, asked.name) for asked in run.asked]
        if run.asked != self.asked:  # some query stands under a random condition
            differing = set(run.asked) ^ set(self.asked) or set(run.asked)
            self.error_lines.update(asked.line for asked in differing)
            return
        weight = run.weight()
        self.weight += weight
        self.result.add(result, weight)
        for query, value in zip(self.queries, run.values, strict=True):
            query.add(value, weight)

    def verdict(self) -> Verdict:
        if self.error_lines:
            return Verdict(BAD_INPUT, [], self.weight, self.cut_weight, self.error_lines, self.errors)
        if not self.weight:
            status = LIMIT if self.cut_weight else IMPOSSIBLE
            return Verdict(status, [], self.weight, self.cut_weight, self.dropping_lines)
        return Verdict(ANSWERED, self.queries + [self.result] * self.returned, self.weight, self.cut_weight, set())


def prepare(source: str, run: Run) -> tuple[CodeType, dict[str, Any]]:
    """The program's code, and the built-in names with which it follows `run`."""
    code, names = translate(source)
    return code, vars(builtins) | names | run.functions() | {
        "__import__": importer(run),
        "print": lambda *_, **__: None,
    }


def judge(
    source: str,
    settings: dict[str, Any] | None = None,
    *,
    depth: int = 500,
    least_weight: float = 1e-20,
    most_runs: int = 200_000,
    most_turns: float = math.inf,
) -> Verdict:
    """A run is cut after `depth` calls and turns of `while` loops, or at one where it weighs under `least_weight`.
    It is also cut after `most_turns` turns of `for` loops, which are endless if they extend their own list."""
    run, tally = Run(settings or {}, depth, least_weight, most_turns), Tally()
    code, names = prepare(source, run)
    for _ in range(most_runs):
        tally.execute(code, names, run)
        if not run.advance():
            return tally.verdict()
    raise TooManyRuns
