"""Programs that no graph can hold, and that are run once for each sample."""

import json

import pytest
from cli.harness import weigh

from .intervals import SINGLY, Interval, answer_of, assert_close, intervals_of

QUICKSORT = """\
import random
def cost(xs):
    if len(xs) < 2:
        return 0
    return len(xs) - 1 + cost([x for x in xs if x < xs[0]]) + cost([x for x in xs if x > xs[0]])
xs = list(range(30))
random.shuffle(xs)
mean(cost(xs))
"""
FAMILY = """\
def size():
    return 1 + sum(size() for _ in range(choice([0, 1, 2, 3], [0.55, 0.25, 0.1, 0.1])))
s = size()
query(s == 1)
mean(min(s, 3))
"""


def test_a_quicksort_and_a_family_tree() -> None:
    sorting = answer_of(QUICKSORT, "--samples", "400")["queries"][0]
    alone, few = answer_of(SINGLY + FAMILY, "--samples", "2000")["queries"]
    comparisons = 62 * sum(1 / k for k in range(1, 31)) - 120
    assert_close(
        [
            Interval("comparisons", sorting["value"], sorting["standard_error"], comparisons),
            Interval("alone", alone["probability"], alone["standard_error"], 0.55),
            Interval("few", few["value"], few["standard_error"], 3 - 2 * 0.55 - 0.25 * 0.55),
        ]
    )


@pytest.mark.parametrize(
    "text",
    [
        "n = uniform(0, 3)\nquery([None, 'a;b', 2.5][n])\nquery([choice('xy') for _ in range(n)])\nquery(None)",
        "query((flip(0.3), -(10**30) * uniform(0, 2), choice(['', 'é'])))\nvariance(uniform(0, 7) / 3)",
        "query(binomial(40, 0.9))\nmean(binomial(3000, 0.001))\nmean(poisson(30))\nquery(hypergeometric(5, 6, 4))",
        "p = uniform(1, 9) / 10\nfor i in range(40):\n    observe(flip(p))\n    observe(not flip(p))\nmean(p)",
        "r = uniform(1, 9)\nfor k in [3, 9, 4, 0] * 4:\n    x = poisson(r)\n    observe(x == k)\nmean(r + x)",
        "n = uniform(0, 6)\nobserve(n + binomial(60, 0.5) >= 50)\nfactor(n * n * 7.5)\nquery(n)",
        "import random\nk = uniform(1, 9)\nfor _ in range(10):\n    observe(random.random() < k / 40)\n"
        "observe(random.binomialvariate(100, k / 10) == 65)\nmean(k)",
        "bad = [flip(1e-7) for _ in range(50)]\nobserve(flip(0.9 if any(bad) else 1e-6))\nquery(any(bad))",
        "n = poisson(1e-5) + binomial(9, 1e-6)\nfactor(1 + 10**5 * n)\nquery(n > 0)\nmean(10**9 * flip(1e-8) + n)",
        "from weigh import observe as see\nx = uniform(0, 4)\nsee(x > 0)\nquery(x)",
        "import weigh as w\nx = uniform(0, 4)\nw.observe(x > 0)\nquery(x)",
        "a = uniform(0, 6)\nb = uniform(0, 6)\nobserve(a + b == 7)\nquery([a] * b)",
    ],
)
def test_values_draws_and_evidence_agree_with_the_exact_answer(text: str) -> None:
    answer = answer_of(SINGLY + text, "--samples", "1500")
    assert answer["effective_samples"] > 50
    assert_close(intervals_of(answer, answer_of(text)))


def test_evidence_and_queries_from_the_command_line() -> None:
    text = "die = uniform(0, 6)\nside = ['low', 'mid', 'high'][die // 2]\nquery(side)"
    options = ["--evidence", "side=high", "--query", "die"]
    assert_close(intervals_of(answer_of(SINGLY + text, "--samples", "1500", *options), answer_of(text, *options)))


def test_the_digits_do_not_depend_on_the_threads_and_nothing_is_printed_twice() -> None:
    text = "print('start')\n" + SINGLY + "query([flip(0.5)] * uniform(0, 3))\nmean(uniform(0, 9))"
    one, three = (weigh("-", "--samples", "999", "--stats", "--threads", count, model=text) for count in "13")
    assert "single runs" in one.stdout + one.stderr
    assert one.stdout.split("\n\n")[:2] == three.stdout.split("\n\n")[:2]
    assert (one.stdout + one.stderr).count("start") == 1


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x = uniform(0, 40)\nquery(1 // x)", ":3:9: error: division by zero"),
        ("if flip(0.5):\n    query(1)", "some runs ask this query"),
        ("query(1, 'a' if flip(0.5) else 'b')", "some runs ask this query"),
    ],
)
def test_a_wrong_model_is_refused(text: str, complaint: str) -> None:
    done = weigh("-", "--samples", "1000", model=SINGLY + text)
    assert (done.returncode, done.stdout) == (1, "")
    assert complaint in done.stderr


@pytest.mark.slow
def test_evidence_that_no_run_meets_is_a_refusal() -> None:
    done = weigh("-", "--samples", "100", model=SINGLY + "x = uniform(0, 10**12)\nobserve(x * x == 49)\nquery(x)")
    assert (done.returncode, done.stdout) == (4, "")
    assert "samples met the evidence" in done.stderr


@pytest.mark.slow
def test_runs_that_never_end_are_refused() -> None:
    done = weigh("-", "--samples", "8", "--memory", "2G", model=SINGLY + "x = flip(0.5)\nwhile x:\n    pass\nquery(x)")
    assert (done.returncode, done.stdout) == (4, "")


def test_a_timed_estimate_has_an_error() -> None:
    done = weigh("-", "--approximate", "--timeout", "3", "--json", model=SINGLY + "mean(uniform(0, 101))")
    found = json.loads(done.stdout)["queries"][0]
    assert found["standard_error"] > 0
    assert_close([Interval("mean", found["value"], found["standard_error"], 50)])
