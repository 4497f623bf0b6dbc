"""Certain bounds and guided samples of networks and formulas, against elimination and counting in Python."""

import itertools
import json
import math
import os
import random
from fractions import Fraction

import pytest
from cli.harness import weigh
from formulas.judge import Formula
from formulas.test_dimacs import random_formula, spelled
from networks.judge import Factor, Network, random_network

from .intervals import Interval, answer_of, assert_calibrated, assert_close, weight_interval

COUNT = int(os.environ.get("WEIGH_FORMULAS", "120"))


def network_intervals(seed: int) -> list[Interval]:
    chooser = random.Random(seed)
    bayesian = seed % 2 == 0
    network = random_network(chooser, 14, 6, bayesian)
    evidence = {variable: chooser.randrange(network.sizes[variable]) for variable in chooser.sample(range(1, 14), 3)}
    total = network.eliminate(evidence, [])[()]
    options = ["--samples", "4000", "--seed", str(seed), "--bound", ["0", "4", "16"][seed % 3], "--query", "0"]
    options += [f"--evidence={variable}={state}" for variable, state in evidence.items()]
    done = weigh("-", "--format", "uai", "--json", *options, model=network.uai("BAYES" if bayesian else "MARKOV"))
    assert done.returncode == (0 if total > 0 else 4) or (seed % 3 == 0 and done.returncode == 4), (seed, done.stderr)
    if done.returncode:
        return []
    answer = json.loads(done.stdout)
    marginal = network.eliminate(evidence, [0])
    found = [weight_interval(answer, math.log10(total))] + [
        Interval("0", row["probability"], row["standard_error"], marginal[(int(row["value"]),)] / total)
        for row in answer["queries"][0]["distribution"]
    ]
    return [] if done.stderr else found


def test_networks() -> None:
    runs = [network_intervals(seed) for seed in range(COUNT)]
    assert_close(itertools.chain(*runs))
    assert_calibrated(runs)


def formula_intervals(formula: Formula, *options: str) -> list[Interval]:
    count = formula.count()
    done = weigh("count", "-", "--format", "cnf", "--json", *options, model=spelled(formula))
    negative = any(
        weight < 0 for literal, weight in formula.weights.items() if abs(literal) in (formula.shown or {abs(literal)})
    )
    if count == 0 or (negative and done.returncode):
        assert (done.returncode, done.stdout) == (4, ""), spelled(formula)
        assert "impossible" not in done.stderr
        return []
    assert done.returncode == 0, (done.stderr, spelled(formula))
    found = [weight_interval(json.loads(done.stdout), math.log10(count))]
    return [] if done.stderr else found


def test_formulas_with_weights_and_projections() -> None:
    runs = [
        formula_intervals(random_formula(seed), "--samples", "2000", "--seed", str(seed), "--bound", str(seed % 5 * 2))
        for seed in range(2 * COUNT)
    ]
    assert_close(itertools.chain(*runs))
    assert_calibrated(runs)


def test_a_solver_finds_the_models_that_tables_miss() -> None:
    """Parities of three, which leave 2^10 models among 2^40 assignments."""
    chooser = random.Random(1)
    clauses = [
        [sign * variable for sign, variable in zip(signs, scope, strict=True)]
        for scope in ([last, *chooser.sample(range(1, last), 2)] for last in range(11, 41))
        for signs in itertools.product((1, -1), repeat=3)
        if math.prod(signs) == 1
    ]
    answer = answer_of(
        spelled(Formula(40, clauses)), "--format", "cnf", "--samples", "200", "--bound", "0", command="count"
    )
    assert_close([weight_interval(answer, math.log10(1024))])
    assert answer["relative_weight_error"] < 0.2


def spin_glass(side: int, strength: float) -> Network:
    chooser = random.Random(side)
    network = Network([2] * side**2, [])
    for cell in range(side**2):
        for other in [cell + 1] * ((cell + 1) % side > 0) + [cell + side] * (cell + side < side**2):
            coupling = chooser.uniform(-strength, strength)
            weights = {(a, b): math.exp(coupling if a == b else -coupling) for a in (0, 1) for b in (0, 1)}
            network.factors.append(Factor([cell, other], dict(weights.items())))
    return network


def test_bounds_tighten_with_the_tables_and_meet() -> None:
    network = spin_glass(7, 1.5)
    truth = math.log10(network.eliminate({}, [])[()])
    gaps = []
    for bound in "4", "16", "64", "65536":
        answer = answer_of(
            network.uai("MARKOV"), "--format", "uai", "--samples", "8000", "--bound", bound, command="count"
        )
        assert_close([weight_interval(answer, truth)])
        gaps.append(answer["log10_weight_upper"] - answer["log10_weight_lower"])
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 1e-9 < gaps[-2]
    assert answer["relative_weight_error"] == 0


def test_a_guide_resamples_where_its_tables_are_too_small() -> None:
    text = spin_glass(14, 2.5).uai("MARKOV")
    truth = answer_of(text, "--format", "uai", command="count")["log10_weight"]
    done = weigh("count", "-", "--format", "uai", "--json", "--stats", "--samples", "30000", "--bound", "4", model=text)
    assert "mini-buckets with resampling" in done.stderr
    assert_close([weight_interval(json.loads(done.stdout), truth)])


@pytest.mark.parametrize("weight", [Fraction(1, 10**200), Fraction(10**200)])
def test_weights_beyond_doubles_keep_their_bounds(weight: Fraction) -> None:
    formula = Formula(6, [[1, 2, 3], [-1, 4], [-2, 5], [-3, 6], [4, 5, -6]])
    formula.weights = {sign * v: weight if sign > 0 else Fraction(1) for v in range(1, 7) for sign in (1, -1)}
    count = formula.count()
    answer = answer_of(spelled(formula), "--format", "cnf", "--samples", "500", command="count")
    assert_close([weight_interval(answer, math.log10(count.numerator) - math.log10(count.denominator))])
