"""The methods under the other commands, and what they say of themselves."""

import csv
import subprocess
from pathlib import Path

import pytest
from language.command import WEIGH
from questions.fit import assert_fits

from .support import command, methods, run, statistic

SERVERS = """up = [True] * 20
low = 20
for day in range(10):
    up = [not flip(0.1) if running else flip(0.3) for running in up]
    low = min(low, sum(up))
observe(low < 15)
query(low)
"""
WALK = "x = 9\nwhile 0 < x < 30:\n    x += choice([-1, 1, 2], [3, 1, 1])\nquery(x)"
MODELS = {
    "counts of alike parts": SERVERS,
    "absorbing chain": WALK,
    "convolution": "t = sum(choice([1, 5, 30]) for _ in range(binomial(60, 0.2)))\nobserve(t > 200)\nquery(t // 20)",
    "sweep of sorted pools": "t = sum(sorted(uniform(0, 10) for _ in range(20))[5:15])\nobserve(t > 60)\nquery(t)",
}


def distribution(source: str) -> dict[int, float]:
    return {row["value"]: row["probability"] for row in run(source).answer()["queries"][0]["distribution"]}


@pytest.mark.parametrize("method", MODELS)
def test_cost_names_the_method(method: str) -> None:
    assert method in methods(command("cost", MODELS[method]))


@pytest.mark.parametrize("method", MODELS)
def test_samples_follow_the_answer(method: str) -> None:
    reply = command("sample", MODELS[method], "--draws", "4000", "--stats")
    assert method in methods(reply), reply.errors
    rows = list(csv.reader(reply.output.splitlines()))[1:]
    assert_fits((int(row[0]) for row in rows), distribution(MODELS[method]))


@pytest.mark.parametrize("method", MODELS)
def test_a_method_shrinks_a_circuit_to_what_its_parameter_touches(method: str, tmp_path: Path) -> None:
    model, _, subject = MODELS[method].strip().rpartition("query")
    source = f"{model}query({subject} % 2 == flip(param('p', 0.5)), 'same')"
    circuit, rows = str(tmp_path / "model.wgc"), tmp_path / "rows.csv"
    assert int(statistic(command("compile", source, "--output", circuit, "--stats"), "edges")) < 500
    rows.write_text("p\n0.25\n")
    output = subprocess.check_output([WEIGH, "eval", circuit, "--inputs", rows], text=True)
    odd = sum(p for value, p in distribution(MODELS[method]).items() if value % 2)
    assert float(output.split()[1]) == pytest.approx(0.25 * odd + 0.75 * (1 - odd), rel=1e-10)


@pytest.mark.parametrize(
    ("source", "obstacle"),
    [
        (
            "x = n = 0\nwhile x < 3:\n    x = x + 1 if flip(0.7) else 0\n    n += 1\nquery(n > 9)",
            "absorbing chain at line 2, as more is asked of its counter than a mean or a variance",
        ),
        (
            "x = 1\nwhile x > 0:\n    x += 1 if flip(0.2) else -1\nquery(x)",
            "absorbing chain at line 2, as it has too many states",
        ),
    ],
)
def test_a_near_fit_says_what_stands_in_the_way(source: str, obstacle: str) -> None:
    assert statistic(run(source), "not used") == obstacle
    assert statistic(command("cost", source), "not used") == obstacle
