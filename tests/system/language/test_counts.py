"""Choices of counts, against their closed forms."""

import json
import math
import random
import subprocess
from collections import Counter
from collections.abc import Callable
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import pytest

from .command import ENGINES, WEIGH, weigh
from .judge import BAD_INPUT, IMPOSSIBLE, LIMIT

Law = Callable[[int], float]


def poisson(rate: float) -> Law:
    return lambda k: math.exp(k * math.log(rate) - rate - math.lgamma(k + 1)) if rate and k >= 0 else float(k == 0)


def negative_binomial(r: float, p: float) -> Law:
    def law(k: int) -> float:
        if r == 0 or p == 1 or k < 0:
            return float(k == 0)
        return math.exp(math.lgamma(r + k) - math.lgamma(r) - math.lgamma(k + 1) + r * math.log(p) + k * math.log1p(-p))

    return law


def geometric(p: float) -> Law:
    return lambda k: negative_binomial(1, p)(k - 1)


def hypergeometric_fraction(good: int, bad: int, draws: int, k: int) -> Fraction:
    ways = math.comb(good, k) * math.comb(bad, draws - k) if 0 <= k <= draws else 0
    return Fraction(ways, math.comb(good + bad, draws))


def hypergeometric(good: int, bad: int, draws: int) -> Law:
    return lambda k: float(hypergeometric_fraction(good, bad, draws, k))


def law_of(call: str, **names: float) -> Law:
    law: Law = eval(call, {f.__name__: f for f in (poisson, geometric, negative_binomial, hypergeometric)} | names)
    return law


def multinomial_fraction(weights: list[int], counts: tuple[int, ...]) -> Fraction:
    terms = (Fraction(w, sum(weights)) ** k / math.factorial(k) for w, k in zip(weights, counts, strict=True))
    return math.prod(terms, start=Fraction(math.factorial(sum(counts))))


def near(value: float, within: float = 1e-11) -> Any:
    return pytest.approx(value, rel=within, abs=0)


def quietly(source: str, *options: str) -> Any:
    reply = weigh(source, options)
    assert reply.errors == ""
    return reply.answer()


def listed(query: Any, field: str = "probability") -> dict[Any, Any]:
    rows = query["distribution"]
    return {tuple(row["value"]) if isinstance(row["value"], list) else row["value"]: row[field] for row in rows}


def fractions(query: Any) -> dict[Any, Fraction]:
    return {value: Fraction(text) for value, text in listed(query, "fraction").items()}


def command(name: str, folder: Path, source: str, *options: Any) -> subprocess.CompletedProcess[str]:
    (folder / "model.wg").write_text(source)
    arguments = [WEIGH, name, str(folder / "model.wg"), *map(str, options)]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=120, check=False)


# ---- Distributions ----

CALLS = [
    "poisson(3)",
    "poisson(0.001)",
    "poisson(0)",
    "poisson(250.5)",
    "poisson(1000)",
    "geometric(0.2)",
    "geometric(0.999)",
    "geometric(1)",
    "negative_binomial(3, 0.5)",
    "negative_binomial(0.6, 0.4)",
    "negative_binomial(900.5, 0.7)",
    "negative_binomial(0, 0.5)",
    "negative_binomial(2, 1)",
    "hypergeometric(5, 2, 4)",
    "hypergeometric(300, 500, 200)",
    "hypergeometric(0, 4, 2)",
    "hypergeometric(3, 4, 7)",
    "hypergeometric(0, 0, 0)",
]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("call", CALLS)
def test_a_distribution_and_its_moments(call: str, engine: str) -> None:
    answer = quietly(f"x = {call}\nquery(x)\nmean(x)\nvariance(x)", "--engine", engine)
    law = law_of(call)
    found = listed(answer["queries"][0])
    assert found == {k: near(law(k)) for k in found}
    assert sum(law(k) for k in range(2000) if k not in found) <= answer.get("error_bound", 0) <= 1e-9
    mean = sum(k * law(k) for k in range(2000))
    assert answer["queries"][1]["value"] == near(mean)
    assert answer["queries"][2]["value"] == near(sum((k - mean) ** 2 * law(k) for k in range(2000)))


@pytest.mark.parametrize("call", ["poisson(3)", "geometric(0.5)", "negative_binomial(0.6, 0.4)"])
def test_a_tail_of_1e_100(call: str) -> None:
    law = law_of(call)
    start = next(k for k in range(1, 1000) if law(k) < 1e-100)
    tail = sum(law(k) for k in range(start, start + 200))
    asked = quietly(f"query({call} >= {start})", "--tolerance", "1e-115")
    assert asked["queries"][0]["probability"] == near(tail)
    for spelling in (f"x = {call}\nobserve(x >= {start})", f"x = {call}\nobserve(not x < {start})"):
        given = quietly(f"{spelling}\nquery(x == {start})")
        assert given["weight"] == near(tail)
        assert given["queries"][0]["probability"] == near(law(start) / tail)


def test_evidence_in_a_lower_tail_that_was_cut() -> None:
    answer = quietly("x = poisson(2000)\nobserve(x // 10 == 150)\nquery(x == 1509)")
    weights = [poisson(2000)(k) for k in range(1500, 1510)]
    assert answer["weight"] == near(sum(weights))
    assert answer["queries"][0]["probability"] == near(weights[-1] / sum(weights))


def test_a_wide_count_lists_only_its_bulk() -> None:
    answer = quietly("x = poisson(1e9)\nmean(x)\nvariance(x)")
    assert [query["value"] for query in answer["queries"]] == [near(1e9), near(1e9)]


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("mean(2 ** poisson(3))", math.exp(3)),
        ("x = poisson(3)\nfactor(2 ** x)\nmean(x)", 6),
        ("x = geometric(0.5)\nmean(2 ** 1000 if x == 1000 else 0)", 1),
        ("mean(poisson(poisson(4)))", 4),
        ("variance(sum(poisson(2) for _ in range(poisson(3))))", 18),
        ("n = 0\nwhile flip(0.5):\n  n += poisson(2)\nmean(n)", 2),
        ("n = poisson(2)\nwhile n < 20:\n  n += 1\nmean(n >= 20)", 1),
    ],
)
def test_what_a_tail_may_add_to_a_moment_is_bounded(source: str, value: float) -> None:
    answer = quietly(source)
    assert answer["queries"][0]["value"] == near(value, answer["error_bound"] + 1e-12)
    assert answer["error_bound"] <= 1e-9


def test_an_infinite_mean_is_refused() -> None:
    reply = weigh("mean(2 ** geometric(0.5))")
    assert (reply.status, "may be infinite" in reply.message()) == (LIMIT, True)


@pytest.mark.parametrize("options", [(), ("--no-rewrite",), ("--engine", "bdd")])
@pytest.mark.parametrize(
    "call",
    [
        "poisson(a / 2 + b)",
        "geometric((a + 1) / (4 + b))",
        "negative_binomial(a * 0.7, 1 / (1 + b))",
        "hypergeometric(a, 2 + b, 2)",
    ],
)
def test_random_parameters(call: str, options: tuple[str, ...]) -> None:
    prior = "a = uniform(0, 4)\nb = uniform(0, 2)\n"
    laws = {(a, b): law_of(call, a=a, b=b) for a in range(4) for b in range(2)}
    found = listed(quietly(f"{prior}query({call})", *options)["queries"][0])
    assert found == {k: pytest.approx(sum(law(k) for law in laws.values()) / 8, rel=1e-11, abs=1e-18) for k in found}
    given = quietly(f"{prior}observe({call} == 2)\nquery((a, b))", *options)
    total = sum(law(2) for law in laws.values())
    assert listed(given["queries"][0]) == {ab: near(law(2) / total) for ab, law in laws.items() if law(2)}


def test_a_branching_process() -> None:
    extinct = 0.0
    for _ in range(5):
        extinct = math.exp(0.3 * (extinct - 1))
    answer = quietly("n = 2\nfor _ in range(5):\n  n = sum(poisson(0.3) for _ in range(n))\nquery(n == 0)")
    assert answer["queries"][0]["probability"] == pytest.approx(extinct**2, abs=answer["error_bound"] + 1e-15)


def test_an_overdispersed_branching_process() -> None:
    extinct = 0.0
    for _ in range(2):
        extinct = (0.6 / (1 - 0.4 * extinct)) ** 0.6
    source = "n = 3\nfor _ in range(2):\n  n = sum(negative_binomial(0.6, 0.6) for _ in range(n))\nquery(n == 0)"
    assert quietly(source)["queries"][0]["probability"] == near(extinct**3)


def test_a_compound_sum_follows_panjers_recursion() -> None:
    sizes = {1: 0.5, 2: 0.3, 10: 0.2}
    totals = [math.exp(-3)]
    for total in range(1, 40):
        totals.append(3 / total * sum(k * p * totals[total - k] for k, p in sizes.items() if k <= total))
    answer = quietly("query(sum(choice([1, 2, 10], [5, 3, 2]) for _ in range(poisson(3))))")
    found = listed(answer["queries"][0])
    assert [found[total] for total in range(40)] == pytest.approx(totals, abs=1e-11)


@pytest.mark.parametrize("weights", [[1, 2, 3], [0, 1, 0, 0], [5], [2, 0, 1, 1]])
def test_multinomial(weights: list[int]) -> None:
    answer = quietly(f"query(multinomial(uniform(0, 5), {weights}))", "--exact")
    every = (counts for counts in product(range(5), repeat=len(weights)) if sum(counts) < 5)
    expected = {counts: multinomial_fraction(weights, counts) / 5 for counts in every}
    assert fractions(answer["queries"][0]) == {counts: share for counts, share in expected.items() if share}


def test_multinomial_with_random_weights() -> None:
    answer = quietly("w = uniform(0, 3)\nobserve(multinomial(4, [2, w, w * w]) != (2, 1, 1))\nquery(w)", "--exact")
    weights = [1 - multinomial_fraction([2, w, w * w], (2, 1, 1)) for w in range(3)]
    assert fractions(answer["queries"][0]) == {w: weights[w] / sum(weights) for w in range(3)}


# ---- Observations ----


def test_an_observed_value_is_weighed_to_twelve_digits() -> None:
    """The judge multiplies out the probability in 40 digits."""
    rng = random.Random(5)
    for _ in range(25):
        r, p = Decimal(rng.randrange(1, 10 ** rng.randrange(1, 6))) / 100, Decimal(rng.randrange(50, 999)) / 1000
        is_poisson = rng.random() < 0.5
        mean = float(r if is_poisson else r * (1 - p) / p)
        k = max(0, round(rng.gauss(mean, 4 * math.sqrt(mean + 1))))
        with localcontext(prec=40):
            chance = (-r).exp() if is_poisson else p**r
            for j in range(k):
                chance *= (r if is_poisson else (1 - p) * (r + j)) / (j + 1)
        call = f"poisson({r})" if is_poisson else f"negative_binomial({r}, {p})"
        assert quietly(f"observe({call} == {k})")["weight"] == near(float(chance), 1e-12)


THREE = poisson(3)
OBSERVED = {
    "observe(poisson(3) == 7)": THREE(7),
    "observe(7 == poisson(rate=3))": THREE(7),
    "observe(poisson(3) == 7.0)": THREE(7),
    "observe(poisson(3) + 2 == 9)": THREE(7),
    "observe(poisson(3) == 150)": THREE(150),
    "observe(poisson(3) < 2)": THREE(0) + THREE(1),
    "observe(1 <= poisson(3) <= 2)": THREE(1) + THREE(2),
    "observe(poisson(3) == uniform(1, 3))": (THREE(1) + THREE(2)) / 2,
    "observe(poisson(1) + poisson(2) == 7)": THREE(7),
    "observe(geometric(1e-100) == 5)": 1e-100,
    "observe(geometric(1) == 1)": 1,
    "observe(geometric(0.5) <= 2)": 0.75,
    "observe(poisson(1e6) == 1000123)": 0.00039591160884884,
    "observe(poisson(1e14) == 10**14)": (2 * math.pi * 1e14) ** -0.5,
    "observe(hypergeometric(4000, 6000, 3000) == 1000)": hypergeometric(4000, 6000, 3000)(1000),
    "x = poisson(3)\nobserve(x == 7)\nassert len([0] * x) == 7": THREE(7),
    "x = poisson(3)\ny = geometric(0.5)\nz = flip(0.5)\nobserve(x == 7)\nobserve(y == 2)": THREE(7) / 4,
    "x = 0\nif flip(0.5):\n  x = poisson(3)\n  observe(x == 7)\nassert x in (0, 7)": (1 + THREE(7)) / 2,
    "if flip(0.5):\n  observe(poisson(3) == -1)": 0.5,
    "if flip(0.5):\n  x = poisson(3)\n  observe(False)\n  observe(x == 1)": 0.5,
    "for k in [1, 2]:\n  x = poisson(3)\n  observe(x == k)": THREE(1) * THREE(2),
    "from weigh import observe, poisson as draw\nobserve(draw(3) == 7)": THREE(7),
    "[observe(poisson(3) == k) for k in (1, 2)]": THREE(1) * THREE(2),
    "def g():\n  x = poisson(3)\n  observe(x == 2)\n  yield x\nassert list(g()) == [2]": THREE(2),
    "def f(n):\n  if n:\n    observe(poisson(3) == f(n - 1))\n  return n\nf(2)": THREE(0) * THREE(1),
}


@pytest.mark.parametrize("source", OBSERVED)
def test_an_observation_needs_no_cut(source: str) -> None:
    answer = quietly(source, "--tolerance", "0")
    assert (answer["weight"], "error_bound" in answer) == (near(OBSERVED[source]), False)


@pytest.mark.parametrize(
    "seen",
    [
        "observe(x == 7 or x == 100)",
        "if x < 100:\n  observe(x == 7)\nobserve(x <= 100)",
        "x = x if x != 100 else 7\nobserve(x == 7)\nx = y",
        "observe(x % 93 == 7)\nobserve(x <= 100)",
    ],
)
def test_an_observation_that_a_far_value_passes_keeps_its_cut(seen: str) -> None:
    answer = quietly(f"x = poisson(3)\ny = x\n{seen}\nfactor(1 if x == 100 else 1e-110)\nquery(x == 100)")
    assert answer["queries"][0]["probability"] == near(THREE(100) / (THREE(100) + 1e-110 * THREE(7)))


def test_a_model_may_have_its_own_observe_and_poisson() -> None:
    own = "def observe(c):\n  return c\ndef geometric(p):\n  return 4\nquery(observe(poisson(3) == geometric(0)))"
    assert quietly(own)["queries"][0]["probability"] == near(THREE(4))
    late = "x = poisson(3)\nobserve = bool\nobserve(x == 1)\nquery(x == 4)"
    assert quietly(late)["queries"][0]["probability"] == near(THREE(4))


def test_a_count_is_not_blamed_for_evidence_that_a_loop_has_yet_to_reach() -> None:
    answer = quietly(
        "x = poisson(3)\nn = 0\nwhile n < 3000 and flip(0.999):\n  n += 1\nobserve(n == 3000)\nquery(x == 1)"
    )
    assert (answer["weight"], answer["queries"][0]["probability"]) == (near(0.999**3000), near(THREE(1)))


def test_evidence_from_the_command_line() -> None:
    answer = quietly("r = uniform(2, 4)\nx = poisson(r)\nquery(r == 2)", "--evidence", "x=90")
    assert answer["weight"] == near((poisson(2)(90) + THREE(90)) / 2)


# ---- Errors ----


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("poisson(-1)", "a rate is negative"),
        ("poisson(1 - 2 * flip(0.25))", "a rate is negative (this happens with probability 0.25)"),
        ("poisson('3')", "a rate must be a number"),
        ("poisson(3 if flip(0.5) else None)", "a rate must be a number"),
        ("geometric(0)", "above 0 and at most 1"),
        ("geometric(uniform(0, 2))", "above 0 and at most 1"),
        ("geometric(1.5)", "above 0 and at most 1"),
        ("negative_binomial(-0.5, 0.5)", "the number of successes is negative"),
        ("negative_binomial(2, 0)", "above 0 and at most 1"),
        ("hypergeometric(2, 3, 6)", "more draws than items"),
        ("hypergeometric(2, -1, 1)", "the number of bad items is negative"),
        ("hypergeometric(2.5, 1, 1)", "the number of good items must be an int"),
        ("multinomial(-1, [1, 1])", "the number of trials is negative"),
        ("multinomial(2, [])", "no weights"),
        ("multinomial(2, [0, 0])", "some must be positive"),
        ("multinomial(2, [2, -1])", "must not be negative"),
        ("multinomial(2, {0: 1})", "must be a list"),
    ],
)
def test_a_bad_parameter_is_an_error_at_its_line(call: str, message: str) -> None:
    for statement in (f"query({call})", f"observe({call} == 1)"):
        reply = weigh(f"pass\n{statement}")
        assert (reply.status, reply.place()[0]) == (BAD_INPUT, 2)
        assert message in reply.message()


def test_a_bad_parameter_that_no_run_has_is_no_error() -> None:
    answer = quietly("a = uniform(-2, 3)\nobserve(a ** 3 > 0)\nmean(poisson(a))")
    assert answer["queries"][0]["value"] == near(1.5)


@pytest.mark.parametrize(
    ("source", "options", "status", "message"),
    [
        ("observe(poisson(0) == 1)", (), IMPOSSIBLE, "impossible"),
        ("observe(geometric(0.5) == 0)", (), IMPOSSIBLE, "impossible"),
        ("observe(hypergeometric(5, 2, 4) == 1)", (), IMPOSSIBLE, "impossible"),
        ("observe(poisson(3) * 2 == 7)", (), IMPOSSIBLE, "or is less likely than"),
        ("query(poisson(3))", ("--tolerance", "0"), LIMIT, "--tolerance is 0"),
        ("query(geometric(1e-9))", (), LIMIT, "values to list"),
        ("query(geometric(1e-400))", (), LIMIT, "values to list"),
        ("query(poisson(1e400))", (), LIMIT, "above the limit"),
        ("observe(poisson(3) == 10**30)", (), LIMIT, "above the limit"),
    ],
)
def test_refusals(source: str, options: tuple[str, ...], status: int, message: str) -> None:
    reply = weigh(source, options)
    assert (reply.status, reply.place()[0]) == (status, 1)
    assert message in reply.message()


# ---- Other questions ----


def test_fractions() -> None:
    drawn = quietly("query(hypergeometric(9, 4, 6))", "--exact")
    assert fractions(drawn["queries"][0]) == {k: hypergeometric_fraction(9, 4, 6, k) for k in range(2, 7)}
    source = "n = uniform(3, 6)\nobserve(hypergeometric(n, 4, 3) == 2)\nobserve(negative_binomial(n, 1/3) == 2)"
    weights = {
        n: hypergeometric_fraction(n, 4, 3, 2) * math.comb(n + 1, 2) * Fraction(4, 3 ** (n + 2)) for n in range(3, 6)
    }
    given = quietly(f"{source}\nquery(n)", "--exact")
    assert fractions(given["queries"][0]) == {n: weight / sum(weights.values()) for n, weight in weights.items()}
    cut = quietly("query(geometric(1/3))", "--exact")
    assert abs(fractions(cut["queries"][0])[2] - Fraction(2, 9)) <= cut["error_bound"]


@pytest.mark.parametrize("call", ["poisson(a)", "negative_binomial(a / 2, 0.5)", "poisson(2e6 * a + 1e6 - 2e6 * a)"])
def test_fractions_that_rest_on_rounding_bring_a_warning(call: str) -> None:
    count = 1000123 if "1e6" in call else 2
    reply = weigh(f"a = uniform(1, 3)\nobserve({call} == {count})", ["--exact"])
    assert "rounded to 128 bits" in reply.errors
    assert reply.answer()["weight"] == near(sum(law_of(call, a=a)(count) for a in (1, 2)) / 2, 1e-8)


def test_an_explanation(tmp_path: Path) -> None:
    source = "r = uniform(1, 9)\nx = poisson(r)\nobserve(x == 6)\ng = geometric(1/3)\nm = multinomial(5, [1, 2, 3])\n"
    answer = json.loads(command("mpe", tmp_path, source + "h = poisson(2000.5)", "--json").stdout)
    assert answer["assignment"] == {"r": 6, "x": 6, "g": 1, "m": [0, 2, 3], "h": 2000}
    chance = poisson(6)(6) / 24 * float(multinomial_fraction([1, 2, 3], (0, 2, 3))) * poisson(2000.5)(2000)
    assert answer["log_probability"] == near(math.log(chance))


def test_samples(tmp_path: Path) -> None:
    source = "r = 1 + 3 * flip(0.5)\nobserve(poisson(r) == 2)\nx = geometric(1 / (1 + r))\nquery(x)"
    counts = Counter(map(int, command("sample", tmp_path, source, "-n", 20000, "--seed", 1).stdout.split()[1:]))
    weights = {r: poisson(r)(2) for r in (1, 4)}
    for k in range(8):
        mean = 20000 * sum(w * geometric(1 / (1 + r))(k) for r, w in weights.items()) / sum(weights.values())
        assert abs(counts[k] - mean) <= 4.5 * math.sqrt(mean)


def test_the_cost_counts_the_whole_count(tmp_path: Path) -> None:
    reply = command("cost", tmp_path, "query(poisson(3) + geometric(0.5))")
    assert (reply.returncode, "units of work" in reply.stdout, "first turns" in reply.stdout) == (0, True, False)


def posterior(*weights: float) -> float:
    return weights[0] / sum(weights)


CIRCUITS: dict[str, Callable[[float, float], float]] = {
    "query(poisson(a) == 2)": lambda a, _: poisson(a)(2),
    "variance(poisson(a * uniform(1, 3)))": lambda a, _: 1.5 * a + a * a / 4,
    "mean(geometric(p))": lambda _, p: 1 / p,
    "query(negative_binomial(a, p) == 3)": lambda a, p: negative_binomial(a, p)(3),
    "mean(multinomial(6, [a, 1, p])[2])": lambda a, p: 6 * p / (a + 1 + p),
    "mean(poisson(a) if flip(p) else hypergeometric(2, 2, 2))": lambda a, p: a * p + 1 - p,
    "c = flip(0.5)\nobserve(poisson(a if c else 2) > 1)\nquery(c)": lambda a, _: posterior(
        *(1 - poisson(r)(0) - poisson(r)(1) for r in (a, 2))
    ),
    "c = flip(p)\nfor k in [1, 3] * 20:\n  observe(poisson(a if c else 2) == k)\nquery(c)": lambda a, p: posterior(
        *(w * (poisson(r)(1) * poisson(r)(3)) ** 20 for w, r in ((p, a), (1 - p, 2)))
    ),
    "n = uniform(2, 5)\nobserve(negative_binomial(n / 2, p) == 4)\nquery(n == 2)": lambda _, p: posterior(
        *(negative_binomial(n / 2, p)(4) for n in (2, 3, 4))
    ),
    "c = flip(p)\nobserve(poisson(1 + c) <= 1)\nquery(c)": lambda _, p: posterior(p * 3 / math.e, (1 - p) * 2),
}
PARAMS = "a = param('a', 3)\np = param('p', 0.5)\n"


@pytest.mark.parametrize("source", CIRCUITS)
def test_a_circuit_and_its_derivatives(source: str, tmp_path: Path) -> None:
    rows, step, true = [(3, 0.5), (0.25, 0.9), (7.5, 0.2)], 1e-6, CIRCUITS[source]
    (tmp_path / "rows.csv").write_text("a,p\n" + "".join(f"{a},{p}\n" for a, p in rows))
    reply = command("eval", tmp_path, PARAMS + source, "--inputs", tmp_path / "rows.csv", "--gradient")
    assert reply.stderr == ""
    for (a, p), line in zip(rows, reply.stdout.splitlines()[1:], strict=True):
        slopes = (true(a + step, p) - true(a - step, p), true(a, p + step) - true(a, p - step))
        expected = [near(true(a, p)), *(pytest.approx(slope / 2 / step, rel=1e-6, abs=1e-8) for slope in slopes)]
        assert [float(cell) for cell in line.split(",")] == expected


def test_a_circuit_at_the_ends_of_its_inputs(tmp_path: Path) -> None:
    (tmp_path / "rows.csv").write_text("a,p\n0,1\n")
    source = PARAMS + "mean(poisson(a) + geometric(p))"
    reply = command("eval", tmp_path, source, "--inputs", tmp_path / "rows.csv", "--gradient")
    assert [float(cell) for cell in reply.stdout.splitlines()[1].split(",")] == [near(1), near(1), near(-1)]


@pytest.mark.parametrize(
    ("source", "row", "message"),
    [
        ("mean(poisson(a))", "300,0.5", "the rate above 26 at line 3"),
        ("c = flip(p)\nobserve(poisson(a if c else 1) == 2)\nquery(c)", "300,0.5", "the rate above 26 at line 4"),
        ("mean(geometric(p))", "3,0.001", "below 0.125 at line 3"),
        ("mean(geometric(p))", "3,0", "at line 3"),
    ],
)
def test_an_input_beyond_the_cut_is_an_error(source: str, row: str, message: str, tmp_path: Path) -> None:
    (tmp_path / "rows.csv").write_text(f"a,p\n{row}\n")
    reply = command("eval", tmp_path, PARAMS + source, "--inputs", tmp_path / "rows.csv")
    assert (reply.returncode, message in reply.stderr) == (BAD_INPUT, True)


@pytest.mark.parametrize(
    ("call", "estimate"),
    [
        ("poisson(param('a', 1))", 40),
        ("poisson(param('a', 100))", 40),
        ("geometric(param('a', 0.5))", 1 / 40),
        ("negative_binomial(2.5, param('a', 0.5))", 2.5 / 42.5),
        ("multinomial(80, [param('a', 3), 1])[0]", 1),
    ],
)
def test_a_fit_finds_the_estimate_of_greatest_likelihood(call: str, estimate: float, tmp_path: Path) -> None:
    (tmp_path / "examples.csv").write_text("x\n31\n40\n42\n47\n")
    reply = command("learn", tmp_path, f"x = {call}", tmp_path / "examples.csv", "--json")
    assert json.loads(reply.stdout)["parameters"] == {"a": near(estimate, 1e-6)}
