"""Marginals, explanations and samples of networks, against elimination in Python and against closed forms."""

import csv
import io
import itertools
import json
import math
import random
from pathlib import Path
from typing import Any

import pytest
from cli.harness import output_of, weigh
from questions.fit import assert_fits

from .judge import Evidence, Factor, Network, random_network


def marginals_of(answer: Any) -> dict[int, dict[int, float]]:
    return {
        int(query["name"]): {int(outcome["value"]): outcome["probability"] for outcome in query["distribution"]}
        for query in answer["queries"]
    }


def check_explanation(network: Network, evidence: Evidence, arguments: list[str], text: str) -> None:
    answer = json.loads(output_of("mpe", *arguments, "--json", model=text))
    best = network.eliminate(evidence, [], max)[()]
    found = {int(name): int(state) for name, state in answer["assignment"].items()}
    assert set(found) == set(range(len(network.sizes))) - set(evidence)
    assert math.prod(factor.at(found | evidence) for factor in network.factors) == pytest.approx(best, rel=1e-9, abs=0)
    assert answer["log_probability"] == pytest.approx(math.log(best), abs=1e-9)


def check(network: Network, evidence: Evidence, text: str, options: list[str], chooser: random.Random) -> None:
    arguments = ["-", *options, *(f"--evidence={variable}={state}" for variable, state in evidence.items())]
    total = network.eliminate(evidence, [])[()]
    if total == 0:
        assert [weigh(command, *arguments, model=text).returncode for command in ("run", "mpe", "sample")] == [3] * 3
        return
    answer = json.loads(output_of("run", *arguments, "--json", model=text))
    assert answer["weight"] == pytest.approx(total, rel=1e-9, abs=0)
    found = marginals_of(answer)
    assert set(found) == set(range(len(network.sizes))) - set(evidence)
    pair = chooser.sample(sorted(found), 2)
    joint = {states: weight / total for states, weight in network.eliminate(evidence, pair).items() if weight}
    for position, variable in enumerate(pair):
        states = {row[position] for row in joint}
        expected = {state: sum(share for row, share in joint.items() if row[position] == state) for state in states}
        assert found[variable] == pytest.approx(expected, rel=1e-9, abs=0)
    check_explanation(network, evidence, arguments, text)
    drawn = csv.DictReader(io.StringIO(output_of("sample", *arguments, "-n", "1500", model=text)))
    assert_fits((tuple(int(row[str(variable)]) for variable in pair) for row in drawn), joint)


@pytest.mark.parametrize("seed", range(90))
def test_random_networks(seed: int) -> None:
    chooser = random.Random(seed)
    small = seed % 2 == 0
    network = random_network(chooser, 7 if small else 45, 5, bayesian=seed % 3 > 0)
    evidence = {
        variable: chooser.randrange(network.sizes[variable])
        for variable in chooser.sample(range(len(network.sizes)), chooser.randint(0, 4))
    }
    text = network.bif(chooser) if seed % 3 == 1 else network.uai(chooser.choice(["BAYES", "MARKOV"]))
    options = ["--format", "bif" if seed % 3 == 1 else "uai"]
    options += chooser.choice([["--engine", "bdd"], ["--engine", "table"], ["--exact"]]) if small else []
    check(network, evidence, text, options, chooser)


def lattice(side: int, length: int, coupling: float) -> Network:
    """Binary variables in `length` rows, whose neighbours like to agree. The first leans to the state 1."""
    same: dict[tuple[int, ...], float] = {(a, b): coupling if a == b else 1 for a in (0, 1) for b in (0, 1)}
    count = side * length
    across = [Factor([i - 1, i], same) for i in range(count) if i % side]
    along = [Factor([i - side, i], same) for i in range(side, count)]
    return Network([2] * count, [Factor([0], {(0,): 1, (1,): 3}), *across, *along])


def test_a_grid_has_the_partition_function_of_its_transfer_matrix() -> None:
    side, coupling = 12, 1.5
    weights = [1.0] + [0.0] * (2**side - 1)  # by the last state in each column
    for cell in range(side * side):
        bit, old = 1 << cell % side, weights
        above = [[coupling, 1], [1, coupling]] if cell >= side else [[1, 3 if cell == 0 else 1], [0, 0]]
        weights = [
            (old[row & ~bit] * above[0][row & bit > 0] + old[row | bit] * above[1][row & bit > 0])
            * (coupling if bit > 1 and (row & bit > 0) == (row & bit // 2 > 0) else 1)
            for row in range(2**side)
        ]
    answer = json.loads(output_of("-", "--format", "uai", "--json", model=lattice(side, side, coupling).uai("MARKOV")))
    assert answer["weight"] == pytest.approx(sum(weights), rel=1e-11)
    last = marginals_of(answer)[side * side - 1][1]
    assert last == pytest.approx(sum(weights[2 ** (side - 1) :]) / sum(weights), rel=1e-11)


def test_messages_that_do_not_fit_are_passed_case_by_case() -> None:
    text = lattice(18, 20, 1.5).uai("MARKOV")
    options = ["-", "--format", "uai", "--json"]
    whole = weigh(*options, "--stats", "--threads", "1", model=text)
    assert whole.stdout == output_of(*options, "--threads", "3", "--vector", "portable", model=text)
    cut = weigh(*options, "--stats", "--memory", "24M", model=text)
    held = [int(done.stderr.split("cells")[1].split()[0]) for done in (whole, cut)]
    assert 8 * held[1] < 24e6 < 8 * held[0]
    expected, found = (json.loads(done.stdout) for done in (whole, cut))
    assert found["weight"] == pytest.approx(expected["weight"], rel=1e-11)
    for variable, marginal in marginals_of(expected).items():
        assert marginals_of(found)[variable] == pytest.approx(marginal, rel=1e-11)


def test_products_beyond_a_double_keep_their_digits() -> None:
    """A corner differs from the rest at the price of two couplings, and all the states of weight 1e-400 count."""
    text = lattice(9, 9, 1e200).uai("MARKOV")
    options = ["-", "--format", "uai", "--json", "--evidence", "40=0"]
    answer = json.loads(output_of(*options, "--query", "80", model=text), parse_float=str)
    mantissa, exponent = answer["queries"][0]["distribution"][1]["probability"].split("e")
    assert math.log10(float(mantissa)) + int(exponent) == pytest.approx(-400, abs=1e-10)
    assert float(answer["log10_weight"]) == pytest.approx(200 * 2 * 9 * 8, abs=1e-9)
    assert set(json.loads(output_of("mpe", *options, model=text))["assignment"].values()) == {"0"}


def test_layers_too_wide_for_one_tree() -> None:
    """Each variable has few ancestors, so the judge can answer it from those and the evidence's."""
    chooser, breadth = random.Random(0), 70
    network = Network([3] * (3 * breadth), [])
    for child in range(3 * breadth):
        layer = child // breadth
        parents = chooser.sample(range((layer - 1) * breadth, layer * breadth), layer and layer + 1)
        rows = {given: chooser.sample([0.1, 0.3, 0.6], 3) for given in network.combinations(parents)}
        weights = {(*given, state): row[state] for given, row in rows.items() for state in range(3)}
        network.factors.append(Factor([*parents, child], weights))
    observed = 3 * breadth - 1
    options = ["-", "--format", "bif", "--json", "--engine", "table", f"--evidence={observed}=1"]
    found = marginals_of(json.loads(output_of(*options, model=network.bif(chooser))))
    for variable in [*range(0, observed, 20), *network.factors[observed].scope[:-1]]:
        needed = {variable, observed}
        for child in reversed(range(3 * breadth)):
            needed |= set(network.factors[child].scope if child in needed else [])
        weights = Network(network.sizes, [network.factors[i] for i in needed]).eliminate({observed: 1}, [variable])
        expected = {state: weight / sum(weights.values()) for (state,), weight in weights.items()}
        assert found[variable] == pytest.approx(expected, rel=1e-9)


def test_a_table_with_many_parents() -> None:
    count = 14
    parity = {
        (*row, odd): float(sum(row) % 2 == odd) for row in itertools.product((0, 1), repeat=count) for odd in (0, 1)
    }
    coins = [Factor([i], {(0,): 0.9, (1,): 0.1}) for i in range(count)]
    text = Network([2] * (count + 1), [*coins, Factor(list(range(count + 1)), parity)]).uai("BAYES")
    answer = json.loads(output_of("-", "--format", "uai", "--json", model=text))
    assert marginals_of(answer)[count][1] == pytest.approx((1 - 0.8**count) / 2)


@pytest.mark.parametrize("evidence", ["2 0 1 2 0", "1\n2 0 1 2 0\n"])
def test_both_layouts_of_an_evidence_file(tmp_path: Path, evidence: str) -> None:
    (tmp_path / "row.uai").write_text(lattice(3, 1, 2).uai("MARKOV"))
    (tmp_path / "row.evid").write_text(evidence)
    answer = json.loads(output_of(tmp_path / "row.uai", tmp_path / "row.evid", "--json"))
    assert (marginals_of(answer), answer["weight"]) == ({1: {0: 0.5, 1: 0.5}}, pytest.approx(12))
