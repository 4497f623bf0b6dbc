"""The judge of a posterior: CPython runs a model's text once for every way that its choices can fall."""

import collections
import math
import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np


class Input(float):
    """A param, which remembers its name until arithmetic is done on it."""

    name = ""


class Run(NamedTuple):
    weight: float
    taken: collections.Counter[str]  # the inputs whose outcomes it has
    answers: dict[str, Any]


class RejectedError(Exception):
    pass


def runs_of(text: str, inputs: Mapping[str, float]) -> list[Run]:
    found, code = [], compile(text, "<model>", "exec")
    pending: list[list[int]] = [[]]
    script: list[int] = []
    path: list[int] = []
    factors: list[Any] = []
    answers: dict[str, Any] = {}

    def param(name: str, default: Any) -> Any:
        if isinstance(default, list):
            return [param(f"{name}[{i}]", item) for i, item in enumerate(default)]
        made = Input(inputs[name])
        made.name = name
        return made

    def discrete(weights: Sequence[float]) -> int:
        if len(path) == len(script):
            first, *others = (i for i, each in enumerate(weights) if each > 0)
            pending.extend([*path, i] for i in others)
            script.append(first)
        path.append(script[len(path)])
        factors.extend([weights[path[-1]], 1 / sum(weights)])
        return path[-1]

    def observe(holds: bool) -> None:
        if not holds:
            raise RejectedError

    calls = {
        "param": param,
        "discrete": discrete,
        "flip": lambda p: bool(discrete([1 - p, p])),
        "uniform": lambda low, high: low + discrete([1] * (high - low)),
        "observe": observe,
        "factor": factors.append,
        "query": lambda value, name: answers.update({name: value}),
    }
    while pending:
        script = pending.pop()
        for state in path, factors, answers:
            state.clear()
        try:
            exec(code, dict(calls))
        except RejectedError:
            continue
        taken = collections.Counter(factor.name for factor in factors if isinstance(factor, Input))
        found.append(Run(math.prod(factors), taken, dict(answers)))
    return found


def _agrees(value: Any, label: Any) -> bool:
    if isinstance(label, list | tuple):
        return len(value) == len(label) and all(map(_agrees, value, label))
    return label is None or bool(value == label)


class Posterior(NamedTuple):
    """Of the runs that have one row's labels."""

    weights: Any
    counts: Any  # (runs, inputs)

    @classmethod
    def of(cls, runs: list[Run], names: list[str], labels: Mapping[str, Any]) -> "Posterior":
        kept = [run for run in runs if all(_agrees(run.answers[name], labels[name]) for name in labels)]
        counts = np.array([[run.taken[name] for name in names] for run in kept]).reshape(-1, len(names))
        return cls(np.array([run.weight for run in kept]), counts)

    def log_weight(self) -> float:
        return math.log(self.weights.sum()) if self.weights.any() else -math.inf

    def shares(self) -> Any:
        return self.weights / self.weights.sum()

    def marginals(self) -> Any:
        return self.shares() @ self.counts

    def entropy(self) -> float:
        return -sum(share * math.log(share) for share in self.shares() if share > 0)

    def share_of(self, counts: Any, combine: Any) -> float:
        """Of the runs that have those counts."""
        return float(combine(self.shares()[(self.counts == counts).all(1)], initial=0))


def random_model(seed: int) -> tuple[str, list[str]]:
    """Its text, and the names of its queries.  It has at most a few thousand runs."""
    draw = random.Random(seed)
    lines, numbers = ["from fractions import Fraction"], list[str]()

    def wide() -> str:
        base = draw.choice([2, 10, 10, 1000])
        terms = [f"{draw.choice([1, 1, -1, 3]) * base ** draw.choice([0, 1, 2, 3, 9])} * {x}" for x in numbers]
        total = f"({' + '.join(terms)} + {draw.choice([0, 1, -10, 999, base**3])})"
        for _ in range(draw.choice([0, 1, 1, 2])):
            total = f"({total} {draw.choice(['//', '%'])} {draw.choice([base, base**2, base**4, 7, 60, -base])})"
        return total

    def condition() -> str:
        if draw.random() < 0.25:
            return f"{wide()} {draw.choice(['==', '!=', '<', '>='])} {draw.choice([wide(), '0', '1'])}"
        a, b = draw.choice(numbers), draw.choice([*numbers, "1", "2"])
        test = f"{a} {draw.choice(['==', '!=', '<', '>='])} {b}"
        return test if draw.random() < 0.7 else f"({test} {draw.choice(['and', 'or'])} {condition()})"

    def choice(name: str) -> str:
        size, row = draw.choice([2, 3, 4]), f"{draw.choice(numbers or ['0'])} % 2"
        fixed = [[draw.choice([0, 1, 2, 5]) + (i == j) for i in range(size)] for j in range(2)]
        return draw.choice(
            [
                f"flip(param('{name}', 0.5))",
                f"flip(param('{name}', [0.5, 0.5])[{row}])",
                "flip(param('shared', 0.5))",
                "discrete(param('common', [1, 1, 1]))",
                *[f"discrete(param('{name}', {[1] * size}))"] * 3,
                f"discrete(param('{name}', {[[1] * size] * 2})[{row}])",
                f"discrete([param('{name}', 1), 2, 1])",
                f"discrete({fixed}[{row}])",
                "flip(0.3)",
                "uniform(0, 3)",
            ]
        )

    for i in range(draw.randint(2, 6)):
        drawn = choice(f"w{i}") if i else "discrete(param('w', [1, 1, 1]))"
        lines.append(f"x{i} = 0 + {drawn}" + (f" if {condition()} else 1" if i and draw.random() < 0.25 else ""))
        numbers.append(f"x{i}")
        if draw.random() < 0.25:
            lines.append(f"observe({condition()})")
        if draw.random() < 0.15:
            lines.append(f"if {condition()}:\n    factor({draw.choice([3, 0.5, f'param({chr(97 + i)!r}, 1)'])})")
        if draw.random() < 0.15:
            table = f"factor(param('t', [[1, 1], [1, 1]])[x{i} % 2][{draw.choice(numbers)} % 2])"
            lines.append(draw.choice([table, f"if {condition()}:\n    {table}"]))
    a, b, c = draw.choices(numbers, k=3)
    subjects = [
        " + ".join(f"{draw.choice([1, 1, -1, 3, 10, 100, -100, 10**30])} * {x}" for x in numbers),
        f"{a} * 100 + {b} * 10 + {c} == {numbers[-1]} * 110 + {draw.choice([0, 1, 101])}",
        " + ".join(numbers * 3),
        wide(),
        f"[{wide()}, {wide()}]",
        condition(),
        f"['cat', 'dog', 'a \"b\"'][({a} + {b}) % 3]",
        f"Fraction({a} - {b}, {c} + 1)",
        f"({a}, {condition()}, [{b} + {c}, 'k'])",
        f"[{a}, 'z'][:{b} % 3]",
        f"({a} + 2) * ({b} + 3) * 10**7 + {c} * {a}",
    ]
    names = ["first", "second"][: draw.randint(1, 2)]
    lines += [f"query({draw.choice(subjects)}, '{name}')" for name in names]
    return "\n".join(lines) + "\n", names


def random_label(draw: random.Random, value: Any) -> Any:
    """That value, with parts of it left out now and then, or one that may be impossible."""
    if draw.random() < 0.15:
        return None
    if isinstance(value, tuple):
        return [random_label(draw, item) for item in value]
    if isinstance(value, int | Fraction) and draw.random() < 0.15:
        return value + draw.choice([1, -7, 10**40])
    return value
