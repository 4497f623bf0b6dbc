"""Lists of random length and draws without replacement, judged by running every way the choices can fall in CPython."""

import itertools
import math
import os
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import pytest

from .command import weigh

Table = dict[Any, Fraction]
PROGRAMS = int(os.environ.get("WEIGH_LIST_PROGRAMS", "80"))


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
            lines += [
                filled(head, rng),
                *("    " + line for line in block(rng, templates, rng.randint(1, 2), depth + 1)),
            ]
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
            check(random_program(seed), most_runs=600)
            judged += 1
        except TooManyRuns:
            continue
    assert judged > PROGRAMS / 8


@pytest.mark.parametrize(
    "source",
    [
        # An alias that is made while the other arm's change to one of its lists is still to be merged.
        "xs = []\nif coin():\n    xs = xs[1:]\nelse:\n    xs.append(3)\nquery(xs)",
        # Old names still see what is done through the newest.
        "q = [1, 2, 3]\nold = []\nfor t in range(5):\n    old.append(q)\n    if coin():\n        q = q[1:]\n"
        "    if coin():\n        q.append(t)\nold[1].append(9)\nquery((old, q))",
        "xs, ys = [], []\nfor i in range(5):\n    if coin():\n        xs.append(i)\n        ys.append(uniform(0, 2))\n"
        "query([a * b for a, b in zip(xs, ys)])",
        "todo = [2]\nfor x in todo:\n    if x and coin():\n        todo += [x - 1, x - 1]\nquery(todo)",
        "xs = [x for x in ('b', None, 'a') if x and coin()] + [choice('abc')]\nquery(sorted(xs))",
        "xs = [(uniform(0, 2), i) for i in range(4) if coin()]\nquery(sorted(xs, key=lambda x: x[0], reverse=True))",
        "rows = [[1], [], [2, 3, 4]]\nrow = rows[uniform(0, 3)]\nquery(row[discrete(row)] if row else 0)",
        "d = shuffled([1, 1, 2, 2, 3])\nt = u = 0\nwhile t < 3:\n    t += d.pop()\nwhile d and u < 2:\n"
        "    u += d.pop(0)\nquery((t, u, d))",
        "d = shuffled(range(5))\nseen = []\nfor x in d:\n    seen.append(x)\n    if x < 2:\n        break\n"
        "query((seen, d[-2:], d[1]))",
        "query(sample('ab', uniform(0, 3), counts=[40, uniform(30, 32)]))",
    ],
)
def test_cases_that_random_programs_seldom_reach(source: str) -> None:
    assert enumerated(source) is not None
    check(source)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("xs.pop()", "empty list"),
        ("xs.remove(1)", "not in the list"),
        ("xs.index(1)", "not in the sequence"),
        ("xs[0]", "out of range"),
        ("xs[::2] = [1]", "as many items"),
        ("marginals(xs)", "as many items in every run"),
        ("sample(xs, 1)", "larger than its population"),
        ("sample(xs, -1)", "negative"),
        ("sample(xs, 0, counts=[1])", "as many counts"),
    ],
)
def test_what_fails_in_some_runs_is_an_error(statement: str, words: str) -> None:
    reply = weigh(f"xs = [x for x in range(3) if flip(0.5)]\n{statement}\nquery(len(xs))")
    assert (reply.status, reply.place()[0]) == (1, 2)
    assert words in reply.message()


# ---- Models with far too many runs to list ----


@pytest.mark.parametrize(
    ("join", "leave"), [("q.append(t)", "q.pop(0)"), ("q.append(t)", "q = q[1:]"), ("q = q + [t]", "del q[0]")]
)
def test_the_length_of_a_queue_is_a_counter(join: str, leave: str) -> None:
    loop = "for t in range(80):\n    if coin():\n        {}\n    if t > 4 and q and coin():\n        {}\n"
    counter = answered("q = 0\n" + loop.format("q += 1", "q -= 1") + "query(q)")
    assert answered("q = []\n" + loop.format(join, leave) + "query(len(q))") == counter


@pytest.mark.parametrize("growth", ["xs.append(uniform(1, 7))", "xs = xs + [uniform(1, 7)]"])
def test_a_sum_over_a_list_is_a_running_total(growth: str) -> None:
    loop = "for _ in range(40):\n    if coin():\n        {}\n"
    total = answered("t = 0\n" + loop.format("t += uniform(1, 7)") + "query(t)")
    assert answered("xs = []\n" + loop.format(growth) + "query(sum(xs))") == total


def hypergeometric(good: int, bad: int, draws: int) -> Table:
    ways = {k: math.comb(good, k) * math.comb(bad, draws - k) for k in range(draws + 1)}
    return {k: Fraction(count, math.comb(good + bad, draws)) for k, count in ways.items() if count}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("query(sample(['red'] * 500 + ['blue'] * 500, 30).count('red'))", hypergeometric(500, 500, 30)),
        ("query(sum(x < 100 for x in sample(range(1000), 3)))", hypergeometric(100, 900, 3)),
        ("d = shuffled(list(range(13)) * 4)\nquery(sum(d.pop() == 0 for _ in range(4)))", hypergeometric(4, 48, 4)),
        ("query(sum(x < 9 for x in shuffled(range(10**5))[-2:]))", hypergeometric(9, 10**5 - 9, 2)),
        (
            "query(all(x != i for i, x in enumerate(shuffled(range(8)))))",
            {True: Fraction(14833, 40320), False: Fraction(40320 - 14833, 40320)},
        ),
    ],
)
def test_draws_without_replacement_follow_closed_forms(source: str, expected: Table) -> None:
    assert answered(source) == [expected]


def test_a_hand_given_another() -> None:
    deck = [(rank, suit) for suit in "SH" for rank in range(9, 15)]
    ways: Counter[int] = Counter()
    for other in itertools.combinations(deck, 3):
        for hand in itertools.combinations(set(deck) - set(other), 3):
            points = [sum(max(rank - 10, 0) for rank, _ in cards) for cards in (hand, other)]
            ways[points[0]] += 6 <= points[1] <= 7
    source = (
        f"dealt = sample({deck}, 6)\npoints = lambda cards: sum(max(rank - 10, 0) for rank, _ in cards)\n"
        "observe(6 <= points(dealt[3:]) <= 7)\nquery(points(dealt[:3]))"
    )
    assert answered(source) == [{total: Fraction(count, ways.total()) for total, count in ways.items() if count}]


def test_cards_dealt_until_a_total_is_reached() -> None:
    turns = "t = 0\nwhile t < 12:\n    t += {}\nquery(t)"
    by_hand = "left = [4] * 9 + [16]\ndef card():\n    k = discrete(left)\n    left[k] -= 1\n    return k + 1\n"
    deck = "deck = shuffled([min(rank, 10) for rank in range(1, 14)] * 4)\n"
    assert answered(deck + turns.format("deck.pop()")) == answered(by_hand + turns.format("card()"))
