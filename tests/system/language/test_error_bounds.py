"""Every stated error bound against the truth, on random programs whose cut runs matter far beyond their weight.

Each program has one loop that counts, so CPython can add up its runs by their number of turns, far past any cut.
"""

import os
import random
import re
import textwrap
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from typing import Any

from .command import weigh
from .generate import random_program
from .judge import ANSWERED, LIMIT

FIRST_SEED = int(os.environ.get("WEIGH_FIRST_SEED", "0"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("WEIGH_PROGRAMS", "1000")) // 10)
TURNS = 260
ROUNDING = 1e-11
# The judge knows a coin by its probability.
STAYING, RARE, IDLING = ("0.5", "0.25"), ("1e-15", "1e-40"), "0.125"

START = """\
n, x, y, t = 0, 1, 0, 17 * 10**17
c = [0, 0, 0]
d = {"a": 0, "b": 1}
def step(a, b=2):
  return a + b, a
def adder(k):
  def add(v):
    return v + k
  return add
"""
UPDATES = (
    *("x += 3", "x -= n", "y += x", "x *= 2", "x = x * 3 // 2 + 1", "x = -x", "x = max(x, y) + 1", "t += 1"),
    *("x, y = y, x + 1", "x, y = step(x)", "y = adder(n)(y)", "c[n % 3] += 1", "c[0] = c[1] + n", "c[2] -= 2"),
    *('d["a"] += n', "x = (x * 7 + 1) % 11", "y = sum(k for k in c)", "y += len(str(n))", "x = min(x + 5, 400)"),
    *("if n == 110:\n  y += 10**45", "if n > 90:\n  x *= 3", "if x < 10**30:\n  x *= 4", "y = [y, x][n % 2] + 1"),
    *("for k in range(3):\n  y += k", f"while flip({IDLING}):\n  pass"),
)
VALUES = (
    *("n", "x", "y", "x - y", "n * n", "t - 17 * 10**17", "max(c)", "sum(c)", 'd["a"]', "abs(x) // 3", "n % 7"),
    *(
        "10**50 if n == 130 else 1",
        "2 ** min(n, 100) if n > 70 else 1",
        "10**20 * max(0, n - 60)",
        "(n > 120) * 10**40",
    ),
    *(
        "([1] * 99 + [10**35])[min(n, 99)]",
        "1 << n // 2",
        "3**n if n > 100 else 0",
        "adder(10**30)(n) if n > 80 else 2",
    ),
)
LOOPS = (
    "while flip({p}):\n{body}",
    "while True:\n  if not flip({p}):\n    break\n{body}",
    "going = flip({p})\nwhile going:\n{body}\n  going = flip({p})",
    "def go(n, x, y, t):\n  if not flip({p}):\n    return n, x, y, t\n{body}\n  return go(n, x, y, t)\n"
    "n, x, y, t = go(n, x, y, t)",
)


def looping_program(seed: int) -> str:
    draw = random.Random(seed)
    body = "\n".join(["n += 1", *draw.sample(UPDATES, draw.randint(0, 3))])
    loop = draw.choice(LOOPS).format(p=draw.choice(STAYING), body=textwrap.indent(body, "  "))
    scale = ""
    if draw.random() < 0.3:
        rare = draw.choice(RARE)
        loop = f"if flip({rare}):\n{textwrap.indent(loop, '  ')}"
        scale = f" * 10**{rare[3:]}"
    lines = [START + loop]
    if draw.random() < 0.4:
        lines += [f"w = {draw.choice(VALUES)}", "factor(1 + abs(w))"]
    lines.append("query(n < 2)")
    if draw.random() < 0.7:
        lines.append(f"{draw.choice(['mean', 'mean', 'variance'])}(({draw.choice(VALUES)}){scale})")
    return "\n".join(lines)


def run_in_python(code: Any, entered: bool, turns: int) -> tuple[Fraction, list[tuple[str, int]]]:
    """The weight of the run that takes so many turns, and its queries."""
    weights, asked, left = [Fraction(1)], [], [turns]

    def flip(probability: float) -> bool:
        if probability == float(IDLING):
            return False
        rare = probability < 0.1
        left[0] -= not rare
        heads = entered if rare else left[0] >= 0
        weights.append(Fraction(repr(probability)) if heads else 1 - Fraction(repr(probability)))
        return heads

    names: dict[str, Any] = {"flip": flip, "factor": weights.append}
    names |= {kind: lambda value, kind=kind: asked.append((kind, value)) for kind in ("query", "mean", "variance")}
    exec(code, names)
    weight = Fraction(1)
    for factor, count in Counter(weights).items():
        weight *= Fraction(factor) ** count
    return weight, asked


def truth_of(source: str) -> tuple[Fraction, list[Fraction]] | str:
    """The weight and the answers, or why they are not known."""
    code = compile(source, "model", "exec")
    runs = [run_in_python(code, False, 0)] if "if flip(1e" in source else []
    runs += [run_in_python(code, True, turns) for turns in range(TURNS)]
    series = [[weight for weight, _ in runs]]
    for position, (kind, _) in enumerate(runs[0][1]):
        series += [
            [weight * asked[position][1] ** power for weight, asked in runs] for power in (1, 1 + (kind == "variance"))
        ]
    for terms in series:
        last, earlier = sum(map(abs, terms[-12:])), sum(map(abs, terms[-48:-36]))
        if last > 0 and last >= earlier:
            return "infinite"
        if last * 10**16 > sum(map(abs, terms)):
            return "slow"
    total, *sums = (Fraction(sum(terms)) for terms in series)
    means = [value / total for value in sums]
    kinds = [kind for kind, _ in runs[0][1]]
    return total, [
        b - a * a if kind == "variance" else a for kind, a, b in zip(kinds, means[::2], means[1::2], strict=True)
    ]


def try_looping_program(seed: int) -> str:
    source = looping_program(seed)
    truth = truth_of(source)
    reply = weigh(source, ["--tolerance", random.Random(seed).choice(["1e-4", "1e-12"])])
    if truth == "slow" or reply.status == LIMIT:
        return "rightly refused" if truth == "infinite" else "left"
    if isinstance(truth, str) or reply.status != ANSWERED:
        return f"seed {seed}: the truth is {str(truth)[:20]}, but: {reply.errors or reply.output}"
    answer = reply.answer()
    bound = answer.get("error_bound", 0) + ROUNDING
    found = [query.get("value", query.get("probability")) for query in answer["queries"]]
    wrong = [(a, float(b)) for a, b in zip(found, truth[1], strict=True) if abs(a - b) > bound * max(1, abs(a))]
    if wrong or abs(answer["weight"] - truth[0]) > bound * truth[0]:
        return f"seed {seed}: {wrong or (answer['weight'], float(truth[0]))} under the bound {bound}"
    return "warned" if "warnings" in answer else "bounded"


def test_the_bound_holds_where_cut_runs_matter() -> None:
    with ProcessPoolExecutor() as pool:
        outcomes = Counter(pool.map(try_looping_program, SEEDS, chunksize=5))
    assert not [outcome for outcome in outcomes if outcome.startswith("seed")]
    assert outcomes["bounded"] > 0.6 * len(SEEDS), outcomes


def try_span(seed: int) -> str:
    """After a loop that is cut, a bound must allow for any value that the rest of the program can give a mean."""
    source, verdict = random_program(seed)
    if verdict.status != ANSWERED or verdict.cut_weight > 0:
        return "left"
    whole = [query for query in verdict.queries if all(type(value) in (int, Fraction) for value in query.weights)]
    names = [query.name for query in whole if query.kind == "query" and f"\nquery({query.name})" in source]
    for name in names:
        source = source.replace(f"\nquery({name})", f"\nmean({name}, name={name!r})")
    reply = weigh("_turns = 0\nwhile flip(0.5) or _turns < 0:\n  _turns += 1\n" + source, ["--tolerance", "1e-3"])
    if reply.status != ANSWERED or re.search("no bound", reply.errors):
        return "left"
    answer = reply.answer()
    cut = 1 - Fraction(answer["weight"]) / verdict.weight
    for query, found in zip(verdict.queries, answer["queries"], strict=True):
        if query.kind == "mean" or (query.name in names and "value" in found):  # a list's item may share the name
            span = max(query.weights) - min(query.weights)
            if answer["error_bound"] + ROUNDING < cut * span / max(1, abs(found["value"])) * (1 - 1e-6) and cut > 1e-9:
                return f"seed {seed}: {query.name} spans {span}, {float(cut)} is cut, bound {answer['error_bound']}"
    return "checked" if names else "left"


def test_the_bound_allows_for_all_that_the_language_can_compute() -> None:
    seeds = range(SEEDS.start, SEEDS.start + 4 * len(SEEDS))
    with ProcessPoolExecutor() as pool:
        outcomes = Counter(pool.map(try_span, seeds, chunksize=20))
    assert not [outcome for outcome in outcomes if outcome.startswith("seed")]
    assert outcomes["checked"] > 0.1 * len(seeds), outcomes
