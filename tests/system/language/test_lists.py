"""Lists of random length and draws without replacement, judged by running every way the choices can fall in CPython."""

import os
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import pytest

from .command import weigh

Table = dict[Any, Fraction]
PROGRAMS = int(os.environ.get("WEIGH_LIST_PROGRAMS", "120"))


class TooManyRuns(Exception):
    pass


def frozen(value: Any) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, (list, tuple)) else value


class Replay:
    """One run after another.  The trail holds the option taken and the number of options at each choice."""

    def __init__(self) -> None:
        self.trail: list[list[int]] = []
        self.position = 0
        self.weight = Fraction(1)
        self.asked: list[Any] = []

    def discrete(self, weights: Sequence[int]) -> int:
        options = [i for i, weight in enumerate(weights) if weight]
        if self.position == len(self.trail):
            self.trail.append([0, len(options)])
        taken = options[self.trail[self.position][0]]
        self.position += 1
        self.weight *= Fraction(weights[taken], sum(weights))
        return taken

    def uniform(self, low: int, high: int) -> int:
        return low + self.discrete([1] * (high - low))

    def sample(self, items: Sequence[Any], k: int, counts: Sequence[int] | None = None) -> list[Any]:
        left = [item for item, count in zip(items, counts or [1] * len(items), strict=True) for _ in range(count)]
        if not 0 <= k <= len(left):
            raise ValueError("too many")
        return [left.pop(self.uniform(0, len(left))) for _ in range(k)]

    def names(self) -> dict[str, Callable[..., Any]]:
        return {
            "coin": lambda: self.discrete([2, 1]) == 1,
            "uniform": self.uniform,
            "discrete": self.discrete,
            "choice": lambda items: items[self.uniform(0, len(items))],
            "sample": self.sample,
            "shuffled": lambda items: self.sample(items, len(items)),
            "query": lambda value: self.asked.append(frozen(value)),
        }

    def advance(self) -> bool:
        while self.trail and self.trail[-1][0] + 1 == self.trail[-1][1]:
            self.trail.pop()
        if self.trail:
            self.trail[-1][0] += 1
        self.position, self.weight, self.asked = 0, Fraction(1), []
        return bool(self.trail)


def enumerated(source: str, most_runs: int = 100_000) -> list[Table] | None:
    """The distribution of each query, or None if some run fails."""
    code, replay = compile(source, "model", "exec"), Replay()
    tables: dict[int, Table] = defaultdict(lambda: defaultdict(Fraction))
    for _ in range(most_runs):
        try:
            exec(code, replay.names())
        except (IndexError, ValueError):
            return None
        for index, value in enumerate(replay.asked):
            tables[index][value] += replay.weight
        if not replay.advance():
            return [dict(table) for table in tables.values()]
    raise TooManyRuns


COIN = "def coin():\n    return flip(1 / 3)\n"


def answered(source: str, *options: str) -> list[Table]:
    tables = []
    for query in weigh(COIN + source, ["--exact", "--timeout", "60", *options]).answer()["queries"]:
        if "distribution" in query:
            table = {frozen(row["value"]): Fraction(row["fraction"]) for row in query["distribution"]}
            assert len(table) == len(query["distribution"]), "equal values must be one row"
        else:
            table = {True: Fraction(query["fraction"]), False: 1 - Fraction(query["fraction"])}
        tables.append({value: share for value, share in table.items() if share})
    return tables


def check(source: str, most_runs: int = 100_000) -> None:
    expected = enumerated(source, most_runs)
    if expected is None:
        reply = weigh(COIN + source)
        assert reply.status == 1, source
        assert reply.place() != (0, 0), source
    else:
        assert answered(source) == expected, source


# ---- Random programs ----  A and B stand for lists, V for an item, I for an index and S for a slice.

CHANGES = """\
A.append(V)
A.append(V)
A.append(V)
A.extend(B)
A.extend(x + 1 for x in B[:2] if x not in A)
A.insert(I, V)
if A: t += A.pop()
if A: t += A.pop(0)
if A: t += A.pop(uniform(0, len(A)))
if len(A) > 1: t += A.pop(-2)
if 1 in A: A.remove(1)
if A: A.remove(choice(A))
if len(A) > 1: del A[1]
if A: A[uniform(0, len(A))] = V
if A: A[-1] += 1
if len(A) < 3 and sum(A) < 7: A.append(V)
A.sort()
A.sort(key=odd, reverse=coin())
A.reverse()
A.clear()
del A[S]
A[I:I] = B
A[:I] = [V]
A[I:] = B
A[::2] = [7 for x in A[::2]]
A += B[:2]
A *= uniform(0, 3)
A = B
A = B
A = B.copy()
A = A + [V]
A = A[1:]
A = A[1:]
A = B[S]
A = (B + A)[:4]
A = B[:2] * uniform(0, 3)
A = [x for x in B if x != V]
A = [V for _ in range(uniform(0, 3))]
A = sorted(B, reverse=True)
A = list(reversed(B))
A = [a - b for a, b in zip(A, B)]
A = [a * b for a, b in zip(range(3), (x for x in B if x))]
A = [i * x for i, x in enumerate(B)]
A = list(tuple(B) + (V,))
A = choice([xs, ys, zs])
choice([xs, ys, zs]).append(V)
[xs, ys][t % 2].insert(0, V)
t += len([A.remove(x) for x in A if x % 2])
t += len([A.remove(x) for x in reversed(A) if x % 2])
t += len([A.append(x - 2) for x in A if x > 2])
t += A.count(V)
t += A.index(1) if 1 in A else 0
t += A[-2] if len(A) > 1 else 5
t += A[1] if len(A) > 1 else 5
t += max(A, default=0)
t += (A == B) + 2 * (A < B) + 4 * (A >= [1, V])
t += discrete([abs(x) + 1 for x in A]) if A else 0
t += A[I]""".splitlines()
DRAWS = """\
A = shuffled(B[:3])
A = shuffled(range(1, 6, 2))
A = shuffled([1, 1, 2, 2])
A = shuffled(A)
A = sample(B, min(len(B), 2))
A = sample(B, uniform(0, min(len(B), 2) + 1))
A = sample([1, 2, 3], 2, counts=[V, 2, 1])
A = sample(range(V + 2), 2)
if A: t = 5 * t + A.pop()
if A: t = 5 * t + A.pop()
if A: t = 5 * t + A.pop()
if A: t = 5 * t + A.pop(0)
if A: t = 5 * t + A[0]
if A: t = 5 * t + A[-1]
if len(A) > 1: t = 5 * t + A[1]
t += any(x == 1 for x in A)""".splitlines()
PARTS = {
    "V": ["0", "1", "2", "3", "4", "uniform(0, 2)", "t % 3"],
    "I": ["0", "1", "2", "-1", "-2", "5", "uniform(-1, 2)", "t % 3"],
    "S": ["I:", ":I", "I:I", "::-1", "::2", "I:I:-1", ":", "-2:"],
}


def filled(template: str, rng: random.Random) -> str:
    lists = {"A": rng.choice(["xs", "xs", "ys", "zs"]), "B": rng.choice(["xs", "ys", "zs"])}
    return "".join(filled(rng.choice(PARTS[c]), rng) if c in PARTS else lists.get(c, c) for c in template)


def block(rng: random.Random, templates: list[str], count: int, depth: int) -> list[str]:
    lines = []
    for _ in range(count):
        heads = rng.choice([["if coin():"], ["if coin():", "else:"], ["if len(A) > V:"], ["for _ in range(2):"]])
        if depth == 2 or rng.random() < 0.35 + 0.3 * depth:
            lines.append(filled(rng.choice(templates), rng))
            continue
        for head in heads:
            lines += [filled(head, rng), *("    " + line for line in block(rng, templates, rng.randint(1, 2), depth + 1))]
    return lines


def random_program(seed: int) -> str:
    rng = random.Random(seed)
    lines = ["def odd(x):", "    return x % 2", "t = 0", "zs = []"]
    lines += ["ys = [x for x in (2, 1, 4) if x == 1 or coin()]", "xs = [3, 1]"]
    draws = seed % 3 == 0
    if draws:
        lines[-1] = rng.choice(["xs = shuffled([1, 2, 3])", "xs = shuffled([2, 1, 1, 2])", "xs = sample(range(4), 2)"])
    lines += block(rng, DRAWS * 12 + CHANGES if draws else CHANGES, rng.randint(3, 6), 0)
    return "\n".join([*lines, "query((t, xs, ys, zs))", ""])


@pytest.mark.parametrize("first", range(4))
def test_random_operations_under_random_conditions(first: int) -> None:
    judged = 0
    for seed in range(first, PROGRAMS, 4):
        try:
            check(random_program(seed), most_runs=1500)
            judged += 1
        except TooManyRuns:
            continue
    assert judged > PROGRAMS / 8
