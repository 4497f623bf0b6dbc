"""Runs that leave a loop early are moved aside, which takes long loops and many samples to show.

The exact engines judge.
"""

import os
import random
import textwrap

import pytest
from cli.harness import weigh

from .intervals import answer_of, assert_close, intervals_of

SEEDS = range(int(os.environ.get("WEIGH_PROGRAMS", "40")))
STATEMENTS = [
    "a = (a + uniform(0, 3)) % 4",
    "b = min(b + flip(0.4), 5)",
    "seen = seen or (a == 3 and flip(0.3))",
    "if flip(0.3):\n    a, b = b % 4, a",
    "if seen:\n    b = max(b - 1, 0)\nelse:\n    a = 3 - a",
    "slots[a] = not slots[a]",
    "b = b if slots[a] else discrete([1, 2, 3])",
    "observe(flip(0.97) or a == 1)",
    "a = 6 // (b + 1) % 4",
    "wide = 10**12 * (a + 1) if flip(0.2) else wide",
    "seen = any(flip(0.1) and a > k % 3 for k in range(6))",
    "if a == 2 and flip(0.2):\n    break",
]


def random_loop(chooser: random.Random, depth: int) -> str:
    body = chooser.choices(STATEMENTS, k=chooser.randint(2, 6))
    if depth > 0 and chooser.random() < 0.4:
        body.insert(chooser.randrange(len(body)), random_loop(chooser, depth - 1))
    stay = chooser.choice([0.5, 0.7] if depth > 0 else [0.3])
    head, tail = chooser.choice(
        [
            (f"while flip({stay}):", []),
            (f"while flip({stay}) and (b < 4 or flip(0.5)):", []),
            ("for turn in range(12):", [f"if not flip({stay}):\n    break"]),
            ("for turn in range(uniform(0, 9)):", []),
        ]
    )
    return f"{head}\n" + textwrap.indent("\n".join([*body, *tail]), "    ")


@pytest.mark.parametrize("seed", SEEDS)
def test_random_loops(seed: int) -> None:
    chooser = random.Random(seed)
    start = "a, b, seen, wide, slots, early = uniform(0, 4), 0, False, 0, [False] * 4, flip(0.3)"
    loops = [random_loop(chooser, 1) for _ in range(chooser.randint(1, 2))]
    asked = chooser.sample(["query(a)", "query((b, early))", "query(seen)", "mean(wide)", "query(slots[0])"], 3)
    text = "\n".join([start, *loops, *asked])
    options = ["--samples", "70000", "--seed", str(seed), *(["--bound", "0"] if seed % 2 else [])]
    assert_close(intervals_of(answer_of(text, *options), answer_of(text, "--tolerance", "1e-9")), text)


def test_a_list_that_is_read_at_random_places() -> None:
    text = "xs = [uniform(0, 40) * (1 + i % 3) for i in range(40)]\nmean(xs[xs[uniform(0, 40)] % 40])"
    values = [[k * (1 + i % 3) for k in range(40)] for i in range(40)]
    truth = sum(x if x % 40 == i else sum(values[x % 40]) / 40 for i in range(40) for x in values[i]) / 1600
    found = answer_of(text, "--samples", "1000000")["queries"][0]
    assert found["value"] == pytest.approx(truth, abs=5 * found["standard_error"])
    assert found["standard_error"] < 0.04


def test_a_long_tail_is_solved_or_followed() -> None:
    text = "n = 30\nturns = 0\nwhile 0 < n < 60:\n    n += 1 if flip(0.5) else -1\nquery(n == 60)"
    answer = answer_of(text, "--samples", "20000")
    assert answer["queries"][0]["probability"] == pytest.approx(0.5, abs=0.02)
    assert "error_bound" not in answer


def test_a_loop_that_may_never_end_is_refused() -> None:
    done = weigh("-", "--samples", "1000", model="stuck = flip(0.2)\nwhile stuck or flip(0.5):\n    pass\nquery(stuck)")
    assert (done.returncode, done.stdout) == (4, "")
    assert ":2:1: error:" in done.stderr
    assert "never end" in done.stderr
