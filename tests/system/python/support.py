"""Random circuits, a judge that evaluates them node by node, and a model that uses every stage of a circuit."""

import importlib
import math
import os
import random
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest
import weigh
from cli.harness import PATIENCE_SECONDS

ROOT = Path(__file__).resolve().parents[3]
SEMIRINGS: Any = ("real", "log", "mpe", "log_mpe", "godel")
VARIABLES = 6


def extra(name: str) -> Any:
    """`make test-all` installs the extras, and there a missing one is a failure.  Polars is not among them."""
    required = os.environ.get("WEIGH_EXTRAS") and name != "polars"
    return importlib.import_module(name) if required else pytest.importorskip(name)


def run_python(*arguments: str | Path, folder: Path = ROOT) -> str:
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=3 * PATIENCE_SECONDS,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Sketch(NamedTuple):
    """The nodes are the literals 1, 2, ..., then -1, -2, ..., and then the gates."""

    gates: list[tuple[bool, list[int]]]  # whether it is a sum, and its children
    roots: list[int]

    def build(self) -> weigh.Circuit:
        circuit = weigh.Circuit()
        nodes = [circuit.literal_node(sign * variable) for sign in (1, -1) for variable in range(1, VARIABLES + 1)]
        for is_sum, children in self.gates:
            nodes.append((circuit.or_node if is_sum else circuit.and_node)([nodes[i] for i in children]))
        for root in self.roots:
            circuit.set_root(nodes[root])
        return circuit

    def judge(self, semiring: str, weights: Sequence[float]) -> list[float]:
        """The weights are plain, whatever the semiring."""
        add: Any = sum if semiring in ("real", "log") else max
        multiply: Any = min if semiring == "godel" else math.prod
        values = list(weights) if len(weights) > VARIABLES else [*weights, *(1 - w for w in weights)]
        for is_sum, children in self.gates:
            values.append((add if is_sum else multiply)(values[i] for i in children))
        results = [values[root] for root in self.roots]
        return [math.log(x) if x else -math.inf for x in results] if "log" in semiring else results


def sketch(seed: int, roots: int = 3) -> Sketch:
    draw = random.Random(seed)
    sizes = range(2 * VARIABLES, 2 * VARIABLES + 14)
    gates = [(draw.random() < 0.5, draw.choices(range(size), k=draw.choice([1, 2, 2, 3, 5]))) for size in sizes]
    return Sketch(gates, [sizes[-1], *draw.choices(range(sizes[-1] + 1), k=roots - 1)])


def weights(*shape: int, seed: int = 0) -> Any:
    return np.random.default_rng(seed).uniform(0.1, 0.9, shape)


def inputs_for(semiring: str, plain: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log(plain) if "log" in semiring else plain


def slopes_by_differences(function: Any, x: Any) -> Any:
    """Of one row, as (outputs, inputs)."""
    return np.stack([(np.asarray(function(x + h)) - function(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))], -1)


STAGED = """\
p = param("p", 0.3)
faces = param("faces", [0.2, 0.5, 0.3])
die = discrete(faces) + binomial(3, p * (1 - p))
factor(param("gain", 0.7) if die > 2 else 1)
observe(flip(p) or die != 1)
query(die > 2, "high")
query(die)
mean(die + data("offset", 0), "mean")
variance(die, "variance")
"""
# Its evidence weighs about 10^-450, beyond both precisions.
UNLIKELY = """\
coin = flip(param("p", 0.3))
for _ in range(150):
    observe(flip(param("q", 0.5) / 500 if coin else 0.001))
query(coin)
"""
CALLS = ("log_weight", "entropy", "marginals", "argmax", "sample")
ADDITION = """\
a, b = (sum(10**i * discrete(param(f"{x}{i}", [1] * 10)) for i in range(data("digits", 1))) for x in "ab")
query(a + b, "total")
"""
MIXED = """\
die = discrete(param("faces", [1, 1, 1]))
coins = [flip(p) for p in param("p", [0.5, 0.5])]
again = discrete(param("faces", [1, 1, 1])) if coins[0] else flip(0.3)
observe(die > 0 or coins[1])
if again == 1:
    factor(param("gain", 1))
query(die + again + coins[1], "total")
query(["low", "high"][die > again], "order")
"""
HIDDEN_CHAIN = """\
moves, state = data("moves"), 0
for t in range(5):
    state = discrete(moves[state])
    observe(flip(param(f"e{t}", [0.5] * len(moves))[state]))
"""


def random_cnf(variables: int, count: int, seed: int = 0) -> tuple[list[list[int]], str]:
    draw = random.Random(seed)
    clauses = [[v * draw.choice([1, -1]) for v in draw.sample(range(1, variables + 1), 3)] for _ in range(count)]
    return clauses, f"p cnf {variables} {count}\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)


def disjunction(heads: int, **options: Any) -> weigh.Circuit:
    """Its outputs are the first head, and that none is taken."""
    choice = "; ".join(f"t({1 / heads})::digit({i})" for i in range(heads))
    circuit: weigh.Circuit = weigh.loads(
        f"{choice}.\nsome :- digit(_).\nnone :- \\+some.\nquery(digit(0)).\nquery(none).", "pl"
    ).compile(**options)
    assert (circuit.inputs, circuit.outputs) == ([f"digit({i})" for i in range(heads)], ["digit(0)", "none"])
    return circuit
