"""Loops that are solved as Markov chains, against closed forms."""

from fractions import Fraction

import pytest
from language.judge import LIMIT

from .support import methods, numbers, run

RUIN = """def play(money, p):
    bets = 0
    while 0 < money < 60:
        money += 1 if flip(p) else -1
        bets += 1
    return money, bets
"""


def fractions(source: str) -> dict[str, Fraction]:
    reply = run(source, "--exact")
    assert methods(reply) == {"absorbing chain"}
    assert "error_bound" not in reply.answer()
    return {name: Fraction(text) for name, text in numbers(reply.answer(), "fraction").items()}


def variance_of_bets(money: int) -> Fraction:
    return Fraction(money * (60 - money) * (money**2 + (60 - money) ** 2 - 2), 3)


def test_where_a_loop_ends_is_a_fraction() -> None:
    odds = Fraction(11, 9)
    assert fractions(RUIN + "query(play(20, 0.45)[0] == 60, 'won')")["won"] == (odds**20 - 1) / (odds**60 - 1)


def test_the_moments_of_a_counter_are_fractions() -> None:
    found = fractions(RUIN + "bets = play(20, 0.5)[1]\nmean(bets, 'mean')\nvariance(bets, 'variance')")
    assert found == {"weight": 1, "mean": 20 * 40, "variance": variance_of_bets(20)}


def test_the_counters_of_two_calls_are_independent() -> None:
    found = fractions(RUIN + "bets = play(20, 0.5)[1] + 2 * play(20, 0.5)[1]\nvariance(bets, 'variance')")
    assert found["variance"] == 5 * variance_of_bets(20)


def test_evidence_on_the_end_changes_the_mean() -> None:
    found = fractions(RUIN + "money, bets = play(20, 0.5)\nobserve(money == 60)\nmean(bets, 'bets')")
    assert found == {"weight": Fraction(1, 3), "bets": Fraction(60**2 - 20**2, 3)}


def test_the_callers_evidence_leaves_a_counter_its_moments() -> None:
    reply = run(RUIN + "money, bets = play(20, 0.5)\nmean(bets, 'mean')", "--exact", "--evidence", "money=60")
    assert Fraction(numbers(reply.answer(), "fraction")["mean"]) == Fraction(60**2 - 20**2, 3)
    assert "error_bound" not in reply.answer()


def test_the_callers_evidence_on_a_counter_reads_its_true_value() -> None:
    loop = "x, steps = 1, 0\nwhile 0 < x < 3:\n    x += choice([-1, 1])\n    steps += 1\n"
    reply = run(loop + "mean(steps, 'mean')\nquery(x == 3, 'top')", "--evidence", "steps=4")
    assert numbers(reply.answer()) == pytest.approx({"weight": 1 / 16, "mean": 4, "top": 1}, rel=1e-10)


def test_a_loop_that_takes_ages_loses_no_digits() -> None:
    source = (
        "row = tosses = 0\nwhile row < 30:\n    row = row + 1 if flip(0.01) else 0\n    tosses += 1\nmean(tosses, 'n')"
    )
    assert numbers(run(source).answer())["n"] == pytest.approx(sum(100.0**k for k in range(1, 31)), rel=1e-12)


def test_a_loop_that_may_never_end_says_how_likely_that_is() -> None:
    source = "place = 2\nwhile place > 0:\n    if place < 5:\n        place += choice([-1, 1])\nquery(place)"
    reply = run(source)
    assert (reply.status, reply.place()) == (LIMIT, (2, 1))
    assert reply.message() == "this loop may never end: it goes on for ever with probability 0.4"


def test_a_trap_that_no_run_reaches_does_no_harm() -> None:
    source = """place = choice([2, 9])
observe(place < 5)
while place % 5:
    if place < 9:
        place += choice([-1, 1])
query(place == 5, "top")"""
    assert numbers(run(source).answer())["top"] == pytest.approx(0.4, rel=1e-14)
