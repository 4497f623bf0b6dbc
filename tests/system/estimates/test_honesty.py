"""What an estimate says where samples see little, and what stays an error."""

import json
import math

import pytest
from cli.harness import HARD, weigh

from .intervals import Interval, answer_of, assert_calibrated, assert_close, intervals_of

RARE = "xs = [flip(0.02) for _ in range(20)]\nquery(sum(xs) >= 3)\nquery(xs[0] and xs[1])\nquery(sum(xs) >= 5)"
UNLIKELY = """\
p = uniform(1, 20)
for k in [3, 4, 2, 5, 3, 3, 6, 2]:
    observe(binomial(30, p / 20) == k)
mean(p)
query(p == 2)
"""
TWO_MODES = """\
x = uniform(-30, 31)
noise = [uniform(-40, 41) for _ in range(3)]
observe(x * x + sum(noise) == 400)
query(x > 0)
variance(x)
"""
CHAIN = """\
place = uniform(0, 12)
for seen in [(7 * t * t + t // 3) % 2 + t // 9 for t in range(90)]:
    place = max(0, min(11, place + uniform(-1, 2)))
    observe(place + discrete([1, 4, 10, 4, 1]) - 2 == seen)
query(place > 9)
mean(place)
"""


RARE_CAUSES = [
    "sick = flip(1e-6)\nfor _ in range(12):\n    observe(flip(0.9 if sick else 0.2))\nquery(sick)",
    "loaded = uniform(1, 10**9) == 7\nx = uniform(0, 50)\nfor i in range(30):\n"
    "    observe(flip(0.95 if loaded else 0.4 + (x + i) % 3 / 20))\nquery(loaded)\nmean(x)",
    "kind = discrete([1, 1e-5, 1e-8])\nfault = flip([1e-7, 0.1, 0.9][kind])\nn = uniform(0, 9)\n"
    "observe(flip(0.9 if fault else 1e-6 * (1 + n)))\nquery(kind)\nquery(fault and n > 2)",
    "mean(10**9 if flip(1e-6) else uniform(0, 5))",
]


def check_calibration(texts: list[str], seeds: int, bound: list[str]) -> None:
    runs = []
    for text in texts:
        exact = answer_of(text)
        options = ["--samples", "20000", *bound, "--seed"]
        runs += [intervals_of(answer_of(text, *options, str(seed)), exact) for seed in range(seeds)]
    assert_close(interval for run in runs for interval in run)
    assert_calibrated(runs)


@pytest.mark.parametrize("bound", [["--bound", "0"], []])
def test_a_rare_cause_that_matters_is_found(bound: list[str]) -> None:
    check_calibration(RARE_CAUSES, 10, bound)


def test_weight_that_is_certain_and_not_sampled_is_found_or_warned_of() -> None:
    text = "c = [flip(0.5) for _ in range(24)]\nluck = all(c)\nobserve(flip(0.9 if luck else 1e-9))\nquery(luck)"
    assert_close(intervals_of(answer_of(text, "--samples", "5000"), answer_of(text)))
    assert "missed runs" in answer_of(text, "--samples", "5000", "--bound", "0")["warnings"][0]["message"]


def test_a_heavy_tail_is_warned_of_and_a_light_one_is_not() -> None:
    heavy = "pot = 2\nfor _ in range(40):\n    if flip(0.5):\n        break\n    pot *= 2\nmean(pot)"
    light = "variance(flip(0.5))\nmean(geometric(0.01))\nmean(flip(0.02))"
    warned = [
        sum(bool(answer_of(text, "--samples", "1e5", "--seed", str(seed)).get("warnings")) for seed in range(20))
        for text in (heavy, light)
    ]
    assert warned[0] >= 18
    assert warned[1] <= 1


@pytest.mark.parametrize("bound", [["--bound", "0"], []])
def test_rare_events_unlikely_evidence_modes_and_chains_are_calibrated(bound: list[str]) -> None:
    check_calibration([RARE, UNLIKELY, TWO_MODES, CHAIN], 20, bound)


def test_copies_that_resampling_makes_do_not_tighten_an_upper_limit() -> None:
    text = "p = [uniform(0, 6) for _ in range(6)]\nfor i in range(6):\n    for j in range(i):\n"
    text += "        observe(p[i] != p[j])\nobserve(p[0] < p[1] < p[3] and p[2] < p[4] < p[3])\nquery(p)"
    exact = answer_of(text)
    for seed in range(10):
        assert_close(intervals_of(answer_of(text, "--samples", "10000", "--bound", "0", "--seed", str(seed)), exact))


def test_a_chain_is_resampled() -> None:
    done = weigh("-", "--samples", "20000", "--bound", "0", "--stats", "--json", model=CHAIN)
    assert "likelihood weighting with resampling" in done.stderr
    assert json.loads(done.stdout)["queries"][1]["standard_error"] < 0.05


def test_summing_gains_on_a_rare_event() -> None:
    text = "shock = uniform(0, 10**6) % 7 == 0\nquery(all(flip(0.2 if shock else 0.01) for _ in range(12)))"
    truth = (142858 * 0.2**12 + 857142 * 0.01**12) / 10**6
    plain, summed = (answer_of(text, "--samples", "10000", *bound)["queries"][0] for bound in (["--bound", "0"], []))
    assert (plain["probability"], plain["upper_limit"]) == (0, pytest.approx(3e-4))
    assert plain["standard_error"] > 0
    assert_close([Interval("all", summed["probability"], summed["standard_error"], truth)])
    assert summed["standard_error"] < truth / 20


def test_what_lies_past_a_cut_is_no_certain_zero() -> None:
    text = (
        "days = 0\nif flip(1e-9):\n    while flip(0.9):\n        days += 1\nquery(days > 30)\nmean(max(0, days - 30))"
    )
    event, mean = answer_of(text, "--samples", "1000", "--bound", "0")["queries"]
    assert event["upper_limit"] > 1e-9 * 0.9**31
    assert mean["standard_error"] > 1e-9 * 0.9**31 * 10


def test_parts_that_are_independent_add_no_noise() -> None:
    alone = "x = uniform(0, 1000) * uniform(0, 1000)\nquery(x % 7 == 0)\n"
    beside = alone + "y = uniform(0, 300) * uniform(0, 300)\nobserve(y % 101 == 1)"
    first, second = (answer_of(text, "--samples", "50000", "--bound", "0") for text in (alone, beside))
    assert second["queries"][0]["standard_error"] == pytest.approx(first["queries"][0]["standard_error"], rel=0.4)
    assert (first["relative_weight_error"], first["weight"]) == (0, 1)
    assert second["relative_weight_error"] > 0.01


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x = uniform(0, 10**6) * uniform(0, 10**6)\nobserve(x % 1009 == 5)\nquery(x % 2)", "are worth only"),
        ("n = uniform(1, 10**9)\nmean(10**18 // n // n)", "dominate this estimate"),
        (
            "n = 0\nwhile flip(0.5):\n    n += 1\nfactor(2 ** min(n, 90) if n > 70 else 1)\nquery(n == 0)",
            "may weigh far more",
        ),
    ],
)
def test_an_estimate_that_deserves_doubt_gets_a_warning(text: str, warning: str) -> None:
    options = ["--samples", "20000", "--bound", "0"]
    assert warning in answer_of(text, *options)["warnings"][0]["message"]
    assert weigh("-", "--strict", *options, model=text).returncode == 1


@pytest.mark.parametrize("options", [["--samples", "1000"], ["--approximate", "--timeout", "60"]])
def test_a_sampled_error_is_reported_with_its_line(options: list[str]) -> None:
    done = weigh("-", *options, model=HARD.replace("query(", "c = 1 // ((a * b ^ a) % 1000003 % 50)\nquery("))
    assert (done.returncode, done.stdout) == (1, "")
    assert ":3:" in done.stderr
    assert "by zero" in done.stderr


def test_an_error_counts_before_later_evidence_and_not_after_earlier() -> None:
    before = "x = uniform(0, 5)\ny = 1 // x\nobserve(x == 2)\nquery(x)"
    after = "x = uniform(0, 50)\nobserve(x * x % 7 > 0)\nquery(1 // x)"
    assert [weigh("-", "--samples", "1000", model=text).returncode for text in (before, after)] == [1, 0]


@pytest.mark.parametrize("options", [["--samples", "1000"], ["--approximate", "--timeout", "1"]])
def test_evidence_that_no_sample_meets_is_a_refusal(options: list[str]) -> None:
    text = "a, b = uniform(1, 2**40), uniform(1, 2**40)\n"
    text += "observe((a * b ^ a) % (2**61 - 1) == 5 + a % 2 + b % 3)\nquery(a < b)"
    done = weigh("-", *options, model=text)
    assert (done.returncode, done.stdout) == (4, "")
    assert "impossible" not in done.stderr
    assert "sample" in done.stderr


def test_approximate_gives_the_exact_answer_where_there_is_one() -> None:
    answer = answer_of(TWO_MODES, "--approximate", "--timeout", "100", "--exact")
    assert answer["queries"][0]["fraction"] == "1/2"
    assert {query["standard_error"] for query in answer["queries"]} == {answer["relative_weight_error"]} == {0}
    assert answer["log10_weight_lower"] == answer["log10_weight"] == answer["log10_weight_upper"]
    assert weigh("-", "--approximate", model="x = flip(0.5)\nobserve(x)\nobserve(not x)").returncode == 3


def test_approximate_outlasts_engines_that_run_out_of_memory() -> None:
    answer = answer_of(HARD, "--approximate", "--timeout", "3", "--memory", "40M")
    found = answer["queries"][0]
    assert found["probability"] == pytest.approx(2**16 / 1000003, abs=5 * found["standard_error"] + 1e-4)


@pytest.mark.parametrize(
    "text", [CHAIN, RARE, "n = 0\nwhile flip(0.8):\n    n += uniform(0, 10**5)\nquery(n)\nvariance(n / 3)"]
)
def test_the_seed_alone_decides_the_digits(text: str) -> None:
    ways = [["--threads", "1"], ["--threads", "3", "--vector", "portable"], ["--threads", "2", "--seed", "1"]]
    first, second, third = (answer_of(text, "--samples", "70001", "--bound", "0", *way) for way in ways)
    assert first == second != third


def test_memory_does_not_grow_with_the_samples() -> None:
    assert (
        answer_of(RARE, "--samples", "20000000", "--bound", "0", "--memory", "2M", "--threads", "2")["samples"]
        == 2 * 10**7
    )


FORMATS = {
    "dice": "let a = flip 0.3 in let b = flip 0.6 in let c = observe (a || b) in a && b",
    "pl": "0.3::a. 0.6::b. c :- a. c :- b. evidence(c). query(a).",
    "prop": "(a | b & !c, [a -> 0.2, b -> 0.5, c -> 0.1])",
    "bif": "variable a { type discrete [2] { y, n }; } probability (a) { table 0.3, 0.7; }",
    "uai": "MARKOV 2 2 2 1 2 0 1 4 1 2 3 4",
    "cnf": "p cnf 3 2\n1 2 0\n-1 3 0\n",
    "mln": "p = {A, B, C}\nS(p)\nF(p, p)\n1.1 F(x, y) ^ S(x) => S(y)\n",
    "wfomcs": "\\forall X: (\\exists_{=1} Y: (F(X, Y)))\nV = 3\n",
}


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("command", ["run", "count"])
def test_every_format(format: str, command: str) -> None:
    exact = answer_of(FORMATS[format], "--format", format, command=command)
    for options in ["--samples", "20000", "--bound", "0"], ["--samples", "500"], ["--approximate", "--timeout", "100"]:
        answer = answer_of(FORMATS[format], "--format", format, *options, command=command)
        assert_close(intervals_of(answer, exact))
        assert math.isfinite(answer["relative_weight_error"])


@pytest.mark.slow
def test_an_easy_question_beside_a_hard_one_stays_exact() -> None:
    text = HARD + "mean(a + b)\nc = [uniform(0, 9) for _ in range(60)]\nobserve(sum(c) == 50)\nquery(c[0] == c[1])"
    easy = answer_of(text.replace(HARD, "a, b = uniform(1, 2**17), uniform(1, 2**17)\n"))
    answer = answer_of(text, "--approximate", "--timeout", "4")
    hard, *others = answer["queries"]
    assert hard["standard_error"] > 0 == answer["relative_weight_error"]
    assert [query["standard_error"] for query in others] == [0, 0]
    assert_close(intervals_of({**answer, "queries": others}, easy))
