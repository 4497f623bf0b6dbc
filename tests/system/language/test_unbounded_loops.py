"""Loops and recursions with no bound, against closed forms."""

from typing import Any

import pytest

from .command import ENGINES, weigh
from .compare import assert_agrees
from .judge import BAD_INPUT, IMPOSSIBLE, LIMIT

GEOMETRIC = "n = 0\nwhile flip(0.5):\n  n += 1\n"
ODDS = 0.6 / 0.4

PROBABILITIES = {
    "geometric": (GEOMETRIC + "query(n % 2 == 0)", 2 / 3),
    "later evidence": (GEOMETRIC + "observe(n % 3 != 0)\nquery(n < 4)", 7 / 8),
    "rare later evidence": (GEOMETRIC + "observe(n >= 50)\nquery(n == 50)", 1 / 2),
    "evidence inside": ("n = 0\nwhile flip(0.5):\n  observe(flip(0.5))\n  n += 1\nquery(n == 0)", 3 / 4),
    "small factors inside": ("n = 0\nwhile flip(0.5):\n  factor(0.2)\n  n += 1\nquery(n == 0)", 9 / 10),
    "a large factor afterwards": (
        GEOMETRIC + "factor(10**15 if n >= 50 else 1)\nquery(n < 50)",
        1 / (1 + 1e15 / 2**50),
    ),
    "a large factor far beyond the cut": (
        "big = 10**200\n" + GEOMETRIC + "if n >= 600:\n  factor(big)\nquery(n < 600)",
        1 / (1 + 1e200 / 2**600),
    ),
    "a factor after nested loops": (
        GEOMETRIC + "  while flip(0.2):\n    pass\nb = 2 ** min(n, 90) if n > 70 else 1\nfactor(b)\nquery(n == 0)",
        1 / 23,
    ),
    "a factor from a table, in a function": (
        "def weight(k):\n  factor(([1] * 80 + [2**80])[min(k, 80)])\n" + GEOMETRIC + "weight(n)\nquery(n == 0)",
        1 / 4,
    ),
    "a factor under another name": ("f = factor\n" + GEOMETRIC + "f(2**500 if n == 499 else 1)\nquery(n == 0)", 1 / 4),
    "a factor that grows with the turns": (GEOMETRIC + "factor(1.5**n)\nquery(n == 0)", 1 / 4),
    "large factors inside": ("n = 0\nwhile flip(0.1):\n  factor(2)\n  n += 1\nquery(n == 0)", 4 / 5),
    "rejection": ("while True:\n  x = uniform(0, 8)\n  if x < 5:\n    break\nquery(x == 0)", 1 / 5),
    "a fair coin from a bent one": ("x = y = False\nwhile x == y:\n  x, y = flip(0.3), flip(0.3)\nquery(x)", 1 / 2),
    "ruin": ("x = 2\nwhile 0 < x < 5:\n  x += 1 if flip(0.4) else -1\nquery(x == 5)", (1 - ODDS**2) / (1 - ODDS**5)),
    "recursion": ("def g():\n  return 1 + g() if flip(0.25) else 0\nquery(g() > 1)", 1 / 16),
    "return from a loop": (
        "def g():\n  while True:\n    x = uniform(0, 3)\n    if x:\n      return x\nquery(g() == 1)",
        1 / 2,
    ),
    "one loop after another": (GEOMETRIC + "while flip(0.5):\n  n += 1\nquery(n == 1)", 1 / 4),
    "one loop inside another": ("x = False\nwhile flip(0.1):\n  while flip(0.1):\n    x = True\nquery(x)", 1 / 91),
    "under a condition": ("n = 0\nif flip(0.5):\n  while flip(0.5):\n    n += 1\nquery(n == 0)", 3 / 4),
}

by_engine = pytest.mark.parametrize("engine", ENGINES)


def cut_answer(source: str, options: list[str], expected: float) -> Any:
    """A loop that is solved as a chain must be right to the last digits, and is then cut as it is written."""
    answer = weigh(source, options).answer()
    if "error_bound" in answer:
        return answer
    query = answer["queries"][0]
    assert query.get("value", query.get("probability")) == pytest.approx(expected, rel=1e-13)
    return weigh(source, [*options, "--no-rewrite"]).answer()


@by_engine
@pytest.mark.parametrize("tolerance", [1e-3, 1e-12])
@pytest.mark.parametrize("name", PROBABILITIES)
def test_the_error_bound_holds(name: str, tolerance: float, engine: str) -> None:
    source, expected = PROBABILITIES[name]
    answer = cut_answer(source, ["--engine", engine, "--tolerance", str(tolerance)], expected)
    assert 0 < answer["error_bound"] <= tolerance
    assert abs(answer["queries"][0]["probability"] - expected) <= answer["error_bound"] + 1e-14


RARE = "loss = 0\nif flip(1e-20):\n  n = 0\n  while {}:\n    n += {}\n  loss = {}\nmean(loss)"
MOMENTS = {
    "a count": (GEOMETRIC + "mean(n)", 1),
    "its variance": (GEOMETRIC + "variance(n)", 2),
    "a time stamp": ("t = x = 17 * 10**17\nwhile flip(0.5):\n  x += 1\nmean(x - t)", 1),
    "a power": (GEOMETRIC + "mean(1.5**n)", 2),
    "a huge value far beyond the cut": (GEOMETRIC + "mean(n + (2**301 if n == 300 else 0))", 2),
    "a rare branch with a huge loss": (RARE.format("flip(0.9)", 1, "10**22 * max(0, n - 10)"), 1000 * 0.9**11),
    "a rare branch that no run has left": (RARE.format("n < 100", "flip(0.9)", "10**21"), 10),
    "a count in a list": ("c = [0, 0]\nwhile flip(0.5):\n  c[flip(0.5)] += 1\nmean(c[1])", 0.5),
}


@by_engine
@pytest.mark.parametrize(("tolerance", "most"), [(1e-3, 1e-3), (1e-12, 1e-9)])
@pytest.mark.parametrize("name", MOMENTS)
def test_the_error_bound_holds_for_moments(name: str, tolerance: float, most: float, engine: str) -> None:
    source, expected = MOMENTS[name]
    answer = cut_answer(source, ["--engine", engine, "--tolerance", str(tolerance), "--strict"], expected)
    value = answer["queries"][0]["value"]
    assert 0 < answer["error_bound"] <= most
    assert abs(value - expected) <= (answer["error_bound"] + 1e-13) * max(1, abs(value))


@pytest.mark.parametrize(
    "source",
    [
        GEOMETRIC + "mean(2**n / 10**30)",
        GEOMETRIC + "mean(3**n if n > 200 else 0)",
        GEOMETRIC + "variance(1.5**n)",
        GEOMETRIC + "factor(2**n)\nquery(n == 0)",
        "n = 0\nif flip(1e-20):\n  x = 1\n  while x > 0:\n    x += choice([-1, 1])\n    n += 1\nmean(n)",
    ],
)
def test_an_infinite_answer_is_refused(source: str) -> None:
    reply = weigh(source)
    assert reply.status == LIMIT, reply.output


def test_an_answer_without_a_bound_says_so() -> None:
    source = "x = 1\nwhile flip(0.5):\n  x *= 3 if flip(0.1) else 1\nmean(x)"
    answer = weigh(source).answer()
    assert answer["queries"][0]["value"] == pytest.approx(1.25, abs=answer["error_bound"])
    assert [(warning["line"], "no bound" in warning["message"]) for warning in answer["warnings"]] == [(2, True)]


@by_engine
def test_a_cut_distribution_agrees_with_the_judge(engine: str) -> None:
    assert_agrees(GEOMETRIC + "observe(n != 2)\nquery(n)", ["--engine", engine])


@by_engine
def test_a_loop_that_every_run_leaves_is_exact(engine: str) -> None:
    source = (
        "n = uniform(1, 20)\nsteps = 0\nwhile n != 1:\n  n = 3 * n + 1 if n % 2 else n // 2\n  steps += 1\nquery(steps)"
    )
    options = ["--engine", engine, "--exact", "--tolerance", "0"]
    assert_agrees(source, options)
    assert "error_bound" not in weigh(source, options).answer()


@by_engine
@pytest.mark.slow
def test_tolerance_zero_never_cuts(engine: str) -> None:
    reply = weigh(GEOMETRIC + "query(n)", ["--engine", engine, "--tolerance", "0"])
    assert (reply.status, reply.place()[0]) == (LIMIT, 2)


@by_engine
def test_an_error_deep_in_a_loop_is_found(engine: str) -> None:
    assert_agrees(GEOMETRIC + "  assert n != 20\nquery(n)", ["--engine", engine], BAD_INPUT)


@pytest.mark.slow
def test_a_mean_is_unrolled_until_it_settles() -> None:
    growing = "x = 1\nwhile flip(0.5):\n  x *= {}\nmean(x)"
    assert weigh(growing.format(1.9)).answer()["queries"][0]["value"] == pytest.approx(10, rel=1e-8)
    reply = weigh(growing.format(3))
    assert (reply.status, reply.place()[0]) == (LIMIT, 4)
    assert "may be infinite" in reply.message()


@pytest.mark.slow
def test_evidence_that_no_number_of_turns_meets_is_impossible() -> None:
    reply = weigh(GEOMETRIC + "observe(n < 0)\nquery(n)")
    assert (reply.status, reply.place()[0]) == (IMPOSSIBLE, 4)
